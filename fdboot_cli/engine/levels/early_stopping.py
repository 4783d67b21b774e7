"""The second level of a calibration, with the resamples that cannot matter left out.

The calibrated level is the m-th largest `u_b`, with m about `(1 - level) B1`. Once m of the b are
complete, the m-th fewest exceedances among them is a bound: any b that reaches it cannot lower that
order statistic, and is left. The result is exactly the full computation's (Nankervis, 2005).
"""

from bisect import bisect_left
from itertools import pairwise

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.estimates import Cloud
from fdboot_cli.engine.kernels import distances as loops
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.levels.cells import Cell
from fdboot_cli.engine.methods import Distances, Levels, nearest_ranks, ranks_among

_WORTH_STOPPING = 0.8  # at lower levels nearly every resample is needed
_FIRST_ROUND = 1.1  # times m
_GROWTH = 1.7


def plan_rounds(level: float, first_levels: list[Floats]) -> list[Integers]:
    """The b of each round. The largest `d_b` come first: they give a tight bound soonest."""
    B1 = first_levels[0].shape[1]
    if level < _WORTH_STOPPING:
        return [np.arange(B1)]
    ranks = np.concatenate([ranks_among(np.sort(d_b), d_b).at_most for d_b in first_levels])
    largest_first = np.argsort(-ranks.max(axis=0), kind="stable")
    ends = [0, int(_FIRST_ROUND * _needed(level, B1)) + 1]
    while ends[-1] < B1:
        ends.append(int(ends[-1] * _GROWTH) + 1)
    return [np.sort(largest_first[a:b]) for a, b in pairwise(ends)]


def _needed(level: float, B1: int) -> int:
    return B1 + 1 - int(nearest_ranks((level,), B1)[0])


def exceedances(distances: Distances, rows: Integers, stop: int) -> Integers:
    """Among the first `stop` of each row's second level; fewer means a larger `u_b`."""
    out = np.empty(len(rows), np.int64)
    loops.exceedances(out, distances.own, distances.second, rows, stop)
    return out


def find_bounds(cell: Cell, levels: Levels, distances: Distances, visited: Integers) -> list[float]:
    """For each level, the m-th fewest exceedances so far."""
    counts = np.sort(exceedances(distances, visited[visited < cell.B1], cell.B2))
    needed = (_needed(level, cell.B1) for level in levels)
    return [float(counts[m - 1]) if m <= len(counts) else np.inf for m in needed]


def bound_for_p_values(cell: Cell, cloud: Cloud) -> float:
    """With this many exceedances, `u_b` is too small for a cut-off whose band holds the null."""
    ascending = np.sort(cloud.distances)

    def some_panel_holds_null(rank: int) -> bool:
        return bool(cell.metric.holds_null(cloud, ascending[:, rank, None]).any())

    rank = bisect_left(range(cell.B1), True, key=some_panel_holds_null)
    return 2 * cell.B2 + 2 - rank * 2 * (cell.B2 + 1) / (cell.B1 + 1)


def step_for(cell: Cell, bound: float, visited: float) -> int:
    """Resamples between checks: about half what a b needs if that share have a larger `d_b`."""
    needs = min(bound * cell.metric.sides / visited / 2, 2 * cell.B2)
    # No b can reach a bound in fewer resamples than half of it, so earlier checks are wasted.
    return LANES * max(round(needs / 2 / LANES), int(min(bound, 2 * cell.B2) / 2 / LANES), 1)
