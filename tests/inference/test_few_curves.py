"""Gaussian resamples for a few curves, and p-values that the data support."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fdboot_cli import BootstrapWarning, InputError, bands, difference
from fdboot_cli.engine.estimates import as_one_batch
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.engine.schemes.holes import WithHoles, fewest_for_band
from fdboot_cli.engine.statistics import MEAN
from fdboot_cli.engine.streams import Stream
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.inference.settings import Settings

QUICK = {"B1": 199, "B2": 99}
X, Y = np.random.default_rng(0).normal(size=(2, 40, 6)).cumsum(axis=2)
quietly = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")


def scheme_of(kind, x, seed=0):
    return kind(Sample(x, Grid(np.arange(x.shape[1])), Tuning()), Stream(seed, len(x)))


@pytest.mark.parametrize("n", [3, 9])
def test_gaussian_resamples_have_the_samples_mean_and_covariance(n):
    means = as_one_batch(scheme_of(Gaussian, X[:n]).estimates((MEAN,), 40_000, 1024))[MEAN].curves
    assert_allclose(means.mean(axis=0), X[:n].mean(axis=0), atol=0.04)
    assert_allclose(np.cov(means.T) * n, np.cov(X[:n].T), atol=0.03 * X[:n].var(axis=0).max() * 2)


@quietly
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(
    st.sampled_from([Gaussian, WithHoles]), st.integers(2, 12), st.integers(0, 99), st.booleans()
)
def test_batches_equal_the_mean_and_error_of_each_resample(kind, n, seed, holes):
    x = X[:n].copy()
    x[2:][np.random.default_rng(seed).random(x[2:].shape) < 0.4 * holes] = np.nan
    scheme = scheme_of(kind, x, seed)
    means, errors = as_one_batch(scheme.estimates((MEAN,), 36, 32))[MEAN]
    banded = np.isfinite(x).sum(axis=0) >= fewest_for_band(n)
    for b, child in enumerate(scheme.resamples(np.arange(36))):
        rows = child.sample.curves[child.sample.slots]
        counts = np.isfinite(rows).sum(axis=0)
        error = np.where(banded, np.nanstd(rows, axis=0, ddof=1) / np.sqrt(counts), np.nan)
        assert_allclose(means[b], np.nanmean(rows, axis=0), atol=1e-9)
        assert_allclose(errors[b], error, atol=1e-6)
        assert_allclose(child.estimate((MEAN,))[MEAN].curves[0], means[b], atol=1e-9)


@quietly
def test_auto_is_gaussian_only_for_the_default_mean_of_under_ten_curves():
    def same(n, resampling, **options):
        frames = (bands(X[:n], resampling=r, **QUICK, **options) for r in ("auto", resampling))
        return next(frames).to_frame().equals(next(frames).to_frame())

    assert same(9, "gaussian") and not same(9, "iid") and same(10, "iid")
    assert same(5, "iid", metric="balanced") and same(5, "iid", statistic="median")


@pytest.mark.parametrize("missing", ["error", "keep"])
@pytest.mark.filterwarnings("ignore:the band is too wide")
def test_a_large_group_beside_a_small_one_resamples_itself(missing):
    large = Y.copy()
    large[:9, 0] = np.nan if missing == "keep" else large[:9, 0]
    mixed, normal = (
        difference(X[:4], large, resampling=each, missing=missing, **QUICK)
        for each in ("auto", "gaussian")
    )
    assert "auto resampling" in repr(mixed)
    widths = [each.to_frame().eval("upper - lower")[:6] for each in (mixed, normal)]
    assert_allclose(*widths, rtol=0.2)
    assert not widths[0].equals(widths[1])


@pytest.mark.filterwarnings("ignore:the band is too wide")
def test_few_curves_say_what_they_assume_and_other_statistics_warn():
    assert "assumes roughly normal curves" in repr(bands(X[:3], **QUICK))
    with pytest.warns(BootstrapWarning) as caught:
        bands(X[:6], statistic="sd", **QUICK)
    assert any("6 curves are too few" in str(each.message) for each in caught)
    with pytest.raises(InputError, match="serves only the mean"):
        bands(X[:6], statistic="sd", resampling="gaussian")


@quietly
def test_no_significance_from_nothing():
    a, b = np.zeros((2, 20, 6))
    a[0] = 5
    nothing = [difference(a, b, **QUICK), difference(a, b, paired=True, **QUICK)]
    nothing.append(difference(X[:2], Y[:2], paired=True, metric="Linf"))
    nothing.append(difference(np.ones((3, 6)), b[:3], **QUICK))
    for result in nothing:
        assert result.p_value >= 0.05 and not result.intervals
    a[:12] = 5
    assert difference(a, b, **QUICK).p_value < 0.05


@quietly
def test_p_values_fall_with_the_effect_down_to_a_ten_thousandth():
    found = [difference(X[:20] + shift, Y[:20], **QUICK) for shift in (1, 1.8, 2.2, 30)]
    p = [each.p_value for each in found]
    assert p == sorted(p, reverse=True) and p[-1] < 0.001 < p[0]
    clearest = difference(X + 30, Y)
    assert clearest.p_value == 0.0001 and "p < 0.0001" in repr(clearest)


@quietly
@settings(max_examples=25)
@given(st.integers(0, 999), st.floats(0, 3), st.sampled_from([4, 14]), st.booleans(), st.booleans())
def test_stopping_early_changes_neither_the_band_nor_the_p_value(seed, shift, n, paired, three):
    samples = {"a": X[:n] + shift, "b": Y[:n]} | ({"c": Y[-n:]} if three else {})
    options = {"B1": 399, "B2": 79, "seed": seed, "paired": paired}
    early = difference(samples, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Settings, "lowest_level", lambda *given: None)
        whole = difference(samples, **options)
    assert early.to_frame().equals(whole.to_frame())
    assert_array_equal(early.p_values.p_value, whole.p_values.p_value)
    assert (early.p_value < 0.05) == (len(early.summary()) > 0)


@quietly
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_auto_calibrates_small_p_values_and_follows_level_one_for_large_ones(level):
    options = {"B1": 399, "B2": 79, "level": level}
    pairs = [(X[:20] + shift, Y[:20]) for shift in np.arange(0, 1.3, 0.1)]
    auto, exact = (
        np.array([difference(*pair, metric=name, **options).p_value for pair in pairs])
        for name in ("auto", "balanced")
    )
    small = exact < max(0.1, 1 - level)
    assert 2 < small.sum() < len(small) - 2
    assert_array_equal(auto[small], exact[small])
    assert (auto[~small] >= max(0.1, 1 - level)).all() and (auto[~small] != exact[~small]).any()
    assert auto == pytest.approx(exact, abs=0.1)
    assert difference(X[:20], X[:20], paired=False, **options).p_value == 1
