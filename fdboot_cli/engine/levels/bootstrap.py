"""The double bootstrap of one source. Simulations and bands both run this."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.estimates import Cloud, joined
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.levels.design import Cell, Design, Track, request_for
from fdboot_cli.engine.levels.early_stopping import (
    bound_below,
    find_bound,
    plan_rounds,
    step_for,
)
from fdboot_cli.engine.levels.second_level import (
    FirstLevel,
    Part,
    SecondLevel,
    Stopping,
    Table,
    spread,
)
from fdboot_cli.engine.methods import Distances
from fdboot_cli.engine.source import Source


class DoubleBootstrap:
    """Level one runs on creation. Level two runs in parts, in any order and in any process."""

    def __init__(self, source: Source, design: Design) -> None:
        self.source, self.design = source, design
        self._est = source.estimate(design.request)
        self._est_b = joined(source.estimates(design.request, max(design.B1), source.batch_size))
        self._least_bounds = dict.fromkeys(design.tracks, 0.0)

    def cloud(self, cell: Cell) -> Cloud:
        """The estimate and its first B1 bootstrap curves, with `d_b = D(est_b, est)`."""
        est, est_b = self._est[cell.statistic], self._est_b[cell.statistic].take(slice(cell.B1))
        if cell.track.spread:
            errors = spread(est_b.curves, self.source)
            est, est_b = est._replace(errors=errors), est_b._replace(errors=errors)
        d_b = cell.metric.distance(est_b, est.curves[0], self.source.grid)
        return Cloud(est, est_b, d_b, cell.statistic.nonnegative, self.source.grid.panels)

    def keep_exact_from(self, cell: Cell, rank: int) -> None:
        """Stop no b so early that a lower level's cut-off could seem to reach the `rank`-th d_b."""
        self._least_bounds[cell.track] = max(
            self._least_bounds[cell.track], bound_below(cell, rank)
        )

    def further_distances(self, cell: Cell, cloud: Cloud, count: int) -> Iterator[Floats]:
        """`d_b` for the first `count` b, a batch at a time, however small B1 is."""
        source, est = self.source, cloud.estimate
        for results in source.estimates(request_for([cell.track]), count, source.batch_size):
            est_b = results[cell.statistic]
            est_b = est_b._replace(errors=est.errors) if cell.track.spread else est_b
            yield cell.metric.distance(est_b, est.curves[0], source.grid)

    @cached_property
    def rounds(self) -> list[Integers]:
        """All b. A round starts when the parts of the one before are in."""
        return plan_rounds(self.design, [first.d_b for first in self._first_level.values()])

    def work(self, number: int) -> Callable[[Integers], SecondLevel]:
        """What makes a part of that round, from some of its b."""
        source, design, stopping = self.source, self.design, self._stopping(number)
        return lambda which: SecondLevel(source, design, which, self._first_for(which), stopping)

    def take_in(self, part: Part) -> None:
        for track, rows in part.tables.items():
            table = self._tables[track]
            table.own[:, part.which], table.second[:, part.which] = rows.own, rows.second

    def distances(self, cell: Cell, cloud: Cloud) -> Distances:
        """Once all parts are in."""
        d_b = cloud.distances
        if not self.design.second_level:
            return Distances(d_b, d_b, np.empty((*d_b.shape, 0)))
        own, second = self._tables[cell.track]
        count = min(cell.B1, self.design.nested or cell.B1)
        return Distances(d_b, own[:, :count], second[:, :count, : cell.B2])

    @cached_property
    def _first_level(self) -> dict[Track, FirstLevel]:
        return {track: self._first_level_of(track) for track in self.design.tracks}

    def _stopping(self, number: int) -> Stopping:
        level = self.design.lowest_level
        if level is None or number == 0:
            return Stopping({})
        visited = np.concatenate(self.rounds[:number])
        bounds = dict(self._least_bounds)
        for cell in self.design.cells:
            bound = find_bound(cell, level, *self._tables[cell.track], visited)
            bounds[cell.track] = max(bounds[cell.track], bound)
        step = step_for(self.design, level, len(visited) + len(self.rounds[number]))
        # No b can reach a bound in fewer resamples than half of it, so earlier checks are wasted.
        soonest = LANES * int(max(self._least_bounds.values()) / 2 / LANES)
        return Stopping(bounds, max(step, soonest))

    def _first_for(self, which: Integers) -> dict[Track, FirstLevel]:
        return {
            track: whole._replace(est_b=whole.est_b[which], d_b=whole.d_b[:, which])
            for track, whole in self._first_level.items()
        }

    def _first_level_of(self, track: Track) -> FirstLevel:
        est, est_b = self._est[track.statistic].curves[0], self._est_b[track.statistic]
        shared = None
        if track.spread:
            count = track.spread.size if track.spread.level == "first" else None
            est_b = est_b._replace(errors=spread(est_b.curves[:count], self.source))
            shared = est_b.errors if count else None
        d_b = track.metric.distance(est_b, est, self.source.grid)
        return FirstLevel(est, est_b.curves, d_b, shared)

    @cached_property
    def _tables(self) -> dict[Track, Table]:
        B2 = max(self.design.B2)
        return {track: Table.empty(first.d_b, B2) for track, first in self._first_level.items()}
