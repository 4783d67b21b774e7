"""A grid and its integration weights.

Where the steps are whole multiples of one unit, the weights are whole numbers. Sums of them are
then exact, so depths that are equal on paper are equal here and the tie rule decides, not rounding.
"""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fdboot_cli.engine.arrays import Floats

_FINEST_UNIT = 1000  # the unit is at least this fraction of the shortest step


class Grid:
    """Strictly increasing points. Each set of weights is right up to a constant factor.

    A curve may be several `panels` side by side, such as contrasts, each on the same points.
    """

    def __init__(self, points: ArrayLike, panels: int = 1) -> None:
        self.points: Floats = np.array(points, dtype=np.float64)
        self.panels = panels
        self._steps = _steps_in_units(self.points)
        self.span = float(self.points[-1] - self.points[0])

    def __len__(self) -> int:
        return len(self.points) * self.panels

    def repeated(self, times: int) -> "Grid":
        grid = Grid.__new__(Grid)  # the steps are slow to find, and stay the same
        grid.points, grid._steps, grid.span = self.points, self._steps, self.span
        grid.panels = self.panels * times
        return self if times == 1 else grid

    def by_panel(self, values: Floats) -> Floats:
        """With the last axis as [panel, point]."""
        return values.reshape(*values.shape[:-1], -1, len(self.points))

    @cached_property
    def trapezoid(self) -> Floats:
        """
        >>> Grid([0.1, 0.2, 0.3, 0.5]).trapezoid
        array([1., 2., 3., 2.])
        """
        return np.tile(np.r_[self._steps, 0.0] + np.r_[0.0, self._steps], self.panels)

    @cached_property
    def trapezoid_unit(self) -> float:
        """The factor that turns a sum weighted by `trapezoid` into the integral."""
        return self.span / float(self.trapezoid.sum())

    @cached_property
    def cell_widths(self) -> Floats:
        """Proportional to `numpy.gradient(points)`: all equal on an even grid."""
        return np.r_[self._steps, self._steps[-1]] + np.r_[self._steps[0], self._steps]

    @cached_property
    def band_depth_weights(self) -> Floats:
        """Simpson's, as in scikit-fda, unless the grid is so uneven that one is negative.

        >>> Grid([0, 1, 2]).band_depth_weights, Grid([0, 1, 10]).band_depth_weights
        (array([ 4., 16.,  4.]), array([ 1., 10.,  9.]))
        """
        simpson = self.simpson()
        return simpson if simpson.min() >= 0 else self.trapezoid

    def simpson(self) -> Floats:
        """Proportional to the weights that `scipy.integrate.simpson` applies without exposing."""
        steps = self._steps
        if len(steps) == 1:
            return np.ones(2)
        weights = np.zeros(len(self))
        end = len(steps) // 2 * 2
        left, right = steps[0:end:2], steps[1:end:2]
        both = left + right
        weights[0:end:2] += 2 * both * (2 * left - right) / left
        weights[1:end:2] += 2 * both**3 / (left * right)
        weights[2 : end + 1 : 2] += 2 * both * (2 * right - left) / right
        if end < len(steps):  # an odd step is left: use the parabola through the last three points
            before, last = steps[-2:]
            weights[-1] += 2 * last * (2 * last + 3 * before) / (before + last)
            weights[-2] += 2 * last * (last + 3 * before) / before
            weights[-3] -= 2 * last**3 / (before * (before + last))
        return weights

    def average(self, values: Floats) -> Floats:
        """The trapezoid average along the last axis; no BLAS, so its bits ignore the shape."""
        return (values * self.trapezoid).sum(axis=-1) / self.trapezoid.sum()


def _steps_in_units(points: Floats) -> Floats:
    steps = np.diff(points)
    ratios = steps / steps.min()
    # A step carries the rounding of its end points, which is large where the points are.
    noise = min(1e-6, 1e-12 + 8 * float(np.spacing(np.abs(points).max()) / steps.min()))
    parts = 1
    for ratio in np.unique(ratios.round(7)):
        parts = math.lcm(parts, Fraction(ratio).limit_denominator(_FINEST_UNIT).denominator)
        if parts > _FINEST_UNIT:
            return ratios
    whole = np.rint(ratios * parts)
    return whole if np.allclose(whole, ratios * parts, rtol=noise, atol=0) else ratios
