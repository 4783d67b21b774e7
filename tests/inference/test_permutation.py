"""`difference --resampling permutation`, against shuffles that are written out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fdboot_cli import BootstrapWarning, InputError, bands, difference, simulate
from fdboot_cli.engine.contrasts import Contrast, contrasts_of
from fdboot_cli.engine.estimates import as_one_batch
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.permutation import Permutation
from fdboot_cli.engine.statistics import MEAN
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.engine.tuning import Tuning

A, B = np.random.default_rng(0).normal(size=(2, 12, 6)) + np.array(
    [[[0, 0, 3, 3, 0, 0]], [[0] * 6]]
)
OPTIONS = {"resampling": "permutation"}


def check_resamples(groups, paired, written_out):
    samples = {str(k): Sample(x, Grid(range(4)), Tuning()) for k, x in enumerate(groups)}
    source = contrasts_of(samples, [Contrast("0", "1")], Permutation, Stream(3, 9), paired)
    found = as_one_batch(source.estimates((MEAN,), 40, 32))[MEAN]
    for b, resample in zip([1, 35], source.resamples(np.array([1, 35])), strict=True):
        parts = written_out(b)
        assert_allclose(found.curves[b], parts[0].mean(0) - sum(x.mean(0) for x in parts[1:2]))
        assert_allclose(found.errors[b] ** 2, sum(x.var(0, ddof=1) / len(x) for x in parts[:2]))
        assert_allclose(resample.estimate((MEAN,))[MEAN].errors[0], found.errors[b])


@given(st.integers(0, 999), st.lists(st.integers(2, 7), min_size=2, max_size=4))
def test_groups_are_dealt_the_centred_curves(seed, sizes):
    groups = np.split(
        np.random.default_rng(seed).normal(size=(sum(sizes), 4)), np.cumsum(sizes)[:-1]
    )
    pool = np.concatenate([x - x.mean(axis=0) for x in groups])
    orders = Stream(3, 9).words(Purpose.ORDER, len(pool), 0).read(40).argsort(axis=1)
    owners = np.repeat(range(len(sizes)), sizes)[orders]
    check_resamples(
        groups,
        False,
        lambda b: [x.mean(axis=0) + pool[owners[b] == k] for k, x in enumerate(groups)],
    )


@given(st.integers(0, 999), st.integers(3, 9))
def test_pairs_centred_differences_get_random_signs(seed, n):
    a, b = np.random.default_rng(seed).normal(size=(2, n, 4))
    mean, signs = (a - b).mean(axis=0), Stream(3, 9).signs(n, 0, 40)
    check_resamples([a, b], True, lambda h: [mean + signs[h, :, None] * (a - b - mean)])


@pytest.mark.parametrize("paired", [False, True])
def test_the_output_states_the_assumption_and_has_one_level_unless_asked(paired):
    result = difference(A, B, paired=paired, **OPTIONS)
    assert result.intervals == [(3, 4)] and "B2" not in result.methods
    assert "differ only by a shift" in " ".join(result.notes)
    assert "B2 = 99" in difference(A, B, paired=paired, B1=199, B2=99, **OPTIONS).methods


def test_a_p_value_is_never_below_what_the_arrangements_allow():
    with pytest.warns(BootstrapWarning) as said:
        few = difference(A[:3] + 50, B[:3], **OPTIONS)
    assert few.p_value == 0.1 and not few.intervals
    assert "Leave out resampling=" in " ".join(str(each.message) for each in said)
    assert difference(A[:7] + 50, B[:7], paired=True, **OPTIONS).p_value >= 2 / 2**7


def test_what_it_cannot_serve_is_refused():
    with pytest.raises(InputError, match=r"serves only `fdboot\.difference`"):
        bands(A, **OPTIONS)
    with pytest.raises(InputError, match="serves only the mean"):
        difference(A, B, statistic="median", **OPTIONS)
    with pytest.raises(InputError, match="Add `against`"):
        simulate({"n": 8, "B1": 99, "R": 2, **OPTIONS})


def test_the_runner_measures_it():
    config = {"n": 8, "B1": 99, "R": 100, "levels": 0.9, "process": {"points": 6}, **OPTIONS}
    (row,) = simulate(config | {"against": {"shift": 3}}, jobs=1).itertuples()
    assert 0.8 < row.coverage < 0.99 and row.power == 1
