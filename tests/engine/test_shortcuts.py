"""Stopping early and the compiled second level, against the plain loop over every resample."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fdboot_cli
from fdboot_cli.engine.contrasts import contrasts_of
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.levels import compiled_level, early_stopping
from fdboot_cli.engine.levels.bootstrap import double_bootstrap
from fdboot_cli.engine.levels.cells import Cell
from fdboot_cli.engine.methods import calibrated
from fdboot_cli.engine.metrics import METRICS, even, local
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.engine.schemes.auto import GaussianIfFew
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.engine.schemes.holes import WithHoles
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.statistics import statistic_named
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.inference import sharing
from fdboot_cli.inference.difference import contrasts_among

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

KINDS = {
    "continuous": lambda z: z,
    "discrete": lambda z: z.round() * 0.1,
    "sparse": lambda z: np.maximum(z - 1, 0),
    "one wild curve": lambda z: z + 1e6 * (np.arange(len(z)) == 1)[:, None],
}


@st.composite
def samples(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, points = draw(st.sampled_from([3, 8, 33, 70])), draw(st.sampled_from([2, 5, 40]))
    curves = KINDS[draw(st.sampled_from(list(KINDS)))](rng.normal(size=(n, points)))
    return Sample(curves, Grid(np.arange(points)), Tuning()), Stream(int(rng.integers(99)), n)


def cells_of(name, metrics, B1, B2):
    statistic = statistic_named(name)
    return [
        Cell(statistic, METRICS[m](statistic), *sizes) for m, *sizes in product(metrics, B1, B2)
    ]


def all_distances(source, cells, lowest_level=None):
    return [each.distances for each in double_bootstrap(source, cells, None, lowest_level)]


@given(
    st.integers(0, 2**64 - 1),
    st.tuples(st.integers(2, 10**5), st.integers(0, 10**7), st.integers(0, 10**6)),
    st.integers(0, 1),
    st.sampled_from(Purpose),
    st.just(0) | st.integers(0, 2**40),
)
def test_compiled_words_are_numpys(seed, key, group, purpose, start):
    stream = Stream(seed, *key, group)
    reader, numpys = stream.words(purpose, 9, start), stream.generator(purpose).bit_generator
    words = np.concatenate([reader.read(1), reader.read(2)])
    assert_array_equal(words, numpys.advance(9 * start).random_raw((3, 9)))


@pytest.mark.parametrize("name", ["mean", "variance", "sd"])
@given(samples())
def test_the_compiled_level_measures_what_the_loop_does(name, case):
    source, cells = SCHEMES["iid"](*case), cells_of(name, ["auto"], [37], [45])
    assert compiled_level.serves(source, cells[0])
    (compiled,) = all_distances(source, cells)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiled_level, "_MOST_CURVES", 0)
        (looped,) = all_distances(source, cells)
    assert_allclose(compiled.second, looped.second, rtol=1e-8, atol=2.0**-23)
    assert_array_equal(compiled.own_ranks, looped.own_ranks)


@st.composite
def comparisons(draw):
    """A source of one to four groups and its cell, as any question would make them."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    scheme = draw(st.sampled_from([Plain, WithHoles, Gaussian, GaussianIfFew]))
    groups, panels, paired = draw(st.integers(1, 4)), draw(st.integers(1, 2)), draw(st.booleans())
    sizes = rng.choice([2, 3, 6, 11, 16], 1 if paired else groups).repeat(groups if paired else 1)
    # Beside a wild curve, only plain resamples keep all their digits.
    kinds = [name for name in KINDS if scheme is Plain or "wild" not in name]
    grid, kind = Grid(np.arange(18), panels), KINDS[draw(st.sampled_from(kinds))]
    holes = 0 if scheme is Plain else draw(st.sampled_from([0, 0.3]))
    samples = {}
    for k, n in enumerate(sizes):
        curves = kind(rng.normal(size=(n, len(grid)))) * np.repeat([1, 100][:panels], 18)
        curves[:, :6] *= draw(st.sampled_from([1, 2.0**-8]))
        curves[:, 1:][rng.random((n, len(grid) - 1)) < holes] = np.nan
        samples[str(k)] = Sample(curves, grid, Tuning())
    name = draw(st.sampled_from(["mean", "variance", "sd"])) if scheme is Plain else "mean"
    statistic, stream = statistic_named(name), Stream(int(rng.integers(99)), 1)
    source = scheme.of(samples["0"], stream)
    if groups > 1:
        source = contrasts_of(samples, contrasts_among(list(samples)), scheme, stream, paired)
        statistic = statistic.signed()
    contrasts = draw(st.sampled_from([1, source.grid.panels // panels]))
    metric = local(even(statistic.steadying, statistic.spread_power or 1, contrasts))
    metric = draw(st.sampled_from([metric, METRICS["auto"](statistic)]))
    return source, Cell(statistic, metric, 37, 45)


@settings(max_examples=150)
@given(comparisons())
def test_the_compiled_level_serves_groups_panels_holes_and_normal_curves(case):
    source, cell = case
    assert compiled_level.serves(source, cell)
    (compiled,), (ranked,) = (all_distances(source, [cell], lowest) for lowest in (None, 0.5))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiled_level, "_MOST_CURVES", 0)
        (looped,) = all_distances(source, [cell])
    assert_allclose(compiled.second, looped.second, rtol=1e-5, atol=2.0**-23)
    assert_array_equal(compiled.own_ranks, looped.own_ranks)
    assert_array_equal(ranked.own_ranks, looped.own_ranks)


@settings(max_examples=30)
@given(
    samples(),
    st.sampled_from(["mean", "variance", "median", "median_fm"]),
    st.sampled_from([("auto",), ("Linf",), ("auto", "L2")]),
    st.sampled_from([((99,), (99,)), ((59, 120), (130, 40))]),
    st.sampled_from([(0.95,), (0.8, 0.9, 0.99)]),
)
def test_stopping_early_changes_no_cutoff(case, name, metrics, sizes, levels):
    source, cells = SCHEMES["iid"](*case), cells_of(name, metrics, *sizes)
    early, full = (all_distances(source, cells, lowest) for lowest in (levels[0], None))
    for pair in zip(early, full, strict=True):
        for got, expected in zip(*(calibrated(each, levels) for each in pair), strict=True):
            assert_array_equal(got, expected)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("worth_processes", [0, np.inf])
def test_the_band_is_the_full_computations_for_any_jobs(worth_processes, smooth, monkeypatch):
    curves = np.exp(np.random.default_rng(0).normal(size=(25, 6)))
    options = {"statistic": ["mean", "quantile_0.7"], "B1": 99, "B2": 79, "smooth": smooth}
    with monkeypatch.context() as patch:
        patch.setattr(early_stopping, "_WORTH_STOPPING", 1)
        patch.setattr(compiled_level, "_MOST_CURVES", 0)
        full = fdboot_cli.bands(curves, **options).to_frame()
    monkeypatch.setattr(sharing, "_PART_SECONDS", 1e-4)
    monkeypatch.setattr(sharing, "_WORTH_PROCESSES_SECONDS", worth_processes)
    for jobs in (1, 2):
        got = fdboot_cli.bands(curves, **options, jobs=jobs).to_frame()
        pd.testing.assert_frame_equal(got, full, check_exact=True)


def test_most_calls_of_a_users_function_are_spared():
    calls = []
    curves = np.random.default_rng(0).normal(size=(40, 6))
    fdboot_cli.bands(curves, None, lambda x: calls.append(0) or x.sum(axis=0), B1=999, B2=399)
    assert len(calls) < 999 * 399 / 3.5
