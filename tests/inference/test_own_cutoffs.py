"""Each contrast has its own cut-off, and a band narrows where the curves are close."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fdboot_cli import bands, difference, predict, regress
from fdboot_cli.engine.local_scale import Evidence, local_weights
from fdboot_cli.engine.tails import Tails

import obvious

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

QUICK = {"B1": 399, "B2": 99}
NOISE = np.random.default_rng(3).normal(size=(120, 20))
# Ten points of about 0.3, and then ten that spread a thousand times as much.
SEASONS = np.c_[0.3 + 0.05 * NOISE[:30, :10], 100 * np.exp(0.5 * NOISE[:30, 10:])]


def widths(result):
    return result.upper - result.lower


def test_groups_of_two_cost_the_large_groups_no_more_than_any_other_group_would():
    large = {"control": NOISE[:26], "drug": NOISE[26:56] + 1.2}
    groups = large | {"a": NOISE[56:58], "b": 3 * NOISE[58:60]}
    alone = difference(large, control="control", **QUICK)
    together = difference(groups, control="control", **QUICK)
    assert 1 < widths(together)[0].mean() / widths(alone).mean() < 1.3
    assert together.p_value < 0.003


def test_the_metric_balanced_keeps_one_cutoff_for_all_contrasts():
    groups = {"a": NOISE[:26], "b": NOISE[26:56], "c": NOISE[56:59]}

    def cutoffs(metric):
        said = repr(difference(groups, metric=metric, verbose=True, **QUICK))
        return {line for line in said.splitlines() if "single: cut-off" in line}

    assert len(cutoffs("balanced")) == 1
    assert len(cutoffs("auto")) == 3


@given(st.integers(0, 999), st.integers(2, 5))
def test_the_common_scale_gives_light_and_heavy_tails_about_one_rank(seed, contrasts):
    rng = np.random.default_rng(seed)
    indices = np.linspace(0.1, 1, contrasts)[:, None]
    pilot, fresh = rng.random((2, contrasts, 20_000)) ** -indices
    tails = Tails.fitted_to(pilot)
    joined = tails.joined(fresh)
    expected = (fresh / tails.starts[:, None]) ** tails.exponents[:, None]
    assert_allclose(joined[0], expected.max(axis=0))
    cutoffs = tails.cutoffs(np.quantile(joined, [0.95], axis=1))
    assert_allclose((fresh > cutoffs).mean(axis=1), 0.05 / contrasts, rtol=0.4)


@given(st.integers(0, 999), st.integers(2, 45), st.integers(1, 3))
def test_the_weights_are_those_of_a_plain_running_maximum(seed, points, panels):
    rng = np.random.default_rng(seed)
    errors = np.exp(2 * rng.normal(size=(panels, points)).cumsum(axis=1))
    errors[:, 1:][rng.random((panels, points - 1)) < 0.05] = np.nan
    counts = rng.integers(2, 30, (panels, points)).astype(float)
    shared = rng.random((panels, points)) < 0.05
    found = local_weights(errors.reshape(1, -1), Evidence(counts.ravel(), shared.ravel()), panels)
    scales = np.array(list(map(obvious.local_scale, errors, counts, shared)))
    assert_allclose(found.reshape(panels, points), scales.max(axis=1, keepdims=True) / scales)


def test_a_value_is_shared_if_over_half_of_the_curves_that_have_the_point_have_it():
    curves = np.array([[0, 0, 1, np.nan], [0, 0, 1, np.nan], [0, 1, np.nan, np.nan], [5, 2, 3, 1]])
    evidence = Evidence.of(curves)
    assert evidence.shared.tolist() == [True, False, True, True]
    assert evidence.counts.tolist() == [4, 4, 3, 1]


@pytest.mark.parametrize(
    "ask",
    [
        lambda curves: bands(curves, **QUICK),
        lambda curves: bands(curves, statistic="sd", **QUICK),
        lambda curves: bands(curves, statistic="median", **QUICK),
        lambda curves: difference(curves[:15], curves[15:], **QUICK),
        lambda curves: difference(curves[:15], curves[15:], paired=True, **QUICK),
        lambda curves: regress(curves, "x", {"x": NOISE[30:60, 0]}, B1=399),
        predict,
    ],
)
def test_a_loud_season_does_not_swamp_a_quiet_one(ask):
    assert widths(ask(SEASONS))[:8].mean() < 3 * widths(ask(SEASONS[:, :10])).mean()


def test_an_even_spread_and_rare_counts_keep_the_band_of_the_metric_balanced():
    rare_counts = np.random.default_rng(0).poisson(np.repeat([0.02, 5], 10), (30, 20))
    for curves in (NOISE[:30], rare_counts):
        assert_allclose(
            bands(curves, **QUICK).upper, bands(curves, metric="balanced", **QUICK).upper
        )


def test_a_point_that_few_curves_reach_does_not_widen_the_others():
    a, b = NOISE[:60, :7].copy(), NOISE[60:, :7].copy()
    a[5:, -1] = b[5:, -1] = np.nan
    with_it = widths(difference(a, b, missing="keep", **QUICK))
    without = widths(difference(a[:, :-1], b[:, :-1], **QUICK))
    assert_allclose(with_it[:-1], without, rtol=0.12)
