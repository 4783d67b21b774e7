"""The checks on every reading, the reading options in all three places, and Python's objects."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fdboot_cli import BootstrapWarning, InputError, bands, read
from fdboot_cli.reading.checks.codes import suspected_codes
from fdboot_cli.reading.checks.far_curves import _far_rows
from fdboot_cli.reading.options import READING
from fdboot_cli.simulation.config.loading import load_config
from fdboot_cli.simulation.config.populations import Process

from helpers import fdboot, read_as_advised, study_of, write_config

X = np.random.default_rng(0).normal(10, 1, size=(12, 6)).round(2)
T = [0, 0.5, 1, 2, 4, 8]
QUICK = {"metric": "Linf", "B1": 59, "B2": 1}


def saved(tmp_path, x, layout="rows"):
    frame = pd.DataFrame(x, pd.Index([f"it's {i}" for i in range(len(x))], name="id"), T)
    frame = frame.rename_axis(columns="time")
    shaped = {"rows": frame, "columns": frame.T, "long": frame.stack().rename("y")}[layout]
    shaped.to_csv(tmp_path / "curves.csv")
    return tmp_path / "curves.csv"


@pytest.mark.parametrize("layout", ["rows", "columns", "long"])
@pytest.mark.parametrize("fault", [-99.99, -999, -9999, 9999, -12345, "far"])
def test_the_advice_removes_a_code_or_a_far_curve(fault, layout, tmp_path):
    x = X.copy()
    x[4, 1:4] = 1000 * x[4, 1:4] if fault == "far" else fault
    path = saved(tmp_path, x, layout)
    with pytest.warns(BootstrapWarning) if fault == "far" else pytest.raises(InputError):
        read(path)
    path.write_text(path.read_text().replace("it's", "curve"))
    read_as_advised(path, "--csv", tmp_path / "band.csv", tries=2)
    assert_allclose(
        pd.read_csv(tmp_path / "band.csv").estimate[:6], np.delete(X, 4, 0).mean(axis=0)
    )


def test_a_code_can_be_declared_real(tmp_path):
    assert (
        read(saved(tmp_path, np.where(X > 11.5, -99, X)), na="none").to_frame().min().min() == -99
    )


@pytest.mark.parametrize("n", [10, 50])
def test_honest_tails_get_neither(n):
    rng = np.random.default_rng(n)
    for _ in range(150):
        z = rng.normal(size=(n, 20))
        for x in (
            z * rng.standard_t(2.5, (n, 1)),
            np.exp(2 * rng.normal(size=(n, 1)) + 0.2 * z),
            np.rint(np.exp(1.5 * z + 2)),
            rng.gamma(0.8, 8, z.shape).round(1) * (z > 0.7),
        ):
            assert not _far_rows(x)[0] and not suspected_codes(x)


def test_every_option_is_a_flag_a_key_and_a_keyword(tmp_path):
    assert set(READING) <= set(Process.model_fields)
    assert all(f"--{key.replace('_', '-')}" in fdboot("bands", "--help").stdout for key in READING)
    rows = [(s, k, "a", t, s + k + t / 8) for s in range(5) for k in (1, 2) for t in range(3)]
    frame = pd.DataFrame([*rows, (9, 1, "b", 0, 5)], columns=["who", "k", "arm", "at", "y"])
    (tmp_path / "f.csv").write_text("a,title,of,five,cells\n" + frame.to_csv(index=False))
    options = {"lines": "2:", "id": ["who", "k"], "time": "at", "value": "y", "header": True}
    options |= {"where": {"arm": "a"}, "grid": [1, 2, 4], "na": [-1]}
    data = read(tmp_path / "f.csv", **options)
    study = study_of(write_config(tmp_path, process={"data": "f.csv", **options}))
    assert data.to_frame().shape == (10, 3) and list(study.population.grid.points) == [1, 2, 4]
    assert_allclose(study.truths["mean"].value, bands(data, **QUICK).to_frame().estimate[:3])
    assert load_config(study.config.resolved())[0][0].process == study.config.process
    with pytest.raises(InputError, match="Did you mean 'layout'"):
        read(tmp_path / "f.csv", layot="rows")


def test_a_given_grid_follows_the_files_order(tmp_path):
    (path := tmp_path / "f.csv").write_text("id,1kHz,500Hz,200Hz,100Hz\na,1,2,3,5\nb,2,3,4,9\n")
    with pytest.raises(InputError, match="grid="):
        read(path, layout="rows")
    assert_array_equal(
        read(path, layout="rows", grid="1000,500,200,100").to_frame().iloc[0], [5, 3, 2, 1]
    )


def test_days_by_hours_are_not_transposed(tmp_path):
    frame = pd.DataFrame(np.tile(X, 4), pd.date_range("2021-01-01", periods=12, name="date"))
    frame.to_csv(tmp_path / "f.csv")
    with pytest.raises(InputError, match="layout="):
        read(tmp_path / "f.csv")


@pytest.mark.parametrize("columns", [range(12), [f"s{i}" for i in range(12)]])
@pytest.mark.parametrize("index", [pd.Index(T, name="time"), pd.date_range("2021", periods=6)])
def test_time_down_a_frames_index_is_not_taken_for_curves(index, columns):
    frame = pd.DataFrame(X.T, index, columns)
    with pytest.raises(InputError, match=r"frame\.T"):
        bands(frame, **QUICK)
    assert_allclose(bands(frame.T, **QUICK).to_frame().estimate[:6], X.mean(axis=0))


def test_what_python_users_pass():
    def t(*args, **options):
        return list(bands(*args, **QUICK | options).to_frame().t[:6])

    minutes = [0, 1, 2, 5, 60, 720]
    elapsed = pd.to_timedelta(minutes, "min")
    assert t(pd.DataFrame(X, columns=elapsed)) == t(X, elapsed) == minutes
    assert t(X, pd.date_range("2021", periods=6, tz="UTC"))[1] == "2021-01-02"
    assert t(pd.DataFrame(X > 10, columns=list("abcdef")), jobs=np.int64(1)) == [1, 2, 3, 4, 5, 6]
    assert t(X, T, np.array(["mean", "sd"]), seed=np.random.default_rng(0)) == T
    with pytest.raises(InputError, match="masked"):
        t(X, T, lambda x: np.ma.masked_less(x.mean(axis=0), 10))


def test_a_wordy_row_without_its_value_is_no_second_table(tmp_path):
    rows = [f"m{i},north,flat,2021-01-0{d},{i + d / 2}" for i in range(3) for d in (1, 2, 3)]
    text = "\n".join(["site,region,kind,date,y", *rows]).replace("02,2.0", "02,NA")
    (tmp_path / "f.csv").write_text(text)
    assert list(read(tmp_path / "f.csv", missing="drop").to_frame().index) == ["m0", "m2"]


def test_dated_names_are_no_repeated_subjects():
    names = [f"meter 2021-06-{day:02}" for day in range(1, 13)]
    assert "subjects" not in " ".join(bands(pd.DataFrame(X, names), **QUICK).warnings)
