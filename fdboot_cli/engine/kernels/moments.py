"""Means, central moments and standard errors."""

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.kernels.compiling import kernel, summing_kernel
from fdboot_cli.engine.kernels.simd import LANES

# A variance below this share of the raw second moment has lost too many digits to cancellation.
CANCELLED = 1e-3
EQUAL_VALUES = 1e-12  # a sum of squares that falls below this share of itself is of equal values


@njit
def _two_pass_moment(curves: Floats, counts: Integers, h: int, t: int, power: int) -> float:
    block, lane = counts[h // LANES], h % LANES
    origin, n, total = 0.0, 0, 0.0
    for row in range(len(curves)):
        if block[row, lane]:
            origin = curves[row, t]  # a drawn value, so that equal values give exactly zero
    for row in range(len(curves)):
        n += block[row, lane]
        total += block[row, lane] * (curves[row, t] - origin)
    mean, total = total / n, 0.0
    for row in range(len(curves)):
        total += block[row, lane] * (curves[row, t] - origin - mean) ** power
    return total / n


@kernel
def means(out: Floats, sums: Floats, centre: Floats, n: int) -> None:
    for h in range(len(out)):
        for t in range(len(centre)):
            out[h, t] = sums[h, t] / n + centre[t]


@kernel
def second_moment(
    out: Floats, first: Floats, second: Floats, counts: Integers, curves: Floats, n: int
) -> None:
    share = 1.0 / n
    for h in range(len(out)):
        cancelled = False
        for t in range(out.shape[1]):
            mean, raw = first[h, t] * share, second[h, t] * share
            out[h, t] = raw - mean * mean
            cancelled |= raw - mean * mean < CANCELLED * raw
        if cancelled:
            for t in range(out.shape[1]):
                if out[h, t] < CANCELLED * (second[h, t] * share):
                    out[h, t] = _two_pass_moment(curves, counts, h, t, 2)


@kernel
def fourth_moment(
    out: Floats,
    first: Floats,
    second: Floats,
    third: Floats,
    fourth: Floats,
    counts: Integers,
    curves: Floats,
    n: int,
) -> None:
    share = 1.0 / n
    for h in range(len(out)):
        cancelled = False
        for t in range(out.shape[1]):
            mean, raw = first[h, t] * share, second[h, t] * share
            inner = 4 * third[h, t] * share - mean * (6 * raw - 3 * mean * mean)
            out[h, t] = fourth[h, t] * share - mean * inner
            cancelled |= raw - mean * mean < CANCELLED * raw
        if cancelled:
            for t in range(out.shape[1]):
                mean, raw = first[h, t] * share, second[h, t] * share
                if raw - mean * mean < CANCELLED * raw:
                    out[h, t] = _two_pass_moment(curves, counts, h, t, 4)


@summing_kernel
def row_moments(out: Floats, values: Floats) -> None:
    """The second and fourth central moments of each row of `values`, as the two rows of `out`."""
    points, n = values.shape
    for t in range(points):
        origin, total = values[t, 0], 0.0
        shifted = values[t] - origin
        for j in range(n):
            total += shifted[j]
        mean, second, fourth = total / n, 0.0, 0.0
        for j in range(n):
            square = (shifted[j] - mean) * (shifted[j] - mean)
            second += square
            fourth += square * square
        out[0, t], out[1, t] = second / n, fourth / n


@kernel
def mean_error(out: Floats, second: Floats, n: int) -> None:
    share = 1.0 / (n - 1)
    for h in range(len(out)):
        for t in range(out.shape[1]):
            out[h, t] = np.sqrt(second[h, t] * share)


@kernel
def spread(out: Floats, curves: Floats, centre: Floats) -> None:
    """The standard deviation of each column of `curves`; mere rounding noise counts as none."""
    count, points = curves.shape
    origin, mean, squares = curves[0], np.zeros(points), np.zeros(points)
    for h in range(count):
        for t in range(points):
            mean[t] += (curves[h, t] - origin[t]) * (1.0 / count)
    for h in range(count):
        for t in range(points):
            squares[t] += (curves[h, t] - origin[t] - mean[t]) ** 2
    for t in range(points):
        deviation = np.sqrt(squares[t] / max(count - 1, 1))
        out[t] = deviation if deviation > 2.0**-49 * (abs(origin[t]) + abs(centre[t])) else 0.0


@kernel
def variance_error(out: Floats, second: Floats, fourth: Floats, n: int) -> None:
    """The root of `(m4 - m2**2 * (n - 3) / (n - 1)) / n`, which is positive wherever m2 is."""
    excess, share = (n - 3) / (n - 1), 1.0 / n
    for h in range(len(out)):
        for t in range(out.shape[1]):
            out[h, t] = np.sqrt(max((fourth[h, t] - excess * second[h, t] ** 2) * share, 0.0))


@summing_kernel
def row_means(out: Floats, values: Floats, weights: Floats, centre: Floats) -> None:
    """Weighted means that are exact where a row equals `centre` throughout."""
    points, n = values.shape
    size, shifted = 0.0, np.empty(n)
    for j in range(n):
        size += weights[j]
    for t in range(points):
        for j in range(n):  # a loop of its own, or reordering could pull the centre out of the sum
            shifted[j] = values[t, j] - centre[t]
        total = 0.0
        for j in range(n):
            total += shifted[j] * weights[j]
        out[t] = centre[t] + total / size
