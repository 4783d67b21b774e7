"""The deepest and the least deep curves of each resample. Equal scores go to the earlier row."""

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.kernels.compiling import kernel
from fdboot_cli.engine.kernels.simd import (
    LANES,
    any_lane,
    convert,
    larger,
    load,
    scratch,
    smaller,
    splat,
    store,
    where,
)


@kernel
def deepest_rows(rows: Integers, counts: Integers, scores: Floats) -> None:
    for index in range(len(counts)):
        block, score = counts[index], scores[index]
        best, best_row = splat(score, np.inf), splat(rows, 0)
        for row in range(len(block)):
            better = (load(score, row) < best) & (load(block, row) > 0)
            best = where(better, load(score, row), best)
            best_row = where(better, row, best_row)
        store(rows, index, best_row)


@kernel
def trim_counts(kept: Integers, counts: Integers, scores: Floats, cut: int) -> None:
    """Take the `cut` least deep copies off each resample's counts in `kept`.

    Bisects for the score at the cut in all lanes at once. The bounds snap to scores that occur, so
    it ends exactly, and curves that are safe in every lane drop out of the search.
    """
    active = np.empty(counts.shape[1], np.uint32)
    for index in range(len(counts)):
        block, score = counts[index], scores[index]
        low, high, size = splat(score, np.inf), splat(score, -np.inf), len(block)
        for row in range(size):
            low, high = smaller(load(score, row), low), larger(load(score, row), high)
            active[row] = row
        while any_lane(low < high):
            pivot = (low + high) * 0.5
            pivot = where(pivot < high, pivot, low)
            beyond, next_up = splat(block, 0), high
            for row in active[:size]:
                over = load(score, row) > pivot
                beyond += where(over, load(block, row), 0)
                next_up = smaller(where(over, load(score, row), np.inf), next_up)
            low = where(beyond >= cut, next_up, low)
            next_down, remaining = low, 0
            for row in active[:size]:
                value = load(score, row)
                next_down = larger(where(value <= pivot, value, -np.inf), next_down)
                active[remaining] = row
                remaining += any_lane(value >= low)
            high, size = where(beyond >= cut, high, next_down), remaining
        owed = splat(block, cut)
        for row in active[:size]:
            owed -= where(load(score, row) > low, load(block, row), 0)
        for row in active[:size][::-1]:
            value, count = load(score, row), load(block, row)
            taken = where((value >= low) & (value <= low), smaller(count, owed), 0)
            owed -= taken
            store(kept[index], row, where(value > low, 0, count - taken))


@kernel
def mean_without_cut(
    out: Floats,
    sums: Floats,
    counts: Integers,
    kept: Integers,
    centred: Floats,
    centre: Floats,
    size: int,
) -> None:
    """The mean of the `size` kept curves, as the full sum less the few that were cut.

    The rows of `centred` may be longer than the grid.
    """
    (curves, width), points = centred.shape, len(centre)
    touched, rows = np.empty(curves, np.uint32), np.empty(curves, np.uint32)
    lost, copies = scratch(out, curves), np.empty(curves)
    flat, share = centred.ravel(), 1.0 / size
    for index in range(len(counts)):
        candidates = 0
        for row in range(curves):
            difference = load(counts[index], row) - load(kept[index], row)
            if any_lane(difference > 0):
                store(lost, candidates, convert(lost, difference))
                touched[candidates] = row
                candidates += 1
        for lane in range(min(LANES, len(out) - index * LANES)):
            found = np.uint64(0)
            for k in range(candidates):
                rows[found], copies[found] = touched[k], lost[k, lane]
                found += np.uint64(lost[k, lane] > 0)
            total, result = sums[index * LANES + lane], out[index * LANES + lane]
            if points < LANES:
                for t in range(points):
                    rest = total[t]
                    for k in range(found):
                        rest -= centred[rows[k], t] * copies[k]
                    result[t] = rest * share + centre[t]
                continue
            for start in range(0, points, LANES):
                t = min(start, points - LANES)  # the last vector overlaps the one before
                rests = load(total, t)
                for k in range(found):
                    rests -= load(flat, rows[k] * width + t) * copies[k]
                store(result, t, rests * share + load(centre, t))
