"""How much each curve of a series depends on those before it."""

import math
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats

_COMPONENTS = 3
_MOST_POINTS = 200  # a finer grid is thinned; the leading components hardly change
_LENGTH_FACTOR = 6  # so that cutting the series loses about a sixth of the mean's variance
_FEWEST_BLOCKS = 5
_QUIET_LAGS = 5
_CLEAR = 3.0  # standard errors


class Persistence(NamedTuple):
    inflation: float  # of the mean's variance, over that of independent curves
    reach: float  # the sum of |lag| * correlation, over the sum of the correlations

    def block_length(self, n: int) -> int:
        return max(min(round(_LENGTH_FACTOR * self.reach), n // _FEWEST_BLOCKS), 1)


def leading_scores(curves: Floats) -> Floats:
    """A row for each of the first principal components that vary."""
    centred = curves[:, :: math.ceil(curves.shape[1] / _MOST_POINTS)]
    centred = centred - centred[0]
    centred = (centred - centred.mean(axis=0)) / (np.abs(centred).max() or 1.0)
    sizes, directions = np.linalg.eigh(centred.T @ centred)
    return (centred @ directions[:, sizes > 1e-3 * sizes[-1]][:, ::-1][:, :_COMPONENTS]).T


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


def clear_correlation(curves: Floats) -> float | None:
    """The lag-one rank correlation of a leading score, if chance can hardly explain it."""
    n, largest = len(curves), 0.0
    for scores in leading_scores(curves)[:2]:
        ascending = np.sort(scores)
        ranks = ascending.searchsorted(scores) + ascending.searchsorted(scores, "right") - float(n)
        largest = max(largest, (ranks[1:] @ ranks[:-1]) / (ranks @ ranks))
    return largest if largest > max(_CLEAR / math.sqrt(n) - 1 / n, 0.1) else None
