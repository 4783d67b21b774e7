"""Which statistics, metrics and sizes one double bootstrap serves."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.metrics import Estimates, Metric
from fdboot_cli.engine.resamples import Summary
from fdboot_cli.engine.statistics import Statistic

# With fewer second-level resamples than this, their spread is too rough to divide by.
FEWEST_FOR_SPREAD = 19
NO_ERRORS = np.empty((0, 0))


class Track(NamedTuple):
    """One table of second-level distances.

    One table serves all B, except where the standard error is a spread over resamples. Then `B2`
    is its length, and `B1` is set if the spread is that of level one.
    """

    statistic: Statistic
    metric: Metric
    B1: int = 0
    B2: int = 0


@dataclass(frozen=True)
class Design:
    """What to compute. One set of resamples serves every combination."""

    statistics: tuple[Statistic, ...]
    metrics: tuple[Metric, ...]
    B1: tuple[int, ...]
    B2: tuple[int, ...]
    smooth: bool = False
    second_level: bool = True
    rebuilt: bool = False

    def cells(self) -> Iterator[tuple[Statistic, Metric, int, int]]:
        return product(self.statistics, self.metrics, self.B1, self.B2)

    def track(self, statistic: Statistic, metric: Metric, B1: int, B2: int) -> Track:
        if not metric.studentised or statistic.standard_error:
            return Track(statistic, metric)
        return Track(statistic, metric, B1 if B2 < FEWEST_FOR_SPREAD else 0, B2)

    @cached_property
    def tracks(self) -> list[Track]:
        return list(dict.fromkeys(self.track(*cell) for cell in self.cells()))

    @cached_property
    def summaries(self) -> list[Summary]:
        """Each statistic's value, then the plug-in standard errors if a metric needs them."""
        errors = [s.standard_error for s in self.statistics if s.standard_error]
        needed = any(metric.studentised for metric in self.metrics)
        return [statistic.value for statistic in self.statistics] + (errors if needed else [])

    def unpack(self, results: list[Floats]) -> list[Estimates]:
        """The results of `summaries`, by statistic."""
        errors = iter(results[len(self.statistics) :])
        return [
            Estimates(
                values, next(errors, NO_ERRORS) if s.standard_error else NO_ERRORS, s.nonnegative
            )
            for s, values in zip(self.statistics, results, strict=False)
        ]

    def empty_tables(self, rows: int) -> list[Floats]:
        """For each track. Column 0 is for `D(est_b, est)` on the track's own scale."""
        return [np.zeros((rows, 1 + (track.B2 or max(self.B2)))) for track in self.tracks]
