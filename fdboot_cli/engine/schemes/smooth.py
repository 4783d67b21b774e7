"""The smooth bootstrap."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.batches.written_out import WrittenOut
from fdboot_cli.engine.estimates import (
    Results,
    Statistics,
    estimates_of,
    summaries_of,
)
from fdboot_cli.engine.kernels.one_resample import add_noise
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.base import Scheme
from fdboot_cli.engine.schemes.covariance_roots import sample_root
from fdboot_cli.engine.schemes.iid import draw_counts
from fdboot_cli.engine.statistics import mean
from fdboot_cli.engine.streams import Purpose, Stream


class _Shifted(NamedTuple):
    start: int  # the number of the batch's first resample
    batch: Counted
    mean_noise: Floats


class Smooth(Scheme):
    """As `Plain`, with independent `N(0, beta S)` noise on every drawn curve.

    The mean of a resample's noise is drawn first, from `N(0, beta S / n)`. The mean needs no more.
    For other statistics, n noise curves are centred and moved to that mean, which gives the same
    distribution, since a Gaussian sample's mean is independent of its residuals.
    """

    name = title = "smooth"

    def __init__(self, sample: Sample, stream: Stream) -> None:
        super().__init__(sample, stream)
        deviation, root = sample_root(sample.curves)
        self._scale = deviation * np.sqrt(sample.tuning.beta)
        self._root = np.ascontiguousarray(root, np.float32)

    @staticmethod
    def extra_values(n: int, points: int) -> int:
        return 4 * points * min(n, points)

    def table_values(self, statistics: Statistics) -> int:
        return 0

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        others = [summary for summary in summaries_of(statistics) if summary is not mean]
        for shifted in self._shifted(0, count, step):
            found = {summary: np.empty_like(shifted.mean_noise) for summary in others}
            if others:
                for h, values in enumerate(self._write_out(shifted, range(shifted.batch.size))):
                    one = WrittenOut(self.sample, values)
                    for summary, rows in found.items():
                        rows[h] = summary(one)
            if mean in summaries_of(statistics):
                found[mean] = shifted.batch.answer(mean) + shifted.mean_noise
            yield estimates_of(statistics, found.__getitem__)

    def samples_in_block(self, start: int, lanes: list[int]) -> Iterator[Sample]:
        (shifted,) = self._shifted(start, start + LANES, LANES)
        for values in self._write_out(shifted, lanes):
            yield self._resample_of(values.T)

    def _shifted(self, start: int, stop: int, step: int) -> Iterator[_Shifted]:
        points, rank = self._root.shape
        normals = self.stream.normals(Purpose.MEAN_NOISE, rank, start)
        for batch in draw_counts(self.sample, self.stream, start, stop, step):
            draws = normals.read(len(batch.counts) * LANES).reshape(-1, LANES, rank)
            noise = (draws @ self._root.T).reshape(-1, points)[: batch.size]
            yield _Shifted(start, batch, noise * (self._scale / np.sqrt(batch.n)))
            start += batch.size

    def _write_out(self, shifted: _Shifted, which: Iterable[int]) -> Iterator[Floats]:
        """The `(T, n)` values of these resamples of a batch, in rising order."""
        (points, rank), n = self._root.shape, self.sample.n
        columns = self.sample.curves.T.copy()
        normals, following = None, 0
        for h in which:
            if normals is None or h != following:
                normals = self.stream.normals(Purpose.NOISE, rank * n, shifted.start + h)
            rows = self.sample.slots.repeat(shifted.batch.counts_of(h))
            noise = self._root @ normals.read(1).reshape(rank, n)
            values, following = np.empty((points, n)), h + 1
            add_noise(values, columns, rows, noise, self._scale, shifted.mean_noise[h])
            yield values
