"""A bootstrap for the mean of curves whose dependence dies out too slowly for blocks."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fdboot_cli.engine.arrays import Floats, Singles
from fdboot_cli.engine.estimates import (
    Estimates,
    Results,
    Statistics,
)
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.base import Scheme
from fdboot_cli.engine.schemes.fractional import MEMORIES, cosines
from fdboot_cli.engine.statistics import MEAN
from fdboot_cli.engine.streams import Purpose, Stream


class LongMemory(Scheme):
    """Gaussian combinations of the series' whitened cosine coefficients, coloured anew.

    Each draw is coloured by a d that is plausible for the series, and is studentised with the d
    that is then fitted to it. So the band pays for not knowing d.
    """

    name, title = "long_memory", "long-memory"
    in_time_order = True
    only_statistic = MEAN

    def __init__(self, sample: Sample, stream: Stream) -> None:
        super().__init__(sample, stream)
        self._cosines = cosines(sample.n)
        self._mean = sample.centred.mean(axis=0) + sample.centre
        coefficients = self._cosines.basis[1:] @ sample.centred
        self._unit = float(np.abs(coefficients).max()) or 1.0  # in which they fit single precision
        self._coefficients = (coefficients / self._unit).astype(np.float32)
        sizes = (self._coefficients**2).sum(axis=1, dtype=np.float64)
        fitted = self._cosines.fit(sizes)
        self.memory = float(MEMORIES[fitted])
        deviations = np.sqrt(self._cosines.variances[fitted], dtype=np.float32)
        self._white = self._coefficients / (
            deviations[1:, None] * np.float32(len(coefficients) ** 0.5)
        )
        plausible = self._cosines.variances[self._cosines.plausible(sizes, LANES)]
        self._colours = np.sqrt(plausible, dtype=np.float32)[:, :, None]  # one d for each lane
        self.batch_size = LANES

    @staticmethod
    def extra_values(n: int, points: int) -> int:
        return 4 * LANES * 41 * points + 300 * n

    def estimate(self, statistics: Statistics) -> Results:
        return {MEAN: Estimates(self._mean[None], self._errors(self._coefficients[None]))}

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        for start, drawn in zip(range(0, count, LANES), self._draws(0), strict=False):
            means = self._mean + drawn[:, 0] * np.float64(self._unit / np.sqrt(self.sample.n))
            yield {MEAN: Estimates(means, self._errors(drawn[:, 1:])).take(slice(count - start))}

    def samples_in_block(self, start: int, lanes: list[int]) -> Iterator[Sample]:
        """Series that have the drawn coefficients, and no faster ones."""
        drawn = next(self._draws(start))
        for lane in lanes:
            curves = self._cosines.basis.T @ (drawn[lane] * np.float64(self._unit)) + self._mean
            yield self._resample_of(curves)

    def _draws(self, start: int) -> Iterator[Singles]:
        """[resample, coefficient, t], LANES resamples at a time."""
        count = len(self._white)
        normals = self.stream.normals(Purpose.COMBINATIONS, (count + 1) * count, start)
        while True:
            weights: Any = normals.read(LANES).reshape(LANES, count + 1, count) * self._colours
            yield (weights.reshape(-1, count) @ self._white).reshape(LANES, count + 1, -1)

    def _errors(self, coefficients: Singles) -> Floats:
        """Of the mean of each series in `[series, coefficient, t]`, under its own fitted d."""
        squares = coefficients * coefficients
        sizes = squares @ np.ones(squares.shape[-1], np.float32)
        variances = self._cosines.variances[self._cosines.fit(sizes)]
        weights = variances[:, :1] / variances[:, 1:] / (len(self._white) * self.sample.n)
        return np.sqrt(weights.astype(np.float32)[:, None] @ squares)[:, 0] * np.float64(self._unit)
