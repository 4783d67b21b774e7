"""What a bootstrap gets from its resamples."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.batches.base import Summary
from fdboot_cli.engine.statistics import MEAN, Statistic


class Estimates(NamedTuple):
    """Curves in rows, with standard errors in a row for each or in one row for all."""

    curves: Floats
    errors: Floats | None = None

    def take(self, rows: slice | Integers) -> "Estimates":
        return Estimates(self.curves[rows], None if self.errors is None else self.errors[rows])


Statistics = tuple[Statistic, ...]
Results = dict[Statistic, Estimates]


def estimates_of(statistics: Statistics, compute: Callable[[Summary], Floats]) -> Results:
    return {
        s: Estimates(compute(s.value), compute(s.standard_error) if s.standard_error else None)
        for s in statistics
    }


def summaries_of(statistics: Statistics) -> list[Summary]:
    """All that `estimates_of` computes."""
    errors = [s.standard_error for s in statistics if s.standard_error]
    return [s.value for s in statistics] + errors


def all_but_mean(statistics: Statistics) -> Statistics:
    return tuple(each for each in statistics if each != MEAN)


def as_one_batch(batches: Iterable[Results]) -> Results:
    first, *rest = batches
    return {s: _stacked([first[s], *(each[s] for each in rest)]) for s in first} if rest else first


def _stacked(parts: list[Estimates]) -> Estimates:
    errors = [part.errors for part in parts if part.errors is not None]
    curves = np.concatenate([part.curves for part in parts])
    return Estimates(curves, np.concatenate(errors) if errors else None)


class Cloud(NamedTuple):
    """An estimate (one row), and its bootstrap curves with their distances from it."""

    estimate: Estimates
    resampled: Estimates
    distances: Floats  # [side, b]
    nonnegative: bool = False
    panels: int = 1  # that lie side by side in each curve
    null: Floats | float = 0.0  # what its bands are held against
    null_distance: Floats | None = None  # [side, 1]: of the estimate from `null`
