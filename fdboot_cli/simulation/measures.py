"""What is measured of one method on one sample. The tables are averages of these numbers."""

from dataclasses import dataclass, field

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.methods import TIE_WEIGHTS
from fdboot_cli.inference.fitting import Fit, Limits
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.scenarios.one_sample import Targets

# What is stored of each replication. NaN stands for a measure that a method does not have.
RECORDED = (
    *("coverage", "width", "power", "bias", "squared_error", "limits_coverage", "saturated"),
    *("failed", "warned", "seconds"),
)
POINTWISE = ("coverage", "above", "below", "width", "bias")
_ROUNDING = 1e-9


@dataclass
class Measured:
    """One analysis of one sample. Each array and list has an entry for each level."""

    values: dict[str, Floats] = field(default_factory=dict)
    pointwise: dict[str, Floats] = field(default_factory=dict)  # each [level, point]
    failures: list[str] = field(default_factory=list)  # the message, or an empty one
    warnings: list[str] = field(default_factory=list)


class Judge:
    """Holds bands, estimates and p-values against the truth of one replication."""

    def __init__(self, targets: Targets, grid: Grid, config: Config) -> None:
        self._targets = targets
        self._grid = grid.repeated(targets.inside.shape[1] // len(grid))
        self._config = config

    @property
    def bands(self) -> int:
        """How many bands hold together: one for each panel, and each contrast or term."""
        return self._grid.panels

    def fit(self, fit: Fit, method: str) -> Measured:
        """One of fdboot's methods.

        A bootstrap covers if the estimate's distance from the truth is within its cut-off. Under
        the L2 metric, that is not the same as the truth lying between the limits that are drawn.
        There the power, too, comes from the distance, as a command's p-value does.
        """
        levels = self._config.levels
        limits = fit.limits[method]
        measured = Measured()
        self.limits(limits, measured)
        self.estimate(fit.estimate, measured)
        if fit.bootstrap and limits.cutoffs:
            distance = fit.bootstrap.distance_to(self._targets.inside[0])
            rule = fit.bootstrap.cell.method(method, levels[0]).coverage
            tie_weight = TIE_WEIGHTS[self._config.ties]
            covered = rule(fit.bootstrap.distances, limits.cutoffs, levels, distance, tie_weight)
            if fit.widened is not None and method != "double":  # which is no band's coverage
                by_limits = measured.values["limits_coverage"] == 1
                covered = np.where(fit.widened.any(axis=1) & by_limits, 1.0, covered)
            measured.values["coverage"] = covered
            null_distance = fit.bootstrap.cloud.null_distance
            if null_distance is not None:
                rejected = (null_distance > limits.cutoffs.values).any(axis=0)
                if fit.widened is not None:
                    rejected &= ~fit.widened.any(axis=1)
                measured.values["power"] = rejected.astype(float)
            measured.values["saturated"] = limits.cutoffs.saturated.astype(float)
        return measured

    def limits(self, limits: Limits, measured: Measured) -> None:
        """A point without a band misses nothing, nor does one that only rounding sets apart."""
        inside, outside = self._targets
        # The axes are [level, target curve, point].
        lower = limits.lower.reshape(len(limits.lower), 1, -1)
        upper = limits.upper.reshape(len(limits.upper), 1, -1)
        widths = upper - lower
        is_two_sided = np.isfinite(widths)
        has_no_width = is_two_sided & (widths <= _ROUNDING * np.abs(upper))
        slack = _ROUNDING * np.abs(inside) * has_no_width
        below = inside + slack < lower
        above = upper < inside - slack
        missed = below | above
        excluded = (outside < lower) | (upper < outside)
        widths = np.where(is_two_sided, widths, np.nan)[:, 0]
        covered = (~missed.any(axis=2)).mean(axis=1)
        measured.values["coverage"] = measured.values["limits_coverage"] = covered
        measured.values["width"] = self._average(widths)
        measured.values["power"] = excluded.any(axis=2).mean(axis=1)
        measured.values["saturated"] = np.zeros(len(covered))
        if self._config.pointwise:
            has_band = ~np.isnan(lower[:, 0])
            for name, flags in (("coverage", ~missed), ("above", above), ("below", below)):
                measured.pointwise[name] = np.where(has_band, flags.mean(axis=1), np.nan)
            measured.pointwise["width"] = widths

    def estimate(self, estimate: Floats, measured: Measured) -> None:
        if self._config.predict:  # which has new curves to hold, and no true value to estimate
            return
        errors = estimate.reshape(1, -1) - self._targets.inside
        measured.values["bias"] = self._average(errors)
        measured.values["squared_error"] = self._average(errors**2)
        if self._config.pointwise:
            measured.pointwise["bias"] = errors

    def p_value(self, p: float, level: float, measured: Measured) -> None:
        """Where there is no effect, a test without a band covers unless it rejects."""
        rejected = p <= np.round(1 - level, 12)
        measured.values["power"] = np.array([float(rejected)])
        if "coverage" not in measured.values and not self._targets.inside.any():
            measured.values["coverage"] = np.array([float(not rejected)])

    def _average(self, values: Floats) -> Floats:
        """Over t by the trapezoid rule, and only over the points that have a value."""
        unknown = np.isnan(values)
        if not unknown.any():
            return self._grid.average(values)
        share_known = self._grid.average(1.0 - unknown)
        total = self._grid.average(np.where(unknown, 0, values))
        return total / np.where(share_known > 0, share_known, np.nan)
