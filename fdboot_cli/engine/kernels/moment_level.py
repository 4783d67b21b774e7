"""The whole second level of a mean, variance or sd in a rounded metric, as one compiled loop.

It draws what the schemes draw and measures what `second_level` measures, a resample to a lane. For
few curves the time would otherwise go to Python, and to arrays of intermediate results.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.kernels import lane_moments, lane_normals
from fdboot_cli.engine.kernels.compiling import kernel
from fdboot_cli.engine.kernels.counting import add_draws
from fdboot_cli.engine.kernels.distances import on_common_scale, rounded
from fdboot_cli.engine.kernels.lane_distances import Panel, up_and_down
from fdboot_cli.engine.kernels.normals import to_normals
from fdboot_cli.engine.kernels.random_words import next_words, seek
from fdboot_cli.engine.kernels.simd import (
    LANES,
    any_lane,
    larger,
    load,
    scratch,
    splat,
    store,
    where,
)

WHOLE, HOLES, NORMAL = range(3)


class Groups(NamedTuple):
    """Each array has a row for each group."""

    draws: Integers  # WHOLE, HOLES or NORMAL
    terms: Floats  # [group, t, curve, k], as that function of `lane_moments` takes them
    sizes: Integers
    per_word: Integers
    pools: Integers  # of the group's stream


class Measure(NamedTuple):
    pairs: Integers  # in each contrast, the group that is added and the one subtracted, or -1
    kinds: Integers  # one for all sides, or one for each
    panels: int  # of each pair
    steadying: float
    weights: Floats  # [kind, pair, t]
    starts: Floats  # of the tails, if several contrasts have cut-offs of their own; else empty
    exponents: Floats
    ranks_only: bool  # whether it is enough to know on which side of b's own a distance lies


class _Parents(NamedTuple):
    """Each group's resample b, and the state of the stream below it."""

    states: Integers
    rows: Integers  # the curves that it drew, of which there are `distinct`
    distinct: Integers
    slots: Integers  # for each of its n curves, the place in `rows`
    tables: Floats  # of a normal resample


@njit(error_model="numpy")
def _counts(counts: Floats, state: Integers, slots: Integers, per_word: int, lanes: int) -> None:
    words = np.empty((lanes, -(-len(slots) // per_word)), np.uint64)
    next_words(words.ravel(), state)
    for row in range(len(counts)):
        store(counts, row, splat(counts, 0))
    add_draws(counts.reshape(1, -1, LANES), words, slots, per_word)


@njit(error_model="numpy")
def _normals(normals: Floats, state: Integers, count: int, lanes: int) -> None:
    """Fills `normals[:count]` for the first `lanes`. Transposing first makes one long loop."""
    words = np.empty((lanes, (count + 1) // 2), np.uint64)
    next_words(words.ravel(), state)
    halves = np.ascontiguousarray(words.view(np.int32).T).reshape(1, -1)
    singles = np.empty(halves.shape, np.float32)
    to_normals(singles, halves)
    flat = normals.ravel()
    for k in range(count * lanes):
        flat[k] = singles[0, k]


@njit(error_model="numpy")
def _draw_parent(parents: _Parents, groups: Groups, g: int, b: int, work: Floats) -> None:
    n, state, per_word = groups.sizes[g], parents.states[g], groups.per_word[g]
    if groups.draws[g] == NORMAL:
        seek(state, groups.pools[g], 0, b * ((n * n + 1) // 2))
        _normals(work, state, n * n, 1)
        lane_normals.fill_table(parents.tables[g], groups.terms[g], work.ravel(), n)
    else:
        seek(state, groups.pools[g], 0, b * -(-n // per_word))
        _counts(work[:n], state, np.arange(n, dtype=np.uint32), per_word, 1)
        distinct = filled = 0
        for row in range(n):
            parents.rows[g, distinct] = row
            for _ in range(int(work[row, 0])):
                parents.slots[g, filled] = distinct
                filled += 1
            distinct += work[row, 0] > 0
        parents.distinct[g] = distinct
    seek(state, groups.pools[g], b + 1, 0)


@njit(error_model="numpy")
def _draw_block(
    values: Floats,
    squares: Floats,
    parents: _Parents,
    groups: Groups,
    g: int,
    kinds: Integers,
    work: Floats,
) -> None:
    n, state, terms = groups.sizes[g], parents.states[g], groups.terms[g]
    if groups.draws[g] == NORMAL:
        _normals(work, state, n * n, LANES)
        lane_normals.of_normal_curves(values, squares, terms, parents.tables[g], work, n)
        return
    rows = parents.rows[g, : parents.distinct[g]]
    _counts(work[: len(rows)], state, parents.slots[g, :n], groups.per_word[g], LANES)
    if groups.draws[g] == HOLES:
        lane_moments.of_curves_with_holes(values, squares, terms, rows, work)
    elif kinds[0] == lane_moments.MEAN:
        lane_moments.of_whole_curves(values, squares, terms, rows, work, n)
    else:
        lane_moments.spreads(values, squares, kinds, terms, rows, work, n)


@njit(error_model="numpy")
def _set_limits(limits: Floats, own: Floats, measure: Measure) -> None:
    """Fill `limits[contrast, side]` with the distances that would equal b's `own`."""
    limits[0] = own
    for k in range(len(measure.starts)):
        limits[k] = measure.starts[k] * own[0] ** (1 / measure.exponents[k])


@njit(error_model="numpy")
def _to_common_scale(distances: Floats, start: float, exponent: float) -> None:
    """In place, for one row of lanes. Most are 0 or infinite, and those stay so."""
    row = load(distances, 0)
    if any_lane(where(row < np.inf, row, 0) > 0):
        for lane in range(LANES):
            distances[0, lane] = on_common_scale(rounded(distances[0, lane]), start, exponent)


@njit(error_model="numpy")
def _measure_block(
    found: Floats,
    values: Floats,
    squares: Floats,
    centres: Floats,
    limits: Floats,
    measure: Measure,
) -> None:
    """`values` and `squares` have one group more, of zeros, for a contrast that subtracts none."""
    scales, pairs, points = centres.shape
    width = points // measure.panels
    panels_in_contrast = pairs * measure.panels // len(limits)
    joined = splat(found, 0)
    for contrast in range(len(limits)):
        up = down = splat(found, 0)
        for number in range(contrast * panels_in_contrast, (contrast + 1) * panels_in_contrast):
            pair = number // measure.panels
            start = number % measure.panels * width
            a, b = measure.pairs[pair]
            for scale in range(scales):
                at = scale * points + start
                panel = Panel(
                    values[a, at:],
                    values[b, at:],
                    squares[a, at:],
                    squares[b, at:],
                    centres[scale, pair, start : start + width],
                    measure.weights[scale, pair, start : start + width],
                )
                above, below = up_and_down(
                    panel, measure.steadying, limits[contrast, 0], limits[contrast, -1]
                )
                up = larger(above, up) if scale == 0 else up
                down = larger(below, down) if scale == scales - 1 else down
        store(found, 0, up if len(found) == 2 else larger(up, down))
        if len(found) == 2:
            store(found, 1, down)
        if len(limits) > 1:
            _to_common_scale(found, measure.starts[contrast], measure.exponents[contrast])
            joined = larger(load(found, 0), joined)
    if len(limits) > 1:
        store(found, 0, joined)
        return
    for side in range(len(found)):
        for lane in range(LANES):
            found[side, lane] = rounded(found[side, lane])


@kernel
def second_level(
    second: Floats,
    own: Floats,
    centres: Floats,
    which: Integers,
    groups: Groups,
    measure: Measure,
    bound: float,
) -> None:
    """Fills `second[side, b]`, until all sides have `bound` exceedances of `own[side, b]`.

    `centres[b, scale, contrast, t]` is what b's own resamples are measured from.
    """
    (count, points, most, _), (sides, _, B2) = groups.terms.shape, second.shape
    normal = (groups.sizes * (groups.draws == NORMAL)).max()
    parents = _Parents(
        np.empty((count, 4), np.uint64),
        np.empty((count, most), np.uint32),
        np.empty(count, np.int64),
        np.empty((count, most), np.uint32),
        np.empty((count, points, lane_normals.table_width(normal))),
    )
    shape = count + 1, len(measure.kinds) * points, LANES
    values = scratch(second, shape[0] * shape[1]).reshape(shape)
    squares = scratch(second, shape[0] * shape[1]).reshape(shape)
    work, found = scratch(second, max(most, 2 * normal**2)), scratch(second, sides)
    limits = np.zeros((max(len(measure.starts), 1), sides))
    exceeding = np.empty(sides, np.int64)
    for b in range(len(which)):
        for g in range(count):
            _draw_parent(parents, groups, g, which[b], work)
        exceeding[:] = 0
        if measure.ranks_only:
            _set_limits(limits, own[:, b], measure)
        for h in range(0, B2, LANES):
            if exceeding.min() >= bound:
                break
            for g in range(count):
                _draw_block(values[g], squares[g], parents, groups, g, measure.kinds, work)
            _measure_block(found, values, squares, centres[b], limits, measure)
            for side in range(sides):
                for lane in range(min(LANES, B2 - h)):
                    distance = second[side, b, h + lane] = found[side, lane]
                    exceeding[side] += (distance > own[side, b]) + (distance >= own[side, b])
