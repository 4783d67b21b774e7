"""Resamples from a normal distribution, for samples too small to resample themselves."""

from collections.abc import Iterator

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.estimates import (
    Results,
    Statistics,
)
from fdboot_cli.engine.kernels.moment_level import NORMAL
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.base import Scheme
from fdboot_cli.engine.schemes.covariance_roots import sample_root
from fdboot_cli.engine.schemes.holes import centred, fewest_for_band, from_sums
from fdboot_cli.engine.source import ALONE, Summed, Sums
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.streams import Purpose, Stream

_MOST_POOLED = 16  # curves; the products of their normal numbers grow as the cube


class Gaussian(Scheme):
    """`n` curves with the sample's mean and covariance: `Z @ residuals / sqrt(n - 1)`.

    The i-th of them has the holes of the sample's i-th curve, if that has any.
    """

    name, title = "gaussian", "Gaussian"
    only_statistic = MEAN
    even_steadying = 1.0  # so few curves show neither skew nor the spread's shape

    def __init__(self, sample: Sample, stream: Stream) -> None:
        super().__init__(sample, stream)
        self._mean, self._gaps, self._known = centred(sample.curves)
        self._counts = self._known.sum(axis=0).astype(np.float64)
        self._banded = self._counts >= fewest_for_band(sample.n)
        self._root = self._gaps / np.sqrt(np.maximum(self._counts - 1, 1))
        self._is_whole = bool(self._known.all())
        if self._is_whole and sample.n > len(self.grid):  # fewer rows give the same covariance
            deviation, root = sample_root(sample.curves)
            self._root = root.T * deviation

    @staticmethod
    def extra_values(n: int, points: int) -> int:
        return LANES * n * (2 * points + 2 * n)

    @property
    def centre(self) -> Floats:
        return self._mean

    def estimate(self, statistics: Statistics) -> Results:
        return self._answer(*_sums(self._gaps[None]))

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        blocks = self._blocks(0)
        for start in range(0, count, step):
            size = min(step, count - start)
            sums = [_sums(next(blocks)) for _ in range(0, size, LANES)]
            yield self._answer(*np.concatenate(sums, axis=1)[:, :size])

    def samples_in_block(self, start: int, lanes: list[int]) -> Iterator[Sample]:
        for gaps in next(self._blocks(start))[lanes]:
            yield self._resample_of(np.where(self._known, self._mean + gaps, np.nan))

    def summed(self, statistic: Statistic) -> Sums:
        if self.sample.n > min(len(self._root), _MOST_POOLED):
            return [], []
        pool = self.stream.pool_below(Purpose.NORMAL_CURVES)
        return [Summed(NORMAL, self.sample.n, self._mean, self._banded_terms, pool)], ALONE

    def _banded_terms(self) -> list[Floats]:
        return [self._root, self._known * self._banded * 1.0]

    def _blocks(self, start: int) -> Iterator[Floats]:
        """[resample, curve, t] less the mean, LANES resamples at a time."""
        n, rank = self.sample.n, len(self._root)
        normals = self.stream.normals(Purpose.NORMAL_CURVES, n * rank, start)
        while True:
            gaps = (normals.read(LANES).reshape(-1, rank) @ self._root).reshape(LANES, n, -1)
            yield gaps if self._is_whole else gaps * self._known

    def _answer(self, sums: Floats, squares: Floats) -> Results:
        return from_sums(self._mean, self._counts, sums, squares, self._banded)


def _sums(gaps: Floats) -> Floats:
    return np.array([gaps.sum(axis=1), np.einsum("hit,hit->ht", gaps, gaps)])
