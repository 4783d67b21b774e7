"""--average-first, against averaging by hand, and where it meets other options."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fdboot_cli import BootstrapWarning, InputError, bands, difference, predict, read, regress

from helpers import fdboot, study_of

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

TRIALS = 5 + np.random.default_rng(0).normal(size=(12, 4, 6))  # subjects, trials, points
SUBJECTS = np.repeat([f"s{k}" for k in range(12)], 4)
FRAME = pd.DataFrame(TRIALS.reshape(48, 6), columns=np.arange(6.0))
TABLE = FRAME.assign(who=SUBJECTS, task=[*"aabb"] * 12)
BY_PEAK = {"average_first": True, "divide_by": "peak"}
SIZES = {"B1": 39, "B2": 19}


def by_peak(curves):
    return curves / curves.max(axis=-1, keepdims=True)


def in_long_form(lengths):
    """Each trial rises in a straight line from its subject's number to twice that."""
    trials = [
        pd.DataFrame({"who": who, "trial": k, "t": np.arange(n), "y": np.linspace(who, 2 * who, n)})
        for who in (1, 2, 3)
        for k, n in enumerate(lengths)
    ]
    return pd.concat(trials)


def test_trials_are_averaged_and_then_divided_and_the_methods_say_so():
    found = bands(FRAME, subject=list(SUBJECTS), **BY_PEAK, **SIZES)
    assert_allclose(found.estimate, by_peak(TRIALS.mean(axis=1)).mean(axis=0))
    assert found.methods.endswith("averaged over each subject's trials and divided by their peak.")
    assert "Averaged 48 trials into 12 curves, of 4 each." in found.notes


def test_logarithms_are_taken_of_the_averages():
    found = bands(FRAME, subject=SUBJECTS, average_first=True, log=True, **SIZES)
    assert_allclose(np.log(found.estimate), np.log(TRIALS.mean(axis=1)).mean(axis=0))


def test_groups_panels_and_a_formulas_columns_are_kept_apart():
    a, b = by_peak(TRIALS[:, :2].mean(axis=1)), by_peak(TRIALS[:, 2:].mean(axis=1))
    effect = (a - b).mean(axis=0)
    asked = {"subject": "who", **BY_PEAK}
    assert_allclose(difference(TABLE, group="task", **asked, **SIZES).estimate, effect)
    assert_allclose(regress(TABLE, "TASK", **asked, B1=39).estimate, -effect)
    panels = bands(TABLE, panel="task", **asked, **SIZES)
    assert_allclose(panels.estimate, [a.mean(axis=0), b.mean(axis=0)])


def test_one_of_several_samples_may_have_single_trials():
    subjects = SUBJECTS, list(range(12))
    found = difference(FRAME, FRAME[::4], subject=subjects, **BY_PEAK, **SIZES)
    expected = by_peak(TRIALS.mean(axis=1)) - by_peak(TRIALS[:, 0])
    assert_allclose(found.estimate, expected.mean(axis=0))
    with pytest.raises(InputError, match="no subject has several trials"):
        difference(FRAME[::4], FRAME[1::4], subject=[range(12), range(12)], **BY_PEAK)


def test_a_column_to_divide_by_is_averaged_with_the_trials():
    table = FRAME.assign(who=SUBJECTS, load=[1, 2, 3, 6] * 12)
    found = read(table, subject="who", average_first=True, divide_by="load")
    assert_allclose(found.to_frame(), TRIALS.mean(axis=1) / 3)


@pytest.mark.parametrize("rule", ["drop", "keep", "interpolate"])
def test_the_rule_for_missing_values_is_applied_to_the_trials(rule):
    holed = FRAME.copy()
    holed.iloc[0, 2] = np.nan
    found = read(holed, subject=SUBJECTS, average_first=True, missing=rule).to_frame()
    assert_allclose(found.iloc[0], read(holed[:4], missing=rule).to_frame().mean())
    assert len(found) == 12


def test_a_subject_who_loses_all_trials_takes_the_partner_along():
    holed = TABLE.copy()
    holed.iloc[:2, 2] = np.nan
    found = difference(holed, group="task", subject="who", missing="drop", **BY_PEAK, **SIZES)
    assert "Left out with their partners, which lack values: s0." in found.notes


def test_stretched_trials_keep_the_unit_of_their_baseline():
    roles = {"subject": "who", "id": "who,trial", "time": "t", "value": "y"}
    steps = {"normalise": 5, "average_first": True, "baseline": "0:2", "divide_by": "baseline"}
    found = read(in_long_form([7, 11]), **roles, **steps)
    # The mean span is 0 to 8, so the baseline is the first two of the five points.
    assert_allclose(found.to_frame(), np.tile(np.linspace(1, 2, 5) / 1.125 - 1, (3, 1)))
    assert_allclose(found.grid, [0, 25, 50, 75, 100])
    assert "stretched to 5 points, averaged over each subject's trials, reduced" in repr(found)


@pytest.mark.parametrize("grid", [{}, {"step": 1}, {"bin": 1}])
def test_averages_are_aligned(grid):
    times = np.arange(12.0)
    peaks = np.array([3, 5, 5, 7, 4, 6])  # the averages have theirs midway
    trials = pd.DataFrame(-((times - np.c_[peaks]) ** 2), columns=times)
    found = read(trials, subject=[*"aabbcc"], average_first=True, align="peak", **grid)
    assert_allclose(found.to_frame(), np.tile(-(found.grid**2) - 1, (3, 1)))


def test_each_recording_is_a_subject():
    values = 5 + np.random.default_rng(1).normal(size=(3, 24))
    frame = pd.DataFrame({"walk": np.repeat([*"xyz"], 24), "t": [*range(24)] * 3})
    frame["y"] = values.ravel()
    asked = {"id": "walk", "value": "y", "cut": [0, 6, 12, 18], "window": "0:5", **BY_PEAK}
    assert_allclose(read(frame, **asked).to_frame(), by_peak(values.reshape(3, 4, 6).mean(axis=1)))
    with pytest.raises(InputError, match="leaves too few curves"):
        read(frame[:24], **asked)


def test_new_curves_are_averaged_like_the_reference():
    band = predict(TABLE[4:], subject="who", drop="task", layout="rows", **BY_PEAK)
    by_hand = predict(by_peak(TRIALS[1:].mean(axis=1)))
    assert_allclose(band.upper, by_hand.upper)
    assert "one trial" not in band.methods
    expected = by_hand.check(by_peak(TRIALS[0].mean(axis=0)))
    found = band.check(FRAME[:4], subject=["new"] * 4)
    assert_allclose(found[["p_value", "excess"]], expected[["p_value", "excess"]])
    assert list(band.check(FRAME[:4].assign(who="new")).curve) == ["new"]
    with pytest.warns(BootstrapWarning, match="at least 4 trials, and the new curve '0' is of 1"):
        band.check(TRIALS[0, 0])
    with pytest.raises(InputError, match="whose trials"):
        band.check(TRIALS[0])


def test_curves_that_were_read_are_averaged_once_and_in_time():
    asked = {"subject": SUBJECTS, **BY_PEAK}
    data = read(FRAME, **asked)
    assert_allclose(read(data, **BY_PEAK).to_frame(), data.to_frame())
    assert_allclose(read(read(FRAME), **asked).to_frame(), data.to_frame())
    with pytest.raises(InputError, match="too late"):
        bands(read(FRAME, divide_by="peak"), **asked)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"divide_by": "peak"}, "whose trials"),
        ({"subject": SUBJECTS, "baseline": "0:1"}, "averaged in any case"),
        ({"subject": range(48), "divide_by": "peak"}, "no subject has several trials"),
    ],
)
def test_it_is_refused_where_it_can_change_nothing(options, said):
    with pytest.raises(InputError, match=said):
        bands(FRAME, average_first=True, **options)


def test_the_command_and_a_config_average_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.rename_axis("id").to_csv("f.csv")
    steps = "--subject=who", "--average-first", "--divide-by=peak"
    fdboot("bands", "f.csv", "--where=task=a", *steps, "--curves=p.csv")
    assert_allclose(read("p.csv").to_frame(), by_peak(TRIALS[:, :2].mean(axis=1)))
    process = {"data": "f.csv", "subject": "who", **BY_PEAK}
    study = study_of(
        {"n": 9, "R": 1, "statistic": "mean", "metric": "L2", **SIZES, "process": process}
    )
    assert_allclose(study.population.curves.values, by_peak(TRIALS.mean(axis=1)))
