"""Values that are equal on paper, and that rounding has set apart.

In floats, 2.4 - 2.3 is not 4.2 - 4.1, though 24 - 23 is 42 - 41. A standard error of 1e-16 would
then make a finding out of the unit in which the curves are written.
"""

import numpy as np

from fdboot_cli.engine.arrays import Floats

_ROUNDING = 1e-14  # of the numbers that a value was computed from
_TAKEN_OFF = 1e5  # times the spread: the largest part of the values that a step may have taken off


def without_rounding(curves: Floats, sizes: Floats) -> Floats:
    """Make the values at each point equal where only rounding parts them, or parts them from zero.

    `sizes` has, for each value, the size of the numbers that it was computed from.

    >>> after, before = np.array([[2.4], [4.2]]), np.array([[2.3], [4.1]])
    >>> len(np.unique(after - before)), len(np.unique(without_rounding(after - before, after)))
    (2, 1)
    """
    slack = np.where(np.isfinite(sizes), _ROUNDING * np.abs(sizes), 0)
    curves = np.where(np.abs(curves) <= slack, 0.0, curves)
    order = curves.argsort(axis=0)
    ascending = np.take_along_axis(curves, order, axis=0)
    slack = np.take_along_axis(slack, order, axis=0)
    starts_run = np.ones(curves.shape, bool)
    with np.errstate(invalid="ignore"):  # between infinite values, which are missing ones
        starts_run[1:] = ~(np.diff(ascending, axis=0) <= np.maximum(slack[1:], slack[:-1]))
    places = np.arange(len(curves)).reshape(-1, *[1] * (curves.ndim - 1))
    firsts = np.maximum.accumulate(np.where(starts_run, places, 0), axis=0)
    np.put_along_axis(curves, order, np.take_along_axis(ascending, firsts, axis=0), axis=0)
    return curves


def differences(a: Floats, b: Floats) -> Floats:
    """`a - b`, for curves in rows that go together.

    A step such as a derivative may have taken off a large part of the values, and left its
    rounding. So whatever is next to nothing beside the spread of the curves counts as rounding too.
    """
    lower, upper = np.sort(a, axis=0)[[len(a) // 4, 3 * len(a) // 4]]
    with np.errstate(invalid="ignore"):
        spread = np.nan_to_num(upper - lower)
    return without_rounding(a - b, np.abs(a) + np.abs(b) + _TAKEN_OFF * spread)
