"""One group's statistic and squared standard error in a block of resamples, a resample to a lane.

Each function fills `values[t]` and `squares[t]` from the block's weights and the group's terms.
"""

from typing import Any

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.kernels.moments import CANCELLED, EQUAL_VALUES
from fdboot_cli.engine.kernels.simd import (
    add_product,
    any_lane,
    larger,
    load,
    root,
    splat,
    store,
    where,
)

MEAN, VARIANCE, DEVIATION = range(3)
_ROUNDING = 1e-28  # a variance below this share of the raw second moment is that of equal values


@njit(error_model="numpy", inline="always")
def _two_pass(powers: Floats, rows: Integers, counts: Floats, mean: Any, raw: Any, n: int) -> Any:
    """The second and fourth central moments, where those from the powers would cancel."""
    second = fourth = splat(counts, 0)
    for r in range(len(rows)):
        gap = mean - powers[rows[r], 0]
        weighted = gap * gap * load(counts, r)
        second, fourth = second + weighted, fourth + weighted * gap * gap
    varies = second > raw * _ROUNDING
    return where(varies, second * (1 / n), 0), where(varies, fourth * (1 / n), 0)


@njit(error_model="numpy", inline="always")
def _two_moments(powers: Floats, k: int, rows: Integers, counts: Floats, n: int) -> Any:
    """The raw moments k + 1 and k + 2. More at once would not fit in AVX2's registers."""
    lower = higher = splat(counts, 0)
    for r in range(len(rows)):
        row, count = rows[np.uint64(r)], load(counts, r)
        lower = add_product(lower, count, powers[row, k])
        higher = add_product(higher, count, powers[row, k + 1])
    return lower * (1 / n), higher * (1 / n)


@njit(error_model="numpy")
def of_whole_curves(
    values: Floats, squares: Floats, powers: Floats, rows: Integers, counts: Floats, n: int
) -> None:
    """The mean. `powers[t, row, k]` is to the power k + 1."""
    for t in range(len(powers)):
        mean, raw = _two_moments(powers[t], 0, rows, counts, n)
        second = raw - mean * mean
        if any_lane(second < raw * CANCELLED):
            second, _ = _two_pass(powers[t], rows, counts, mean, raw, n)
        store(values, t, mean)
        store(squares, t, second * (1 / (n - 1)))


@njit(error_model="numpy")
def spreads(
    values: Floats,
    squares: Floats,
    kinds: Integers,
    powers: Floats,
    rows: Integers,
    counts: Floats,
    n: int,
) -> None:
    """The sd, the variance, or first the one and then the other, as `kinds` has them."""
    points, last = len(powers), (len(kinds) - 1) * len(powers)
    for t in range(points):
        mean, raw = _two_moments(powers[t], 0, rows, counts, n)
        third, fourth = _two_moments(powers[t], 2, rows, counts, n)
        second = raw - mean * mean
        fourth -= mean * (third * 4 - mean * (raw * 6 - mean * mean * 3))
        if any_lane(second < raw * CANCELLED):
            second, fourth = _two_pass(powers[t], rows, counts, mean, raw, n)
        square = (fourth - second * second * ((n - 3) / (n - 1))) * (1 / n)
        store(values, last + t, second * (n / (n - 1)))
        store(squares, last + t, larger(square, 0))
    for t in range(points if kinds[0] == DEVIATION else 0):
        variance, square = load(values, last + t), load(squares, last + t)
        store(values, t, root(variance))
        store(squares, t, where(variance > 0, square / (variance * 4), 0))


@njit(error_model="numpy", inline="always")
def about_mean(raw: Any, sums: Any, mean: Any) -> Any:
    spread = raw - sums * mean
    return where(spread < raw * EQUAL_VALUES, 0, spread)


@njit(error_model="numpy")
def of_curves_with_holes(
    values: Floats, squares: Floats, terms: Floats, rows: Integers, counts: Floats
) -> None:
    """`terms[t, row]` is the value, its square and 1, or zeros in a hole."""
    for t in range(len(terms)):
        sums = raw = n = splat(counts, 0)
        for r in range(len(rows)):
            row, count = rows[np.uint64(r)], load(counts, r)
            sums = add_product(sums, count, terms[t, row, 0])
            raw = add_product(raw, count, terms[t, row, 1])
            n = add_product(n, count, terms[t, row, 2])
        share = splat(counts, 1) / where(n > 1, n * (n - 1), np.nan)
        mean = sums * share * (n - 1)
        store(values, t, mean)
        store(squares, t, about_mean(raw, sums, mean) * share)
