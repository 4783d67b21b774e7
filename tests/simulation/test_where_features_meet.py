"""Joined runs, changed modules and unusual populations, each with a value that is known."""

import importlib
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import fdboot_cli
from fdboot_cli import BootstrapWarning, InputError
from fdboot_cli.errors import RunError

from helpers import COMMAND, fdboot, refusal, started, study_of

LAB = """
import numpy as np

HALF_WIDTH = 1.0

def band(curves, data, level, rng):
    return curves[0] - HALF_WIDTH, curves[0] + HALF_WIDTH

def other(curves, data, level, rng):
    return curves[0] - 2, curves[0] + 2

def from_a_file(curves, data, level, rng):
    with open("half_width.txt") as file:
        half_width = float(file.read())
    return curves[0] - half_width, curves[0] + half_width

def with_argument(curves, data, level, rng, h=1):
    if h > 1:
        raise ValueError("too wide")
    return curves[0] - h, curves[0] + h

def with_measure(curves, data, level, rng):
    return {"lower": curves[0] - 1, "upper": curves[0] + 1, "h": 3}

def large(curves, data, level, rng):
    return {"value": 1e9 + rng.normal(), "constant": 0.1}

def centre(curves):
    return curves.mean(axis=0)

def top(curves):
    return curves.mean(axis=0) + 1

def counted_outliers(n, rng):
    curves = rng.normal(size=(n, 3))
    curves[: n // 10] += 10
    return curves

def shared(n, rng):
    return rng.normal(size=(n, 3)) + rng.normal()

def plain(n, rng):
    return rng.normal(size=(n, 3))

def raised(curves, by=0):
    return curves.mean(axis=0) + by

def raised_truth(statistic, t, by=0):
    return 0 * t + by

def strict_truth(statistic, t, by):
    return 0 * t + (by if statistic in ("up", "down") else 0)

def zero(statistic, t):
    return 0 * t

def one(statistic, t):
    return 0 * t + 1
"""
BASE = {"n": 12, "R": 3, "levels": 0.9, "method": "meeting_lab:band", "process": {"points": 3}}
SWEPT = {
    "method": {"function": "meeting_lab:with_argument", "args": {"h": [1, 2]}},
    "on_error": "record",
}
OURS = {"method": "single", "B1": 19, "statistic": "mean", "metric": "auto"}


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("meeting_lab.py").write_text(LAB)


def store(out, *words, status=0, **keys):
    Path(f"{out}.yaml").write_text(yaml.safe_dump(BASE | keys))
    return fdboot("simulate", f"{out}.yaml", "--out", out, "--jobs", 1, *words, status=status)


def sentences(*runs):
    return " ".join(fdboot("report", *runs).stdout.split())


@pytest.mark.parametrize(
    ("key", "first", "second"), [("method", "band", "other"), ("statistic", "centre", "top")]
)
def test_two_functions_of_one_name_are_not_joined(key, first, second):
    store("a", n=10, **{key: {"name": "mine", "function": f"meeting_lab:{first}"}})
    store("b", n=20, **{key: {"name": "mine", "function": f"meeting_lab:{second}"}})
    for command in (["report"], ["merge", "--out", "both"]):
        assert f"the {key} mine is another" in refusal(*command, "a", "b")
    store("b", n=20, **{key: {"name": "yours", "function": f"meeting_lab:{second}"}})
    assert set(fdboot_cli.open_run("a", "b").performance[key]) == {"mine", "yours"}


def test_two_files_of_one_name_are_not_joined():
    for out, n in (("a", 10), ("b", 20)):
        np.savetxt("curves.csv", np.random.default_rng(n).normal(size=(30, 4)), delimiter=",")
        store(out, n=n, process={"data": "curves.csv", "layout": "rows"})
    assert "the population curves is another" in refusal("report", "a", "b")
    for out, n in (("c", 8), ("d", 16)):
        Path("design.csv").write_text("x\n" + "".join(f"{k * n}\n" for k in range(8)))
        store(out, n=n, regress={"formula": "x", "design": "design.csv"})
    assert "the design design.csv is another" in refusal("report", "c", "d")


def test_the_sentences_of_joined_runs_hold_for_each():
    for name in ("zero", "one"):
        store(name, process={"points": 3, "truth": f"meeting_lab:{name}"})
    said = sentences("zero", "one")
    for name in ("zero", "one"):
        assert f"truth=meeting_lab:{name}: from meeting_lab:{name}." in said
    store("apart", against={})
    store("paired", against={"paired": 0.9})
    assert "within pairs = none and 0.9" in sentences("apart", "paired")
    store("usual", **OURS)
    store("strict", ties="strict", **OURS)
    assert "ties = inclusive and strict" in sentences("usual", "strict")


def test_a_merge_keeps_the_pointwise_measures_of_the_runs_that_have_them():
    store("a", n=10)
    store("b", n=20, pointwise=True)
    fdboot("merge", "a", "b", "--out", "both")
    assert Path("both/pointwise.csv").read_bytes() == Path("b/pointwise.csv").read_bytes()


def test_an_unfinished_run_may_settle_for_a_smaller_r():
    store("run", "--shard=1/2", R=40)
    store("run", R=6)
    store("fresh", R=6)
    assert Path("run/coverage.csv").read_bytes() == Path("fresh/coverage.csv").read_bytes()
    assert "R (6 against 5)" in store("run", R=5, status=2).stderr


def test_the_error_of_a_measure_that_is_large_beside_its_spread():
    run = fdboot_cli.simulate(BASE | {"method": "meeting_lab:large", "R": 50}, out="run", jobs=1)
    expected = (run.replications["value"] - 1e9).sem()
    assert run.performance["value_se"][0] == pytest.approx(expected, rel=1e-12)
    assert run.performance["constant_se"][0] == 0


@pytest.mark.slow
def test_workers_see_a_value_that_the_program_has_changed(monkeypatch, tmp_path):
    fdboot_cli.simulate(BASE | {"R": 20}, jobs=2)  # workers that cannot find the module by name
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("meeting_lab")
    try:
        for half_width in (1, 10):
            module.HALF_WIDTH = half_width
            coverage = fdboot_cli.simulate(BASE | {"method": module.band, "R": 20}, jobs=2)
            assert coverage["width"][0] == pytest.approx(2 * half_width)
    finally:
        del sys.modules["meeting_lab"]


def test_nested_gives_a_regression_its_second_bootstrap():
    Path("design.csv").write_text("x\n" + "".join(f"{k}\n" for k in range(12)))
    config = {"regress": {"formula": "x", "design": "design.csv"}, "B1": 19, "nested": 5, "R": 2}
    config |= {"levels": 0.9, "process": {"points": 3}}
    named = fdboot_cli.simulate(config | {"method": ["single", "double"]}, jobs=1)
    assert fdboot_cli.simulate(config, jobs=1).equals(named)
    assert set(named["B2"]) == {399}


def test_the_bundled_data_take_no_reading_option():
    with pytest.raises(InputError, match=r"process\.where: is for reading a file"):
        fdboot_cli.simulate(BASE | {"process": {"data": "weather", "where": "region=Arctic"}})


@pytest.mark.parametrize(
    ("keys", "sizes"), [({"n": [15, 20, 29]}, "15 and 29"), ({"n": 20, "against": {"n": 15}}, "15")]
)
def test_a_share_of_outliers_that_is_rounded_at_some_n_gets_a_warning(keys, sizes):
    said = store("run", process={"function": "meeting_lab:counted_outliers"}, **keys).stderr
    assert f"At n = {sizes}, the curves" in said


def test_groups_that_each_have_a_shared_draw_get_a_warning():
    config = BASE | {"process": {"function": "meeting_lab:shared"}, "predict": {}}
    with pytest.warns(BootstrapWarning, match="a call of its own gives the new curves"):
        fdboot_cli.simulate(config, jobs=1)


def test_the_advice_on_holes_is_for_a_config():
    process = {"points": 12, "missing": "gaps"}
    said = store("run", process=process, status=2, **OURS | {"metric": "supt"}).stderr
    assert "`metric: auto`" in said and "--missing" not in said
    store("run", process=process, **OURS)


def test_a_shard_does_not_count_on_the_replications_that_it_overwrites():
    store("run", n=[12, 20], R=6)
    for shard in ("1/2", "2/2"):
        assert "Nothing to do" not in store("run", "--shard", shard, "--overwrite").stderr
    fdboot("merge", "run", "--out", "run")
    store("fresh")
    assert Path("run/coverage.csv").read_bytes() == Path("fresh/coverage.csv").read_bytes()


def test_merge_discards_what_it_is_told_to_overwrite():
    for half_width in (1, 5):
        Path("half_width.txt").write_text(str(half_width))
        store("run", "--overwrite", method="meeting_lab:from_a_file")
        fdboot("merge", "run", "--out", "merged", "--overwrite")
        widths = fdboot_cli.open_run("merged").replications["width"]
        assert widths.tolist() == pytest.approx([2 * half_width] * 3)
    assert "no effect" in fdboot("merge", "run", "--out", "run", "--overwrite").stderr


@pytest.mark.parametrize("truth", ["raised_truth", "strict_truth"])
def test_truth_gets_the_arguments_of_the_statistic_that_it_is_asked_about(truth):
    statistics = [
        {"name": "up", "function": "meeting_lab:raised", "args": {"by": 5}},
        {"name": "down", "function": "meeting_lab:raised", "args": {"by": -5}},
        "meeting_lab:raised",
        "mean",
    ]
    process = {"function": "meeting_lab:plain", "truth": f"meeting_lab:{truth}"}
    store("run", **OURS | {"statistic": statistics, "process": process})
    biases = fdboot_cli.open_run("run").performance["bias"]
    assert biases.tolist() == pytest.approx([biases.iloc[-1]] * 4)
    assert abs(biases.iloc[-1]) < 1


def test_a_removed_method_leaves_no_column_among_the_replications():
    store("run", method=["meeting_lab:band", "meeting_lab:with_measure"])
    store("run")
    assert "h" not in fdboot_cli.open_run("run").replications


def test_a_measure_and_an_argument_of_one_name_are_not_joined():
    store("a", method="meeting_lab:with_measure")
    store("b", **SWEPT)
    assert "h is a method's measure" in refusal("merge", "a", "b", "--out", "both")
    assert "h is a method's measure" in refusal("report", "a", "b")
    assert not Path("both").exists()


@pytest.mark.parametrize("table", ["failures", "pointwise"])
def test_joined_runs_do_not_give_a_part_of_a_table_as_the_whole(table):
    store("a", **SWEPT, pointwise=True)
    store("b", **SWEPT, pointwise=True, n=20)
    shutil.rmtree("b/pieces")
    assert len(getattr(fdboot_cli.open_run("b"), table)) == 3
    with pytest.raises(InputError, match="not all replications"):
        getattr(fdboot_cli.open_run("a", "b"), table)


def test_a_run_that_is_overwritten_while_it_is_open_says_so():
    store("run")
    run = fdboot_cli.simulate("run.yaml", out="run", jobs=1)
    store("run", "--overwrite", seed=1)
    with pytest.raises(RunError, match="removed or damaged"):
        len(run.replications)


def test_each_row_of_joined_runs_is_from_the_run_with_the_most_replications_of_it():
    store("few", R=2)
    store("other", R=9, n=20)
    store("more", R=5)
    fdboot("merge", "few", "other", "--out", "merged")
    performance = fdboot_cli.open_run("merged", "more").performance
    assert dict(zip(performance["n"], performance["R"], strict=True)) == {12: 5, 20: 9}


def test_the_shards_are_not_counted_from_the_cost_of_one():
    words = ["--dry-run", "--wall-time", "1h", "--shard", "1/3"]
    assert "Remove --shard" in store("run", *words, status=2).stderr


def test_check_still_refuses_beside_dry_run():
    store("run")
    assert "another run" in store("run", "--check", "--dry-run", seed=1, status=2).stderr


def test_joined_runs_without_their_pieces_give_no_empty_gaps():
    for out, n in (("a", 10), ("b", 20)):
        store(out, n=n, method=["meeting_lab:band", "meeting_lab:other"])
    assert fdboot_cli.open_run("a", "b").gaps["width"].tolist() == pytest.approx([2, 2])
    shutil.rmtree("b/pieces")
    with pytest.raises(InputError, match="not all replications"):
        _ = fdboot_cli.open_run("a", "b").gaps


def test_replay_refuses_to_overwrite_nothing():
    store("run")
    assert "--curves" in refusal("replay", "run", 1, "--overwrite")


SWALLOWS = """import os, signal, time
def band(curves, data, level, rng):
    if os.path.exists("armed") and curves[0, 0] == float(open("armed").read()):
        try:
            os.kill(os.getpid(), signal.SIGTERM); time.sleep(30)
        except:
            return curves[0], curves[0]
    return curves[0] - 1, curves[0] + 1
"""


@pytest.mark.slow
def test_a_swallowed_interrupt_stops_the_run_and_names_its_place():
    Path("swallows.py").write_text(SWALLOWS)
    Path("run.yaml").write_text(yaml.safe_dump(BASE | {"method": "swallows:band", "R": 6}))
    Path("armed").write_text(str(float(study_of("run.yaml").draw(12, 3).values[0, 0])))
    with started(*COMMAND, "simulate", "run.yaml", "--out", "run", "--jobs", 1) as process:
        said = process.communicate(timeout=90)[1]
    assert process.returncode == 130
    assert "replication 4 at n = 12, in swallows.py, line 5" in said
    assert fdboot_cli.open_run("run").replications["replication"].tolist() == [1, 2, 3]


def test_the_question_about_an_edit_names_all_that_accepting_would_keep():
    process = {"function": "meeting_lab:counted_outliers", "truth": "meeting_lab:one"}
    store("run", n=10, process=process)
    edited = LAB.replace("HALF_WIDTH = 1.0", "HALF_WIDTH = 2.0").replace("+= 10", "+= 10.0")
    Path("meeting_lab.py").write_text(edited)
    both = "meeting_lab:band and meeting_lab:counted_outliers"
    assert both in store("run", n=10, process=process, status=2).stderr
    assert both in store("run", "--accept-edit", n=10, process=process).stderr
    said = store("run", "--accept-edit", "--overwrite", n=10, process=process).stderr
    assert "--accept-edit has no effect" in said
    assert fdboot_cli.open_run("run").coverage["width"][0] == pytest.approx(4)


def test_a_module_that_is_imported_inside_a_function_gets_a_warning(monkeypatch, tmp_path, caplog):
    def band(curves, data, level, rng):
        import meeting_lab

        return meeting_lab.band(curves, data, level, rng)

    monkeypatch.syspath_prepend(tmp_path)
    try:
        fdboot_cli.simulate(BASE | {"method": band}, jobs=1)
    finally:
        del sys.modules["meeting_lab"]
    assert "imports meeting_lab inside a function" in caplog.text


def test_a_level_may_be_chosen_in_per_cent():
    store("run", levels=[0.9, 0.95])
    assert sentences("run", "--level=95%") == sentences("run", "--level=0.95") != sentences("run")
