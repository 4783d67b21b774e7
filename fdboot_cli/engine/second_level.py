"""Level two for some of the level-one resamples: the unit of parallel work."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.design import Design, Track
from fdboot_cli.engine.estimates import Estimates, Results, joined
from fdboot_cli.engine.kernels import moments
from fdboot_cli.engine.source import Source


class Table(NamedTuple):
    """A track's distances, for each side of its metric."""

    own: Floats  # [side, b] is D(est_b, est), with the standard error that `second` uses
    second: Floats  # [side, b, h] is D(est_bh, est_b)

    @classmethod
    def empty(cls, own: Floats, B2: int) -> "Table":
        return cls(own.copy(), np.zeros((*own.shape, B2)))


class Part(NamedTuple):
    """The rows `which` of each track's table."""

    which: Integers
    tables: dict[Track, Table]


class FirstLevel(NamedTuple):
    """What a track's second level needs to know of the first."""

    est: Floats
    est_b: Floats  # a row for each b of the part
    d_b: Floats  # [side, b]
    spread: Floats | None  # level one's, where level two divides by it too


@dataclass(frozen=True)
class SecondLevel:
    """All that these b need and no more, since it may be sent to another process."""

    source: Source
    design: Design
    which: Integers
    first: dict[Track, FirstLevel]

    def run(self) -> Part:
        """`d_bh = D(est_bh, est_b)`, for each b and, a batch at a time, each h."""
        grid, B2 = self.source.grid, max(self.design.B2)
        tables = {track: Table.empty(first.d_b, B2) for track, first in self.first.items()}
        tracks = [(track, first, tables[track]) for track, first in self.first.items()]
        for b, resample in enumerate(self.source.resamples(self.which)):
            for h, results in self._batches(resample):
                for track, first, table in tracks:
                    est_bh = results[track.statistic]
                    if track.spread:
                        est_bh = self._with_spread(track, est_bh, b, table)
                    table.second[:, b, h] = track.metric.distance(est_bh, first.est_b[b], grid)
        return Part(self.which, tables)

    def _batches(self, resample: Source) -> Iterator[tuple[slice, Results]]:
        """The range of h in each batch, and its estimates."""
        step = resample.batch_size
        batches = resample.estimates(self.design.request, max(self.design.B2), step)
        if self.design.needs_whole_second_level:
            yield slice(None), joined(batches)
        else:
            for k, results in enumerate(batches):
                yield slice(k * step, (k + 1) * step), results

    def _with_spread(self, track: Track, est_bh: Estimates, b: int, table: Table) -> Estimates:
        """With a spread as the standard error. If it is b's own, `d_b` is measured by it too."""
        first = self.first[track]
        if first.spread is not None:
            return Estimates(est_bh.curves, first.spread)
        assert track.spread is not None
        errors = spread(est_bh.curves[: track.spread.size], self.source)
        est_b = Estimates(first.est_b[b : b + 1], errors)
        table.own[:, b : b + 1] = track.metric.distance(est_b, first.est, self.source.grid)
        return Estimates(est_bh.curves, errors)


def spread(curves: Floats, source: Source) -> Floats:
    """The standard deviation over resamples, as one row."""
    out = np.empty((1, curves.shape[1]))
    moments.spread(out[0], curves, source.centre)
    return out
