"""Curves with times of their own, on one grid. Nothing is extrapolated."""

import math

import numpy as np

from fdboot_cli.curves.limits import check_shape
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import Way

_LONG = 3  # times a curve's usual step
_ROUNDING = 1e-9  # of the new grid's step


def interpolated(times: Floats, values: Floats, grid: Floats, bridge: bool) -> Floats:
    """Linear between known values. NaN beyond them and, unless `bridge`, inside a long gap.

    >>> times = np.array([0, 1, 2, 3, 9.0])
    >>> interpolated(times, 2 * times, np.array([-1, 0.5, 2, 4, 5, 9]), False)
    array([nan,  1.,  4., nan, nan, 18.])
    """
    known = np.isfinite(values)
    times, values = times[known], values[known]
    if len(times) < 2:
        return np.full(len(grid), np.nan)
    step = (grid[-1] - grid[0]) / max(len(grid) - 1, 1)
    result, gaps, near = np.interp(grid, times, values), np.diff(times), _ROUNDING * step
    unknown = (grid < times[0] - near) | (grid > times[-1] + near)
    if not bridge and gaps.max() > _LONG * gaps.min():
        long = gaps > max(_LONG * np.median(gaps), step) + near
        k = (times.searchsorted(grid) - 1).clip(0, len(gaps) - 1)
        unknown |= long[k] & (grid > times[k] + near) & (grid < times[k + 1] - near)
    result[unknown] = np.nan
    return result


def ends(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The time of each curve's first value, and of its last; NaN for a curve with none."""
    known = np.where(np.isfinite(values), times, np.nan)
    return np.fmin.reduce(known, axis=1), np.fmax.reduce(known, axis=1)


def normalised(times: Floats, values: Floats, count: int, bridge: bool) -> Floats:
    """Each row from its first value to its last, at `count` even points."""
    check_shape(max(len(values), 2), count)
    shares, (firsts, lasts) = np.linspace(0, 1, count), ends(times, values)
    grids = firsts[:, None] + shares * (lasts - firsts)[:, None]
    return np.array(
        [interpolated(*each, bridge) for each in zip(times, values, grids, strict=True)]
    )


def multiples(step: float, first: float, last: float, curves: int = 2) -> Floats:
    """Of `step`, from `first` to `last`, so that all samples with one step share their points."""
    low, high = math.ceil(first / step - _ROUNDING), math.floor(last / step + _ROUNDING)
    check_shape(max(curves, 2), max(high - low + 1, 0))
    return np.round(np.arange(low, high + 1) * step, 11 - math.floor(math.log10(step)))


def ways_to_one_grid(points: Floats) -> list[Way]:
    """From one curve's points, which suggest the step."""
    steps = np.diff(np.unique(points))
    stepped = [{"step": f"{float(f'{np.median(steps):.1g}'):g}"}] if len(steps) else []
    return [{"normalise": 101}, *stepped, {"missing": "keep"}]
