"""No result depends on the unit of the values, or on the order of the rows beyond the seed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fdboot_cli import bands, difference, predict, regress

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

QUICK = {"B1": 59, "B2": 39}
UNITS = st.sampled_from([0.1, 0.3, 0.01, 1e-7, 7000.0])


@st.composite
def whole_numbers(draw):
    """Curves before and after, with many ties and sometimes with one rise for all."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(st.sampled_from([6, 8, 12]))
    before = rng.integers(20, draw(st.sampled_from([22, 25, 60])), (n, 4))
    rises = rng.integers(1, draw(st.sampled_from([2, 3, 6])), (n, 4))
    rises *= rng.random((n, 1)) < draw(st.sampled_from([0.5, 1]))
    return before.astype(float), (before + rises).astype(float)


def _visits(before, after):
    n = len(before)
    design = {"id": np.tile(np.arange(n), 2), "visit": ["pre"] * n + ["post"] * n}
    return regress(np.r_[before, after], "visit", design, subject="id", B1=59)


def _trials(before, after):
    subjects = np.tile(np.arange(len(before)), 2)
    return bands(np.r_[after, -before], subject=subjects, versus=0, **QUICK)


def _changes(before, after):
    curves = np.c_[before[:, :1], after - before + before[:, :1]]
    return bands(curves, np.arange(5), baseline="0:0", versus=0, **QUICK)


QUESTIONS = {
    "mean": lambda before, after: bands(after, **QUICK),
    "sd": lambda before, after: bands(after, statistic="sd", **QUICK),
    "median": lambda before, after: bands(after, statistic="median", **QUICK),
    "groups": lambda before, after: difference(after, before, **QUICK),
    "three groups": lambda before, after: difference(
        {"a": before, "b": after[:3], "c": after[3:]}, **QUICK
    ),
    "pairs": lambda before, after: difference(after, before, paired=True, **QUICK),
    "permuted pairs": lambda before, after: difference(
        after, before, paired=True, resampling="permutation", B1=59
    ),
    "averaged trials": _trials,
    "changes from a baseline": _changes,
    "covariate": lambda before, after: regress(after, "x", {"x": np.arange(len(after))}, B1=59),
    "visits": _visits,
    "prediction": lambda before, after: predict(np.r_[before, after]),
}


def _kinds_of(warnings):
    return sorted("".join(filter(str.isalpha, warning))[:40] for warning in warnings)


@pytest.mark.slow
@pytest.mark.parametrize("name", QUESTIONS)
@settings(max_examples=8)
@given(whole_numbers(), UNITS)
def test_the_unit_changes_no_limit_p_value_or_warning(name, curves, unit):
    whole = QUESTIONS[name](*curves)
    scaled = QUESTIONS[name](*(values * unit for values in curves))
    limits = ["estimate", "lower", "upper"]
    assert_allclose(scaled.to_frame()[limits] / unit, whole.to_frame()[limits], 1e-5, 1e-6)
    assert getattr(scaled, "p_value", None) == getattr(whole, "p_value", None)
    assert _kinds_of(scaled.warnings) == _kinds_of(whole.warnings)


@pytest.mark.parametrize("name", ["mean", "median", "groups", "pairs", "visits", "prediction"])
@settings(max_examples=5)
@given(whole_numbers(), st.integers(0, 999))
def test_the_order_of_the_rows_changes_no_estimate(name, curves, seed):
    order = np.random.default_rng(seed).permutation(len(curves[0]))
    given_order = QUESTIONS[name](*(values / 10 for values in curves))
    shuffled = QUESTIONS[name](*(values[order] / 10 for values in curves))
    assert_allclose(shuffled.estimate, given_order.estimate, atol=1e-9)
    if name == "prediction":  # which draws nothing
        assert_allclose(shuffled.upper, given_order.upper)


def test_pairs_that_all_rise_by_a_tenth_show_no_more_than_their_signs():
    before = np.array([[2.3, 4.1, 5.6], [1.7, 3.3, 4.8], [3.1, 2.9, 5.2], [2.6, 3.8, 4.4]])
    result = difference((before + 0.1).round(1), before, paired=True)
    assert result.p_value == 0.125
    assert result.summary().empty
    assert any("too few curves differ" in warning for warning in result.warnings)


@pytest.mark.parametrize("missing", ["drop", "keep", "interpolate"])
def test_an_infinite_value_stays_missing_through_the_steps(missing):
    curves = 10 + np.random.default_rng(0).normal(size=(12, 6))
    results = []
    for faulty in (np.inf, np.nan):
        curves[3:5, 2] = faulty
        results.append(bands(curves, baseline="1:1", missing=missing, **QUICK))
    assert_allclose(results[0].estimate, results[1].estimate)


@pytest.mark.parametrize("step", [{"baseline": "1:2"}, {"derivative": 1}])
def test_pairs_that_differ_by_a_constant_are_equal_after_a_step_that_takes_it_off(step):
    celsius = np.random.default_rng(0).normal(size=(20, 6)).round(2)
    result = difference((celsius + 273.15).round(2), celsius, paired=True, **step, **QUICK)
    assert result.p_value == 1 and not result.estimate.any()


def test_a_regression_finds_nothing_between_groups_that_are_the_same():
    curves = np.r_[np.full((12, 4), 0.1), 5 + np.random.default_rng(0).normal(size=(6, 4))]
    groups = {"g": np.repeat(["control", "sham", "treated"], 6)}
    result = regress(curves, "g", groups, B1=99)
    assert set(result.summary().term) == {"g[T.treated]"}


def test_visits_that_all_rise_by_a_tenth_show_no_more_than_their_signs():
    before = np.random.default_rng(0).normal(size=(6, 4)).round(1)
    assert _visits(before, (before + 0.1).round(1)).p_value == 1 / 32
