"""Where a bootstrap gets its resamples. Both levels draw through the same operations."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.estimates import Estimates, Results, Statistics
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.local_scale import Evidence
from fdboot_cli.engine.statistics import Statistic


class Summed(NamedTuple):
    """A sample whose resamples are weighted sums of its `terms`, as the compiled level takes it."""

    draws: int  # one of those of `kernels.moment_level`
    n: int
    centre: Floats
    terms: Callable[[], Iterable[Floats]]  # each is [curve, t], about the centre
    pool: Integers  # of the stream that it draws from


# Samples; and in each contrast the one that is added, and the one that is subtracted or -1.
Sums = tuple[list[Summed], list[tuple[int, int]]]
ALONE = [(0, -1)]


class Source(ABC):
    """Data, with a way to resample it. Resample h depends on the source and on h alone."""

    grid: Grid
    batch_size: int  # the most resamples to hold at once; a multiple of LANES

    @property
    @abstractmethod
    def centre(self) -> Floats:
        """A curve of the data's size, by which rounding noise is judged."""

    @abstractmethod
    def estimate(self, statistics: Statistics) -> Results:
        """Of the data itself, in one row."""

    @abstractmethod
    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        """Of the first `count` resamples, `step` at a time; `step` is a multiple of LANES."""

    @abstractmethod
    def resamples(self, which: Integers) -> Iterator["Source"]:
        """Those resamples, in rising order, as sources for the next level."""

    @abstractmethod
    def redrawn(self) -> "Source":
        """Give the same data with other resamples, which are independent of all of these."""

    @abstractmethod
    def evidence(self, statistic: Statistic) -> Evidence:
        """Tell what the curves behind the statistic can say of the spread at each point."""

    @property
    @abstractmethod
    def kinds(self) -> set[str]:
        """Of resampling, in words. The groups of a contrast may differ in theirs."""

    def cautious_estimates(self, start: int, count: int) -> Estimates | None:
        """Of a second kind of resample, where the first may vary too little.

        At each rank, a side's level-one distance is then the larger of the two kinds'.
        """
        return None

    @property
    def restudentises(self) -> bool:
        """Whether the data's standard error is found in another way than a resample's.

        Level two then measures `d_b` as it would `d0`, by what resample b says of itself.
        """
        return False

    def summed(self, statistic: Statistic) -> Sums:
        """Empty unless the compiled level can draw this source's resamples."""
        return [], []

    def table_values(self, statistics: Statistics) -> int:
        """The size of the sorted tables that every process would have to build for itself."""
        return 0
