"""A regression on a series of curves, each of which depends on the one before.

The lag-one dependence is taken out of the curves and the design (Prais and Winsten, 1954). What is
left of it is allowed for by treating consecutive blocks of rows as subjects.
"""

from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.least_squares import Model
from fdboot_cli.engine.regression import Fitted
from fdboot_cli.engine.schemes.persistence import leading_scores

USUAL_BLOCKS = 10
MOST_CORRELATION = 0.95


class Timeline(NamedTuple):
    """Where each row lies in time. Rows that share a time belong to parallel series.

    Attributes
    ----------
    steps
        The place of each row's time among all times, from 0.
    series
        The number of each row's series, such as its station.
    """

    steps: Integers
    series: Integers

    @property
    def length(self) -> int:
        return int(self.steps.max()) + 1

    @property
    def by_time(self) -> Integers:
        return np.lexsort((self.series, self.steps))

    @property
    def by_series(self) -> Integers:
        return np.lexsort((self.steps, self.series))

    @property
    def previous(self) -> Integers:
        """The row before each one in its series, or -1 for the first."""
        order = self.by_series
        follows = self.series[order[1:]] == self.series[order[:-1]]
        previous = np.full(len(order), -1)
        previous[order[1:][follows]] = order[:-1][follows]
        return previous

    def blocks(self, length: int | None = None) -> Integers:
        """Number each row's block of times from 0. The blocks are as equal as they can be.

        >>> Timeline(np.arange(7), np.zeros(7, int)).blocks(length=2).tolist()
        [0, 0, 0, 1, 1, 2, 2]
        """
        count = self.length // length if length else min(USUAL_BLOCKS, self.length)
        return self.steps * count // self.length


def lag_one_correlation(residuals: Floats, previous: Integers) -> float:
    """Of the first principal score, raised by about what a short series and a trend take off."""
    scores = leading_scores(residuals)
    if not len(scores):
        return 0.0
    first = scores[0]
    follows = previous >= 0
    correlation = first[follows] @ first[previous[follows]] / (first @ first)
    usual_length = len(first) / np.count_nonzero(~follows)
    corrected = correlation + (2 + 4 * correlation) / usual_length
    return float(np.clip(corrected, 0, MOST_CORRELATION))


def with_serial_errors(
    matrix: Floats, blocks: Integers, previous: Integers, effects: Floats, panels: Floats
) -> list[Fitted]:
    """`panels` is [row, panel, t], in time order. Each has a correlation, and so a model."""
    plain = Model(matrix, blocks, effects)
    fits = []
    for curves in panels.swapaxes(0, 1):
        correlation = lag_one_correlation(plain.residuals(curves), previous)
        model = Model(_innovations(matrix, previous, correlation), blocks, effects)
        fits.append(Fitted(model, _innovations(curves, previous, correlation)))
    return fits


def _innovations(rows: Floats, previous: Integers, correlation: float) -> Floats:
    """What is new in each row. A first row has none before it, and is scaled to their variance."""
    is_first = (previous < 0)[:, None]
    return np.where(
        is_first, np.sqrt(1 - correlation**2) * rows, rows - correlation * rows[previous]
    )
