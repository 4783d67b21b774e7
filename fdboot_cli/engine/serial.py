"""A regression on a series of curves, each of which depends on the one before.

The lag-one dependence is taken out of the curves and the design (Prais and Winsten, 1954). What is
left of it is allowed for by treating consecutive blocks of rows as subjects.
"""

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.least_squares import Model
from fdboot_cli.engine.regression import Fitted
from fdboot_cli.engine.schemes.persistence import leading_scores

USUAL_BLOCKS = 10
_MOST_CORRELATION = 0.95


def consecutive_blocks(rows: int, length: int | None = None) -> Integers:
    """Number each row's block from 0. The blocks are as equal as they can be.

    >>> consecutive_blocks(7, length=2).tolist()
    [0, 0, 0, 1, 1, 2, 2]
    """
    count = rows // length if length else min(USUAL_BLOCKS, rows)
    return np.arange(rows) * count // rows


def lag_one_correlation(residuals: Floats) -> float:
    """Of the first principal score, raised by about what a short series and a trend take off."""
    scores = leading_scores(residuals)
    if not len(scores):
        return 0.0
    first = scores[0]
    correlation = first[1:] @ first[:-1] / (first @ first)
    corrected = correlation + (2 + 4 * correlation) / len(first)
    return float(np.clip(corrected, 0, _MOST_CORRELATION))


def with_serial_errors(
    matrix: Floats, blocks: Integers, effects: Floats, panels: Floats
) -> list[Fitted]:
    """`panels` is [row, panel, t], in time order. Each has a correlation, and so a model."""
    plain = Model(matrix, blocks, effects)
    fits = []
    for curves in panels.swapaxes(0, 1):
        correlation = lag_one_correlation(plain.residuals(curves))
        model = Model(_innovations(matrix, correlation), blocks, effects)
        fits.append(Fitted(model, _innovations(curves, correlation)))
    return fits


def _innovations(rows: Floats, correlation: float) -> Floats:
    """What is new in each row. The first has none before it, and is scaled to their variance."""
    first = np.sqrt(1 - correlation**2) * rows[:1]
    return np.concatenate([first, rows[1:] - correlation * rows[:-1]])
