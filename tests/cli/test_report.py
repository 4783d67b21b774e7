"""`fdboot report`."""

import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from helpers import ROOT, fdboot, refusal, simulate, write_config

LAB = """
def band(curves, data, level, rng, h, note):
    if curves[0, 0] > curves[1, 0] + 0.8:
        raise ValueError("singular")
    mean = curves.mean(axis=0)
    return {"lower": mean - h, "upper": mean + h, "estimate": mean - 5, "tiny": 1e-9 * mean[0]}
"""
NAME = "50% & $a_b$ | é"
METHOD = {"name": NAME, "function": "report_lab:band", "args": {"h": [0.5, 50], "note": "a\nb"}}
PLAIN = {"statistic": "mean", "metric": "L2", "method": "single", "levels": 0.9, "R": 4}
STUDY = PLAIN | {"n": [20, 10], "R": 20, "method": ["single", METHOD], "on_error": "record"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "report_lab.py").write_text(LAB)
    simulate(write_config(folder, **STUDY), folder / "run")
    yield folder / "run"
    sys.modules.pop("report_lab", None)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table_and_sentences(*words):
    said = fdboot("report", *words, "--out", "table.csv", "--overwrite").stdout
    return pd.read_csv("table.csv", dtype=str, keep_default_na=False), " ".join(said.split())


def small_run(folder, name="run", **keys):
    simulate(write_config(folder, f"{name}.yaml", **PLAIN | keys), folder / name)
    return folder / name


def test_each_entry_is_the_measure_and_its_error(run):
    table, _ = table_and_sentences(run)
    assert list(table) == ["n", "measure", "single", f"{NAME}, h = 0.5", f"{NAME}, h = 50"]
    assert list(table.measure) == 2 * ["coverage", "failed", "width"]
    table = table.set_index(["n", "measure"])
    for row in pd.read_csv(run / "performance.csv").itertuples():
        column = "single" if row.method == "single" else f"{NAME}, h = {row.h:g}"
        for measure in ("coverage", "width"):
            value, error = table.loc[(str(row.n), measure), column].rstrip(")").split(" (")
            half_a_unit = 0.501 * 10 ** -len(value.partition(".")[2])
            assert float(value) == pytest.approx(getattr(row, measure), abs=half_a_unit)
            assert float(error) == pytest.approx(getattr(row, f"{measure}_se"), abs=half_a_unit)


def test_failures_are_shown_unasked_and_only_for_a_method_that_is_shown(run):
    table, said = table_and_sentences(run, "--values", "width", "--where", "h=50", "--where=n=10")
    assert list(table) == ["single: width", f"{NAME}, h = 50: width", f"{NAME}, h = 50: failed"]
    assert f"{NAME} failed in" in said
    table, said = table_and_sentences(run, "--where", "method=single")
    assert list(table) == ["n", "single: coverage", "single: width"] and "failed" not in said


def test_the_sentences_state_the_design(run):
    said = " ".join(fdboot("report", run).stdout.split())
    for words in (
        *("n = 10 and 20", "the gaussian process", "points = 11", "population's mean"),
        *("plain resampling; B1 = 19; B2 = 19", "h = 0.5 and 50", "level was 0.9", "R = 20"),
        *("seed was 0", "closed form", "in brackets", "L2 ball", "Wilson interval"),
    ):
        assert words in said


def test_a_difference_has_its_power_and_its_local_shift_in_words(tmp_path):
    run = small_run(tmp_path, n=12, metric="auto", against={"shift": {"size": [0, 2], "to": 0.5}})
    table, said = table_and_sentences(run)
    assert list(table) == ["size", "single: coverage", "single: width", "single: power"]
    assert "2 from the start to t = 0.5" in said and "{" not in said


def test_an_argument_with_many_values_goes_in_rows(run, tmp_path):
    method = METHOD | {"name": "mine", "args": {"h": [1, 2, 3, 4, 5, 6, 7], "note": 0}}
    keys = {"method": ["single", method], "statistic": "trimmed_mean_fm", "gamma": [0.1, 0.2]}
    simulate(write_config(run.parent, "wide.yaml", **STUDY | keys | {"R": 8}), tmp_path / "wide")
    table, said = table_and_sentences("wide", "--values=width", "--where=n=10", "--where=gamma=0.1")
    assert list(table)[:3] == ["h", "single: width", "mine: width"]
    assert list(table["mine: width"]) == [f"{2 * h} (0)" for h in range(1, 8)]
    assert table["single: width"].nunique() == 1 and "without h is repeated" in said
    assert "gamma = 0.1)" in said and "closed form" in said


def test_latex_has_only_its_own_commands_and_rows_of_one_length(run, tmp_path):
    fdboot("report", run, "--values", "bias,tiny", "--out", "table.tex")
    text = (tmp_path / "table.tex").read_text()
    assert text.isascii() and r"50\% \& \$a\_b\$" in text and "$-$" in text and r"10^{-" in text
    comments, begin, body = text.partition(r"\begin{tabular}{")
    assert begin and all(line.startswith("% ") for line in comments.splitlines())
    for line in (line for line in body.splitlines() if line.endswith(r"\\")):
        spans = sum(int(span) - 1 for span in re.findall(r"\\multicolumn\{(\d+)", line))
        assert len(re.split(r"(?<!\\)&", line)) + spans == body.index("}")
    if shutil.which("pdflatex"):
        document = r"\documentclass{article}\begin{document}\input{table}\end{document}"
        (tmp_path / "paper.tex").write_text(document)
        subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, timeout=60)


def test_names_stay_text_in_markdown_and_in_a_spreadsheet(run, tmp_path):
    fdboot("report", run, "--out", "table.md")
    table, sentences = (tmp_path / "table.md").read_text(encoding="utf-8").split("\n\n")
    assert len({len(re.findall(r"(?<!\\)\|", line)) for line in table.splitlines()}) == 1
    assert r"\$a\_b\$" in table and "R = 20" in sentences
    table, _ = table_and_sentences(run, "--values", "bias")
    assert table[f"{NAME}, h = 50: bias"].str.startswith("'-").all()


def test_an_unfinished_run_states_its_r(tmp_path):
    config = write_config(tmp_path, **PLAIN | {"R": 8})
    fdboot("simulate", config, "--out", "run", "--shard", "1/2", "--jobs", 1)
    table, said = table_and_sentences("run")
    assert list(table.R) == ["4", "4"] and "not finished: R = 4 of 8" in said
    assert "not finished" in fdboot("report", "run", "--replications", "all.csv").stderr
    assert len(pd.read_csv("all.csv")) == 8


def test_runs_that_differ_in_r_state_it_where_it_differs(tmp_path):
    first = small_run(tmp_path, "first", n=12)
    table, _ = table_and_sentences(first, small_run(tmp_path, "larger", n=20, R=6))
    assert table[["n", "R"]].to_numpy().tolist() == [["12", "4"], ["20", "6"]]
    table, _ = table_and_sentences(first, small_run(tmp_path, "smooth", n=12, R=6, smooth=True))
    assert table[["single, plain: R", "single, smooth: R"]].to_numpy().tolist() == [["4", "6"]]


def test_the_papers_runs_are_side_by_side():
    runs = [ROOT / "results" / name for name in ("table_b1", "smooth")]
    table, _ = table_and_sentences(*runs, "--level=0.95", "--values=coverage", "--where=B1=399")
    assert (table[table.B2 == "399"].filter(like="single") != "").to_numpy().all()


def test_replications_are_written_and_an_earlier_file_is_kept(run, tmp_path):
    fdboot("report", run, "--replications", "all.csv")
    fdboot("report", run, "--replications", "all.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["all.csv"]
    fdboot("report", run, "--replications", "all.csv", "--where", "n=10", "--where", "h=50")
    every = pd.read_csv("all.old1.csv")
    assert len(every) == 20 * 2 * 3
    expected = every.query("n == 10 and h != 0.5").reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.read_csv("all.csv"), expected)


@pytest.mark.parametrize(
    "name", ["performance.csv", "pointwise.csv", "table_single.tex", "pieces/a.md"]
)
def test_a_runs_own_file_is_no_output(name, run):
    assert "keeps for its own files" in refusal("report", run, "--out", run / name, "--overwrite")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--out t.txt", ".tex, .md or .csv"),
        ("--replications r.tex", "must end in .csv"),
        ("--replications r.csv --out r.csv", "already an input or an output"),
        ("--replications r.csv --values bias", "leave out --values"),
        ("--replications r.csv --where n=7", "Choose from: 20, 10"),
        ("--replications r.csv --out t.md --values rsme", "Did you mean 'rmse'"),
        ("--values tiny --where method=single", "have no tiny"),
        ("--level 0.5", "Choose from: 0.9"),
        ("--overwrite", "Add --out"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(words, said, run, tmp_path):
    assert said in refusal("report", run, *words.split())
    assert not list(tmp_path.iterdir())
