import pickle
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fdboot_cli.datasets import weather
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.batches.written_out import WrittenOut
from fdboot_cli.engine.depths import DEPTHS
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.metrics import METRICS
from fdboot_cli.engine.sample import Resample, Sample
from fdboot_cli.engine.statistics import STATISTICS, statistic_named
from fdboot_cli.engine.tuning import Tuning

import obvious

SHAPES = {
    "continuous": lambda x, rng: x,
    "tied": lambda x, rng: x.round(),
    "duplicate curves": lambda x, rng: x[rng.integers(len(x) // 2 + 1, size=len(x)) % len(x)],
    "constant columns": lambda x, rng: np.where(rng.random(x.shape[1]) < 0.4, 0.1, x),
    "all equal": lambda x, rng: np.full_like(x, 0.3),
    "near 1e9": lambda x, rng: x + 1e9,
    "one wild curve": lambda x, rng: x + 1e15 * (np.arange(len(x)) == 3)[:, None],
    "closer than singles": lambda x, rng: x.round() + 1e-8 * rng.normal(size=x.shape),
}


@st.composite
def cases(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, points = (
        draw(st.integers(2, 24) | st.sampled_from([32, 33, 70])),
        draw(st.sampled_from([2, 3, 4, 7, 32, 45])),
    )
    grid = obvious.even_grid(points)
    if draw(st.booleans()):
        grid = list(accumulate(Fraction(int(k), 10) for k in rng.integers(1, 4, points)))
    shape = draw(st.sampled_from(list(SHAPES)))
    curves = SHAPES[shape](rng.normal(size=(n, points)), rng)
    gamma, alpha = draw(st.sampled_from([0, 0.05, 0.2, 0.5])), draw(st.sampled_from([0.2, 0.5, 1]))
    return Sample(curves, Grid(obvious.floats(grid)), Tuning(gamma, alpha)), grid, rng, shape


def depths(name, sample):
    return DEPTHS[name].of(sample.curves, sample)


def assert_matches(name, got, resample, grid, tuning):
    expected = obvious.statistic(name, resample, grid, tuning.gamma, tuning.alpha)
    if "median_" in name:
        assert_array_equal(got, expected)
    elif name in ("variance", "sd"):
        assert_allclose(got, expected, rtol=1e-10, atol=0)
    else:
        assert_allclose(got, expected, rtol=1e-14, atol=1e-12)


def rounding_decides(name, shape):
    """Here the radii differ only in digits that no order of summing preserves."""
    return "radius" in name and shape == "one wild curve"


@pytest.mark.parametrize("name", [*STATISTICS, "quantile_0.9"])
@given(cases(), st.booleans())
def test_counts_equal_the_materialised_resample(name, case, second_level):
    sample, grid, rng, shape = case
    if rounding_decides(name, shape):
        sample.tuning = Tuning(sample.tuning.gamma, 0.2)
    if second_level:
        sample = Resample(sample, rng.multinomial(sample.n, np.full(sample.n, 1 / sample.n)))
    draws = sample.slots[rng.integers(sample.n, size=(35, sample.n))]
    counts = np.array([np.bincount(row, minlength=sample.distinct) for row in draws])
    values = statistic_named(name).value(Counted.from_rows(sample, counts))
    for h in (0, 7, 31, 34):
        assert_matches(name, values[h], sample.curves[np.sort(draws[h])], grid, sample.tuning)


@pytest.mark.parametrize("name", [*STATISTICS, "quantile_0.9"])
@given(cases())
def test_written_out_equals_the_obvious(name, case):
    sample, grid, _, shape = case
    if rounding_decides(name, shape):
        sample.tuning = Tuning(sample.tuning.gamma, 0.2)
    value = statistic_named(name).value(WrittenOut(sample, sample.curves.T.copy()))[0]
    assert_matches(name, value, sample.curves, grid, sample.tuning)


@pytest.mark.parametrize("name", DEPTHS)
@given(st.integers(0, 2**32), st.integers(4, 40))
def test_a_depths_kernels_keep_the_curves_that_its_plain_function_does(name, seed, n):
    rng = np.random.default_rng(seed)
    # Whole numbers leave the plain function nothing to round.
    sample = Sample(rng.integers(-99, 99, (n, 9)), Grid(np.arange(9)), Tuning(gamma=0.3))
    counted = Counted.from_rows(sample, rng.multinomial(n, np.full(n, 1 / n), size=35))
    for batch, size in ((counted, 35), (WrittenOut(sample, sample.curves.T.copy()), 1)):
        fast, plain = DEPTHS[name], replace(DEPTHS[name], kernels=None)
        assert_array_equal(batch.deepest_curve(fast)[:size], batch.deepest_curve(plain)[:size])
        assert_array_equal(batch.trimmed_median(fast)[:size], batch.trimmed_median(plain)[:size])


@pytest.mark.parametrize("name", ["mean", "variance", "sd"])
@given(cases())
def test_plug_in_errors(name, case):
    sample, _, rng, _ = case
    counts = rng.multinomial(sample.n, np.full(sample.n, 1 / sample.n), size=1)
    resample = sample.curves.repeat(counts[0], axis=0)
    for batch in (Counted.from_rows(sample, counts), WrittenOut(sample, resample.T.copy())):
        error = statistic_named(name).standard_error(batch)[0]
        assert_allclose(error, obvious.plug_in_error(name, resample), rtol=1e-8, atol=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "points", "depth"),
    [(700, 400, "fm"), (8191, 9, "fm"), (70_000, 3, "fm"), (700, 40, "radius"), (150, 900, "mbd")],
)
def test_sizes_past_sixteen_bits(n, points, depth):
    rng, grid = np.random.default_rng(n), obvious.even_grid(points)
    curves = rng.normal(size=(n, 1)) + 0.2 * rng.normal(size=(n, points))
    curves[:, 1] = curves[:, 1].round(1)
    sample = Sample(curves, Grid(obvious.floats(grid)), Tuning())
    counts = rng.multinomial(n, np.full(n, 1 / n), size=1)
    resample = curves.repeat(counts[0], axis=0)
    for batch in (Counted.from_rows(sample, counts), WrittenOut(sample, resample.T.copy())):
        for kind in ("median", "trimmed_mean", "trimmed_median"):
            name = f"{kind}_{depth}"
            assert_matches(name, statistic_named(name).value(batch)[0], resample, grid, Tuning())


def test_one_count_past_sixteen_bits():
    curves = np.array([[0.0, 0], [1, 1], [5, 5]])
    batch = Counted.from_rows(Sample(curves, Grid([0, 1]), Tuning()), np.array([[100, 70_000, 9]]))
    for name in ("median_radius", "trimmed_median_radius", "trimmed_mean_radius", "median_mbd"):
        assert_array_equal(statistic_named(name).value(batch)[0], [1, 1])


@given(st.integers(0, 2**32))
def test_grid_with_no_common_unit(seed):
    rng = np.random.default_rng(seed)
    grid = [Fraction(t) for t in rng.uniform(0.5, 1, 9).cumsum()]
    sample = Sample(rng.normal(size=(11, 9)).round(), Grid(obvious.floats(grid)), Tuning())
    assert_allclose(depths("fm", sample), obvious.floats(obvious.fm_depths(sample.curves, grid)))
    assert_allclose(depths("mbd", sample), obvious.mbd_depths(sample.curves, grid))


def test_weather_depths_equal_the_reference():
    reference = pd.read_csv(Path(__file__).parents[1] / "data" / "weather_depths.csv")
    curves = weather.load("temperature")
    sample = Sample(curves.values, Grid(curves.axis.points), Tuning())
    assert curves.names == list(reference["station"])
    assert_allclose(depths("fm", sample), reference["fm_depth"], rtol=1e-11)
    assert_allclose(-depths("radius", sample), reference["radius"], rtol=1e-11)


@pytest.mark.parametrize("points", [2, 3, 10, 11])
@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("decimals", [0, 12])
def test_mbd_agrees_with_scikit_fda(points, even, decimals):
    from skfda import FDataGrid
    from skfda.exploratory.depth import ModifiedBandDepth

    rng = np.random.default_rng(points)
    t = np.linspace(0, 1, points) if even else rng.uniform(0.5, 1, points).cumsum()
    curves = rng.normal(size=(15, points)).round(decimals)
    ours = depths("mbd", Sample(curves, Grid(t), Tuning()))
    assert_allclose(ours, ModifiedBandDepth()(FDataGrid(curves, t)), rtol=1e-12)


def test_a_spike_never_makes_a_curve_deeper_on_an_uneven_grid():
    grid = Grid([0, 1, 10, 100, 1000])
    for point in range(5):
        curves = np.random.default_rng(0).normal(size=(20, 5))
        before = depths("mbd", Sample(curves.copy(), grid, Tuning()))
        row = curves[:, point].argsort()[10]
        curves[row, point] = 50
        assert depths("mbd", Sample(curves, grid, Tuning()))[row] < before[row]


@given(st.integers(0, 2**32), st.integers(2, 40))
def test_distances_between_tenths_tie_as_those_between_whole_numbers(seed, n):
    whole = np.random.default_rng(seed).integers(-6, 7, size=(n, 4)).astype(float)
    exact, tenths = (
        Sample(curves, Grid(np.arange(4)), Tuning()).by_distance.values
        for curves in (whole, whole * 0.1)
    )
    assert_allclose(tenths * 100, exact, rtol=1e-12)
    assert len(np.unique(tenths)) == len(np.unique(exact))


def test_rows_that_behave_differently_are_not_equal():
    variance, balanced = STATISTICS["variance"], METRICS["balanced"]
    assert variance.signed() != variance == pickle.loads(pickle.dumps(variance))
    assert balanced(variance) == balanced(variance) != METRICS["auto"](variance)
    assert balanced(STATISTICS["mean"]) != balanced(STATISTICS["median"])
