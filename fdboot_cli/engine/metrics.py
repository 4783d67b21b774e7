"""Distances between curves, and the band that each one's cut-off gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.engine.balance import Balance, EvenBalance, SpreadBalance
from fdboot_cli.engine.estimates import Cloud, Estimates
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.kernels import distances as loops
from fdboot_cli.engine.statistics import Statistic


@dataclass(frozen=True)
class Metric:
    """A distance has one or more sides, each with its own cut-off; it gives a row for each."""

    name: str
    distance: Callable[[Estimates, Floats, Grid], Floats] = field(compare=False)
    limits: Callable[[Cloud, Floats], tuple[Floats, Floats]] = field(compare=False)
    sides: int = 1
    studentised: bool = False
    simultaneous: bool = True
    rounded: bool = False  # so that the last bits of the estimates cannot change a distance
    steadying: float = 0.0  # the share of the errors' root mean square that is added to each
    spread_power: int = 0  # set where one side is measured between sds, and one between variances

    def band(self, cloud: Cloud, cutoffs: Floats) -> tuple[Floats, Floats]:
        """From `cutoffs[side, level]`, the lower and upper limits in a row for each level."""
        lower, upper = self.limits(cloud, cutoffs)
        return (np.maximum(lower, 0) if cloud.nonnegative else lower), upper

    def holds_null(self, cloud: Cloud, cutoffs: Floats) -> Flags:
        """For each panel, whether its bands at these cut-offs hold the null curve everywhere.

        The limits of L2 only outline a ball about the estimate, so there the distance decides.
        """
        if cloud.null_distance is not None:
            return np.asarray((cloud.null_distance <= cutoffs).all(axis=1))
        sides = sides_of(cloud.null, *self.band(cloud, cutoffs))
        return np.asarray(~sides.reshape(len(sides), cloud.panels, -1).any(axis=(0, 2)))


def sides_of(null: Floats | float, lower: Floats, upper: Floats) -> Integers:
    """1 where a band lies above `null`, -1 where below, and 0 where it holds it."""
    return (lower > null).astype(np.int64) - (upper < null)


def l2(a: Estimates, b: Floats, grid: Grid) -> Floats:
    """The root of the trapezoid integral of `(a - b)**2`.

    >>> l2(Estimates(np.array([[3.0, 3.0]])), np.zeros(2), Grid([0, 4]))
    array([[6.]])
    """
    out = np.empty((1, len(a.curves)))
    loops.l2_distances(out[0], a.curves, b, grid.trapezoid, grid.trapezoid_unit)
    return out


def sup(a: Estimates, b: Floats, grid: Grid) -> Floats:
    """`max |a - b|`."""
    out = np.empty((1, len(a.curves)))
    loops.sup_distances(out[0], a.curves, b)
    return out


def studentised_sup(a: Estimates, b: Floats, grid: Grid) -> Floats:
    """`max |a - b| / se(a)`, over the points where `se(a)` is positive."""
    out = np.empty((1, len(a.curves)))
    loops.studentised_distances(out[0], a.curves, b, a.errors)
    return out


def _envelope(cloud: Cloud, cutoffs: Floats) -> tuple[Floats, Floats]:
    (distances,), (radii,) = cloud.distances, cutoffs
    order = distances.argsort()
    inside = np.searchsorted(distances[order], radii, side="right")
    nearest_first = np.concatenate([cloud.estimate.curves, cloud.resampled.curves[order]])
    lower, upper = np.empty((2, len(radii), nearest_first.shape[1]))
    loops.envelopes(lower, upper, nearest_first, inside, inside.argsort())
    return lower, upper


def _constant_width(cloud: Cloud, cutoffs: Floats) -> tuple[Floats, Floats]:
    return cloud.estimate.curves - cutoffs.T, cloud.estimate.curves + cutoffs.T


def _error_width(cloud: Cloud, cutoffs: Floats) -> tuple[Floats, Floats]:
    assert cloud.estimate.errors is not None
    reach = cutoffs.T * cloud.estimate.errors
    return cloud.estimate.curves - reach, cloud.estimate.curves + reach


L2 = Metric("L2", l2, _envelope, simultaneous=False)
LINF = Metric("Linf", sup, _constant_width)
SUPT = Metric("supt", studentised_sup, _error_width, studentised=True)


def balanced(statistic: Statistic) -> Metric:
    # A difference of spreads may be negative, and so has no root to measure a side by.
    steadying, power = statistic.steadying, statistic.spread_power * statistic.nonnegative
    balance = SpreadBalance(steadying, power) if power else Balance(steadying)
    return Metric(
        "balanced",
        balance.distance,
        balance.limits,
        2,
        studentised=True,
        rounded=True,
        steadying=steadying,
        spread_power=power,
    )


def even(steadying: float, terms: int = 1) -> Metric:
    balance = EvenBalance(steadying, terms)
    return Metric(
        "even",
        balance.distance,
        balance.limits,
        terms,
        studentised=True,
        rounded=True,
        steadying=steadying,
    )


# A name stands for a metric for each statistic.
METRICS: dict[str, Callable[[Statistic], Metric]] = {
    "L2": lambda statistic: L2,
    "Linf": lambda statistic: LINF,
    "supt": lambda statistic: SUPT,
    "balanced": balanced,
    "auto": balanced,
}
