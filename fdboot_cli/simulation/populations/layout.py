"""Whether a row of a user's sample is alike in every replication, whatever `rng` is.

That may be meant, as with outliers in the first rows. It may also be a mistake, as with a generator
that the function seeds for itself. A layout that is meant is usually regular: its rows come in a
few blocks, or repeat in a short cycle.
"""

from dataclasses import dataclass

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.simulation.populations.calls import Draw, independent_samples
from fdboot_cli.simulation.populations.truth import ROUNDING

_CALLS = 60
_ROWS = 100
_MOST_POINTS = 32
_TAIL = 0.005  # the share of values at either end that is pulled in, to tame heavy tails
_LIKENESS = 10  # standard errors; this statistic has a long tail if the rows are dependent
_DISTINCT_ROWS = 3.5  # standard errors between the averages of two rows
_LONGEST_CYCLE = 25
_IRREGULAR_SHARE = 0.12  # of the pairs of rows at a lag; a regular layout has fewer that differ


@dataclass(frozen=True)
class Layout:
    """What the rows of all samples have in common.

    Attributes
    ----------
    row_means_differ
        Whether a curve's expected value depends on its row.
    warnings
        A warning if the rows differ so irregularly that their random numbers seem to be fixed.
    """

    row_means_differ: bool = False
    warnings: tuple[str, ...] = ()


def find_layout(draw: Draw, points: int, name: str) -> Layout:
    """Compare the rows of a few samples from the function `draw`, which is called `name`."""
    chosen = np.unique(np.linspace(0, points - 1, _MOST_POINTS).round().astype(int))
    samples = [curves[:, chosen] for curves in independent_samples(draw, _ROWS, _CALLS)]
    if len(samples) < _CALLS // 2:  # the function fails at this size
        return Layout()
    values = np.array(samples)  # [call, row, point]
    low, middle, high = np.quantile(values, [_TAIL, 0.5, 1 - _TAIL], axis=(0, 1))
    values = np.clip(values, low, high)
    rounding = ROUNDING * np.abs(values).max()
    row_means_differ = _rows_repeat(values, rounding)
    if _is_irregular(values, rounding) or _is_irregular(np.abs(values - middle), rounding):
        warning = (
            f"a part of each row from {name} is the same whatever `rng` is, so all replications "
            "share it. Unless you mean that as a fixed layout, make no generator of your own in "
            "the function, and take all of its random numbers from `rng`."
        )
        return Layout(row_means_differ, (warning,))
    return Layout(row_means_differ)


def _rows_repeat(values: Floats, rounding: float) -> bool:
    """Tell whether the rows of different calls are correlated, at any point."""
    centred = values - values.mean(axis=1, keepdims=True)
    products = np.einsum("arp,brp->abp", centred, centred)[np.triu_indices(len(values), 1)]
    error = np.sqrt((products**2).sum(axis=0)) + products.size * rounding**2
    return bool((products.sum(axis=0) > _LIKENESS * error).any())


def _is_irregular(values: Floats, rounding: float) -> bool:
    """Tell whether, at some point, many rows differ from the row that lies any short lag away."""
    shares_by_lag = []
    for lag in range(1, _LONGEST_CYCLE + 1):
        steps = values[:, lag:] - values[:, :-lag]
        error = steps.std(axis=0, ddof=1) / np.sqrt(len(values)) + rounding
        is_distinct = np.abs(steps.mean(axis=0)) > _DISTINCT_ROWS * error
        shares_by_lag.append(is_distinct.mean(axis=0))
    return bool((np.min(shares_by_lag, axis=0) > _IRREGULAR_SHARE).any())
