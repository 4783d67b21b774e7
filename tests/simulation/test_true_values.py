"""The true value is right, or asked for, however a population draws its samples."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from fdboot_cli.errors import InputError
from fdboot_cli.simulation.config.loading import load_config
from fdboot_cli.simulation.populations.calls import LARGE_SAMPLE, large_sample
from fdboot_cli.simulation.sweep import Sweep

POINTS = 3
CONFIG = {"n": 20, "B1": 19, "B2": 1, "R": 1, "metric": "supt", "method": "single", "levels": 0.9}


def study_of(process, statistic="mean", **changes):
    config = CONFIG | {"process": process, "statistic": statistic} | changes
    (study,) = Sweep(*load_config(config)).studies
    return study


def truth_of(process, statistic="mean", **changes):
    study = study_of(process, statistic, **changes)
    return study.scenario.truth(study.statistics[0], study.config.tuning)


def assert_within_its_error(truth, expected, largest_error):
    """The errors have nine degrees of freedom, so chance exceeds five once in 1,400 times."""
    assert 0 < truth.error.max() < largest_error
    assert (np.abs(truth.value - expected) <= 5 * truth.error).all()


def normal(n, rng):
    return rng.normal(size=(n, POINTS))


def shared_offset(n, rng):
    return rng.normal(scale=0.15) + normal(n, rng)


def large_shared_offset(n, rng):
    return rng.normal(size=POINTS) + normal(n, rng)


def outliers_first(n, rng):
    curves = rng.normal(size=(n, 1)) + 0.5 * normal(n, rng)
    curves[: n // 10] += 8
    return curves


def fixed_levels(n, rng):
    return np.random.default_rng(1).normal(size=(n, 1)) + normal(n, rng)


def zero(statistic, t):
    return 0.0


def average(curves):
    return curves.mean(axis=0)


def lag_one_covariance(curves):
    centred = curves - curves.mean(axis=0)
    return (centred[1:] * centred[:-1]).mean(axis=0)


ORDINARY = {
    "normal": normal,
    "heavy tails": lambda n, rng: rng.standard_cauchy((n, POINTS)),
    "counts": lambda n, rng: rng.poisson(0.7, (n, POINTS)),
    "sparse": lambda n, rng: np.where(rng.random((n, POINTS)) < 0.01, normal(n, rng), 0),
    "constant at a point": lambda n, rng: 0.1 + normal(n, rng) * [0, 1, 1],
    "mixture": lambda n, rng: normal(n, rng) + rng.choice([0, 8], (n, 1), p=[0.9, 0.1]),
    "series": lambda n, rng: lfilter([1], [1, -0.8], normal(n + 50, rng), axis=0)[50:],
    "pairs of trials": lambda n, rng: normal(n, rng) + normal(n, rng).repeat(2, axis=0)[:n],
    "outliers first": outliers_first,
    "alternating": lambda n, rng: normal(n, rng) + np.arange(n)[:, None] % 2,
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_population_keeps_the_value_of_one_large_sample(name):
    draw = ORDINARY[name]
    truth = truth_of({"function": draw}, average)
    assert_array_equal(truth.value, average(np.asarray(large_sample(draw, LARGE_SAMPLE), float)))
    assert not truth.corrected
    assert truth.warnings == ()


@pytest.mark.parametrize(
    ("draw", "statistic", "expected"),
    [
        (shared_offset, "mean", 0),
        (lambda n, rng: rng.normal(scale=0.05) + normal(n, rng), "median", 0),
        (lambda n, rng: rng.choice([0, 3], p=[0.95, 0.05]) + normal(n, rng), "mean", 0.15),
        (lambda n, rng: rng.choice([1, 2]) * normal(n, rng), "variance", 2.5),
    ],
)
def test_a_shared_draw_is_averaged_over(draw, statistic, expected):
    truth = truth_of({"function": draw}, statistic)
    assert_within_its_error(truth, expected, 0.1)
    assert "share a random draw" in truth.warnings[0]
    assert truth.corrected == (not np.array_equal(truth.value, truth.uncorrected))


def test_a_shared_draw_that_leaves_the_statistic_alone_changes_no_number():
    def draw(n, rng):
        return rng.uniform(0.9, 1.1) * normal(n, rng)

    truth = truth_of({"function": draw}, average)
    assert truth.warnings and not truth.corrected
    assert_array_equal(truth.value, average(large_sample(draw, LARGE_SAMPLE)))


def test_a_population_that_depends_on_n_keeps_its_value_with_a_warning():
    def two_outliers(n, rng):
        curves = normal(n, rng)
        curves[:2] += 8
        return curves

    truth = truth_of({"function": two_outliers})
    assert_within_its_error(truth, 0, 0.01)
    assert "another distribution" in truth.warnings[0]
    assert not truth.corrected


def test_a_function_that_fails_now_and_then_still_has_a_true_value():
    def draw(n, rng):
        if 2 < n < LARGE_SAMPLE and rng.random() < 0.1:
            raise ValueError("no convergence")
        return shared_offset(n, rng)

    assert_within_its_error(truth_of({"function": draw}), 0, 0.02)


@pytest.mark.slow
def test_depths_are_not_taken_among_outliers_that_come_first():
    truth = truth_of({"function": outliers_first}, "trimmed_mean_radius", gamma=0.2)
    assert_within_its_error(truth, 0, 0.03)
    assert truth.corrected


def test_an_order_does_not_inflate_the_standard_error():
    assert_within_its_error(truth_of({"function": outliers_first}), 0.8, 0.02)


def test_exact_and_given_values_have_no_error():
    for process in ({"points": 3}, {"data": "weather"}, {"function": shared_offset, "truth": zero}):
        truth = truth_of(process)
        assert (truth.error, truth.corrected, truth.warnings) == (None, False, ())


def test_panels_carry_the_error_and_the_correction():
    single = truth_of({"function": large_shared_offset}, "variance")
    both = truth_of({"function": large_shared_offset, "panels": [1, 10]}, "variance")
    assert_allclose(both.error, np.concatenate([single.error, 100 * single.error]))
    assert both.corrected and both.warnings == single.warnings
    own = truth_of({"function": large_shared_offset, "panels": [1, 10]}, average)
    assert_within_its_error(own, 0, 1)


@pytest.mark.parametrize("statistic", ["mean", average])
def test_a_shift_cancels_the_error_and_the_correction(statistic):
    truth = truth_of({"function": large_shared_offset}, statistic, against={"shift": 0.3})
    assert_allclose(truth.value, -0.3)
    assert truth.error is None or truth.error.max() < 1e-9
    assert not truth.corrected


def test_a_spread_carries_the_error_into_the_difference():
    single = truth_of({"function": large_shared_offset}, "variance")
    difference = truth_of({"function": large_shared_offset}, "variance", against={"spread": 2})
    assert_allclose(difference.error, 3 * single.error)
    assert_within_its_error(difference, 2 - 8, 0.5)
    assert difference.corrected


@pytest.mark.parametrize("against", [{"spread": 2}, {"paired": 0.6}])
def test_groups_that_are_drawn_about_a_corrected_mean_count_as_corrected(against):
    truth = truth_of({"function": large_shared_offset}, against=against)
    assert_within_its_error(truth, 0, 0.1)
    assert truth.corrected


def test_a_prediction_needs_no_true_value():
    truth = truth_of({"function": shared_offset}, predict={}, metric="auto")
    assert (truth.error, truth.corrected, truth.warnings) == (None, False, ())


def test_a_statistic_of_the_order_sees_the_dependence_between_curves():
    process = {"points": POINTS, "rho": 0.6}
    truth = truth_of(process, lag_one_covariance)
    assert_within_its_error(truth, 0.6, 0.02)
    assert truth.corrected
    assert_array_equal(truth_of(process, average).value, truth_of({"points": 3}, average).value)


def test_a_statistic_that_does_not_settle_gets_a_warning():
    truth = truth_of({"points": POINTS}, lambda curves: curves.std(axis=0) / np.sqrt(len(curves)))
    assert "still changes" in truth.warnings[0]


@pytest.mark.parametrize(
    ("process", "statistic", "changes"),
    [
        ({"panels": [1, 10]}, average, {}),
        ({}, average, {"against": {"shift": 1}}),
        ({}, "mean", {"predict": {}, "metric": "auto"}),
    ],
)
def test_a_given_value_that_cannot_be_used_is_refused(process, statistic, changes):
    with pytest.raises(InputError, match="`truth`"):
        study_of({"function": normal, "truth": zero} | process, statistic, **changes)


def test_a_given_value_is_used_where_a_rule_carries_it():
    process = {"function": normal, "truth": lambda name, t: 1.0, "panels": [1, 10]}
    truth = truth_of(process, "variance", against={"spread": 2})
    assert_array_equal(truth.value, np.repeat([-3, -300], POINTS))


@pytest.mark.parametrize("given", [{}, {"truth": zero}])
def test_rows_that_all_replications_share_get_a_warning(given):
    warnings = truth_of({"function": fixed_levels} | given).warnings
    assert any("whatever `rng` is" in warning for warning in warnings)


def test_the_spread_of_pairs_that_are_mixed_from_ordered_rows_is_refused():
    study_of({"function": normal}, "sd", against={"paired": 0.5})
    with pytest.raises(InputError, match="random order"):
        study_of({"function": outliers_first}, "sd", against={"paired": 0.5})


@pytest.fixture
def pairs(tmp_path):
    """Eight subjects differ by 1 between two visits. The highest misses a point at the second."""
    before = np.arange(8.0)[:, None] + np.arange(POINTS) / 8
    after = before + 1
    after[-1, 1] = np.nan
    table = pd.DataFrame(np.vstack([before, after]))
    table.insert(0, "visit", ["a"] * 8 + ["b"] * 8)
    table.insert(0, "subject", list("stuvwxyz") * 2)
    table.to_csv(tmp_path / "pairs.csv", index=False)
    roles = {"group": "visit", "subject": "subject"}
    return {"data": str(tmp_path / "pairs.csv"), "layout": "rows", "missing": "keep"} | roles


def test_pairs_with_holes_are_held_against_their_complete_pairs(pairs):
    truth = truth_of(pairs, against={"shift": 0}, metric="auto")
    assert_allclose(truth.value, -1)
    assert truth.corrected


def test_a_given_value_is_refused_between_the_groups_of_a_file(pairs):
    with pytest.raises(InputError, match="Remove `truth`"):
        study_of(pairs | {"truth": zero}, against={"shift": 0}, metric="auto")


def test_curves_with_holes_have_only_a_true_mean(pairs):
    with pytest.raises(InputError, match="no population value"):
        study_of(pairs, "median", method=lambda curves, data, level, rng: 0.5)


def test_a_statistic_of_the_order_does_not_see_the_copies_of_a_files_curves(pairs):
    truth = truth_of(pairs | {"missing": "interpolate"}, lag_one_covariance)
    assert_within_its_error(truth, 0, 0.05)
    assert truth.corrected
