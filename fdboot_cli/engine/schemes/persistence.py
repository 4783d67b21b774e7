"""How much each curve of a series depends on those before it."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats

_COMPONENTS = 3
_MOST_POINTS = 200  # a finer grid is thinned; the leading components hardly change
_LENGTH_FACTOR = 6  # so that cutting the series loses about a sixth of the mean's variance
_FEWEST_BLOCKS = 5
_QUIET_LAGS = 5
_CLEAR = 3.0  # standard errors
_POOLED_COMPONENTS = 10
_FALSE_ALARMS = 0.003  # of each of the three tests for dependence, in all groups together
_NEGLIGIBLE = 0.1  # a correlation


class Persistence(NamedTuple):
    inflation: float  # of the mean's variance, over that of independent curves
    reach: float  # the sum of |lag| * correlation, over the sum of the correlations

    def block_length(self, n: int, shortest: int = 1) -> int:
        wanted = max(round(_LENGTH_FACTOR * self.reach), shortest)
        return max(min(wanted, n // _FEWEST_BLOCKS), 1)


def leading_scores(curves: Floats, most: int = _COMPONENTS) -> Floats:
    """A row for each of the first principal components that vary."""
    centred = curves[:, :: math.ceil(curves.shape[1] / _MOST_POINTS)]
    centred = centred - centred[0]
    centred = (centred - centred.mean(axis=0)) / (np.abs(centred).max() or 1.0)
    sizes, directions = np.linalg.eigh(centred.T @ centred)
    return (centred @ directions[:, sizes > 1e-3 * sizes[-1]][:, ::-1][:, :most]).T


def persistence(curves: Floats) -> Persistence:
    """Of the first principal score, or of a later one that is clearly more persistent."""
    n, found = len(curves), [Persistence(1.0, 0.0)]
    for k, scores in enumerate(leading_scores(curves)):
        spectrum = np.abs(np.fft.rfft(scores, 2 * n)) ** 2
        correlations = np.fft.irfft(spectrum)[:n] / (scores @ scores)
        if k == 0 or correlations[1] > _CLEAR / math.sqrt(n):
            found += [_from_lag_one(correlations), _from_all_lags(correlations)]
    inflation, reach = np.max(found, axis=0)
    return Persistence(min(inflation, n), reach)


def _from_lag_one(correlations: Floats) -> Persistence:
    """As if an autoregression. A short series understates r by about (1 + 3 r) / n."""
    n = len(correlations)
    r = min(max(correlations[1] + (1 + 3 * correlations[1]) / n, 0), 1 - 1 / n)
    return Persistence((1 + r) / (1 - r), 2 * r / (1 - r**2))


def _from_all_lags(correlations: Floats) -> Persistence:
    """By the flat-top window of Politis and White (2004), for correlation that outlasts lag one."""
    n = len(correlations)
    most = min(math.ceil(math.sqrt(n)) + _QUIET_LAGS, (n - 1) // 2)
    loud = np.abs(correlations) > 2 * math.sqrt(math.log10(n) / n)
    last = next((m for m in range(most) if not loud[m + 1 : m + 1 + _QUIET_LAGS].any()), most)
    lags = np.arange(1, 2 * last)
    weighted = np.minimum(2 - lags / max(last, 1), 1) * correlations[lags]
    inflation = 1 + 2 * weighted.sum()
    return Persistence(inflation, 2 * float(lags @ weighted) / max(inflation, 1))


def clear_correlation(
    curves: Floats, groups: int = 1, expected: float | None = None
) -> float | None:
    """Give a lag-one rank correlation that chance can hardly explain, if there is one.

    It is that of the first principal score, that of the second, or the average over the leading
    ones, which shows a mild dependence that all of them share.

    Parameters
    ----------
    curves
        In time order.
    groups
        How many series are being tested.
    expected
        The correlation that independent curves would show. About their mean, it is -1 / n.
    """
    n = len(curves)
    # The scores are orthogonal, so all n of them would always average the same.
    scores = leading_scores(curves, min(max(n // 4, 2), _POOLED_COMPONENTS))
    correlations = list(map(_rank_correlation, scores))
    if not correlations:
        return None
    usual = -1 / n if expected is None else expected
    limit = NormalDist().inv_cdf(1 - _FALSE_ALARMS / groups) / math.sqrt(n)
    tests = [(correlation, limit) for correlation in correlations[:2]]
    pooled = len(correlations)
    tests.append((float(np.mean(correlations)), limit * math.sqrt(1 / pooled - 1 / n)))
    clear = [found for found, least in tests if found > max(usual + least, _NEGLIGIBLE)]
    return max(clear, default=None)


def _rank_correlation(scores: Floats) -> float:
    ascending = np.sort(scores)
    ranks = ascending.searchsorted(scores) + ascending.searchsorted(scores, "right")
    centred = ranks - float(len(scores))
    return float(centred[1:] @ centred[:-1] / (centred @ centred))
