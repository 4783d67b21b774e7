"""One resample written out in full, for schemes whose resamples share no curves."""

from collections.abc import Iterator

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.batches.base import Resamples, Scoring, shared
from fdboot_cli.engine.kernels import moments
from fdboot_cli.engine.sample import Sample


class WrittenOut(Resamples):
    """`values` has shape `(T, n)`; `sample` is what it was drawn from."""

    def __init__(self, sample: Sample, values: Floats) -> None:
        super().__init__(sample, values.shape[1])
        self.values = values

    def arrays(self) -> Iterator[Floats]:
        yield self.values.T.copy()

    def mean(self) -> Floats:
        return self._mean_of(np.ones(self.n))

    def second_moment(self) -> Floats:
        return self._moments()[:1]

    def fourth_moment(self) -> Floats:
        return self._moments()[1:]

    @shared
    def order_statistic(self, rank: int) -> Floats:
        return np.partition(self.values, rank - 1, axis=1)[None, :, rank - 1].copy()

    def deepest_curve(self, depth: Scoring) -> Floats:
        return self.values[None, :, self.scores(depth).argmin()]

    def trimmed_mean(self, depth: Scoring) -> Floats:
        weights = np.zeros(self.n)
        weights[self._kept(depth)] = 1
        return self._mean_of(weights)

    def trimmed_median(self, depth: Scoring) -> Floats:
        kept = self.values.take(self._kept(depth), axis=1)
        half = kept.shape[1] // 2
        kept.partition(half, axis=1)
        if kept.shape[1] % 2:
            return kept[None, :, half]
        return (kept[None, :, half] + kept[:, :half].max(axis=1)) / 2

    def _mean_of(self, weights: Floats) -> Floats:
        out = np.empty((1, len(self.values)))
        moments.row_means(out[0], self.values, weights, self.sample.centre)
        return out

    @shared
    def _moments(self) -> Floats:
        out = np.empty((2, len(self.values)))
        moments.row_moments(out, self.values)
        return out

    @shared
    def scores(self, depth: Scoring) -> Floats:
        return depth.score_written_out(self)

    @shared
    def _kept(self, depth: Scoring) -> Integers:
        return self.scores(depth).argsort(kind="stable")[: self.n - self.cut]
