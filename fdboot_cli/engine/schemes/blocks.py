"""The circular block bootstrap, for curves that depend on their neighbours."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.batches.count_vectors import Counted, zero_counts
from fdboot_cli.engine.estimates import (
    Estimates,
    Results,
    Statistics,
    all_but_mean,
    estimates_of,
)
from fdboot_cli.engine.kernels import block_draws
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.base import Scheme
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.persistence import persistence
from fdboot_cli.engine.statistics import MEAN
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.engine.tuning import Tuning


class Blocks(Scheme):
    """Runs of consecutive curves, joined to a series of n. Level two cuts that series anew.

    A resample's mean takes its standard error from the blocks that were drawn (Goetze and Kuensch,
    1996), and a series' mean from all of its overlapping blocks.
    """

    name, title = "blocks", "block"
    in_time_order = True
    shortest = 1  # of the lengths that are chosen from the data

    def __init__(self, sample: Sample, stream: Stream) -> None:
        super().__init__(sample, stream)
        given = sample.tuning.block
        self.length = given or persistence(sample.curves).block_length(sample.n, self.shortest)
        self._blocks = -(-sample.n // self.length)

    @classmethod
    def of(cls, sample: Sample, stream: Stream) -> Scheme:
        """Blocks of one curve are plain resampling, which is faster."""
        scheme = cls(sample, stream)
        if scheme.length > 1:
            return scheme
        return Plain(Sample(sample.curves, sample.grid, scheme.tuning), stream)

    @property
    def tuning(self) -> Tuning:
        return replace(self.sample.tuning, block=self.length)

    @property
    def restudentises(self) -> bool:
        return True

    def estimate(self, statistics: Statistics) -> Results:
        others = all_but_mean(statistics)
        results = super().estimate(others) if others else {}
        if MEAN in statistics:
            n, mean = self.sample.n, self.sample.centred.mean(axis=0, keepdims=True)
            gaps = self._sums[0] - self.length * mean
            squares = np.square(gaps, out=gaps).mean(axis=0, keepdims=True)
            errors = np.sqrt(squares / (self.length * (n - self.length)))
            results[MEAN] = Estimates(mean + self.sample.centre, errors)
        return results

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        others, n = all_but_mean(statistics), self.sample.n
        for start, starts in zip(range(0, count, step), self._starts(0, count, step), strict=True):
            size, results = min(step, count - start), {}
            if others:
                counts = zero_counts(self.sample, len(starts) // LANES)
                block_draws.count_blocks(counts, starts, self.length)
                results = estimates_of(others, Counted(self.sample, counts, size, n).answer)
            if MEAN in statistics:
                means, errors = np.empty((2, size, len(self.grid)))
                block_draws.block_means(means, errors, starts, *self._sums, self.length)
                results[MEAN] = Estimates(np.add(means, self.sample.centre, out=means), errors)
            yield results

    def samples_in_block(self, start: int, lanes: list[int]) -> Iterator[Sample]:
        (starts,), n = self._starts(start, start + LANES, LANES), self.sample.n
        for lane in lanes:
            rows = (starts[lane, :, None] + np.arange(self.length)).ravel()[:n] % n
            yield self._resample_of(self.sample.curves.take(rows, axis=0))

    def _starts(self, start: int, stop: int, step: int) -> Iterator[Integers]:
        """The first curve of each block, in a row for each resample, padded to whole lanes."""
        words = self.stream.words(Purpose.INDICES, (self._blocks + 1) // 2, start)
        for first in range(start, stop, step):
            halves = words.read(-(-min(step, stop - first) // LANES) * LANES).view(np.uint32)
            yield (halves[:, : self._blocks].astype(np.int64) * self.sample.n) >> 32

    @lazy
    def _sums(self) -> Floats:
        """Of the centred curves in a block from each start: a full block, and the last one."""
        sums = np.empty((2, *self.sample.curves.shape))
        rest = self.sample.n - (self._blocks - 1) * self.length
        block_draws.block_sums(*sums, self.sample.centred, self.length, rest)
        return sums


class CycleBlocks(Blocks):
    """For one recording's cycles, which are mostly too few to show a mild dependence."""

    shortest = 4
