"""Depths that depend on pointwise ranks, for count vectors. A smaller score is deeper."""

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.engine.kernels.compiling import kernel
from fdboot_cli.engine.kernels.simd import (
    convert,
    lanes_of,
    load,
    magnitude,
    scratch,
    splat,
    store,
    where,
)


@njit
def _tops_of_ties(values: Floats, tied: Flags) -> Integers:
    """In the tied lists, all bits for the last of equal values and none for the others."""
    tops = np.empty(values.shape, np.int32)
    for t in range(len(values)):
        if tied[t]:
            top, ascending = tops[t], values[t]
            for k in range(len(top) - 1):
                top[k] = -1 if ascending[k] != ascending[k + 1] else 0
            top[-1] = -1
    return tops


@kernel
def fm_scores(
    scores: Floats,
    counts: Integers,
    order: Integers,
    values: Floats,
    tied: Flags,
    weights: Floats,
    n: int,
) -> None:
    """The sum over t of `weight * |2 * rank - n|`, where tied values share the highest rank."""
    points, curves = order.shape
    partial, doubled = scratch(counts, curves), scratch(counts, curves)
    capacity, tops = np.iinfo(counts.dtype).max // n, _tops_of_ties(values, tied)
    for index in range(len(counts)):
        block, total = counts[index], scores[index]
        for row in range(curves):
            store(doubled, row, load(block, row) * 2)
            store(total, row, splat(total, 0))
        pending = 0
        for t in range(points):
            rows = order[t]
            balance = splat(block, n)  # 2 * rank - n, from the largest value down
            if tied[t]:
                term, highest = balance, tops[t]
                for k in range(curves - 1, -1, -1):
                    row = rows[np.uint64(k)]
                    # A mask, since a branch on scattered ties could not be predicted.
                    term = where(lanes_of(highest[np.uint64(k)]), magnitude(balance), term)
                    store(partial, row, load(partial, row) + term)
                    balance -= load(doubled, row)
            else:
                balance = splat(block, -n)
                for row in rows:
                    balance += load(doubled, row)
                    store(partial, row, load(partial, row) + magnitude(balance))
            pending += 1
            if pending == capacity or t + 1 == points or weights[t + 1] != weights[t]:
                for row in range(curves):  # widen before the narrow sums can overflow
                    wide = convert(total, load(partial, row)) * weights[t]
                    store(total, row, load(total, row) + wide)
                    store(partial, row, splat(partial, 0))
                pending = 0


@kernel
def mbd_scores(
    scores: Floats, counts: Integers, order: Integers, values: Floats, weights: Floats, n: int
) -> None:
    """The sum over t of `weight *` the ordered pairs that lie wholly below or wholly above."""
    points, curves = order.shape
    for index in range(len(counts)):
        block, total = counts[index], scores[index]
        for row in range(curves):
            store(total, row, splat(total, 0))
        for t in range(points):
            rows = order[t]
            running, start = splat(block, 0), 0
            while start < curves:
                below, stop = convert(total, running), start
                while stop < curves and values[t, stop] == values[t, start]:
                    running += load(block, rows[stop])
                    stop += 1
                above = convert(total, splat(block, n) - running)
                term = (below * (below - 1) + above * (above - 1)) * weights[t]
                for k in range(start, stop):
                    store(total, rows[k], load(total, rows[k]) + term)
                start = stop
