"""Independent draws with replacement."""

from collections.abc import Iterator

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.count_vectors import Counted, zero_counts
from fdboot_cli.engine.estimates import (
    Results,
    Statistics,
    estimates_of,
)
from fdboot_cli.engine.kernels.counting import count_draws, draws_per_word
from fdboot_cli.engine.kernels.moment_level import WHOLE
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.sample import Resample, Sample
from fdboot_cli.engine.schemes.base import Scheme
from fdboot_cli.engine.source import ALONE, Summed, Sums
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Purpose, Stream


def draw_counts(
    sample: Sample, stream: Stream, start: int, stop: int, step: int
) -> Iterator[Counted]:
    """The resamples from `start` to `stop`; `start` and `step` are multiples of LANES."""
    per_word = draws_per_word(sample.n)
    words = stream.words(Purpose.INDICES, -(-sample.n // per_word), start)
    for first in range(start, stop, step):
        size = min(step, stop - first)
        blocks = -(-size // LANES)
        counts = zero_counts(sample, blocks)
        count_draws(counts, words.read(blocks * LANES), sample.slots, per_word)
        yield Counted(sample, counts, size, sample.n)


def plain_resamples(
    sample: Sample, stream: Stream, start: int, lanes: list[int]
) -> Iterator[Resample]:
    (batch,) = draw_counts(sample, stream, start, start + LANES, LANES)
    return (Resample(sample, batch.counts_of(lane)) for lane in lanes)


class Plain(Scheme):
    """`n` curves drawn with replacement."""

    name, title = "iid", "plain"

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        for batch in draw_counts(self.sample, self.stream, 0, count, step):
            yield estimates_of(statistics, batch.answer)

    def samples_in_block(self, start: int, lanes: list[int]) -> Iterator[Sample]:
        return plain_resamples(self.sample, self.stream, start, lanes)

    def summed(self, statistic: Statistic) -> Sums:
        pool = self.stream.pool_below(Purpose.INDICES)
        return [Summed(WHOLE, self.sample.n, self.centre, self._powers, pool)], ALONE

    def _powers(self) -> Iterator[Floats]:
        return (self.sample.power(k)[:, : len(self.grid)] for k in (1, 2, 3, 4))
