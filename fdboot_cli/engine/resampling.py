"""Resampling schemes. Both levels of the bootstrap draw through the same two operations."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from fdboot_cli.engine import statistics
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.counted import Counted, count_type
from fdboot_cli.engine.gaussian import sample_root
from fdboot_cli.engine.kernels.counting import count_draws, draws_per_word
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.kernels.written_out import add_noise
from fdboot_cli.engine.resamples import Summary
from fdboot_cli.engine.sample import Resample, Sample
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.engine.written_out import WrittenOut

_BATCH_VALUES = 2**18  # of one array in a batch: large enough to hide Python, small enough to cache
_BATCH_BLOCKS = 16


class Scheme(Protocol):
    """A way to draw from one sample. Resample h depends on the stream and on h alone."""

    def __init__(self, sample: Sample, stream: Stream) -> None: ...

    def summarise(self, count: int, summaries: Sequence[Summary]) -> Iterator[list[Floats]]:
        """Batch by batch, each summary of the first `count` resamples."""

    def resamples(self, start: int, stop: int) -> Iterator[Sample]:
        """Those resamples, as samples for the next level to draw from."""


def batch_size(curves: int, points: int) -> int:
    return LANES * min(max(_BATCH_VALUES // (LANES * max(curves, points)), 1), _BATCH_BLOCKS)


def _counted(sample: Sample, stream: Stream, start: int, stop: int) -> Iterator[Counted]:
    """Batches of i.i.d. draws with replacement; `start` is a multiple of LANES."""
    per_word = draws_per_word(sample.n)
    words = stream.words(Purpose.INDICES, -(-sample.n // per_word), start)
    step = batch_size(sample.distinct, len(sample.grid))
    for first in range(start, stop, step):
        size = min(step, stop - first)
        blocks = -(-size // LANES)
        counts = np.zeros((blocks, sample.distinct, LANES), count_type(sample.n))
        count_draws(counts, words.read(blocks * LANES), sample.slots, per_word)
        yield Counted(sample, counts, size, sample.n)


class Plain:
    """`n` curves drawn with replacement."""

    def __init__(self, sample: Sample, stream: Stream) -> None:
        self._sample, self._stream = sample, stream

    def summarise(self, count: int, summaries: Sequence[Summary]) -> Iterator[list[Floats]]:
        for batch in _counted(self._sample, self._stream, 0, count):
            yield [summary(batch)[: batch.size] for summary in summaries]

    def resamples(self, start: int, stop: int) -> Iterator[Sample]:
        skip = start % LANES
        for batch in _counted(self._sample, self._stream, start - skip, stop):
            for h in range(skip, batch.size):
                yield Resample(self._sample, batch.counts_of(h))
            skip = 0


class Rebuilt(Plain):
    """As `Plain`, from curves that were rebuilt from their principal component scores.

    On paper that changes nothing. In floats every curve moves by about 1e-15, and that decides the
    ties between distances, as it does in R's `ftsa::pcscorebootstrapdata`.
    """

    def __init__(self, sample: Sample, stream: Stream) -> None:
        curves = sample.curves.take(sample.slots, axis=0)  # each copy gets errors of its own
        mean = curves.mean(axis=0)
        scores, sizes, components = np.linalg.svd(curves - mean, full_matrices=False)
        rebuilt = (scores * sizes) @ components + mean
        super().__init__(Sample(rebuilt, sample.grid, sample.tuning), stream)


class _Shifted(NamedTuple):
    batch: Counted
    mean_noise: Floats


class Smooth:
    """As `Plain`, with independent `N(0, beta S)` noise on every drawn curve.

    The mean of a resample's noise is drawn first, from `N(0, beta S / n)`. The mean needs no more.
    For other statistics, n noise curves are centred and moved to that mean, which gives the same
    distribution, since a Gaussian sample's mean is independent of its residuals.
    """

    def __init__(self, sample: Sample, stream: Stream) -> None:
        self._sample, self._stream = sample, stream
        deviation, root = sample_root(sample.curves)
        self._scale = deviation * np.sqrt(sample.tuning.beta)
        self._root = np.ascontiguousarray(root, np.float32)

    def summarise(self, count: int, summaries: Sequence[Summary]) -> Iterator[list[Floats]]:
        others = [i for i, summary in enumerate(summaries) if summary is not statistics.mean]
        first = 0
        for shifted in self._shifted(0, count):
            batch = shifted.batch
            results = [np.empty((batch.size, len(self._scale))) for _ in summaries]
            for summary, result in zip(summaries, results, strict=True):
                if summary is statistics.mean:
                    np.add(batch.mean()[: batch.size], shifted.mean_noise, out=result)
            if others:
                for h, values in enumerate(self._write_out(shifted, first, 0)):
                    one = WrittenOut(self._sample, values)
                    for i in others:
                        results[i][h] = summaries[i](one)
            first += batch.size
            yield results

    def resamples(self, start: int, stop: int) -> Iterator[Sample]:
        first = start - start % LANES
        for shifted in self._shifted(first, stop):
            for values in self._write_out(shifted, first, max(start - first, 0)):
                resample = Sample(values.T, self._sample.grid, self._sample.tuning)
                resample.centre = self._sample.centre
                yield resample
            first += shifted.batch.size

    def _shifted(self, start: int, stop: int) -> Iterator[_Shifted]:
        points, rank = self._root.shape
        normals = self._stream.normals(Purpose.MEAN_NOISE, rank, start)
        for batch in _counted(self._sample, self._stream, start, stop):
            draws = normals.read(len(batch.counts) * LANES).reshape(-1, LANES, rank)
            noise = (draws @ self._root.T).reshape(-1, points)[: batch.size]
            yield _Shifted(batch, noise * (self._scale / np.sqrt(batch.n)))

    def _write_out(self, shifted: _Shifted, first: int, skip: int) -> Iterator[Floats]:
        """The `(T, n)` values of a batch that starts at resample `first`, after `skip` of them."""
        (points, rank), n = self._root.shape, self._sample.n
        columns = self._sample.curves.T.copy()
        normals = self._stream.normals(Purpose.NOISE, rank * n, first + skip)
        for h in range(skip, shifted.batch.size):
            rows = self._sample.slots.repeat(shifted.batch.counts_of(h))
            noise = self._root @ normals.read(1).reshape(rank, n)
            values = np.empty((points, n))
            add_noise(values, columns, rows, noise, self._scale, shifted.mean_noise[h])
            yield values


def scheme_for(smooth: bool, rebuilt: bool = False) -> type[Scheme]:
    return Smooth if smooth else Rebuilt if rebuilt else Plain
