"""Level two for some of the level-one resamples: the unit of parallel work."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.estimates import Estimates, Request, Results, joined
from fdboot_cli.engine.kernels import moments
from fdboot_cli.engine.levels import compiled_level
from fdboot_cli.engine.levels.design import Design, Track, request_for
from fdboot_cli.engine.levels.early_stopping import exceedances
from fdboot_cli.engine.source import Source


class Table(NamedTuple):
    """A track's distances, for each side of its metric."""

    own: Floats  # [side, b] is D(est_b, est), with the standard error that `second` uses
    second: Floats  # [side, b, h] is D(est_bh, est_b), or -inf if it was not needed

    @classmethod
    def empty(cls, own: Floats, B2: int) -> "Table":
        return cls(own.copy(), np.full((*own.shape, B2), -np.inf))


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


class Stopping(NamedTuple):
    """Each b is left when it has reached every track's bound; see `early_stopping`."""

    bounds: dict[Track, float]
    step: int = sys.maxsize


class _Measuring(NamedTuple):
    track: Track
    first: FirstLevel
    table: Table
    bound: float

    def settles(self, b: int, done: int) -> bool:
        return bool(exceedances(*self.table, np.array([b]), done)[0] >= self.bound)


@dataclass(frozen=True)
class SecondLevel:
    """All that these b need and no more, since it may be sent to another process."""

    source: Source
    design: Design
    which: Integers
    first: dict[Track, FirstLevel]
    stopping: Stopping

    def run(self) -> Part:
        tables, looped = {}, []
        for track, first in self.first.items():
            own, second = tables[track] = Table.empty(first.d_b, max(self.design.B2))
            bound = self.stopping.bounds.get(track, np.inf)
            if compiled_level.serves(self.source, track):
                compiled_level.fill(second, own, first.est_b, self.which, self.source, track, bound)
            elif bound > 0:
                looped.append(_Measuring(track, first, tables[track], bound))
        if looped:
            self._loop(looped)
        return Part(self.which, tables)

    def _loop(self, tracks: list[_Measuring]) -> None:
        """`d_bh = D(est_bh, est_b)`, for each b and, a batch at a time, each h."""
        grid, request = self.source.grid, request_for(each.track for each in tracks)
        for b, resample in enumerate(self.source.resamples(self.which)):
            for h, results in self._batches(resample, request):
                if not h.start:
                    own_errors = self._own_errors(resample, request, results, tracks)
                for track, first, table, _ in tracks:
                    est_bh, errors = results[track.statistic], own_errors.get(track, first.spread)
                    if not h.start and track in own_errors:
                        est_b = Estimates(first.est_b[b : b + 1], errors)
                        table.own[:, b : b + 1] = track.metric.distance(est_b, first.est, grid)
                    if track.spread:
                        est_bh = Estimates(est_bh.curves, errors)
                    table.second[:, b, h] = track.metric.distance(est_bh, first.est_b[b], grid)
                if self.stopping.bounds and all(each.settles(b, h.stop) for each in tracks):
                    break

    def _batches(self, resample: Source, request: Request) -> Iterator[tuple[slice, Results]]:
        """The range of h in each batch, and its estimates."""
        B2, step = max(self.design.B2), min(resample.batch_size, self.stopping.step)
        batches = resample.estimates(request, B2, step)
        if self.design.needs_whole_second_level:
            yield slice(0, B2), joined(batches)
        else:
            for start, results in zip(range(0, B2, step), batches, strict=True):
                yield slice(start, min(start + step, B2)), results

    def _own_errors(
        self, resample: Source, request: Request, first_batch: Results, tracks: list[_Measuring]
    ) -> dict[Track, Floats | None]:
        """For the tracks that measure `d_b` again, the error that resample b gives of itself."""
        anew = resample.estimate(request) if resample.restudentises and request.with_errors else {}
        found: dict[Track, Floats | None] = {}
        for track, first, _, _ in tracks:
            if track.spread and first.spread is None:
                est_bh = first_batch[track.statistic].curves
                found[track] = spread(est_bh[: track.spread.size], self.source)
            elif anew and track.metric.studentised and not track.spread:
                found[track] = anew[track.statistic].errors
        return found


def spread(curves: Floats, source: Source) -> Floats:
    """The standard deviation over resamples, as one row."""
    out = np.empty((1, curves.shape[1]))
    moments.spread(out[0], curves, source.centre)
    return out
