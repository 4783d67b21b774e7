"""A study as it lies on disk: many files, second tables, names, and grids that differ."""

import os
import shlex
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fdboot_cli import InputError, read
from fdboot_cli.reading import file_list, from_files

from helpers import ROOT, fdboot, refusal

STUDIES = ROOT / "tests" / "data" / "studies"
X = np.random.default_rng(0).normal(size=(8, 6)).round(3)
MEANS = {
    "trials --normalise 5": (4, [0, 30.5, 61, 30.5, 0]),
    "header_rows.txt --header-rows trial,joint,-,-,axis --where joint=Knee --where axis=X "
    "--normalise 9": (3, [0, 15, 30, 45, 60, 45, 30, 15, 0]),
    "runs.csv --name-pattern '{run} - loss'": (4, [2.1, 1.5, 1.15, 0.95]),
    "glucose.csv --period day --step 6h": (8, [107, 113, 119, 125]),
    "dropout.csv --missing keep": (None, [40, 80.5, 141.5, 201]),
    "cube.mat --object 'gait[:,:,1]' --layout columns": (4, [3, 11, 19, 27, 35]),
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    name, *words = shlex.split(line, posix=True)
    done = fdboot("bands", STUDIES / name, *words, "--B1=19", "--B2=1", "--csv=b.csv")
    return done, pd.read_csv("b.csv").query("method == 'single'")


def write_trials(folder="study"):
    for k, curve in enumerate(X):
        path = Path(folder, f"S{k // 2 + 9}", f"{('pre', 'post')[k % 2]}_1.csv")
        path.parent.mkdir(parents=True, exist_ok=True)
        pd.DataFrame({"time": np.arange(6) / 2, "knee": curve}).to_csv(path, index=False)


@pytest.mark.parametrize("line", MEANS)
def test_the_mean_of_each_kind_of_study(line):
    (n, mean), (done, table) = MEANS[line], run(line)
    assert_allclose(table.estimate, mean, atol=0.05)
    assert n is None or f"(n = {n})" in done.stdout


def test_groups_and_subjects_from_names():
    _, table = run("birds.csv --name-pattern '{bird}.{patch}' --group patch --subject bird")
    assert_allclose(table.query("group == 'C'").estimate, [7.5, 10.75, 14, 17.25])


def test_a_plate_with_its_map():
    done, table = run(
        f"plate.csv --join {shlex.quote(str(STUDIES / 'plate_map.csv'))} --group strain"
    )
    assert_allclose(sorted(table.groupby("group").estimate.last()), [0.698, 1.298], atol=1e-3)
    assert done.stdout.count("(n = 32)") == 2 and "series" not in done.stderr
    assert table.t.iloc[-1] > "24"


def test_one_curve_in_a_file_points_to_many_files():
    assert "one curve" in (said := refusal("bands", STUDIES / "one_spectrum.txt"))
    assert "folder" in said


def test_folders_patterns_and_lists_are_one_sample():
    write_trials()
    for clutter in (".DS_Store", "~$pre_1.xlsx"):
        Path("study", clutter).write_bytes(b"\0\1")
    expected = X[[1, 0, 3, 2, 5, 4, 7, 6]]  # by name, with S9 before S10
    for given_as in ("study", "study/**/*.csv", [f"study/S{k}" for k in range(9, 13)]):
        assert_array_equal(read(given_as).to_frame(), expected)
    Path("study/notes.csv").write_text("nothing to see")
    assert "notes.csv" in refusal("bands", "study")
    data = read("study", file_pattern="{subject}/{visit}_{trial}.csv")
    assert "Left out 1 file that" in repr(data) and list(data.attributes.visit[:2]) == [
        "post",
        "pre",
    ]
    assert "folder that is read" in refusal("bands", "study", "--csv=study/b.csv")


def test_files_are_groups_only_without_group():
    write_trials()
    flags = "--B1=19", "--B2=1", "--csv=b.csv", "--overwrite"
    fdboot("difference", "study/*/pre*", "study/*/post*", *flags)
    assert_allclose(pd.read_csv("b.csv").estimate[:6], (X[::2] - X[1::2]).mean(axis=0))
    words = "--file-pattern={s}/{visit}_1.csv", "--group=visit", "--subject=s", "--groups=pre,post"
    assert "4 pairs" in fdboot("difference", *Path("study").glob("*/*"), *words, *flags).stdout
    assert_allclose(pd.read_csv("b.csv").estimate[:6], (X[::2] - X[1::2]).mean(axis=0))


@pytest.mark.parametrize(
    ("rows", "said"), [("S9,1\nS10,2\nS11,3\n", "S12"), ("S9,1\nS9,2\nS10,2\nS11,3\nS12,4\n", "S9")]
)
def test_a_join_names_what_does_not_match(rows, said):
    write_trials()
    Path("people.csv").write_text("subject,age\n" + rows)
    with pytest.raises(InputError, match=said):
        read("study", file_pattern="{subject}/{visit}.csv", join="people.csv")


def test_the_number_of_files_is_limited(monkeypatch):
    write_trials()
    monkeypatch.setattr(file_list, "MAX_FILES", 7)
    assert "limit of 7" in refusal("bands", "study")


def test_a_step_neither_extrapolates_nor_bridges_a_long_gap():
    os.mkdir("spectra")
    grids = {"a": np.arange(0.3, 30), "b": np.arange(2.6, 40, 0.7)}
    for name, t in grids.items():
        pd.DataFrame({"nm": t, "value": 2 * t}).to_csv(f"spectra/{name}.csv", index=False)
    data = read("spectra", step=1)
    assert_array_equal(data.grid, np.arange(3, 30))
    assert_allclose(data.to_frame(), [2 * data.grid] * 2)
    pd.read_csv("spectra/a.csv").drop(range(8, 22)).to_csv("spectra/a.csv", index=False)
    with pytest.raises(InputError, match="missing"):
        read("spectra", step=1)


CELLS = st.sampled_from(
    ["", "NA", "1e3", "-", "1.2.3", " 4 ", "+5", "1e999", "7,5", "0", "--1", "."]
)


@given(st.sampled_from(",;\t "), st.sampled_from(["\n", "\r\n"]), st.integers(0, 17), CELLS)
def test_the_shortcut_for_like_files_reads_what_careful_reading_does(separator, end, place, cell):
    def outcome():
        try:
            return read("like", value="knee").to_frame().to_numpy().tolist()
        except InputError as error:
            return str(error).partition(":")[0]

    os.makedirs("like", exist_ok=True)
    for k in range(3):
        cells = np.c_[np.arange(6) / 2, X[k], X[k + 3]].astype(str).astype(object)
        cells.flat[place] = cell if k == 2 else cells.flat[place]
        rows = [["time", "knee", "hip"], *cells]
        Path(f"like/{k}.txt").write_bytes("".join(separator.join(x) + end for x in rows).encode())
    quick = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(from_files, "template_of", lambda *given: None)
        assert quick == outcome()


def test_stata_spss_and_matlab_files():
    frame = pd.DataFrame(X, columns=[f"week{k}" for k in range(6)]).assign(arm=[*"aaaabbbb"])
    frame.to_stata("f.dta", write_index=False)
    pyreadstat.write_sav(frame, "f.sav")
    pyreadstat.write_xport(frame, "f.xpt", file_format_version=5)
    for name in ("f.dta", "f.sav", "f.xpt"):
        data = read(name, group="arm")
        assert_allclose(data.to_frame(), X, atol=1e-12)
        assert list(data.grid) == [*range(6)]
    with h5py.File("f.mat", "w", userblock_size=512) as file:
        file.create_dataset("x", data=X.T).attrs["MATLAB_class"] = np.bytes_("double")
    with Path("f.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_array_equal(read("f.mat", layout="rows").to_frame(), X)


def test_trials_of_unequal_length_in_matlab_cells():
    trials = np.empty(3, object)
    trials[:] = [np.linspace(0.5, top, size) for top, size in ((4.5, 7), (8.5, 11), (2.5, 9))]
    scipy.io.savemat("f.mat", {"trials": trials})
    assert "--normalise" in refusal("bands", "f.mat")
    assert_allclose(
        read("f.mat", normalise=3).to_frame(), [[0.5, 2.5, 4.5], [0.5, 4.5, 8.5], [0.5, 1.5, 2.5]]
    )


@pytest.mark.parametrize("cell", ["n/a", "inf"])
def test_a_faulty_time_in_a_trial_is_named(cell):
    write_trials()
    path = Path("study/S9/pre_1.csv")
    path.write_text(path.read_text().replace("\n0.0,", f"\n{cell},"))
    assert "pre_1.csv, line 2" in refusal("bands", "study", "--value=knee")


def test_a_join_matches_accents_however_they_are_spelled():
    os.mkdir("people")
    for name, curve in zip(["Zoe\u0308", "Ann"], X, strict=False):
        frame = pd.DataFrame({"time": np.arange(6) / 2, "knee": curve})
        frame.to_csv(f"people/{name}.csv", index=False)
    Path("ages.csv").write_text("who,age\nZo\u00eb,31\nAnn,40\n", encoding="utf-8")
    assert list(read("people", file_pattern="{who}.csv", join="ages.csv").attributes.age) == [
        40,
        31,
    ]


def test_occasions_in_words_are_the_grid():
    occasions = [f"year {y} term {t}" for y in (1, 2) for t in (1, 2, 3)]
    wide = pd.DataFrame(
        X, pd.RangeIndex(1, 9, name="student"), pd.Index(occasions, name="occasion")
    )
    wide.stack().rename("grade").to_csv("f.csv")
    assert_allclose(read("f.csv").to_frame(), X)
