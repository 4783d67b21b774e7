"""Blocks and long memory, against series that are written out."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, special

import fdboot_cli
from fdboot_cli import InputError, bands, difference
from fdboot_cli.engine.estimates import as_one_batch
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.levels import early_stopping
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.engine.schemes.fractional import MEMORIES, cosines
from fdboot_cli.engine.schemes.persistence import clear_correlation, persistence
from fdboot_cli.engine.statistics import MEAN, STATISTICS
from fdboot_cli.engine.streams import Stream
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.simulation.processes.dependence import autoregression, fractional_noise

import obvious
from helpers import SMALL, fdboot, simulate, simulated_limits, study_of, write_config

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")
QUICK = {"B1": 99, "B2": 59}


def series(rho, n=200, seed=0, points=6):
    return autoregression(rho, np.random.default_rng(seed), n, points).cumsum(axis=1)


def doubts(curves, **options):
    return " ".join(bands(curves, **QUICK | options).warnings)


@given(
    st.integers(0, 2**32),
    st.integers(4, 40),
    st.integers(2, 20),
    st.sampled_from([3, 37]),
    st.booleans(),
)
def test_blocks_equal_the_written_out_series(seed, n, length, points, second_level):
    length, curves = min(length, n // 2), np.random.default_rng(seed).normal(5, 1, size=(n, points))
    source = SCHEMES["blocks"](
        Sample(curves, Grid(range(points)), Tuning(block=length)), Stream(seed, n)
    )
    source = next(source.resamples(np.array([33]))) if second_level else source
    x, names = source.sample.curves, ["mean", "variance", "median"]
    statistics = tuple(STATISTICS[name] for name in names)
    results, windows = as_one_batch(source.estimates(statistics, 37, 32)), np.r_[x, x]
    for h, resample in zip((0, 36), source.resamples(np.array([0, 36])), strict=True):
        y = resample.sample.curves
        blocks = np.split(y, range(length, n, length))
        for block in blocks:
            assert any(np.array_equal(block, windows[i : i + len(block)]) for i in range(n))
        for name in names:
            assert_allclose(
                results[STATISTICS[name]].curves[h], obvious.statistic(name, y, None), atol=1e-12
            )
        squares = sum((block - y.mean(axis=0)).sum(axis=0) ** 2 for block in blocks)
        expected = squares * len(blocks) / (len(blocks) - 1) / n**2
        assert_allclose(results[MEAN].errors[h] ** 2, expected, atol=1e-12)
    means = np.array([windows[i : i + length].mean(axis=0) for i in range(n)])
    expected = means.var(axis=0) * length / (n - length)
    assert_allclose(source.estimate(statistics)[MEAN].errors[0] ** 2, expected, atol=1e-12)


def fractional_covariance(d, n):
    lags, log = np.arange(n), special.gammaln
    return linalg.toeplitz(np.exp(log(lags + d) + log(1 - d) - log(lags + 1 - d) - log(d)))


def test_the_cosines_variances_are_exact():
    basis, variances = cosines(60)
    expected = np.diag(basis @ fractional_covariance(MEMORIES[30], 60) @ basis.T)
    assert_allclose(variances[30] / variances[30, 1], expected / expected[1])
    assert_allclose(basis @ basis.T, np.eye(len(basis)), atol=1e-12)


def test_a_long_memory_draw_is_studentised_as_a_series_would_be():
    curves = fractional_noise(0.3, np.random.default_rng(0), 300, 200)
    source = SCHEMES["long_memory"](Sample(curves, Grid(range(200)), Tuning()), Stream(0, 300))
    statistics = (MEAN,)
    assert source.memory == pytest.approx(0.3, abs=0.03)
    true_error = np.sqrt(fractional_covariance(0.3, 300).mean())
    assert source.estimate(statistics)[MEAN].errors.mean() == pytest.approx(true_error, rel=0.2)
    drawn = as_one_batch(source.estimates(statistics, 40, 32))[MEAN]
    for h, resample in zip((1, 39), source.resamples(np.array([1, 39])), strict=True):
        assert_allclose(resample.estimate(statistics)[MEAN], drawn.take([h]), rtol=1e-4, atol=1e-6)


def test_the_processes_are_stationary_from_their_first_curve():
    rng = np.random.default_rng(0)
    assert_allclose(
        np.cov(autoregression(0.8, rng, 5, 10**5)), linalg.toeplitz(0.8 ** np.arange(5)), atol=0.02
    )
    assert_allclose(
        np.cov(fractional_noise(0.3, rng, 5, 10**5)), fractional_covariance(0.3, 5), atol=0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "law", ["gaussian", "student_t", "lognormal", "stance", "daylight", "rain"]
)
def test_dependence_leaves_each_distribution_as_it_was(law):
    study = study_of(SMALL | {"statistic": "mean", "process": {"distribution": law, "rho": 0.5}})
    curves = study.draw(6000, 0).values
    assert_allclose(
        curves.mean(axis=0), study.truths["mean"].value, atol=0.12 * curves.std(axis=0).max()
    )
    assert 0.2 < np.corrcoef(curves[1:, 40], curves[:-1, 40])[0, 1] < 0.55


def test_the_block_length_follows_the_dependence_beyond_lag_one():
    lengths = [persistence(series(rho, 2000)).block_length(2000) for rho in (0, 0.5, 0.8)]
    assert lengths[0] == 1 and 6 <= lengths[1] <= 12 and 20 <= lengths[2] <= 45
    assert persistence(series(0.8, 2000)).inflation == pytest.approx(9, rel=0.3)
    assert persistence(series(0.95, 2000) + 1.5 * series(0, 2000, 1)).block_length(2000) > 50


@pytest.mark.parametrize("n", [20, 100])
def test_independent_curves_are_seldom_called_correlated(n):
    samples = (np.exp(series(0, n, seed)) for seed in range(1500))
    assert np.mean([clear_correlation(each) is not None for each in samples]) < 0.02


def test_warnings_name_the_option_or_say_that_none_helps():
    assert 'resampling="blocks"' in doubts(series(0.5))
    assert not doubts(series(0.5), resampling="blocks", B1=399, B2=199) and not doubts(series(0))
    trend = series(0) + np.linspace(0, 6, 200)[:, None]
    for curves in (series(0).cumsum(axis=0), trend):
        for resampling in ("iid", "blocks", "long_memory"):
            said = doubts(curves, resampling=resampling)
            assert "No band for such a series is honest" in said and "blocks" not in said
    trials = np.repeat(series(0, 30), 5, axis=0)
    assert "in their order" not in doubts(trials, subject=np.repeat(range(30), 5))


@pytest.mark.parametrize("resampling", ["blocks", "long_memory"])
def test_dated_curves_are_put_in_order_and_stopping_early_changes_nothing(resampling, monkeypatch):
    frame = pd.DataFrame(series(0.5), pd.date_range("2020", periods=203).delete([5, 6, 7]))
    shuffled = bands(frame.sample(frac=1, random_state=0), range(6), resampling=resampling, **QUICK)
    assert "time order" in repr(shuffled) and "1 gap, between 2020-01-05" in repr(shuffled)
    assert ("worth about" if resampling == "blocks" else "fitted d") in repr(shuffled)
    monkeypatch.setattr(early_stopping, "_WORTH_STOPPING", 1)
    expected = bands(series(0.5), range(6), resampling=resampling, **QUICK)
    assert shuffled.to_frame().equals(expected.to_frame())


@pytest.mark.parametrize("resampling", ["blocks", "long_memory"])
def test_the_band_drawn_is_the_band_simulated(resampling):
    config = {"n": 60, "R": 1, "statistic": "mean", "metric": "auto", "levels": 0.95} | QUICK
    config |= {"method": ["single", "calibrated"], "process": {"rho": 0.6, "points": 5}}
    study = study_of(config | {"resampling": resampling})
    sample = study.draw(60, 0)
    frame = bands(sample.values, resampling=resampling, **QUICK).to_frame()
    assert_allclose(frame[["lower", "upper"]].T, simulated_limits(study))


def test_blocks_serve_every_statistic_and_differences():
    a, b = series(0.6, 60), series(0.6, 60, 1)
    frame = bands(a, None, list(STATISTICS), resampling="blocks", block=7, B1=39, B2=39).to_frame()
    assert (frame.lower <= frame.estimate).all() and (frame.upper > frame.lower).all()
    paired = difference(a, b, None, ["mean", "sd"], paired=True, resampling="blocks", **QUICK)
    assert_array_equal(
        paired.to_frame()[:12], bands(a - b, resampling="blocks", **QUICK).to_frame()
    )
    assert repr(difference(a, b, resampling="blocks", **QUICK)).count("Blocks of") == 2


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"resampling": "long_memory", "statistic": "variance"}, "serves only the mean"),
        ({"resampling": "blocks", "smooth": True}, "goes with plain resampling"),
        ({"resampling": "blocks", "block": 11}, "no two blocks"),
        ({"block": 3}, "no effect"),
    ],
)
def test_refusals(options, said):
    with pytest.raises(InputError, match=said):
        bands(series(0, 20), **options)
    with pytest.raises(InputError, match=said):
        fdboot_cli.simulate(SMALL | {"statistic": "mean"} | options)


def test_a_run_with_several_schemes_merges_and_plots(tmp_path):
    schemes = ["iid", "blocks", "long_memory"]
    config = write_config(tmp_path, statistic="mean", resampling=schemes, block="auto", R=2)
    clean = simulate(config, tmp_path / "run")
    assert list(pd.read_csv(tmp_path / "run" / "coverage.csv").resampling.unique()) == schemes
    fdboot("merge", tmp_path / "run", "--out", tmp_path / "merged")
    assert (tmp_path / "merged" / "coverage.csv").read_bytes() == clean
    fdboot("plot", tmp_path / "run", "--out", tmp_path / "p.png")
    with_blocks_of_3 = simulate(config, tmp_path / "fresh", "--set", "block=3")
    assert simulate(config, tmp_path / "run", "--set", "block=3") == with_blocks_of_3 != clean
