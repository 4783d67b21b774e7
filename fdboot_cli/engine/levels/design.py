"""Which statistics, metrics and sizes one double bootstrap serves."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple

from fdboot_cli.engine.estimates import Request
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.metrics import METRICS, Metric, even
from fdboot_cli.engine.statistics import Statistic

# With fewer second-level resamples than this, their spread is too rough to divide by.
FEWEST_FOR_SPREAD = 19


class Spread(NamedTuple):
    """A standard error that is the deviation over the first `size` resamples of a level."""

    level: Literal["first", "second"]
    size: int


class Track(NamedTuple):
    """One way of measuring the second level. Cells that differ only in B share it if they can."""

    statistic: Statistic
    metric: Metric
    spread: Spread | None  # none where the metric needs no error, or the statistic has its own


class Cell(NamedTuple):
    statistic: Statistic
    metric: Metric
    B1: int
    B2: int

    @property
    def track(self) -> Track:
        spread = None
        if self.metric.studentised and not self.statistic.standard_error:
            # One batch is a rough spread, but a steadied one can bear that, and can stop early.
            size = min(self.B2, LANES) if self.metric.rounded else self.B2
            spread = (
                Spread("second", size) if size >= FEWEST_FOR_SPREAD else Spread("first", self.B1)
            )
        return Track(self.statistic, self.metric, spread)


@dataclass(frozen=True)
class Design:
    """What to compute. One set of resamples serves every combination."""

    statistics: tuple[Statistic, ...]
    metrics: tuple[str, ...]
    B1: tuple[int, ...]
    B2: tuple[int, ...]
    second_level: bool = True
    lowest_level: float | None = None  # set if level two serves only to calibrate, from here up
    nested: int | None = None  # set if only the first so many b get a second level
    one_cutoff: bool = False  # for both sides of `auto` and `balanced`
    auto: Metric | None = None  # what `auto` stands for, if the scheme has a metric of its own

    def metric(self, name: str, statistic: Statistic) -> Metric:
        if self.auto and name == "auto":
            return self.auto
        metric = METRICS[name](statistic)
        return even(metric.steadying) if self.one_cutoff and metric.sides > 1 else metric

    @cached_property
    def cells(self) -> list[Cell]:
        return [
            Cell(statistic, self.metric(metric, statistic), B1, B2)
            for statistic, metric, B1, B2 in product(
                self.statistics, self.metrics, self.B1, self.B2
            )
        ]

    @cached_property
    def tracks(self) -> list[Track]:
        return list(dict.fromkeys(cell.track for cell in self.cells))

    @cached_property
    def needs_whole_second_level(self) -> bool:
        """Whether a distance can be measured only when all of b's resamples are there."""
        spreads = filter(None, (track.spread for track in self.tracks))
        return any(level == "second" and size > LANES for level, size in spreads)

    @cached_property
    def request(self) -> Request:
        return request_for(self.tracks)


def request_for(tracks: Iterable[Track]) -> Request:
    statistics, metrics, _ = zip(*tracks, strict=True)
    return Request(tuple(dict.fromkeys(statistics)), any(each.studentised for each in metrics))
