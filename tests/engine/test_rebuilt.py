"""The steps of `ties: rounding`, each against its obvious form."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.kernels.copies import sort_copies
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import rebuilt
from fdboot_cli.engine.schemes.iid import draw_counts
from fdboot_cli.engine.schemes.svd import thin_svd
from fdboot_cli.engine.statistics import statistic_named
from fdboot_cli.engine.streams import Stream
from fdboot_cli.engine.tuning import Tuning

import obvious

SHAPES = {
    "continuous": lambda x: x,
    "tied": np.round,
    "zero for a stretch": lambda x: x * (np.arange(x.shape[1]) % 3 > 0),
    "all equal": np.ones_like,
}


@st.composite
def matrices(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = draw(st.sampled_from([2, 5, 21, 22, 80])), draw(st.sampled_from([2, 12, 40]))
    return SHAPES[draw(st.sampled_from(list(SHAPES)))](rng.normal(size=size))


def level_one(curves):
    sample = Sample(curves, Grid(np.arange(curves.shape[1])), Tuning())
    return rebuilt.Rebuilt(sample, Stream(1, len(curves)))


@given(matrices())
def test_the_svd_is_one(matrix):
    left, sizes, right = thin_svd(matrix)
    identity = np.eye(min(matrix.shape))
    assert_allclose(sizes, np.linalg.svd(matrix, compute_uv=False), atol=1e-12)
    assert_allclose(left.T @ left, identity, atol=1e-13)
    assert_allclose(right @ right.T, identity, atol=1e-13)
    assert_allclose(left * sizes @ right, matrix, atol=1e-12)


@given(matrices(), st.integers(0, 70))
def test_a_rebuilt_resample_is_the_plain_one_but_for_rounding_and_is_sorted(curves, b):
    (source,) = level_one(curves).resamples(np.array([b]))
    plain, pool = source.sample, source.pool
    assert_allclose(pool.curves, plain.curves[plain.slots], rtol=0, atol=1e-12)
    order, values = pool.by_value
    assert_array_equal(values, np.sort(pool.curves.T))
    assert_array_equal(np.take_along_axis(pool.curves.T, order, axis=1), values)
    assert (np.sort(order) == np.arange(len(curves))).all()


@pytest.mark.parametrize(("moved", "sorts"), [(0.1, True), (5.0, False)])
def test_the_quick_sort_serves_until_copies_of_different_curves_pass(moved, sorts):
    rng = np.random.default_rng(0)
    curves = rng.permuted(np.tile(np.arange(30.0), (7, 1)), axis=1).T
    sources = np.sort(rng.integers(30, size=30)).astype(np.uint32)
    copies = (curves[sources] + moved * rng.integers(3, size=curves.shape)).copy()
    lists = np.empty((7, 30), np.uint32), np.empty((7, 30))
    assert sort_copies(*lists, copies, sources, curves.T.argsort().astype(np.uint32)) == sorts


@pytest.mark.parametrize("name", ["median_fm", "median_mbd"])
@given(matrices())
def test_the_deepest_curves_are_those_of_the_rebuilt_copies(name, curves):
    (source,), statistic = level_one(curves[:22]).resamples(np.array([3])), statistic_named(name)
    (results,) = source.estimates((statistic,), 3, 32)
    (batch,) = draw_counts(source.pool, source.stream, 0, 3, 32)
    grid = obvious.even_grid(curves.shape[1])
    for got, resample in zip(results[statistic].curves, batch.arrays(), strict=True):
        assert_array_equal(got, obvious.statistic(name, resample, grid))


def test_copies_are_rebuilt_as_scattered_as_independent_draws(monkeypatch):
    seen = []
    monkeypatch.setattr(rebuilt, "rebuilt", lambda curves: seen.append(curves[:, 0]) or curves)
    for source in level_one(np.arange(20.0).reshape(10, 2)).resamples(np.arange(500)):
        assert source.pool.n == 10
    steps = np.diff(seen[1:])
    assert np.mean(steps == 0) == pytest.approx(0.1, abs=0.02)
    assert np.mean(steps > 0) == pytest.approx(0.45, abs=0.02)


def test_the_limit_of_one_thread_reaches_scipys_lapack():
    script = (
        "import numpy, threadpoolctl\n"
        "from fdboot_cli.engine.schemes.svd import thin_svd\n"
        "from fdboot_cli.runtime.workers import one_blas_thread\n"
        "with one_blas_thread():\n"
        "    thin_svd(numpy.eye(9, 2))\n"
        "    assert all(each['num_threads'] == 1 for each in threadpoolctl.threadpool_info())\n"
    )
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
