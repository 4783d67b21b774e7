"""Resamples of circular blocks. All blocks have one length but the last, which fills up to n."""

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.kernels.compiling import kernel
from fdboot_cli.engine.kernels.simd import LANES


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
    running = np.zeros((n + length, points))
    for i in range(1, n + length):
        before, after, curve = running[i - 1], running[i], curves[(i - 1) % n]
        for t in range(points):
            after[t] = before[t] + curve[t]
    for i in range(n):
        for t in range(points):
            full[i, t] = running[i + length, t] - running[i, t]
            last[i, t] = running[i + rest, t] - running[i, t]


@kernel
def block_means(
    means: Floats, errors: Floats, starts: Integers, full: Floats, last: Floats, length: int
) -> None:
    """Each resample's mean, and its standard error from the sums of its blocks."""
    (n, points), blocks = full.shape, starts.shape[1]
    rest, scale = n - (blocks - 1) * length, blocks / (blocks - 1) / n**2
    for h in range(len(means)):
        total, squares, origin = means[h], errors[h], full[starts[h, 0]]
        total[:], squares[:] = 0, 0
        for j in range(1, blocks - 1):  # about the first block, so that little cancels
            sums = full[starts[h, j]]
            for t in range(points):
                gap = sums[t] - origin[t]
                total[t] += gap
                squares[t] += gap * gap
        tail = last[starts[h, blocks - 1]]
        for t in range(points):
            end = tail[t] - origin[t] * (rest / length)
            mean = (total[t] + end) * (1 / n)
            step = mean * length
            spread = squares[t] - step * (2 * total[t] - step * (blocks - 1))
            spread += (end - mean * rest) ** 2
            total[t], squares[t] = mean + origin[t] * (1 / length), np.sqrt(max(spread, 0) * scale)
