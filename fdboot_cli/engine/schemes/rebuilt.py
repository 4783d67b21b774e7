"""Plain resampling as the paper's author computes it, for `ties: rounding`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Self

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.batches.count_vectors import Counted, batch_size, zero_counts
from fdboot_cli.engine.estimates import (
    Results,
    Statistics,
    estimates_of,
)
from fdboot_cli.engine.kernels.copies import add_copies, sort_copies
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.sample import Resample, Sample, SortedLists
from fdboot_cli.engine.schemes.base import by_block
from fdboot_cli.engine.schemes.iid import Plain, draw_counts
from fdboot_cli.engine.schemes.svd import thin_svd
from fdboot_cli.engine.streams import Purpose, Stream


def rebuilt(curves: Floats) -> Floats:
    """The same curves on paper. In floats each moves by about 1e-15."""
    mean = curves.mean(axis=0)
    scores, sizes, components = thin_svd(curves - mean)
    scores *= sizes
    result = scores @ components
    result += mean
    return result


class RebuiltResample(Sample):
    """Every copy has errors of its own. Copies lie side by side, as a `Resample`'s slots do."""

    def __init__(self, parent: Sample, counts: Integers, as_drawn: Integers) -> None:
        self._parent, self._sources = parent, parent.slots.repeat(counts)
        # Rounding depends on the order of the rows, so they are rebuilt in the order of the draws.
        curves = rebuilt(parent.curves.take(self._sources[as_drawn], axis=0))
        super().__init__(curves.take(as_drawn.argsort(), axis=0), parent.grid, parent.tuning)
        self.tied = np.ones(len(self.grid), bool)

    @lazy
    def by_value(self) -> SortedLists:
        order = self._parent.by_value.order
        lists = SortedLists(np.empty_like(order), np.empty(order.shape))
        if sort_copies(*lists, self.curves, self._sources, order):
            return lists
        return SortedLists.of(self.curves.T.copy())


class Rebuilt(Plain):
    """Deepest curves come from a sample that was rebuilt from its principal component scores.

    Its rounding errors decide the ties between distances, as in R's `ftsa::pcscorebootstrapdata`.
    Other statistics see the same draws of the curves as they are.
    """

    def __init__(
        self, sample: Sample, stream: Stream, rebuild: Callable[[], Sample] | None = None
    ) -> None:
        super().__init__(sample, stream)
        self._rebuild, self.batch_size = rebuild, batch_size(sample.n, len(sample.grid))

    @staticmethod
    def extra_values(n: int, points: int) -> int:
        return 12 * n * points

    @lazy
    def pool(self) -> Sample:
        """A rebuilt curve for each of the sample's slots."""
        if self._rebuild:
            return self._rebuild()
        return Sample(rebuilt(self.sample.curves[self.sample.slots]), self.grid, self.sample.tuning)

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        if not any(statistic.is_one_curve for statistic in statistics):
            return super().estimates(statistics, count, step)
        batches = draw_counts(self.pool, self.stream, 0, count, step)
        return (self._answer(statistics, batch) for batch in batches)

    def resamples(self, which: Integers) -> Iterator[Self]:
        for start, lanes in by_block(which):
            (batch,) = draw_counts(self.pool, self.stream, start, start + LANES, LANES)
            plain = self._as_plain(batch)
            # Given its counts, every order of a resample's draws is equally likely.
            keys = self.stream.words(Purpose.ORDER, self.sample.n, start).read(LANES)
            for lane in lanes:
                yield type(self)(
                    Resample(self.sample, plain.counts_of(lane)),
                    self.stream.below(start + lane),
                    partial(
                        RebuiltResample, self.pool, batch.counts_of(lane), keys[lane].argsort()
                    ),
                )

    def _answer(self, statistics: Statistics, batch: Counted) -> Results:
        deepest = {statistic.value for statistic in statistics if statistic.is_one_curve}
        plain = self._as_plain(batch)
        return estimates_of(
            statistics, lambda each: (batch if each in deepest else plain).answer(each)
        )

    def _as_plain(self, batch: Counted) -> Counted:
        """The same draws, of the sample's own curves."""
        counts = zero_counts(self.sample, len(batch.counts))
        add_copies(counts, batch.counts, self.sample.slots)
        return Counted(self.sample, counts, batch.size, batch.n)
