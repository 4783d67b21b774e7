"""What a bootstrap asks of its resamples, and what it gets back."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.batches.base import Summary
from fdboot_cli.engine.statistics import Statistic


class Estimates(NamedTuple):
    """Curves in rows, with standard errors in a row for each or in one row for all."""

    curves: Floats
    errors: Floats | None = None

    def take(self, rows: slice | Integers) -> "Estimates":
        return Estimates(self.curves[rows], None if self.errors is None else self.errors[rows])


Results = dict[Statistic, Estimates]


class Request(NamedTuple):
    statistics: tuple[Statistic, ...]
    with_errors: bool  # the plug-in standard errors too, of the statistics that have one

    @property
    def summaries(self) -> list[Summary]:
        errors = [s.standard_error for s in self.statistics if s.standard_error]
        return [s.value for s in self.statistics] + (errors if self.with_errors else [])

    def without(self, statistic: Statistic) -> "Request":
        return self._replace(statistics=tuple(s for s in self.statistics if s != statistic))

    def answer(self, compute: Callable[[Summary], Floats]) -> Results:
        return {
            s: Estimates(
                compute(s.value),
                compute(s.standard_error) if s.standard_error and self.with_errors else None,
            )
            for s in self.statistics
        }


def joined(batches: Iterable[Results]) -> Results:
    """Several batches as one."""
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
