"""How noisy one curve is, and how far that noise moves its peak and its baseline."""

import math

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.preparing import steps
from fdboot_cli.preparing.options import Steps

_FEWEST_DIFFERENCES = 5
_KEPT = 0.9  # of the differences; the largest may come from a sharp feature of the curve
_MEAN_OF_KEPT = 0.657  # for the absolute values of standard normal numbers
_HALF_WIDTHS = 2.355  # standard deviations, over which a bell is above half its height


def noise_left(times: Floats, unfiltered: Floats, chosen: Steps) -> float:
    """Estimate the standard deviation of the white noise that is left in a curve after --lowpass.

    Third differences remove a smooth curve, and multiply the variance of white noise by 20. The
    answer is NaN if the curve has too few points.
    """
    sizes = np.abs(np.diff(unfiltered, 3))
    sizes = np.sort(sizes[np.isfinite(sizes)])
    if len(sizes) < _FEWEST_DIFFERENCES:
        return math.nan
    noise = sizes[: round(_KEPT * len(sizes))].mean() / _MEAN_OF_KEPT / math.sqrt(20)
    if chosen.lowpass:
        passed = 2 * chosen.lowpass * np.median(np.diff(times))  # a share of all frequencies
        noise *= math.sqrt(passed) * min(2 * passed, 1) ** (chosen.derivative or 0)
    return float(noise)


def lift_of_peak(times: Floats, values: Floats, noise: float, lowpass: float | None) -> float:
    """Estimate how far noise raises the largest of the values above the curve's true peak.

    Rough noise raises it by about one standard deviation. Weak or smooth noise only tilts the
    top, which raises it by the variance of the noise's slope over twice the curvature. That
    curvature is taken from a bell of the same height and width.
    """
    known = values[np.isfinite(values)]
    height = np.ptp(known)
    if not (height > 0 and noise > 0):
        return noise
    step = np.median(np.diff(times))
    width = step * np.sum(known > known.min() + height / 2) / _HALF_WIDTHS
    highest_frequency = 2 * math.pi * lowpass if lowpass else math.pi / step
    slope_variance = (noise * highest_frequency) ** 2 / 3
    return float(min(noise, slope_variance * width**2 / (2 * height)))


def error_of_baseline(times: Floats, values: Floats, first: float, last: float) -> float:
    """Give a number that varies from curve to curve as the error of the baseline's mean does.

    It is half the difference between the baseline's halves. For a baseline of one point, it is
    the second difference there, scaled to the variance of one value.
    """
    known = np.isfinite(values)
    places = np.flatnonzero(steps.within(times, first, last)[known])
    values = values[known]
    if len(places) > 1:
        early, late = np.array_split(values[places], 2)
        return float(early.mean() - late.mean()) * math.sqrt(len(early) * len(late)) / len(places)
    if len(values) < 3:
        return math.nan
    start = int(np.clip(places[0] - 1, 0, len(values) - 3))
    return float(np.diff(values[start : start + 3], 2)[0]) / math.sqrt(6)
