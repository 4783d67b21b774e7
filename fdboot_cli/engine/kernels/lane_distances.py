"""The balanced distance of one panel in a block of resamples, a resample to a lane."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.kernels.distances import STEPS
from fdboot_cli.engine.kernels.simd import (
    add_product,
    any_lane,
    larger,
    load,
    magnitude,
    root,
    splat,
    where,
)


class Panel(NamedTuple):
    """Two groups' values and squared errors from the panel's first point on."""

    added: Floats
    subtracted: Floats
    added_squares: Floats
    subtracted_squares: Floats
    centre: Floats  # of just this panel, as the weights are
    weights: Floats


@njit(error_model="numpy", inline="always")
def _gap(panel: Panel, t: int) -> Any:
    return (load(panel.added, t) - load(panel.subtracted, t) - panel.centre[t]) * panel.weights[t]


@njit(error_model="numpy", inline="always")
def _square(panel: Panel, t: int) -> Any:
    square = load(panel.added_squares, t) + load(panel.subtracted_squares, t)
    return square * (panel.weights[t] * panel.weights[t])


@njit(error_model="numpy", inline="always")
def _margins(panel: Panel, floor: Any, up_limit: float, down_limit: float) -> Any:
    """Positive where that side's distance is over its limit. This takes no root and no quotient.

    `gap / (se + floor) > limit` says that `gap - limit * floor` is over `limit * se`.
    """
    up = down = splat(panel.centre, -np.inf)
    above, below = floor * up_limit, floor * -down_limit
    for t in range(len(panel.centre)):
        gap, square = _gap(panel, t), _square(panel, t)
        over, under = gap - above, below - gap
        up = larger(add_product(over * magnitude(over), square, -up_limit * up_limit), up)
        down = larger(add_product(under * magnitude(under), square, -down_limit * down_limit), down)
    return where(floor > 0, up, -np.inf), where(floor > 0, down, -np.inf)


@njit(error_model="numpy", inline="always")
def up_and_down(panel: Panel, steadying: float, up_limit: float, down_limit: float) -> Any:
    """A point that is NaN says nothing.

    With limits that are positive, a distance clearly over its limit may be given as infinite, and
    one clearly under it as zero.
    """
    total = count = up = down = splat(panel.centre, 0)
    for t in range(len(panel.centre)):
        square = _square(panel, t)
        total = where(square >= 0, total + square, total)
        count = where(square >= 0, count + 1, count)
    floor = root(total / count) * steadying
    if min(up_limit, down_limit) > 0:
        over, under = _margins(panel, floor, up_limit, down_limit)
        # No distance within a step of rounding from its limit has a larger margin than this.
        close = total * (8 * (max(up_limit, down_limit) + 1) / STEPS)
        if not (any_lane(magnitude(over) <= close) or any_lane(magnitude(under) <= close)):
            return where(over > 0, np.inf, up), where(under > 0, np.inf, down)
    for t in range(len(panel.centre)):
        ratio = _gap(panel, t) / (root(_square(panel, t)) + floor)
        up, down = larger(ratio, up), larger(ratio * -1, down)
    return where(floor > 0, up, 0), where(floor > 0, down, 0)
