"""What all schemes have in common."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import groupby
from typing import ClassVar, Self

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.batches.count_vectors import Counted, batch_size
from fdboot_cli.engine.estimates import (
    Results,
    Statistics,
    estimates_of,
)
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.local_scale import Evidence
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Stream
from fdboot_cli.engine.tuning import Tuning


class Scheme(Source):
    """A source of one sample. A scheme defines `estimates` and `samples_in_block`."""

    name: ClassVar[str]  # in configs and file names
    title: ClassVar[str]  # in words
    in_time_order: ClassVar[bool] = False  # whether the order of the curves matters
    only_statistic: ClassVar[Statistic | None] = None
    # `kappa`, if the metric `auto` has one cut-off for both sides under this scheme.
    even_steadying: ClassVar[float | None] = None
    one_level: ClassVar[bool] = False  # unless B2 is asked for

    def __init__(self, sample: Sample, stream: Stream) -> None:
        self.sample, self.stream, self.grid = sample, stream, sample.grid
        self.batch_size = batch_size(sample.distinct, len(sample.grid))

    @classmethod
    def of(cls, sample: Sample, stream: Stream) -> "Scheme":
        """For level one. A scheme may hand over to a simpler one that means the same here."""
        return cls(sample, stream)

    @classmethod
    def of_groups(cls, samples: Sequence[Sample], stream: Stream) -> list["Scheme"]:
        """For independent groups that are to be compared."""
        return [cls.of(sample, stream.for_group(number)) for number, sample in enumerate(samples)]

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), (self.sample, self.stream)  # without what it has cached

    @abstractmethod
    def samples_in_block(self, start: int, lanes: list[int]) -> Iterator[Sample]:
        """The resamples `start + lane`, where `start` is a multiple of LANES."""

    def of_resample(self, sample: Sample, stream: Stream) -> Self:
        """For level two."""
        return type(self)(sample, stream)

    @staticmethod
    def extra_values(n: int, points: int) -> int:
        """The floats that this scheme holds beyond what plain resampling does."""
        return 0

    @property
    def tuning(self) -> Tuning:
        """With whatever this scheme has chosen from the data."""
        return self.sample.tuning

    @property
    def kinds(self) -> set[str]:
        return {self.title}

    @property
    def centre(self) -> Floats:
        return self.sample.centre

    def estimate(self, statistics: Statistics) -> Results:
        return estimates_of(statistics, Counted.whole(self.sample).answer)

    def resamples(self, which: Integers) -> Iterator[Self]:
        for start, lanes in by_block(which):
            for lane, sample in zip(lanes, self.samples_in_block(start, lanes), strict=True):
                yield self.of_resample(sample, self.stream.below(start + lane))

    def redrawn(self) -> Self:
        other = copy(self)
        other.stream = self.stream.apart()
        return other

    def evidence(self, statistic: Statistic) -> Evidence:
        return Evidence.of(self.sample.curves)

    def _resample_of(self, curves: Floats) -> Sample:
        """A resample that is written out. Its parent's centre is near enough to serve it too."""
        resample = Sample(curves, self.grid, self.tuning)
        resample.centre = self.centre
        return resample

    def table_values(self, statistics: Statistics) -> int:
        depths = [statistic.depth for statistic in statistics if statistic.depth]
        widths = [len(self.grid) if depth.pointwise else self.sample.n for depth in depths]
        return self.sample.n * max(widths, default=0)


def by_block(which: Integers) -> Iterator[tuple[int, list[int]]]:
    """Rising numbers of resamples, as each block's first number and the lanes within it."""
    for block, members in groupby(which.tolist(), lambda b: b // LANES):
        yield block * LANES, [b % LANES for b in members]
