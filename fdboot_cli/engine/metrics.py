"""Distances between curves, and the band that each one's cut-off gives."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.engine.balance import Balance, EvenBalance, SpreadBalance
from fdboot_cli.engine.estimates import Cloud, Estimates
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.kernels import distances as loops
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.tails import Tails

_ROUNDING = 1e-12  # of the distance between the estimate and the null curve


class Form(NamedTuple):
    """A distance, and the limits within which it is at most a cut-off."""

    distance: Callable[[Estimates, Floats, Grid], Floats]
    limits: Callable[[Cloud, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Metric:
    """A distance has one or two sides, each with its own cut-off; it gives a row for each.

    A bootstrap fills in what depends on its sample: the form's weights, and the `tails`.
    """

    name: str
    form: Form | Balance = field(compare=False)
    sides: int = 1
    studentised: bool = False
    simultaneous: bool = True
    rounded: bool = False  # so that the last bits of the estimates cannot change a distance
    steadying: float = 0.0  # the share of the errors' root mean square that is added to each
    is_local: bool = False  # whether that share follows the errors near each point
    contrasts: int = 1  # or terms, that each have a cut-off of their own
    tails: Tails | None = field(default=None, compare=False)  # which join their distances

    def distance(self, a: Estimates, b: Floats, grid: Grid) -> Floats:
        return self.joined(self.form.distance(a, b, grid))

    def joined(self, distances: Floats) -> Floats:
        """Make one row of the form's distances, where it has one for each contrast."""
        return self.tails.joined(distances) if self.tails else distances

    def own_cutoffs(self, cutoffs: Floats) -> Floats:
        """Undo `joined`, for cut-offs."""
        return self.tails.cutoffs(cutoffs) if self.tails else cutoffs

    def band(self, cloud: Cloud, cutoffs: Floats) -> tuple[Floats, Floats]:
        """From `cutoffs[side, level]`, the lower and upper limits in a row for each level."""
        lower, upper = self.form.limits(cloud, self.own_cutoffs(cutoffs))
        if self.rounded:  # in discrete data, a limit may be the null curve's value on paper
            slack = _ROUNDING * np.abs(cloud.estimate.curves - cloud.null)
            lower = np.where(np.abs(lower - cloud.null) <= slack, cloud.null, lower)
            upper = np.where(np.abs(upper - cloud.null) <= slack, cloud.null, upper)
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


L2 = Metric("L2", Form(l2, _envelope), simultaneous=False)
LINF = Metric("Linf", Form(sup, _constant_width))
SUPT = Metric("supt", Form(studentised_sup, _error_width), studentised=True)


def balanced(statistic: Statistic) -> Metric:
    # A difference of spreads may be negative, and so has no root to measure a side by.
    kind = SpreadBalance if statistic.spread_power and statistic.nonnegative else Balance
    steadying = statistic.steadying
    balance = kind(steadying, statistic.spread_power or 1)
    return Metric("balanced", balance, sides=2, studentised=True, rounded=True, steadying=steadying)


def even(steadying: float, power: int = 1, contrasts: int = 1) -> Metric:
    """Make the balanced metric with one cut-off for both sides; see `EvenBalance`."""
    balance = EvenBalance(steadying, power, contrasts=contrasts)
    return Metric(
        "even", balance, studentised=True, rounded=True, steadying=steadying, contrasts=contrasts
    )


def local(metric: Metric) -> Metric:
    """Let a balanced metric follow the size of the errors along the curve; see `local_scale`."""
    return replace(metric, is_local=True)


# A name stands for a metric for each statistic.
METRICS: dict[str, Callable[[Statistic], Metric]] = {
    "L2": lambda statistic: L2,
    "Linf": lambda statistic: LINF,
    "supt": lambda statistic: SUPT,
    "balanced": balanced,
    "auto": lambda statistic: local(balanced(statistic)),
}
