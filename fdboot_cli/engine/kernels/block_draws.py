"""Resamples of circular blocks. All blocks have one length but the last, which fills up to n."""

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.kernels.compiling import kernel
from fdboot_cli.engine.kernels.simd import LANES, load, splat, store


@kernel
def count_blocks(counts: Integers, starts: Integers, length: int) -> None:
    n = counts.shape[1]
    for h in range(len(starts)):
        block, lane = counts[h // LANES], h % LANES
        for j in range(starts.shape[1]):
            row = starts[h, j]
            for _ in range(min(length, n - j * length)):
                block[row, lane] += 1
                row = row + 1 if row + 1 < n else 0


@kernel
def block_sums(full: Floats, last: Floats, curves: Floats, length: int, rest: int) -> None:
    """From each start, the sum of `length` curves and of `rest` curves."""
    n, points = curves.shape
    running = np.empty((n + length, points))
    running[0] = 0
    for i in range(1, n + length):
        before, after, curve = running[i - 1], running[i], curves[(i - 1) % n]
        for t in range(points):
            after[t] = before[t] + curve[t]
    flat = running.ravel()
    for out, size in ((full.ravel(), length), (last.ravel(), rest)):
        ends = flat[size * points :]
        for k in range(len(out)):
            out[k] = ends[k] - flat[k]


@njit
def _sum_gaps(total: Floats, squares: Floats, full: Floats, rows: Integers, origin: Floats) -> None:
    """Of these blocks from the first, and their squares; about a block, little cancels."""
    points, flat = len(origin), full.ravel()
    if points < LANES:
        total[:], squares[:] = 0, 0
        for row in rows:
            for t in range(points):
                gap = full[row, t] - origin[t]
                total[t] += gap
                squares[t] += gap * gap
        return
    for start in range(0, points, LANES):
        t = min(start, points - LANES)  # the last vector overlaps the one before
        firsts, seconds, origins = splat(full, 0), splat(full, 0), load(origin, t)
        for row in rows:
            gaps = load(flat, row * points + t) - origins
            firsts, seconds = firsts + gaps, seconds + gaps * gaps
        store(total, t, firsts)
        store(squares, t, seconds)


@kernel
def block_means(
    means: Floats, errors: Floats, starts: Integers, full: Floats, last: Floats, length: int
) -> None:
    """Each resample's mean, and its standard error from the sums of its blocks."""
    (n, points), blocks = full.shape, starts.shape[1]
    rest, scale = n - (blocks - 1) * length, blocks / (blocks - 1) / n**2
    total, squares = np.empty(points), np.empty(points)
    for h in range(len(means)):
        origin = full[starts[h, 0]]
        _sum_gaps(total, squares, full, starts[h, 1 : blocks - 1], origin)
        tail = last[starts[h, blocks - 1]]
        for t in range(points):
            end = tail[t] - origin[t] * (rest / length)
            mean = (total[t] + end) * (1 / n)
            step = mean * length
            spread = squares[t] - step * (2 * total[t] - step * (blocks - 1))
            spread += (end - mean * rest) ** 2
            means[h, t] = mean + origin[t] * (1 / length)
            errors[h, t] = np.sqrt(max(spread, 0.0) * scale)
