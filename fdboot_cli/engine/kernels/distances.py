"""Distances from each of many curves to one.

Every distance in the program comes from here, and the order of operations depends on the number
of points alone. So a pair of curves has the same distance, to the bit, wherever it is measured.
"""

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.kernels.compiling import kernel
from fdboot_cli.engine.kernels.simd import (
    LANES,
    lane_max,
    lane_sum,
    larger,
    load,
    magnitude,
    splat,
    where,
)

# Balanced distances are rounded to this many steps in a unit, so that those which are equal on
# paper, as in discrete data, are equal here whatever the data's unit or the order of summing.
STEPS = 2.0**24


@njit
def rounded(distance: float) -> float:
    return np.rint(distance * STEPS) / STEPS


@kernel
def l2_distances(out: Floats, curves: Floats, centre: Floats, weights: Floats, unit: float) -> None:
    points = len(centre)
    whole, flat = points - points % LANES, curves.ravel()
    for h in range(len(out)):
        sums = splat(out, 0)
        for t in range(0, whole, LANES):
            gaps = load(flat, h * points + t) - load(centre, t)
            sums += gaps * gaps * load(weights, t)
        total = lane_sum(sums)
        for t in range(np.uint64(whole), np.uint64(points)):
            gap = curves[h, t] - centre[t]
            total += gap * gap * weights[t]
        out[h] = np.sqrt(total * unit)


@kernel
def sup_distances(out: Floats, curves: Floats, centre: Floats) -> None:
    points = len(centre)
    whole, flat = points - points % LANES, curves.ravel()
    for h in range(len(out)):
        peaks = splat(out, 0)
        for t in range(0, whole, LANES):
            peaks = larger(magnitude(load(flat, h * points + t) - load(centre, t)), peaks)
        peak = lane_max(peaks)
        for t in range(np.uint64(whole), np.uint64(points)):
            peak = max(peak, abs(curves[h, t] - centre[t]))
        out[h] = peak


@kernel
def studentised_distances(out: Floats, curves: Floats, centre: Floats, errors: Floats) -> None:
    """`errors` has a row for each curve, or one for all. Points with no error are left out."""
    points = len(centre)
    whole, flat, flat_errors = points - points % LANES, curves.ravel(), errors.ravel()
    for h in range(len(out)):
        own = h if len(errors) > 1 else 0
        peaks = splat(out, 0)
        for t in range(0, whole, LANES):
            scale = load(flat_errors, own * points + t)
            gaps = magnitude(load(flat, h * points + t) - load(centre, t))
            peaks = larger(where(scale > 0, gaps / scale, 0), peaks)
        peak = lane_max(peaks)
        for t in range(np.uint64(whole), np.uint64(points)):
            if errors[own, t] > 0:
                peak = max(peak, abs(curves[h, t] - centre[t]) / errors[own, t])
        out[h] = peak


@njit(error_model="numpy", inline="always")
def _root_mean_square(errors: Floats, weights: Floats, start: int, width: int) -> float:
    whole, squares, counts = start + width - width % LANES, splat(errors, 0), splat(errors, 0)
    for t in range(start, whole, LANES):
        error = load(errors, t) * load(weights, t)
        squares += where(error >= 0, error * error, 0)
        counts = where(error >= 0, counts + 1, counts)
    total, count = lane_sum(squares), lane_sum(counts)
    for t in range(np.uint64(whole), np.uint64(start + width)):
        if errors[t] >= 0:
            total += (errors[t] * weights[t]) * (errors[t] * weights[t])
            count += 1
    return np.sqrt(total / count)


@njit(error_model="numpy", inline="always")
def _largest_ratios(
    curve: Floats, centre: Floats, errors: Floats, weights: Floats, floor: float, span: range
) -> tuple[float, float]:
    """How far `curve` lies above `centre` on one panel, and how far below it."""
    whole = span.stop - len(span) % LANES
    ups = downs = splat(curve, 0)
    for t in range(span.start, whole, LANES):
        weight = load(weights, t)
        ratios = (load(curve, t) - load(centre, t)) * weight / (load(errors, t) * weight + floor)
        ups = larger(ratios, ups)
        downs = larger(ratios * -1, downs)
    up = lane_max(ups)
    down = lane_max(downs)
    for t in range(np.uint64(whole), np.uint64(span.stop)):
        ratio = (curve[t] - centre[t]) * weights[t] / (errors[t] * weights[t] + floor)
        up = ratio if ratio > up else up
        down = -ratio if -ratio > down else down
    return up, down


@kernel
def balanced_distances(
    out: Floats,
    curves: Floats,
    centre: Floats,
    errors: Floats,
    weights: Floats,
    steadying: float,
    panels: int,
) -> None:
    """How far each curve lies above `centre`, and below it, in units of the steadied error.

    `out` is [side, contrast, curve], and the contrasts share the panels out evenly. Each panel is
    steadied by its own errors, after the weights. A point that is NaN says nothing.
    """
    width = len(centre) // panels
    panels_in_contrast = panels // out.shape[1]
    floors = np.empty(panels)
    out[:] = 0
    for h in range(len(curves)):
        own = h if len(errors) > 1 else 0
        for panel in range(panels):
            start = panel * width
            if own == h:
                floors[panel] = steadying * _root_mean_square(errors[own], weights, start, width)
            if floors[panel] > 0:
                span = range(start, start + width)
                up, down = _largest_ratios(
                    curves[h], centre, errors[own], weights, floors[panel], span
                )
                contrast = panel // panels_in_contrast
                out[0, contrast, h] = max(out[0, contrast, h], rounded(up))
                out[1, contrast, h] = max(out[1, contrast, h], rounded(down))


@njit(error_model="numpy")
def on_common_scale(distance: float, start: float, exponent: float) -> float:
    """Put one contrast's distance on the scale that all share; see `tails`."""
    return (distance / start) ** exponent


@kernel
def joined_distances(out: Floats, distances: Floats, starts: Floats, exponents: Floats) -> None:
    out[:] = 0
    for k in range(len(distances)):
        for h in range(len(out)):
            out[h] = max(out[h], on_common_scale(distances[k, h], starts[k], exponents[k]))


@kernel
def exceedances(out: Integers, own: Floats, second: Floats, rows: Integers, stop: int) -> None:
    """For each b of `rows`: twice the distances above its own plus the equal, on its rarer side."""
    for k, b in enumerate(rows):
        out[k] = 2 * stop
        for side in range(len(own)):
            mine, others, count = own[side, b], second[side, b], 0
            for h in range(stop):
                count += (others[h] > mine) + (others[h] >= mine)
            out[k] = min(out[k], count)


@kernel
def envelopes(
    lower: Floats, upper: Floats, curves: Floats, lasts: Integers, by_last: Integers
) -> None:
    """Row k holds the pointwise extremes of `curves[: lasts[k] + 1]`; `by_last` sorts `lasts`."""
    low, high, done = np.empty(curves.shape[1]), np.empty(curves.shape[1]), 0
    for t in range(len(low)):
        low[t], high[t] = np.inf, -np.inf
    for k in by_last:
        for row in range(done, lasts[k] + 1):
            for t in range(len(low)):
                low[t], high[t] = min(low[t], curves[row, t]), max(high[t], curves[row, t])
        done = lasts[k] + 1
        for t in range(len(low)):
            lower[k, t], upper[k, t] = low[t], high[t]
