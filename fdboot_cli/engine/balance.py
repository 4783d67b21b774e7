"""The balanced metric: a steadied standard error, and a cut-off for each side."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.estimates import Cloud, Estimates
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.kernels import distances as loops
from fdboot_cli.engine.local_scale import Evidence, local_weights, root_mean_square


@dataclass(frozen=True, eq=False)
class Balance:
    """`up = max (a - b) / s` and `down = max (b - a) / s`, with `s = se + kappa * rms(se)`.

    Attributes
    ----------
    steadying
        `kappa`.
    power
        2 if the values are squares of the curves' unit, as a variance is.
    weights
        What each point of the curves is multiplied by first, if anything; see `local_scale`.

    Examples
    --------
    >>> balance = Balance(steadying=1.0)
    >>> a = Estimates(np.array([[3.0, -1.0]]), errors=np.array([[1.0, 1.0]]))
    >>> balance.distance(a, np.zeros(2), Grid([0, 1])).ravel()
    array([1.5, 0.5])
    """

    steadying: float
    power: int = 1
    weights: Floats | None = None

    def weighted_for(self, estimate: Estimates, evidence: Evidence, panels: int) -> Self:
        """Take the weights from the sample's own standard errors."""
        (weights,) = local_weights(self._errors_in_own_unit(estimate), evidence, panels)
        return replace(self, weights=weights)

    def weights_for(self, power: int, points: int) -> Floats:
        """For values that are this power of the curves' unit."""
        return np.ones(points) if self.weights is None else self.weights**power

    def distance(self, a: Estimates, b: Floats, grid: Grid) -> Floats:
        return self._up_and_down(a, b, grid, self.power)[:, 0]

    def limits(self, cloud: Cloud, cutoffs: Floats) -> tuple[Floats, Floats]:
        """An estimate that may lie far above the truth needs a band that reaches far below it."""
        up, down = cutoffs[:, :, None]
        unit = self._steadied(cloud.estimate, cloud.panels, self.power)
        return cloud.estimate.curves - up * unit, cloud.estimate.curves + down * unit

    def _errors_in_own_unit(self, estimate: Estimates) -> Floats:
        assert estimate.errors is not None
        return np.asarray(estimate.errors ** (1 / self.power))

    def _up_and_down(
        self, a: Estimates, b: Floats, grid: Grid, power: int, contrasts: int = 1
    ) -> Floats:
        """The result is [side, contrast, row of a]."""
        out = np.empty((2, contrasts, len(a.curves)))
        weights = self.weights_for(power, len(b))
        loops.balanced_distances(out, a.curves, b, a.errors, weights, self.steadying, grid.panels)
        return out

    def _steadied(self, estimate: Estimates, panels: int, power: int) -> Floats:
        assert estimate.errors is not None
        weights = self.weights_for(power, estimate.errors.shape[1])
        return steadied(estimate.errors * weights, self.steadying, panels) / weights


def steadied(errors: Floats, steadying: float, panels: int) -> Floats:
    """`se + kappa * rms(se)` in each row, with each panel's own root mean square."""
    by_panel = errors.reshape(len(errors), panels, -1)
    return (by_panel + steadying * root_mean_square(by_panel)).reshape(errors.shape)


@dataclass(frozen=True, eq=False)
class EvenBalance(Balance):
    """One cut-off for up and down, where the curves cannot show skew or their order is arbitrary.

    Several `contrasts`, or a regression's terms, lie side by side. Each has a row of distances
    and a row of cut-offs.
    """

    contrasts: int = 1

    def distance(self, a: Estimates, b: Floats, grid: Grid) -> Floats:
        return np.asarray(self._up_and_down(a, b, grid, self.power, self.contrasts).max(axis=0))

    def limits(self, cloud: Cloud, cutoffs: Floats) -> tuple[Floats, Floats]:
        curve = cloud.estimate.curves
        steps = cutoffs.T.repeat(curve.shape[1] // self.contrasts, axis=1)
        reach = steps * self._steadied(cloud.estimate, cloud.panels, self.power)
        return curve - reach, curve + reach


class SpreadBalance(Balance):
    """For a variance or sd: the lower limit is on the sd's scale, the upper on the variance's.

    On the variance's scale the lower limit falls to zero wherever the spread is small. On the sd's,
    the upper limit is too low where a sample happens to hold no curve that differs.
    """

    def distance(self, a: Estimates, b: Floats, grid: Grid) -> Floats:
        sd_a, variance_a = self._on_scales(a)
        sd_b, variance_b = self.scales(b)
        up = self._up_and_down(sd_a, sd_b, grid, power=1)[0]
        down = self._up_and_down(variance_a, variance_b, grid, power=2)[1]
        return np.concatenate([up, down])

    def limits(self, cloud: Cloud, cutoffs: Floats) -> tuple[Floats, Floats]:
        sd, variance = self._on_scales(cloud.estimate)
        up, down = cutoffs[:, :, None]
        lower = np.maximum(sd.curves - up * self._steadied(sd, cloud.panels, power=1), 0)
        upper = variance.curves + down * self._steadied(variance, cloud.panels, power=2)
        if self.power == 2:
            lower = lower**2
        else:
            upper = np.sqrt(upper)
        estimate = cloud.estimate.curves  # which a root's rounding could leave outside
        return np.minimum(lower, estimate), np.maximum(upper, estimate)

    def scales(self, values: Floats) -> tuple[Floats, Floats]:
        """As an sd and as a variance."""
        return (np.sqrt(values), values) if self.power == 2 else (values, values**2)

    def _errors_in_own_unit(self, estimate: Estimates) -> Floats:
        sd, _ = self._on_scales(estimate)
        assert sd.errors is not None
        return sd.errors

    def _on_scales(self, a: Estimates) -> tuple[Estimates, Estimates]:
        assert a.errors is not None
        sd, variance = self.scales(a.curves)
        if self.power == 2:
            return Estimates(sd, a.errors / np.where(sd > 0, 2 * sd, np.inf)), a
        return a, Estimates(variance, 2 * sd * a.errors)
