"""The warning that a few curves, which get normal resamples, are clearly not normal."""

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.auto import FEWEST_FOR_PLAIN
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.inference.fitting import Fit
from fdboot_cli.inference.screening import thinned

_MOST_TIES = 0.2  # of the pairs of curves. Counts with a mean of 1 have 0.31, and of 3, 0.17
_LEAST_SKEWNESS = 0.3
_CHANCE = 0.02  # that normal curves are called skewed, in any group or panel
_ROUNDING = 1e-12  # relative; differences of decimals that are equal on paper differ by less
_ENOUGH = 20  # curves, from which the band was measured to hold for such values


def doubts_about_normality(fit: Fit, sample: Sample, samples: int, unit: str) -> Iterator[str]:
    """Warn if the fit drew normal resamples for values that are coarse or skewed.

    Parameters
    ----------
    fit, sample
        A fit, and one of the samples that it resampled.
    samples
        How many samples the question has. They share the chance of a false alarm.
    unit
        What a row of the sample is, such as a curve or a subject.
    """
    if sample.n >= FEWEST_FOR_PLAIN or Gaussian.title not in fit.kinds:
        return
    panels = sample.grid.by_panel(sample.curves).swapaxes(0, 1)
    chance = _CHANCE / (samples * len(panels))
    varying = [_where_varying(panel) for panel in panels]
    if any(_share_of_ties(values) > _MOST_TIES for values in varying):
        fact = "take only a few different values, as zeros and ones or small counts do"
    elif any(_is_skewed(values, chance) for values in varying):
        fact = "are clearly skewed"
    else:
        return
    yield (
        f"with only {sample.n} {unit}s, the band assumes roughly normal values, and these {fact}. "
        f"It may miss far more often than its level allows. Such values take about {_ENOUGH} "
        f"{unit}s, which are then resampled themselves."
    )


def _where_varying(values: Floats) -> Floats:
    """Take some points at which the curves differ, and scale each to run from 0 to 1."""
    lowest = np.fmin.reduce(values)
    ranges = np.fmax.reduce(values) - lowest
    points = thinned(np.flatnonzero(ranges > _ROUNDING * np.abs(lowest)))
    return np.asarray((values[:, points] - lowest[points]) / ranges[points])


def _share_of_ties(values: Floats) -> float:
    """Find how often two curves have the same value at a point."""
    first, second = np.triu_indices(len(values), 1)
    gaps = np.abs(values[first] - values[second])
    return float(np.sum(gaps < 1e-9) / max(np.isfinite(gaps).sum(), 1))


def _is_skewed(values: Floats, chance: float) -> bool:
    """Test the skewness, averaged over the points, against that of normal curves.

    A hole counts as an average value. Given their correlations, the residuals of normal curves are
    turned at random in `n - 1` dimensions. So the skewnesses at two points with the correlation
    `r` have the correlation `((n + 1) r^3 - 3 r) / (n - 2)`, which gives their average's variance.
    """
    n, points = values.shape
    if n < 3 or not points:
        return False
    residuals = np.nan_to_num(values - np.nanmean(values, axis=0))
    residuals /= np.linalg.norm(residuals, axis=0)
    skewness = abs(math.sqrt(n) * np.mean((residuals**3).sum(axis=0)))
    r = residuals.T @ residuals
    correlation = np.mean(((n + 1) * r * r - 3) * r) / (n - 2)
    variance = max(correlation, 0) * 6 * (n - 2) / ((n + 1) * (n + 3))
    clear = NormalDist().inv_cdf(1 - chance / 2) * math.sqrt(variance)
    return bool(skewness > max(clear, _LEAST_SKEWNESS))
