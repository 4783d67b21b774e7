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
_STEPS = 2.0**24


@njit
def rounded(distance: float) -> float:
    return np.rint(distance * _STEPS) / _STEPS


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


@kernel
def balanced_distances(
    out: Floats, curves: Floats, centre: Floats, errors: Floats, steadying: float
) -> None:
    """How far each curve lies above `centre`, and below it, in units of the steadied error."""
    points = len(centre)
    whole, flat, flat_errors = points - points % LANES, curves.ravel(), errors.ravel()
    floor = 0.0
    for h in range(len(curves)):
        own = h if len(errors) > 1 else 0
        if own == h:
            squares = splat(out, 0)
            for t in range(0, whole, LANES):
                error = load(flat_errors, own * points + t)
                squares += error * error
            total = lane_sum(squares)
            for t in range(np.uint64(whole), np.uint64(points)):
                total += errors[own, t] * errors[own, t]
            floor = steadying * np.sqrt(total / points)
        up, down = 0.0, 0.0
        if floor > 0 and whole:
            ups, downs = splat(out, 0), splat(out, 0)
            for t in range(0, whole, LANES):
                gaps = load(flat, h * points + t) - load(centre, t)
                ratios = gaps / (load(flat_errors, own * points + t) + floor)
                ups, downs = larger(ratios, ups), larger(ratios * -1, downs)
            up, down = lane_max(ups), lane_max(downs)
        if floor > 0:
            for t in range(np.uint64(whole), np.uint64(points)):
                ratio = (curves[h, t] - centre[t]) / (errors[own, t] + floor)
                up, down = max(up, ratio), max(down, -ratio)
        out[0, h], out[1, h] = rounded(up), rounded(down)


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
