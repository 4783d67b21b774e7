import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fdboot_cli.engine.estimates import Cloud, Estimates
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.methods import METHODS, TIE_WEIGHTS, Distances
from fdboot_cli.engine.metrics import L2, METRICS
from fdboot_cli.engine.statistics import STATISTICS

import obvious

LEVELS = (0.35, 0.55, 0.7, 0.95)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("sides", [1, 2])
@given(st.integers(0, 2**32), st.sampled_from([9, 20, 50]), st.sampled_from(list(TIE_WEIGHTS)))
def test_methods_equal_their_definitions_under_heavy_ties(name, sides, seed, B2, ties):
    rng, shapes = np.random.default_rng(seed), ((), (20,), (20,), (20, B2))
    d0, first, own, second = (rng.integers(6, size=(*s, sides)) * 1.0 for s in shapes)
    distances, method = Distances(first.T, own.T, np.moveaxis(second, -1, 0)), METHODS[name]
    cutoffs = method.cutoffs(distances, LEVELS)
    expected = [obvious.coverage(name, d0, first, own, second, level, ties) for level in LEVELS]
    assert (
        list(method.coverage(distances, cutoffs, LEVELS, d0[:, None], TIE_WEIGHTS[ties]))
        == expected
    )


@pytest.mark.parametrize(
    ("name", "B1", "B2"),
    [("calibrated", 99, 99), ("calibrated", 199, 59), ("calibrated", 399, 99), ("fast", 199, 1)],
)
def test_a_pivotal_distance_gets_its_nominal_coverage(name, B1, B2):
    rng, levels, chances = np.random.default_rng(0), (0.5, 0.8, 0.9, 0.95), []
    for _ in range(3000):
        first = rng.random((1, B1))
        # A uniform d0 falls below a cut-off with a chance equal to the cut-off.
        cutoffs = METHODS[name].cutoffs(Distances(first, first, rng.random((1, B1, B2))), levels)
        chances.append(cutoffs.values[0])
    assert np.mean(chances, axis=0) == pytest.approx(levels, abs=0.004)


def test_saturation_is_flagged_only_when_the_level_runs_out():
    first = np.arange(1.0, 100)[None]
    second = np.tile(np.linspace(0, 80.5, 99), (1, 99, 1))
    cutoffs = METHODS["calibrated"].cutoffs(Distances(first, first, second), (0.5, 0.95))
    assert list(cutoffs.saturated) == [False, True]
    assert cutoffs.values[0, 1] == 99


@pytest.mark.parametrize("name", ["L2", "Linf", "supt"])
@given(st.integers(0, 2**32), st.sampled_from([2, 31, 32, 101]))
def test_distances_are_right_and_the_same_bits_for_the_same_pair(name, seed, points):
    rng, grid = np.random.default_rng(seed), obvious.even_grid(points)
    curves, errors = rng.normal(size=(5, points)), rng.random((1, points)).round(1)

    def distances(rows, centre):
        return METRICS[name](STATISTICS["mean"]).distance(
            Estimates(rows, errors), centre, Grid(obvious.floats(grid))
        )[0]

    got = distances(curves, curves[0])
    assert got == pytest.approx(
        [obvious.distance(name, x, curves[0], grid, errors[0])[0] for x in curves]
    )
    assert distances(curves[:1], curves[3])[0] == got[3]


@given(st.integers(0, 2**32))
def test_l2_band_is_the_envelope_within_each_cutoff(seed):
    rng = np.random.default_rng(seed)
    curves, distances = rng.normal(size=(21, 6)), rng.integers(1, 6, 20) * 1.0
    cloud, cutoffs = (
        Cloud(Estimates(curves[:1], curves[:1]), Estimates(curves[1:]), distances[None]),
        np.r_[3.0, 0, 5, 1],
    )
    for cutoff, lower, upper in zip(cutoffs, *L2.band(cloud, cutoffs[None]), strict=True):
        within = curves[np.r_[True, distances <= cutoff]]
        assert (lower == within.min(axis=0)).all() and (upper == within.max(axis=0)).all()


def test_a_pivot_with_two_sides_gets_its_nominal_coverage():
    rng, levels, chances = np.random.default_rng(0), (0.8, 0.95), []
    for _ in range(400):
        first, second = rng.random((2, 399)), rng.random((2, 399, 199))
        cutoffs = METHODS["calibrated"].cutoffs(Distances(first, first, second), levels)
        chances.append(cutoffs.values.prod(axis=0))
    assert np.mean(chances, axis=0) == pytest.approx(levels, abs=0.005)
