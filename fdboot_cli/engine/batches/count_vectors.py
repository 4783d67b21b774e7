"""Plain resamples as vectors of counts over a sample. No curve is copied or sorted again."""

from collections.abc import Iterator

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers, aligned_copy, aligned_zeros
from fdboot_cli.engine.batches.base import Resamples, Scoring, Summary, shared
from fdboot_cli.engine.kernels import counting, moments, selection
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.sample import Sample

_LARGEST_NARROW_N = 8191  # beyond it, 16-bit sums of ranks would have to be widened too often
_BATCH_VALUES = 2**18  # of one array in a batch: large enough to hide Python, small enough to cache
_BATCH_BLOCKS = 16


def batch_size(curves: int, points: int) -> int:
    return LANES * min(max(_BATCH_VALUES // (LANES * max(curves, points)), 1), _BATCH_BLOCKS)


def count_type(n: int) -> type[np.integer]:
    return np.int16 if n <= _LARGEST_NARROW_N else np.int32


def zero_counts(sample: Sample, blocks: int) -> Integers:
    """For that many blocks of resamples of `sample`, to be counted into."""
    return aligned_zeros((blocks, sample.distinct, LANES), count_type(sample.n))


class Counted(Resamples):
    """`counts` has shape `(blocks, curves, LANES)`; the first `size` resamples are wanted."""

    def __init__(self, sample: Sample, counts: Integers, size: int, n: int) -> None:
        super().__init__(sample, n)
        self.counts, self.size = counts, size

    @classmethod
    def from_rows(cls, sample: Sample, rows: Integers) -> "Counted":
        """From a `(resamples, curves)` array of counts whose rows have one sum."""
        padded = np.resize(rows, (-(-len(rows) // LANES) * LANES, rows.shape[1]))
        blocks = padded.reshape(-1, LANES, rows.shape[1]).transpose(0, 2, 1)
        n = int(rows[0].sum())
        return cls(sample, np.array(blocks, count_type(n), order="C"), len(rows), n)

    @classmethod
    def whole(cls, sample: Sample, copies: int = 1) -> "Counted":
        """The sample itself, with each curve taken `copies` times."""
        return cls.from_rows(sample, np.full((1, sample.distinct), copies))

    def answer(self, summary: Summary) -> Floats:
        """A summary without its spare rows."""
        return summary(self)[: self.size]

    def counts_of(self, h: int) -> Integers:
        return self.counts[h // LANES, :, h % LANES]

    def arrays(self) -> Iterator[Floats]:
        return (self.sample.curves.repeat(self.counts_of(h), axis=0) for h in range(self.size))

    def mean(self) -> Floats:
        sums = self._power_sums(1)
        out = np.empty_like(sums)
        moments.means(out, sums, self.sample.centre, self.n)
        return out

    @shared
    def second_moment(self) -> Floats:
        sums = self._power_sums(1), self._power_sums(2)
        out = np.empty_like(sums[0])
        moments.second_moment(out, *sums, self.counts, self.sample.power(1), self.n)
        return out

    def fourth_moment(self) -> Floats:
        sums = [self._power_sums(exponent) for exponent in (1, 2, 3, 4)]
        out = np.empty_like(sums[0])
        moments.fourth_moment(out, *sums, self.counts, self.sample.power(1), self.n)
        return out

    @shared
    def order_statistic(self, rank: int) -> Floats:
        return self._pointwise(self.counts, rank)

    @shared
    def scores(self, depth: Scoring) -> Floats:
        """Shaped like `counts`; a smaller score is deeper."""
        return depth.score_counted(self)

    def deepest_rows(self, depth: Scoring) -> Integers:
        rows = np.empty((len(self.counts), LANES), np.int64)
        selection.deepest_rows(rows, self.counts, self.scores(depth))
        return rows.ravel()

    def deepest_curve(self, depth: Scoring) -> Floats:
        return self.sample.curves.take(self.deepest_rows(depth), axis=0)

    @shared
    def kept(self, depth: Scoring) -> Integers:
        """The counts that are left after trimming."""
        kept = aligned_copy(self.counts, self.counts.dtype)
        if self.cut:
            selection.trim_counts(kept, self.counts, self.scores(depth), self.cut)
        return kept

    def trimmed_mean(self, depth: Scoring) -> Floats:
        kept, sample, size = self.kept(depth), self.sample, self.n - self.cut
        if sample.has_wild_values:
            return self._weighted_sums(kept.astype(np.float64), 1) / size + sample.centre
        sums = self._power_sums(1)
        out = np.empty_like(sums)
        selection.mean_without_cut(
            out, sums, self.counts, kept, sample.power(1), sample.centre, size
        )
        return out

    def trimmed_median(self, depth: Scoring) -> Floats:
        kept, size = self.kept(depth), self.n - self.cut
        middle = self._pointwise(kept, size // 2 + 1)
        if size % 2 == 0:
            middle += self._pointwise(kept, size // 2)
            middle /= 2
        return middle

    def _pointwise(self, counts: Integers, rank: int) -> Floats:
        out = np.empty((len(counts), LANES, len(self.sample.grid)))
        counting.order_statistic(out.transpose(0, 2, 1), counts, *self.sample.by_value, rank)
        return out.reshape(-1, len(self.sample.grid))

    @shared
    def _weights(self) -> Floats:
        return aligned_copy(self.counts, np.float64)

    @shared
    def _power_sums(self, exponent: int) -> Floats:
        return self._weighted_sums(self._weights(), exponent)[: self.size]

    def _weighted_sums(self, weights: Floats, exponent: int) -> Floats:
        powers = self.sample.power(exponent)[:, : len(self.sample.grid)]
        # One product for each block: BLAS rounds by shape, and the shape must not depend on B.
        return (weights.transpose(0, 2, 1) @ powers).reshape(-1, powers.shape[1])
