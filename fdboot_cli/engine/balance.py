"""The balanced metric: a steadied standard error, and a cut-off for each side."""

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.estimates import Cloud, Estimates
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.kernels import distances as loops


class Balance:
    """`up = max (a - b) / s` and `down = max (b - a) / s`, with `s = se + kappa * rms(se)`.

    >>> balance = Balance(steadying=1.0)
    >>> a = Estimates(np.array([[3.0, -1.0]]), errors=np.array([[1.0, 1.0]]))
    >>> balance.distance(a, np.zeros(2), Grid([0, 1])).ravel()
    array([1.5, 0.5])
    """

    def __init__(self, steadying: float) -> None:
        self._steadying = steadying

    def distance(self, a: Estimates, b: Floats, grid: Grid) -> Floats:
        return self._up_and_down(a, b, grid.panels)

    def _up_and_down(self, a: Estimates, b: Floats, panels: int) -> Floats:
        out = np.empty((2, len(a.curves)))
        loops.balanced_distances(out, a.curves, b, a.errors, self._steadying, panels)
        return out

    def limits(self, cloud: Cloud, cutoffs: Floats) -> tuple[Floats, Floats]:
        """An estimate that may lie far above the truth needs a band that reaches far below it."""
        up, down = cutoffs
        return self._moved(cloud.estimate, -up, cloud), self._moved(cloud.estimate, down, cloud)

    def _moved(self, estimate: Estimates, steps: Floats, cloud: Cloud) -> Floats:
        curve, errors = estimate
        assert errors is not None
        return curve + steps[:, None] * steadied(errors, self._steadying, cloud.panels)


def steadied(errors: Floats, steadying: float, panels: int) -> Floats:
    """`se + kappa * rms(se)` in each row, with each panel's own root mean square."""
    by_panel = errors.reshape(len(errors), panels, -1)
    counts = np.maximum(np.isfinite(by_panel).sum(axis=-1, keepdims=True), 1)
    squares = np.nansum(by_panel**2, axis=-1, keepdims=True) / counts
    return (by_panel + steadying * np.sqrt(squares)).reshape(errors.shape)


class EvenBalance(Balance):
    """One cut-off for up and down, where the curves cannot show skew or their order is arbitrary.

    A regression's `terms` lie side by side, and each is a side with a cut-off of its own.
    """

    def __init__(self, steadying: float, terms: int) -> None:
        super().__init__(steadying)
        self._terms = terms

    def distance(self, a: Estimates, b: Floats, grid: Grid) -> Floats:
        if self._terms == 1:
            return super().distance(a, b, grid).max(axis=0, keepdims=True)
        assert a.errors is not None
        parts = zip(*map(self._by_term, (a.curves, a.errors, b)), strict=True)
        panels = grid.panels // self._terms
        return np.array(
            [self._up_and_down(Estimates(x, se), y, panels).max(axis=0) for x, se, y in parts]
        )

    def limits(self, cloud: Cloud, cutoffs: Floats) -> tuple[Floats, Floats]:
        curve, errors = cloud.estimate
        assert errors is not None
        steps = cutoffs.T.repeat(curve.shape[1] // self._terms, axis=1)
        reach = steps * steadied(errors, self._steadying, cloud.panels)
        return curve - reach, curve + reach

    def _by_term(self, curves: Floats) -> list[Floats]:
        return list(map(np.ascontiguousarray, np.split(curves, self._terms, axis=-1)))


class SpreadBalance(Balance):
    """For a variance or sd: the lower limit is on the sd's scale, the upper on the variance's.

    On the variance's scale the lower limit falls to zero wherever the spread is small. On the sd's,
    the upper limit is too low where a sample happens to hold no curve that differs.
    """

    def __init__(self, steadying: float, spread_power: int) -> None:
        super().__init__(steadying)
        self._is_variance = spread_power == 2

    def distance(self, a: Estimates, b: Floats, grid: Grid) -> Floats:
        (sd_a, variance_a), (sd_b, variance_b) = self._on_scales(a), self.scales(b)
        up = super().distance(sd_a, sd_b, grid)[0]
        return np.array([up, super().distance(variance_a, variance_b, grid)[1]])

    def limits(self, cloud: Cloud, cutoffs: Floats) -> tuple[Floats, Floats]:
        (sd, variance), (up, down) = self._on_scales(cloud.estimate), cutoffs
        lower, upper = (
            np.maximum(self._moved(sd, -up, cloud), 0),
            self._moved(variance, down, cloud),
        )
        lower, upper = (lower**2, upper) if self._is_variance else (lower, np.sqrt(upper))
        estimate = cloud.estimate.curves  # which a root's rounding could leave outside
        return np.minimum(lower, estimate), np.maximum(upper, estimate)

    def scales(self, values: Floats) -> tuple[Floats, Floats]:
        """As an sd and as a variance."""
        return (np.sqrt(values), values) if self._is_variance else (values, values**2)

    def _on_scales(self, a: Estimates) -> tuple[Estimates, Estimates]:
        assert a.errors is not None
        sd, variance = self.scales(a.curves)
        if self._is_variance:
            return Estimates(sd, a.errors / np.where(sd > 0, 2 * sd, np.inf)), a
        return a, Estimates(variance, 2 * sd * a.errors)
