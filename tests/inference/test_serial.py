"""Series in a regression and in one recording, and skewed curves in a regression."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from fdboot_cli import InputError, bands, difference, regress
from fdboot_cli.engine.serial import lag_one_correlation

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

YEARS = {"year": np.arange(1981, 2021)}
QUICK = {"B1": 99, "B2": 39}


def series(rho, seed=0, n=40):
    curves = np.random.default_rng(seed).normal(size=(n, 12))
    for k in range(1, n):
        curves[k] = rho * curves[k - 1] + np.sqrt(1 - rho**2) * curves[k]
    return curves


def cut_from_one_recording(curves, **columns):
    recording = pd.DataFrame({"time": np.arange(curves.size), "y": curves.ravel()})
    events = {"start": np.arange(0, curves.size, 12), **columns}
    return recording, {"value": "y", "cut": events, "window": "0:11"}


def test_a_trend_in_a_series_is_warned_of_and_blocks_find_none():
    found = {"auto": 0, "blocks": 0}
    for seed in range(20):
        for resampling in found:
            result = regress(series(0.6, seed), "year", YEARS, resampling=resampling, B1=99)
            found[resampling] += result.p_value < 0.05
            is_told = 'give resampling="blocks"' in " ".join(result.warnings)
            assert is_told == (resampling == "auto")
    assert found["auto"] > 10
    assert found["blocks"] < 4


def test_blocks_give_generalised_least_squares_in_the_order_of_the_years():
    curves = series(0.6)
    x = sm.add_constant(YEARS["year"] - 2000.0)
    rho = lag_one_correlation(sm.OLS(curves, x).fit().resid, np.arange(40) - 1)
    lags = np.abs(np.arange(40)[:, None] - np.arange(40))
    expected = sm.GLS(curves, x, sigma=rho**lags).fit().params[1]
    order = np.random.default_rng(0).permutation(40)
    ordered = regress(curves, "year", YEARS, resampling="blocks", B1=99)
    shuffled = regress(
        curves[order], "year", {"year": YEARS["year"][order]}, resampling="blocks", B1=99
    )
    assert_allclose(ordered.estimate, expected)
    assert_allclose(shuffled.upper, ordered.upper)
    assert "10 consecutive blocks" in ordered.methods


@pytest.mark.parametrize(
    ("formula", "options", "said"),
    [
        ("year", {"resampling": "gaussian"}, "no Gaussian resampling"),
        ("year", {"resampling": "blocks", "block": 7}, "at most 6"),
        ("year", {"block": 4}, "Set both or none"),
        ("year", {"resampling": "blocks", "subject": "site"}, "several curves each"),
        ("era", {"resampling": "blocks"}, "alone decides a coefficient"),
    ],
)
def test_what_blocks_cannot_do_is_refused(formula, options, said):
    columns = YEARS | {"site": np.arange(40) % 8, "era": ["early"] * 4 + ["late"] * 36}
    with pytest.raises(InputError, match=said):
        regress(series(0), formula, columns, **options)


def test_the_cycles_of_one_recording_get_blocks_unless_a_method_is_named():
    curves = series(0)
    recording, cut = cut_from_one_recording(curves)
    for given, meant in (
        ({}, {"resampling": "blocks", "block": 4}),
        ({"resampling": "blocks"}, {"resampling": "blocks", "block": 4}),
        ({"resampling": "iid"}, {}),
        ({"metric": "balanced"}, {"metric": "balanced"}),
    ):
        result = bands(recording, **cut, **given, **QUICK)
        assert_allclose(result.upper, bands(curves, **meant, **QUICK).upper)
        assert ("blocks resampling" in result.methods) == ("block" in meant)


def test_differences_and_regressions_of_cycles_get_blocks_too():
    recording, cut = cut_from_one_recording(series(0.5), side=["left", "right"] * 20)
    assert "blocks resampling" in difference(recording, group="side", **cut, **QUICK).methods
    assert "blocks resampling" in regress(recording, "side", **cut, B1=99).methods


def test_a_few_cycles_keep_their_gaussian_resamples():
    recording, cut = cut_from_one_recording(series(0, n=8))
    assert "gaussian resampling" in bands(recording, **cut, **QUICK).methods


@pytest.mark.slow
def test_a_regression_of_sparse_counts_on_unequal_groups_holds_its_level():
    groups = {"g": ["a"] * 12 + ["b"] * 40}
    samples = np.random.default_rng(0).poisson(0.3, (150, 52, 24))
    results = [regress(counts, "g", groups, B1=199) for counts in samples]
    assert np.mean([result.p_value < 0.05 for result in results]) < 0.1
    assert np.mean(["skewed" in " ".join(result.warnings) for result in results]) < 0.05


def test_skew_with_an_unequal_spread_is_warned_of_and_logarithms_end_that():
    groups = {"g": ["a"] * 12 + ["b"] * 40}
    curves = np.exp(0.6 * series(0, n=52)) * np.repeat([3, 1], [12, 40])[:, None]
    (warning,) = regress(curves, "g", groups, B1=99).warnings
    assert "skewed" in warning and "log=True" in warning
    assert not regress(curves, "g", groups, log=True, B1=99).warnings


def test_a_measured_time_does_not_set_the_order_of_a_series():
    measured = np.random.default_rng(1).lognormal(size=40)
    named, other = (
        regress(series(0.6), name, {name: measured}, resampling="blocks", B1=99)
        for name in ("time", "x")
    )
    assert_allclose(named.upper, other.upper)


@pytest.mark.parametrize(("shift", "offered"), [(0, "numpy:sqrt"), (-1, "")])
def test_a_root_is_offered_for_skew_only_if_every_value_has_one(shift, offered):
    counts = np.random.default_rng(0).poisson(0.3, (52, 24)) * np.repeat([3, 1], [12, 40])[:, None]
    said = " ".join(regress(counts + shift, "g", {"g": ["a"] * 12 + ["b"] * 40}, B1=99).warnings)
    assert "skewed" in said and "log=" not in said
    assert ("numpy:sqrt" in said) == bool(offered)


def test_parallel_series_are_told_apart_in_any_order_of_the_rows():
    curves = np.r_[series(0.7, seed=1), series(0.7, seed=2)]
    table = pd.DataFrame({"year": np.tile(YEARS["year"], 2), "site": np.repeat(["a", "b"], 40)})
    results = []
    for order in (np.arange(80), table.year.argsort(), np.random.default_rng(0).permutation(80)):
        given = curves[order], "year + site", table.iloc[order].to_dict("list")
        assert 'resampling="blocks"' in " ".join(regress(*given, B1=99).warnings)
        results.append(regress(*given, resampling="blocks", B1=99))
        assert_allclose(results[-1].upper, results[0].upper)
    assert "2 parallel series in the order of year" in " ".join(results[0].notes)


def test_a_trend_that_bends_is_named_under_blocks_and_its_square_ends_that():
    curves = series(0) + (np.arange(40)[:, None] - 20) ** 2 / 20
    warnings = regress(curves, "year", YEARS, resampling="blocks", B1=99).warnings
    assert "add its square" in warnings[0]
    assert not regress(curves, "year + I(year**2)", YEARS, resampling="blocks", B1=99).warnings


def test_cycles_that_get_no_blocks_say_so():
    recording, cut = cut_from_one_recording(series(0))
    assert "taken as independent" in repr(bands(recording, **cut, smooth=True, **QUICK))
