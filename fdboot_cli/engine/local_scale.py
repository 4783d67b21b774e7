"""How large the errors are near each point, so that a band can be narrow where they are small.

The balanced metric adds a share of the typical error to every point's own. Where the spread varies
a hundredfold along the curve, that would swamp the quiet part. So the default metric first
multiplies each point by a weight, which is fixed from the sample and is 1 for an even spread.
"""

from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats

_REACH = 0.1  # of the grid, on either side: a peak may move that far between samples
_LEAST_SCALE = 1e-4  # of the typical error: a quiet part may hide rare large values
_FEW = 10  # curves at a point, whose error is so uncertain that it is steadied twice as much
_MARGIN = 2.0  # over the root of the number of curves, since few curves may agree by chance


class Evidence(NamedTuple):
    """What the curves can say about the spread at each point.

    Attributes
    ----------
    counts
        How many curves the estimate there is worth.
    shared
        Whether over half of the curves have one and the same value there. A small error then
        says little, since the few curves that differ may be absent from the sample.
    """

    counts: Floats
    shared: Flags

    @classmethod
    def of(cls, curves: Floats) -> "Evidence":
        counts = np.count_nonzero(~np.isnan(curves), axis=0)
        # A value that most curves have is also the middle one. NaN is sorted last.
        middle = np.sort(curves, axis=0)[counts // 2, np.arange(curves.shape[1])]
        shared = 2 * np.count_nonzero(curves == middle, axis=0) > counts
        return cls(np.maximum(counts, 1).astype(np.float64), shared)


def local_weights(errors: Floats, evidence: Evidence, panels: int) -> Floats:
    """Find the weights that bring the quiet parts of each panel up to its loudest.

    Parameters
    ----------
    errors
        Standard errors in the curves' own unit, as [row, point]. Each row gets its own weights.
        A point without a band has NaN.
    evidence
        For each point.
    panels
        How many lie side by side in a row.

    Examples
    --------
    >>> evidence = Evidence(np.full(5, 100.0), np.zeros(5, bool))
    >>> local_weights(np.array([[0.1, 0.1, 0.1, 3, 3]]), evidence, 1).round(1)
    array([[15.8, 15.8,  1. ,  1. ,  1. ]])
    """
    counts = evidence.counts.reshape(panels, -1)
    # A point that few curves reach has a large error for that reason alone.
    thinning = np.sqrt(counts.max(axis=-1, keepdims=True) / counts)
    spread = errors.reshape(len(errors), panels, -1) / thinning
    typical = root_mean_square(spread)
    relative = spread / np.where(typical > 0, typical, np.nan)
    says_little = evidence.shared.reshape(panels, -1) | np.isnan(relative)
    plausible = np.where(says_little, 1.0, relative * (1 + _MARGIN / np.sqrt(counts)))
    reach = max(int(_REACH * counts.shape[-1]), 1)
    scale = _largest_nearby(plausible, reach).clip(_LEAST_SCALE, 1) * thinning
    scale *= 1 + _FEW / counts
    return np.asarray(scale.max(axis=-1, keepdims=True) / scale).reshape(errors.shape)


def root_mean_square(values: Floats) -> Floats:
    """Along the last axis, which is kept, and over the values that are not NaN."""
    counts = np.maximum(np.isfinite(values).sum(axis=-1, keepdims=True), 1)
    return np.asarray(np.sqrt(np.nansum(values**2, axis=-1, keepdims=True) / counts))


def _largest_nearby(values: Floats, reach: int) -> Floats:
    """A running maximum along the last axis. SciPy's takes longer to import than a band does."""
    largest = values.copy()
    covered = 0
    while covered < reach:
        step = min(covered + 1, reach - covered)
        before = largest.copy()
        np.maximum(largest[..., step:], before[..., :-step], out=largest[..., step:])
        np.maximum(largest[..., :-step], before[..., step:], out=largest[..., :-step])
        covered += step
    return largest
