"""The default band, and the warnings, on the awkward curves that people have."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fdboot_cli import BootstrapWarning, bands
from fdboot_cli.datasets import weather
from fdboot_cli.engine.statistics import STATISTICS
from fdboot_cli.simulation.processes.shapes import SHAPES

QUICK = {"B1": 199, "B2": 99}
NUMBERS = ["estimate", "lower", "upper"]


def double(*args, **options):
    """The band to report, and all that was said against it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BootstrapWarning)
        frame = bands(*args, **options).to_frame()
    return frame[frame.method == "double"], " ".join(str(each.message) for each in caught)


def drawn(name, n, seed=0):
    return SHAPES[name].draw(SHAPES[name].grid, n, np.random.default_rng(seed))


def walks(starts):
    curves = np.random.default_rng(0).normal(size=(30, 40)).cumsum(axis=1)
    curves[:, 0] = starts
    return curves


@pytest.mark.parametrize("starts", [[1, 1e-4, *[0] * 28], [0.1 + 0.2] * 2 + [0.3] * 28, [0] * 30])
def test_one_nearly_constant_point_does_not_set_the_width(starts):
    band, said = double(walks(starts))
    errors = walks(starts).std(axis=0, ddof=1) / np.sqrt(30)
    assert 2.5 < ((band.upper - band.lower) / 2)[20:].mean() / errors[20:].mean() < 3.6
    assert (band.upper > band.lower).all() and not said


@pytest.mark.parametrize("name", SHAPES)
def test_lifelike_curves_get_a_tight_band_and_supt_says_why_it_fails(name):
    curves = drawn(name, 30)
    band, said = double(curves)
    assert (band.upper - band.lower).mean() < 16 * (curves.std(axis=0) / np.sqrt(30)).mean()
    assert "far below zero" in said if name == "rain" else not said
    _, said = double(curves, metric="supt")
    assert "far too wide" in said and 'metric="auto"' in said and "too narrow" not in said


def test_supt_names_the_point_that_rules_and_those_without_width():
    _, said = double(walks([1, 1e-4, *[0] * 28]), np.arange(40) + 5, metric="supt")
    assert "ruled by the point at t = 5 " in said and "too narrow" not in said
    assert "no width at 1 of 40 points (1)" in double(walks([0] * 30), metric="supt")[1]
    assert not double(walks(np.random.default_rng(1).normal(size=30)), metric="supt")[1]


def test_the_weather_bands():
    curves = weather.load("temperature").values
    (variance, _), (sd, _) = (double(curves, None, name) for name in ("variance", "sd"))
    assert variance.lower.min() > 1
    assert_allclose(sd[NUMBERS] ** 2, variance[NUMBERS], rtol=1e-6)


@pytest.mark.parametrize("name", [*STATISTICS, "quantile_0.8"])
@pytest.mark.parametrize("shape", [(12, 3), (25, 8)])
def test_the_unit_of_discrete_data_only_scales_the_band(name, shape):
    counts = np.random.default_rng(1).poisson(2, shape)
    (whole, said), (tenths, said_too) = (
        double(x, None, name, **QUICK) for x in (counts, 0.1 * counts)
    )
    power = 2 if name == "variance" else 1
    assert_allclose(tenths[NUMBERS], whole[NUMBERS] * 0.1**power, rtol=1e-9, atol=1e-12)
    assert said == said_too


def test_sizes_follow_the_metric():
    curves = walks(np.random.default_rng(1).normal(size=30))
    assert "B1 = 1999, B2 = 399, iid resampling, metric auto" in repr(bands(curves))
    assert "B1 = 199, B2 = 99" in repr(bands(curves, metric="Linf"))


def test_a_quantile_beyond_the_curves_is_said():
    assert "beyond what 35 curves" in double(drawn("peak", 35), None, "quantile_0.9", **QUICK)[1]
    assert "beyond what" not in double(drawn("peak", 100), None, "quantile_0.9", **QUICK)[1]


def test_ties_that_mislead_the_fm_depth_are_said():
    curves = np.where(np.random.default_rng(0).random((20, 30)) < 0.03, 99.0, 100.0)
    curves[7] = 60
    band, said = double(curves, None, "median_fm", **QUICK)
    assert (band.estimate == 60).all() and "ties make 'row 7'" in said and "median_mbd" in said
    assert "trimmed_mean_mbd" in double(curves, None, "trimmed_mean_fm", **QUICK)[1]
    band, said = double(curves, None, "median_mbd", **QUICK)
    assert band.estimate.min() >= 99 and "ties make" not in said
    temperatures = weather.load("temperature").values
    assert (
        "ties" not in double(temperatures, None, ["median_fm", "trimmed_mean_fm"], B1=19, B2=1)[1]
    )
