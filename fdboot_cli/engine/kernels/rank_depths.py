"""Depths that depend on pointwise ranks, for count vectors. A smaller score is deeper."""

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.engine.kernels.compiling import kernel
from fdboot_cli.engine.kernels.simd import convert, load, magnitude, splat, store, where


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
    partial = np.zeros_like(counts[0])
    capacity = np.iinfo(counts.dtype).max // n
    for index in range(len(counts)):
        block, total = counts[index], scores[index]
        doubled = np.empty_like(block)
        for row in range(curves):
            store(doubled, row, load(block, row) * 2)
            store(total, row, splat(total, 0))
        pending = 0
        for t in range(points):
            rows = order[t]
            balance = splat(block, n)  # 2 * rank - n, from the largest value down
            if tied[t]:
                term, current = balance, values[t, curves - 1]
                for k in range(curves - 1, -1, -1):
                    row, value = rows[np.uint64(k)], values[t, np.uint64(k)]
                    # A mask, since a branch on scattered ties could not be predicted.
                    term = where(splat(block, value != current) > 0, magnitude(balance), term)
                    store(partial, row, load(partial, row) + term)
                    balance, current = balance - load(doubled, row), value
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
