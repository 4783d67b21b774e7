"""The whole second level of a mean, variance or sd in the balanced metric, as one compiled loop.

It draws what `Plain` draws and measures what `SecondLevel.run` measures, a resample to a lane. For
few curves the time would otherwise go to Python, and to arrays of intermediate results.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.kernels.compiling import kernel
from fdboot_cli.engine.kernels.counting import add_draws
from fdboot_cli.engine.kernels.distances import rounded
from fdboot_cli.engine.kernels.moments import CANCELLED
from fdboot_cli.engine.kernels.random_words import next_words, seed_state
from fdboot_cli.engine.kernels.simd import (
    LANES,
    add_product,
    any_lane,
    larger,
    load,
    root,
    scratch,
    splat,
    store,
    where,
)

MEAN, VARIANCE, DEVIATION = range(3)
_ROUNDING = 1e-28  # a variance below this share of the raw second moment is that of equal values


class Groups(NamedTuple):
    """One sample, or two whose statistics are subtracted. Each array has a row for each group."""

    powers: Floats  # [group, t, curve, k] is the value less the centre, to the power k + 1
    centres: Floats
    sizes: Integers
    per_word: Integers
    pools: Integers  # of the group's stream
    counts: Integers  # [group, b, curve], of level one


@njit(error_model="numpy", inline="always")
def _central_moments(kind: int, powers: Floats, rows: Integers, weights: Floats, n: int) -> Any:
    """The mean and the second and fourth moments; a mean's error needs no fourth."""
    mean = raw = third = fourth = splat(weights, 0)
    if kind == MEAN:
        for r in range(len(rows)):
            row, weight = rows[np.uint64(r)], load(weights, r)
            mean = add_product(mean, weight, powers[row, 0])
            raw = add_product(raw, weight, powers[row, 1])
    else:
        for r in range(len(rows)):
            row, weight = rows[np.uint64(r)], load(weights, r)
            mean = add_product(mean, weight, powers[row, 0])
            raw = add_product(raw, weight, powers[row, 1])
            third = add_product(third, weight, powers[row, 2])
            fourth = add_product(fourth, weight, powers[row, 3])
    mean, raw = mean * (1 / n), raw * (1 / n)
    second = raw - mean * mean
    if not any_lane(second < raw * CANCELLED):
        inner = third * (4 / n) - mean * (raw * 6 - mean * mean * 3)
        return mean, second, fourth * (1 / n) - mean * inner
    second = fourth = splat(weights, 0)
    for r in range(len(rows)):
        gap = mean - powers[rows[r], 0]
        weighted = gap * gap * load(weights, r)
        second, fourth = second + weighted, fourth + weighted * gap * gap
    varies = second > raw * _ROUNDING
    return mean, where(varies, second * (1 / n), 0), where(varies, fourth * (1 / n), 0)


@njit(error_model="numpy", inline="always")
def _statistic(kind: int, mean: Any, second: Any, fourth: Any, n: int) -> Any:
    """Its value and its squared standard error."""
    if kind == MEAN:
        return mean, second * (1 / (n - 1))
    variance = second * (n / (n - 1))
    square = larger((fourth - second * second * ((n - 3) / (n - 1))) * (1 / n), 0)
    if kind == VARIANCE:
        return variance, square
    return root(variance), where(variance > 0, square / (variance * 4), 0)


@njit(error_model="numpy", inline="always")
def _both_sides(values: Floats, squares: Floats, centre: Floats, steadying: float) -> Any:
    total = up = down = splat(values, 0)
    for t in range(len(centre)):
        total = total + load(squares, t)
    floor = root(total / len(centre)) * steadying
    for t in range(len(centre)):
        ratio = (load(values, t) - centre[t]) / (root(load(squares, t)) + floor)
        up, down = larger(ratio, up), larger(ratio * -1, down)
    return where(floor > 0, up, 0), where(floor > 0, down, 0)


@kernel
def second_level(
    second: Floats,
    own: Floats,
    est_b: Floats,
    which: Integers,
    groups: Groups,
    kinds: Integers,
    steadying: float,
    bound: float,
) -> None:
    """Fill `second[side, b]`, until both sides have `bound` exceedances of `own[side, b]`.

    `kinds` and `est_b` have one entry for both sides, or one for each.
    """
    count, points, most, _ = groups.powers.shape
    rows, slots = np.empty((count, most), np.uint32), np.empty((count, most), np.uint32)
    distinct, states = np.empty(count, np.int64), np.empty((count, 4), np.uint64)
    words, weights = (
        np.empty(LANES * most, np.uint64),
        scratch(second, most).reshape(1, most, LANES),
    )
    values, squares = scratch(second, len(kinds) * points), scratch(second, len(kinds) * points)
    found = scratch(second, 2)
    for b in range(len(which)):
        for g in range(count):
            seed_state(states[g], groups.pools[g], which[b] + 1)
            distinct[g], filled = 0, 0
            for row in range(groups.sizes[g]):
                rows[g, distinct[g]] = row
                for _ in range(groups.counts[g, b, row]):
                    slots[g, filled] = distinct[g]
                    filled += 1
                distinct[g] += groups.counts[g, b, row] > 0
        ups, downs = 0, 0
        for h in range(0, second.shape[2], LANES):
            if min(ups, downs) >= bound:
                break
            for g in range(count):
                n, per_word = groups.sizes[g], groups.per_word[g]
                drawn, kept = words[: LANES * -(-n // per_word)], rows[g, : distinct[g]]
                next_words(drawn, states[g])
                weights[0, : distinct[g]] = 0
                add_draws(weights, drawn.reshape(LANES, -1), slots[g, :n], per_word)
                block, powers = weights[0], groups.powers[g]
                for t in range(points):
                    mean, m2, m4 = _central_moments(kinds[0], powers[t], kept, block, n)
                    for k in range(len(kinds)):
                        value, square = _statistic(kinds[k], mean + groups.centres[g, t], m2, m4, n)
                        at = k * points + t
                        store(values, at, load(values, at) - value if g else value)
                        store(squares, at, load(squares, at) + square if g else square)
            for k in range(len(kinds)):
                span = slice(k * points, (k + 1) * points)
                up, down = _both_sides(values[span], squares[span], est_b[k, b], steadying)
                if k == 0:
                    store(found, 0, up)
                store(found, 1, down)
            for lane in range(min(LANES, second.shape[2] - h)):
                above, below = rounded(found[0, lane]), rounded(found[1, lane])
                second[0, b, h + lane], second[1, b, h + lane] = above, below
                ups += (above > own[0, b]) + (above >= own[0, b])
                downs += (below > own[1, b]) + (below >= own[1, b])
