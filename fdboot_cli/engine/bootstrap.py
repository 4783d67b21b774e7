"""The double bootstrap of one source. Simulations and bands both run this."""

from functools import cached_property

import numpy as np

from fdboot_cli.engine.arrays import Integers
from fdboot_cli.engine.design import Cell, Design, Track
from fdboot_cli.engine.estimates import joined
from fdboot_cli.engine.methods import Distances
from fdboot_cli.engine.metrics import Cloud
from fdboot_cli.engine.second_level import FirstLevel, Part, SecondLevel, Table, spread
from fdboot_cli.engine.source import Source


class DoubleBootstrap:
    """Level one runs on creation. Level two runs in parts, in any order and in any process."""

    def __init__(self, source: Source, design: Design) -> None:
        self.source, self.design = source, design
        self._est = source.estimate(design.request)
        self._est_b = joined(source.estimates(design.request, max(design.B1), source.batch_size))

    def cloud(self, cell: Cell) -> Cloud:
        """The estimate and its first B1 bootstrap curves, with `d_b = D(est_b, est)`."""
        est, est_b = self._est[cell.statistic], self._est_b[cell.statistic].take(slice(cell.B1))
        if cell.track.spread:
            errors = spread(est_b.curves, self.source)
            est, est_b = est._replace(errors=errors), est_b._replace(errors=errors)
        d_b = cell.metric.distance(est_b, est.curves[0], self.source.grid)
        return Cloud(est, est_b.curves, d_b, cell.statistic.nonnegative)

    def second_level(self, which: Integers) -> SecondLevel:
        """The work for these b, in rising order."""
        first = {
            track: whole._replace(est_b=whole.est_b[which], d_b=whole.d_b[:, which])
            for track, whole in self._first_level.items()
        }
        return SecondLevel(self.source, self.design, which, first)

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
        return Distances(d_b, own[:, : cell.B1], second[:, : cell.B1, : cell.B2])

    @cached_property
    def _first_level(self) -> dict[Track, FirstLevel]:
        return {track: self._first_level_of(track) for track in self.design.tracks}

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
