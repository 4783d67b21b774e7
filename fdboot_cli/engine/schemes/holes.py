"""The mean of curves with missing points: at each point, of the curves that have it."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats
from fdboot_cli.engine.estimates import (
    Estimates,
    Results,
    Statistics,
)
from fdboot_cli.engine.kernels.moment_level import HOLES
from fdboot_cli.engine.kernels.moments import EQUAL_VALUES
from fdboot_cli.engine.sample import Resample, Sample
from fdboot_cli.engine.schemes.base import Scheme
from fdboot_cli.engine.schemes.iid import draw_counts, plain_resamples
from fdboot_cli.engine.source import ALONE, Summed, Sums
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.streams import Purpose, Stream

_ENOUGH = 5


def fewest_for_band(n: int) -> int:
    """The curves that a point must have: five, or half of a smaller sample."""
    return max(min(_ENOUGH, -(-n // 2)), 2)


def centred(curves: Floats) -> tuple[Floats, Floats, Flags]:
    """The mean, the curves less it with zeros in their holes, and where they have values."""
    known = ~np.isnan(curves)
    with np.errstate(invalid="ignore"):
        first = curves[known.argmax(axis=0), np.arange(curves.shape[1])]
        gaps = np.where(known, curves - first, 0)  # exactly zero where all curves agree
        shift = gaps.sum(axis=0) / known.sum(axis=0)
    return first + shift, np.where(known, gaps - shift, 0), known


def from_sums(
    centre: Floats, counts: Floats, sums: Floats, squares: Floats, banded: Flags
) -> Results:
    """The error is NaN where fewer than two curves have the point, or it is not `banded`."""
    with np.errstate(invalid="ignore", divide="ignore"):
        means = sums / counts
        spread = squares - sums * means
        spread[spread < EQUAL_VALUES * squares] = 0
        errors = np.sqrt(spread / np.where(banded & (counts > 1), counts * (counts - 1), np.nan))
    return {MEAN: Estimates(centre + means, errors)}


class WithHoles(Scheme):
    """Whole curves are drawn with replacement, holes and all."""

    name, title = "iid", "plain"
    only_statistic = MEAN

    def __init__(self, sample: Sample, stream: Stream, parent: Self | None = None) -> None:
        super().__init__(sample, stream)
        if parent and isinstance(sample, Resample):  # the parent's centre and points serve it too
            self._mean: Floats = parent._mean
            self._banded: Flags = parent._banded
            self._terms: Floats = parent._terms[:, :, sample.rows]
        else:
            self._mean, gaps, known = centred(sample.curves)
            self._banded = known.sum(axis=0) >= fewest_for_band(sample.n)
            self._terms = np.array([known, gaps, gaps**2])[:, None]

    @property
    def centre(self) -> Floats:
        return self._mean

    def estimate(self, statistics: Statistics) -> Results:
        counts, sums, squares = self._terms[:, :, self.sample.slots].sum(axis=2)
        return from_sums(self._mean, counts, sums, squares, self._banded)

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        for batch in draw_counts(self.sample, self.stream, 0, count, step):
            # One product for each block: BLAS rounds by shape, and the shape must not depend on B.
            sums = batch.counts.transpose(0, 2, 1).astype(np.float64) @ self._terms
            counts, first, second = sums.reshape(3, -1, len(self.grid))[:, : batch.size]
            yield from_sums(self._mean, counts, first, second, self._banded)

    def samples_in_block(self, start: int, lanes: list[int]) -> Iterator[Sample]:
        return plain_resamples(self.sample, self.stream, start, lanes)

    def of_resample(self, sample: Sample, stream: Stream) -> Self:
        return type(self)(sample, stream, self)

    def summed(self, statistic: Statistic) -> Sums:
        pool = self.stream.pool_below(Purpose.INDICES)
        return [Summed(HOLES, self.sample.n, self._mean, self._banded_terms, pool)], ALONE

    def _banded_terms(self) -> list[Floats]:
        known, gaps, squares = self._terms[:, 0] * self._banded
        return [gaps, squares, known]
