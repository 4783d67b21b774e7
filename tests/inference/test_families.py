"""Several groups, several variables, and curves with holes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import fdboot_cli
from fdboot_cli import InputError, bands, difference
from fdboot_cli.engine.balance import Balance
from fdboot_cli.engine.estimates import Estimates
from fdboot_cli.engine.grid import Grid

import obvious
from helpers import fdboot, refusal

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

QUICK = {"B1": 199, "B2": 59}
FLAGS = "--B1", 199, "--B2", 59, "--csv", "b.csv", "--overwrite"
NUMBERS = ["estimate", "lower", "upper"]
A, B, C = np.random.default_rng(0).normal(size=(3, 12, 5))
GROUPS = {"low": A, "mid": B, "high": C + np.array([0, 0, 0, 4, 4])}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(
        [
            (f"s{i}", name, t, value, 1000 * B[i, t - 1])
            for name, x in GROUPS.items()
            for i, curve in enumerate(x)
            for t, value in enumerate(curve, 1)
        ],
        columns=["subject", "dose", "time", "knee", "hip"],
    ).to_csv("f.csv", index=False)


@given(st.integers(0, 999), st.integers(1, 4), st.booleans())
def test_the_distance_is_the_largest_over_panels_that_are_each_steadied(seed, panels, holes):
    rng = np.random.default_rng(seed)
    a, errors = rng.normal(size=(2, 3, panels, 6)) * 10.0 ** rng.integers(-3, 4, (panels, 1))
    errors = np.where(np.arange(6) < 2 * holes, np.nan, np.abs(errors))
    flat = Estimates(a.reshape(3, -1), errors.reshape(3, -1))
    found = Balance(0.5).distance(flat, np.zeros(6 * panels), Grid(np.arange(6), panels))
    known = slice(2 * holes, None)
    for row in range(3):
        each = zip(a[row, :, known], errors[row, :, known], strict=True)
        expected = [obvious.distance("balanced", x, 0 * x, None, e, 0.5) for x, e in each]
        assert_allclose(found[:, row], np.max(expected, axis=0), atol=1e-7)


@pytest.mark.parametrize("paired", [False, True])
def test_three_groups_have_one_cutoff_and_adjusted_p_values(paired):
    result = difference(GROUPS, paired=paired, **QUICK)
    frame = result.to_frame().query("method == 'double'")
    assert list(frame.contrast.unique()) == ["low minus mid", "low minus high", "mid minus high"]
    assert_allclose(frame.estimate[:5], A.mean(axis=0) - B.mean(axis=0))
    assert_allclose(frame.upper - frame.estimate, frame.estimate - frame.lower)
    p = result.p_values.set_index("contrast").p_value
    assert result.p_value == p.min() < 0.05 < p["low minus mid"]
    assert p["low minus mid"] >= difference(A, B, paired=paired, **QUICK).p_value
    assert result.summary()[["from", "to"]].to_numpy().tolist() == [[4, 5], [4, 5]]
    assert len(result.plot()) == 4
    pyplot.close("all")
    words = ["--subject=subject"] if paired else []
    said = fdboot("difference", "f.csv", "--group=dose", "--value=knee", *FLAGS, *words).stdout
    assert_allclose(pd.read_csv("b.csv")[NUMBERS], result.to_frame()[NUMBERS], atol=1e-6)
    assert "holds for all 3 bands together" in said


def test_a_control_is_subtracted_from_each_other_group():
    frame = difference(GROUPS, control="mid", **QUICK).to_frame()
    assert list(frame.contrast.unique()) == ["low minus mid", "high minus mid"]
    assert (
        difference({"A": A, "B": B}, **QUICK)
        .to_frame()
        .equals(difference(A, B, **QUICK).to_frame())
    )
    with pytest.raises(InputError, match="Did you mean 'mid'"):
        difference(GROUPS, control="mud")
    with pytest.raises(InputError, match=r"528 bands.*control="):
        difference({k: A + k for k in range(33)})


def test_subjects_in_only_some_conditions_are_pointed_to_regress():
    pd.read_csv("f.csv").query("subject != 's3' or dose != 'mid'").to_csv("f.csv", index=False)
    words = "f.csv", "--value=knee", "--subject=subject"
    assert "'s3' is not in every group" in (said := refusal("difference", *words, "--group=dose"))
    assert "fdboot regress" in said
    assert "12 subjects with random levels" in fdboot("regress", *words, "--formula=dose").stdout


@pytest.mark.parametrize("n", [4, 12])
def test_rescaling_one_panel_changes_no_others_band(n):
    labels = np.repeat(["knee", "hip"], n)
    plain, scaled = (
        bands(np.r_[A[:n], k * B[:n]], panel=labels, **QUICK).to_frame() for k in (1, 1e3)
    )
    assert_allclose(scaled[NUMBERS], plain[NUMBERS] * np.repeat([1, 1e3], 10)[:, None], rtol=1e-6)
    alone = bands(A[:n], **QUICK).to_frame()
    assert ((plain.upper - plain.lower)[:5] >= (alone.upper - alone.lower)[:5] - 1e-9).all()


def test_several_values_are_panels_whatever_the_order_of_the_rows():
    expected = bands(np.r_[A, 1000 * B], panel=np.repeat(["knee", "hip"], 12), **QUICK).to_frame()
    said = fdboot("bands", "f.csv", "--value=knee,hip", "--where=dose=low", *FLAGS).stdout
    assert "holds for both bands together" in said
    assert_allclose(pd.read_csv("b.csv")[NUMBERS], expected[NUMBERS], rtol=1e-6)
    long = pd.read_csv("f.csv").query("dose == 'low'").melt(["subject", "dose", "time"])
    pd.concat([long[:60], long[60:][::-1]]).to_csv("g.csv", index=False)
    fdboot("bands", "g.csv", "--panel=variable", "--time=time", *FLAGS)
    assert_allclose(pd.read_csv("b.csv")[NUMBERS], expected[NUMBERS], rtol=1e-6)


def test_kept_holes_give_counts_and_no_band_where_too_few_are_left():
    x = A.copy()
    x[3:, 4], x[9:, 3] = np.nan, np.nan
    with pytest.raises(InputError, match='missing="keep"'):
        bands(x)
    result = bands(x, missing="keep", **QUICK)
    frame = result.to_frame()[5:]
    assert_allclose(frame.estimate, np.nanmean(x, axis=0))
    assert_array_equal(frame.n, [12, 12, 12, 9, 3])
    assert_array_equal(frame.lower.isna(), [0, 0, 0, 0, 1])
    assert_array_equal(result.plot().child_axes[0].lines[0].get_ydata(), frame.n)
    pyplot.close("all")
    pairs = difference(x, B, paired=True, missing="keep", **QUICK).to_frame()[5:]
    assert_allclose(pairs.estimate, np.nanmean(x - B, axis=0))
    groups = difference(B, x, missing="keep", **QUICK).to_frame()[5:]
    assert_allclose(groups.estimate, B.mean(axis=0) - np.nanmean(x, axis=0))
    assert list(groups.n_a) == [12] * 5 and list(groups.n_b) == list(frame.n)
    with pytest.raises(InputError, match="only for the mean"):
        bands(x, statistic="median", missing="keep")


def test_a_subjects_trials_fill_each_others_holes():
    trials = np.r_[A - 1, A + 1]
    trials[0, 2] = np.nan
    frame = bands(trials, subject=[*range(12)] * 2, missing="keep", **QUICK).to_frame()[:5]
    assert_allclose(frame.estimate, A.mean(axis=0) + np.array([0, 0, 1 / 12, 0, 0]))
    assert set(frame.n) == {12}


@pytest.mark.parametrize("paired", [{}, {"paired": 0.5}])
def test_simulate_takes_a_list_of_groups(paired):
    config = {"n": 10, "B1": 59, "B2": 39, "R": 30, "statistic": "mean", "metric": "auto"}
    config |= {"levels": 0.9, "method": "calibrated", "process": {"points": 6}}
    null, shifted = (
        fdboot_cli.simulate(config | {"against": [paired, paired | {"shift": x}]}, jobs=1).iloc[0]
        for x in (0, 5)
    )
    assert null.coverage == shifted.coverage == pytest.approx(1 - null.power)
    assert null.coverage > 0.75 and shifted.power == 1
