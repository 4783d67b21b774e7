"""Resamples for groups or pairs that differ only by a shift. Centring them first gives a band."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.estimates import Results, Statistics
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.base import Scheme
from fdboot_cli.engine.schemes.holes import centred, from_sums
from fdboot_cli.engine.statistics import MEAN
from fdboot_cli.engine.streams import Purpose, Stream


class Permutation(Scheme):
    """The differences within pairs, less their mean, each with a random sign."""

    name, title = "permutation", "permutation"
    only_statistic = MEAN
    even_steadying = MEAN.steadying
    one_level = True

    def __init__(self, sample: Sample, stream: Stream) -> None:
        super().__init__(sample, stream)
        self._mean, self._gaps, _ = centred(sample.curves)

    @classmethod
    def of_groups(cls, samples: Sequence[Sample], stream: Stream) -> list[Scheme]:
        return [Shuffled(samples, place, stream) for place in range(len(samples))]

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        counts, banded = (
            np.full(len(self.grid), float(self.sample.n)),
            np.ones(len(self.grid), bool),
        )
        for start in range(0, count, step):
            size = min(step, count - start)
            # One product for each block: BLAS rounds by shape, and the shape must not depend on B.
            weights = self._weights(start, size).reshape(-1, LANES, len(self._gaps))
            sums, squares = (
                each.reshape(-1, len(self.grid))[:size]
                for each in (weights @ self._gaps, np.abs(weights) @ self._gaps**2)
            )
            yield from_sums(self._mean, counts, sums, squares, banded)

    def samples_in_block(self, start: int, lanes: list[int]) -> Iterator[Sample]:
        for weights in self._weights(start, LANES)[lanes]:
            yield self._resample_of(self._mean + (weights[:, None] * self._gaps)[weights != 0])

    def _weights(self, start: int, count: int) -> Floats:
        """Of the centred curves in each resample, padded to whole lanes."""
        return self.stream.signs(self.sample.n, start, count)


class Shuffled(Permutation):
    """One group's share when all groups' centred curves are shuffled. All have the same stream."""

    def __init__(self, samples: Sequence[Sample], place: int, stream: Stream) -> None:
        super().__init__(samples[place], stream)
        self._samples, self._place = samples, place
        self._gaps = np.concatenate([centred(each.curves)[1] for each in samples])
        self._first = sum(each.n for each in samples[:place])

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), (self._samples, self._place, self.stream)

    def resamples(self, which: Integers) -> Iterator[Self]:
        groups = self.of_groups(self._samples, self.stream)
        for b in which.tolist():
            drawn = [next(each.samples_in_block(b, [0])) for each in groups]
            yield type(self)(drawn, self._place, self.stream.below(b))

    def _weights(self, start: int, count: int) -> Floats:
        keys = self.stream.words(Purpose.ORDER, len(self._gaps), start)
        orders = keys.read(-(-count // LANES) * LANES).argsort(axis=1)
        return ((self._first <= orders) & (orders < self._first + self.sample.n)).astype(np.float64)
