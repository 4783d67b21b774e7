import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from fdboot_cli.engine.estimates import as_one_batch
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.kernels.counting import draws_per_word
from fdboot_cli.engine.kernels.normals import box_muller
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.smooth import Smooth
from fdboot_cli.engine.statistics import STATISTICS
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.engine.tuning import Tuning


def sample_of(n, points, seed=0, beta=0.05):
    curves = np.random.default_rng(seed).normal(size=(n, points)).cumsum(axis=1)
    return Sample(curves, Grid(np.arange(points)), Tuning(beta=beta))


def drawn(scheme, *which):
    samples = (each.sample for each in scheme.resamples(np.arange(*which)))
    return np.array([each.curves[each.slots] for each in samples])


def summarised(scheme, count, *names):
    statistics = tuple(STATISTICS[name] for name in names)
    results = as_one_batch(scheme.estimates(statistics, count, scheme.batch_size))
    return [each.curves for each in results.values()]


@given(st.integers(2, 700), st.integers(0, 2**64 - 1))
def test_draws_are_the_leading_digits_of_each_word(n, seed):
    stream, per_word = Stream(seed, n), draws_per_word(n)
    words = stream.words(Purpose.INDICES, -(-n // per_word), 0).read(1)[0].tolist()
    digits = [(word * n**k % 2**64 >> 32) * n >> 32 for k in range(per_word) for word in words]
    sample = sample_of(n, 2)
    assert_array_equal(drawn(Plain(sample, stream), 0, 1)[0], sample.curves[sorted(digits[:n])])


@pytest.mark.parametrize("n", [3, 16, 35, 100, 300])
def test_counts_are_multinomial(n):
    scheme = Plain(Sample(np.eye(n), Grid(np.arange(n)), Tuning()), Stream(0, n))
    counts = np.rint(summarised(scheme, 20_000, "mean")[0] * n)
    assert stats.chisquare(counts.sum(axis=0)).pvalue > 1e-4
    assert_allclose(np.cov(counts.T), np.eye(n) - 1 / n, atol=0.05)
    assert np.mean(counts == 0) == pytest.approx((1 - 1 / n) ** n, abs=0.005)


@given(st.lists(st.integers(-(2**31), 2**31 - 1), min_size=80, max_size=80))
def test_box_muller_equals_its_formula(words):
    halves, normals = np.array([words], np.int32), np.empty((1, 80), np.float32)
    box_muller(normals, halves)
    uniform = (np.abs(halves[0, :40].astype(np.float32)) + np.float32(0.5)).astype(float) / 2**31
    radius, angle = np.sqrt(-2 * np.log(uniform)), np.pi * halves[0, 40:] / 2**31
    assert_allclose(normals[0], np.r_[radius * np.cos(angle), radius * np.sin(angle)], atol=5e-6)


def test_normals_are_independent_and_gaussian():
    normals = Stream(0, 2).normals(Purpose.NOISE, 7, 0).read(50_000)
    assert stats.kstest(normals.ravel(), "norm").pvalue > 1e-3
    assert_allclose(np.cov(normals.T), np.eye(7), atol=0.025)
    assert_allclose(np.corrcoef(normals.T**2), np.eye(7), atol=0.025)


@pytest.mark.parametrize("scheme", [Plain, Smooth])
@given(st.integers(0, 70), st.integers(1, 40), st.integers(1, 5))
def test_a_resample_is_the_same_whichever_others_are_drawn(scheme, start, count, step):
    draws = scheme(sample_of(9, 5), Stream(1, 9))
    assert_array_equal(
        drawn(draws, start, start + count, step), drawn(draws, 0, start + count)[start::step]
    )


@pytest.mark.parametrize("scheme", [Plain, Smooth])
@pytest.mark.parametrize(("n", "points"), [(9, 40), (60, 37)])
def test_summaries_are_of_those_resamples_and_ignore_count_and_company(scheme, n, points):
    draws = scheme(sample_of(n, points), Stream(1, n))
    together = dict(zip(STATISTICS, summarised(draws, 530, *STATISTICS), strict=True))
    resamples = drawn(draws, 0, 530)
    assert_allclose(together["mean"], resamples.mean(axis=1), atol=1e-12)
    assert_allclose(together["variance"], resamples.var(axis=1, ddof=1), rtol=1e-10)
    for name, values in together.items():
        assert_array_equal(summarised(draws, 33, name)[0], values[:33])


@pytest.mark.parametrize(("n", "points"), [(4, 6), (12, 5)])
def test_smoothing_adds_independent_noise_of_covariance_beta_s(n, points):
    sample = sample_of(n, points, beta=0.3)
    sample.curves[:, 2] = 0.1
    sample.curves[:, 4] = sample.curves[:, 3]  # singular, whatever n is
    noise = drawn(Smooth(sample, Stream(0, n)), 0, 6000) - drawn(
        Plain(sample, Stream(0, n)), 0, 6000
    )
    expected = 0.3 * np.cov(sample.curves.T)
    assert_array_equal(noise[:, :, 2], 0)
    assert_allclose(noise[:, :, 4], noise[:, :, 3], atol=1e-4)
    assert_allclose(
        np.cov(noise[:, :3].reshape(6000, -1).T),
        np.kron(np.eye(3), expected),
        atol=0.07 * expected.max(),
    )
    assert_allclose(n * np.cov(noise.mean(axis=1).T), expected, atol=0.07 * expected.max())
