"""The double bootstrap of one source. Simulations and bands both run this."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.estimates import Cloud, Estimates, as_one_batch
from fdboot_cli.engine.levels import early_stopping, first_level
from fdboot_cli.engine.levels.cells import Cell, needs_whole_second_level, statistics_in
from fdboot_cli.engine.levels.second_level import FirstLevel, second_level, spread
from fdboot_cli.engine.methods import AUTO, METHODS, Cutoffs, Distances, Levels
from fdboot_cli.engine.source import Source

Measured = tuple[Integers, list[Distances]]  # as `second_level` gives it
Tasks = Callable[[Integers], Callable[[], Measured]]  # for some b, a task that any process can run
# Runs the tasks for a round's b, in any order. The last argument is the number of rounds.
Share = Callable[[Tasks, Integers, int], Iterable[Measured]]


class Bootstrap(NamedTuple):
    """Both levels of one cell."""

    source: Source
    cell: Cell
    cloud: Cloud
    distances: Distances

    def cutoffs(self, method: str, levels: Levels) -> Cutoffs:
        if method != AUTO:
            return METHODS[method].cutoffs(self.distances, levels)
        each = [self.cutoffs(self.cell.method(method, x).name, (x,)) for x in levels]
        return Cutoffs(*(np.concatenate(part, axis=-1) for part in zip(*each, strict=True)))

    def further_distances(self, count: int) -> Iterator[Floats]:
        """`d_b` for the first `count` b, a batch at a time, however small B1 is."""
        return first_level.in_batches(self.source, self.cell, self.cloud.estimate, count)

    def distance_to(self, truth: Floats) -> Floats:
        """`d0`. A distance leaves out the points where a band has no width; it can miss there."""
        metric, est, grid = self.cell.metric, self.cloud.estimate, self.source.grid
        d0 = metric.distance(est, truth, grid)
        if not metric.studentised or est.errors is None:
            return d0
        errors = est.errors.reshape(grid.panels, -1)
        pinched = errors == 0
        if metric.rounded:  # a steadied error is zero only if all in its panel are
            pinched &= ~(errors > 0).any(axis=1, keepdims=True)
        missed = pinched.ravel() & ~np.isclose(est.curves[0], truth, rtol=1e-9, atol=0)
        return np.full_like(d0, np.inf) if missed.any() else d0


def in_one_go(tasks: Tasks, which: Integers, rounds: int) -> list[Measured]:
    return [tasks(which)()]


def double_bootstrap(
    source: Source,
    cells: Sequence[Cell],
    nested: int | None = None,
    lowest_level: float | None = None,
    null: Floats | float | None = None,
    lowest_for_p: float | None = None,
    share: Share = in_one_go,
) -> list[Bootstrap]:
    """One for each cell. With `nested`, only so many b get a second level.

    With `lowest_level`, level two serves only to calibrate from there up, and stops early. With
    `lowest_for_p`, it stays exact as far down as the p-values against the curve `null` need, but
    not below that level.
    """
    statistics, B1 = statistics_in(cells), max(cell.B1 for cell in cells)
    est = source.estimate(statistics)
    est_b = as_one_batch(source.estimates(statistics, B1, source.batch_size))
    measured = [
        first_level.measured(source, cell, est[cell.statistic], est_b[cell.statistic], null)
        for cell in cells
    ]
    cells = [cell for cell, _ in measured]
    clouds = dict(measured)
    nested = B1 if nested is None else min(nested, B1)
    if not nested:
        return [Bootstrap(source, c, clouds[c], _one_level(clouds[c].distances)) for c in cells]
    firsts = [
        _first_level(source, cell, est[cell.statistic], est_b[cell.statistic], bool(lowest_level))
        for cell in {cell.measure: cell for cell in cells}.values()
    ]
    B2 = max(cell.B2 for cell in cells)
    tables = {first.cell.measure: first.unmeasured(B2) for first in firsts}
    rounds: list[Integers] = [np.arange(nested)]
    if lowest_level and not needs_whole_second_level(cells):
        rounds = early_stopping.plan_rounds(lowest_level, [first.d_b for first in firsts])
    floors = dict.fromkeys(cells, 0.0)
    if lowest_for_p is not None and len(rounds) > 1:
        floors = {cell: early_stopping.bound_for_p_values(cell, clouds[cell]) for cell in cells}
    step = sys.maxsize
    for number, which in enumerate(rounds):
        if number and lowest_level:
            visited, levels = np.concatenate(rounds[:number]), (lowest_level, lowest_for_p or 0)
            firsts = [_bounded(first, floors, levels, tables, visited) for first in firsts]
            share_visited = (len(visited) + len(which)) / B1
            step = max(early_stopping.step_for(x.cell, x.bound, share_visited) for x in firsts)
        for some, found in share(partial(_task, source, firsts, B2, step), which, len(rounds)):
            for table, rows in zip(tables.values(), found, strict=True):
                table.own[:, some], table.second[:, some] = rows.own, rows.second
    return [
        Bootstrap(
            source, cell, clouds[cell], _own_part(tables[cell.measure], cell, clouds[cell], nested)
        )
        for cell in cells
    ]


def _task(
    source: Source, firsts: list[FirstLevel], B2: int, step: int, which: Integers
) -> Callable[[], Measured]:
    """It holds all that these b need and no more, since it may be sent to another process."""
    return partial(second_level, source, [first.take(which) for first in firsts], which, B2, step)


def _bounded(
    first: FirstLevel,
    floors: dict[Cell, float],
    levels: tuple[float, float],
    tables: dict[tuple[object, ...], Distances],
    visited: Integers,
) -> FirstLevel:
    """With the largest bound among the cells that it serves."""
    measure, bounds = first.cell.measure, []
    for cell, floor in floors.items():
        if cell.measure == measure:
            for_band, for_p = early_stopping.find_bounds(cell, levels, tables[measure], visited)
            bounds.append(max(for_band, min(floor, for_p)))
    return first._replace(bound=max(bounds))


def _one_level(d_b: Floats) -> Distances:
    return Distances(d_b, d_b, np.empty((*d_b.shape, 0)))


def _first_level(
    source: Source, cell: Cell, est: Estimates, est_b: Estimates, ranks_only: bool
) -> FirstLevel:
    """For all b, also those beyond the cell's own B1."""
    shared = None
    if cell.own_spread:
        est_b = est_b._replace(errors=spread(est_b.curves, source))
    elif cell.needs_spread:
        est_b = est_b._replace(errors=(shared := spread(est_b.curves[: cell.B1], source)))
    d_b = cell.metric.distance(est_b, est.curves[0], source.grid)
    return FirstLevel(cell, est.curves[0], est_b.curves, d_b, shared, ranks_only)


def _own_part(table: Distances, cell: Cell, cloud: Cloud, nested: int) -> Distances:
    count = min(cell.B1, nested)
    return Distances(cloud.distances, table.own[:, :count], table.second[:, :count, : cell.B2])
