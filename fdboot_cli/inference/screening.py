"""Quick, approximate statistics for the checks that decide whether to warn."""

import math
from statistics import NormalDist

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers

_MOST_POINTS = 48  # neighbours on a finer grid add little, and cost time
_ROUNDING = 1e-10  # residuals below this share of the values are those of a perfect fit
_STEPS_TO_FILL = 12


def thinned(points: Integers) -> Integers:
    """Take evenly spaced points, if there are many.

    >>> len(thinned(np.arange(48))), len(thinned(np.arange(101)))
    (48, 34)
    """
    return points[:: max(math.ceil(len(points) / _MOST_POINTS), 1)]


def basis_of(design: Floats) -> Floats:
    """Give orthonormal columns that span a design whose entries are at most about 1 in size."""
    directions, sizes, _ = np.linalg.svd(design, full_matrices=False)
    return np.asarray(directions[:, sizes > 1e-8])


def scaled_columns(design: Floats) -> Floats:
    """Divide each column by its largest size, so that a covariate's unit does not matter."""
    sizes = np.abs(design).max(axis=0)
    return np.asarray(design / np.where(sizes > 0, sizes, 1))


def standard_residuals(values: Floats, basis: Floats) -> Floats:
    """Fit a design at each point, and give residuals with a mean square of 1.

    Holes are filled in from the fit, step by step, and get the residual 0. So do the points at
    which the fit is perfect.
    """
    holes = np.isnan(values)
    filled = scaled_columns(np.nan_to_num(values))
    if holes.any():
        means = filled.sum(axis=0) / np.maximum((~holes).sum(axis=0), 1)
        filled = np.where(holes, 0, filled - means)
        for _ in range(_STEPS_TO_FILL):
            filled = np.where(holes, basis @ (basis.T @ filled), filled)
    residuals = np.where(holes, 0, filled - basis @ (basis.T @ filled))
    sizes = np.sqrt(np.mean(residuals**2, axis=0))
    return np.asarray(residuals / np.where(sizes > _ROUNDING, sizes, np.inf))


def sums_by(numbers: Integers, rows: Floats) -> Floats:
    """Add up the rows that have the same number. The numbers count from 0.

    >>> sums_by(np.array([1, 0, 1]), np.array([[1.0], [2.0], [4.0]])).tolist()
    [[2.0], [5.0]]
    """
    sums = np.empty((rows.shape[1], numbers.max() + 1))
    for place, column in enumerate(rows.T):
        sums[place] = np.bincount(numbers, column)
    return sums.T


def numbered(keys: Integers) -> Integers:
    """Number the different keys from 0.

    >>> numbered(np.array([7, 3, 7])).tolist()
    [1, 0, 1]
    """
    return np.unique(keys, return_inverse=True)[1]


def chance_of_ratio(ratio: float, freedom_above: float, freedom_below: float = math.inf) -> float:
    """Give the upper tail of the F distribution, by Paulson's approximation.

    SciPy has the exact one, but takes longer to import than a small analysis takes to run.

    >>> round(chance_of_ratio(2.98, 10, 30), 3)
    0.01
    """
    above = 2 / (9 * freedom_above)
    below = 2 / (9 * freedom_below)
    root = max(ratio, 0) ** (1 / 3)
    z = ((1 - below) * root - (1 - above)) / math.sqrt(above + below * root**2)
    return NormalDist().cdf(-z)


def chance_over_points(
    ratio: float, products: Floats, freedom_above: float, freedom_below: float = math.inf
) -> float:
    """Give the upper tail of a ratio of mean squares that were added over correlated points.

    The degrees of freedom match its variance. Where one pattern rules among much noise, its tail is
    longer than they say, so it is held against the F distribution that has its skewness too.

    Parameters
    ----------
    products
        The points' covariance, or any multiple of that.
    """
    square = products @ products
    stretch = np.trace(products) * np.sum(square * products) / np.trace(square) ** 2
    return chance_of_ratio(
        1 + (ratio - 1) * stretch, freedom_above / stretch**2, freedom_below / stretch**2
    )
