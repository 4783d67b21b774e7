"""Level two for some of the level-one resamples: the unit of parallel work."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.estimates import Estimates, Results, Statistics, as_one_batch
from fdboot_cli.engine.kernels import moments
from fdboot_cli.engine.levels import compiled_level
from fdboot_cli.engine.levels.cells import Cell, needs_whole_second_level, statistics_in
from fdboot_cli.engine.levels.early_stopping import exceedances
from fdboot_cli.engine.methods import Distances
from fdboot_cli.engine.source import Source


class FirstLevel(NamedTuple):
    """What level two needs to know of level one, for a cell and all that are measured like it."""

    cell: Cell
    est: Floats
    est_b: Floats  # a row for each b
    d_b: Floats  # [side, b]
    spread: Floats | None  # level one's, where level two divides by it too
    ranks_only: bool  # then any distance on the right side of `d_b` will do
    bound: float = np.inf  # the exceedances at which a b is left; see `early_stopping`

    def take(self, which: Integers) -> "FirstLevel":
        return self._replace(est_b=self.est_b[which], d_b=self.d_b[:, which])

    def unmeasured(self, B2: int) -> Distances:
        """A second-level distance stays -inf if it is not needed."""
        return Distances(self.d_b, self.d_b.copy(), np.full((*self.d_b.shape, B2), -np.inf))


def second_level(
    source: Source, firsts: list[FirstLevel], which: Integers, B2: int, step: int
) -> tuple[Integers, list[Distances]]:
    """The b in `which`, and their distances for each of `firsts`, which hold only those b."""
    found = [first.unmeasured(B2) for first in firsts]
    looped = []
    for first, distances in zip(firsts, found, strict=True):
        if compiled_level.serves(source, first.cell):
            needs = first.bound, first.ranks_only
            compiled_level.fill(distances, first.est_b, which, source, first.cell, *needs)
        elif first.bound > 0:
            looped.append((first, distances))
    if looped:
        _loop(source, looped, which, B2, step)
    return which, found


def _loop(
    source: Source, looped: list[tuple[FirstLevel, Distances]], which: Integers, B2: int, step: int
) -> None:
    """`d_bh = D(est_bh, est_b)`, for each b and, `step` at a time, each h."""
    cells, grid = [first.cell for first, _ in looped], source.grid
    statistics, at_once = statistics_in(cells), needs_whole_second_level(cells)
    may_stop = all(first.bound < np.inf for first, _ in looped)
    spreads = [first.spread for first, _ in looped]
    is_spread = [cell.needs_spread for cell in cells]
    for b, resample in enumerate(source.resamples(which)):
        for h, results in _batches(resample, statistics, B2, step, at_once):
            if not h.start:
                own_errors = _own_errors(source, resample, statistics, results, cells)
            for k, (first, distances) in enumerate(looped):
                statistic, metric, _, _ = first.cell
                est_bh, errors = results[statistic], own_errors.get(k, spreads[k])
                if not h.start and k in own_errors:
                    est_b = Estimates(first.est_b[b : b + 1], errors)
                    distances.own[:, b : b + 1] = metric.distance(est_b, first.est, grid)
                if is_spread[k]:
                    est_bh = Estimates(est_bh.curves, errors)
                distances.second[:, b, h] = metric.distance(est_bh, first.est_b[b], grid)
            if may_stop and all(
                exceedances(distances, np.array([b]), h.stop)[0] >= first.bound
                for first, distances in looped
            ):
                break


def _batches(
    resample: Source, statistics: Statistics, B2: int, step: int, at_once: bool
) -> Iterator[tuple[slice, Results]]:
    """The range of h in each batch, and its estimates."""
    step = min(resample.batch_size, step)
    batches = resample.estimates(statistics, B2, step)
    if at_once:
        yield slice(0, B2), as_one_batch(batches)
    else:
        for start, results in zip(range(0, B2, step), batches, strict=True):
            yield slice(start, min(start + step, B2)), results


def _own_errors(
    source: Source,
    resample: Source,
    statistics: Statistics,
    first_batch: Results,
    cells: list[Cell],
) -> dict[int, Floats | None]:
    """For the cells that measure `d_b` again, the error that resample b gives of itself."""
    studentised = [(k, cell) for k, cell in enumerate(cells) if cell.metric.studentised]
    anew = resample.estimate(statistics) if studentised and resample.restudentises else {}
    found: dict[int, Floats | None] = {}
    for k, cell in studentised:
        if size := cell.own_spread:
            found[k] = spread(first_batch[cell.statistic].curves[:size], source)
        elif anew and not cell.needs_spread:
            found[k] = anew[cell.statistic].errors
    return found


def spread(curves: Floats, source: Source) -> Floats:
    """The standard deviation over resamples, as one row."""
    out = np.empty((1, curves.shape[1]))
    moments.spread(out[0], curves, source.centre)
    return out
