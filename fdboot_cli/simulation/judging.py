"""One replication's bands, or a test's p-value, against the population value."""

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.methods import TIE_WEIGHTS
from fdboot_cli.inference.fitting import Fit, Limits
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.scenarios.one_sample import Targets

UNDEFINED = -1.0  # stands in the stored numbers for what a p-value does not have
_ROUNDING = 1e-9


def judge_fit(fit: Fit, method: str, targets: Targets, grid: Grid, config: Config) -> Floats:
    """[measure, level]: covered, width, saturated and power. A bootstrap covers by its distance."""
    rows = judge_limits(fit.limits[method], targets, grid)
    if fit.bootstrap and (cutoffs := fit.limits[method].cutoffs):
        _, cell, _, distances = fit.bootstrap
        d0, tie_weight = fit.bootstrap.distance_to(targets.inside[0]), TIE_WEIGHTS[config.ties]
        coverage = cell.method(method, config.levels[0]).coverage
        covered = coverage(distances, cutoffs, config.levels, d0, tie_weight)
        if fit.widened is not None and method != "double":  # which is no band's coverage
            covered = np.where(fit.widened.any(axis=1) & (rows[0] == 1), 1.0, covered)
        rows[0], rows[2] = covered, cutoffs.saturated
    return rows


def judge_limits(limits: Limits, targets: Targets, grid: Grid) -> Floats:
    """A point without a band misses nothing, nor does one that only rounding sets apart."""
    lower, upper = (each.reshape(len(each), 1, -1) for each in limits[:2])
    slack = _ROUNDING * np.abs(targets.inside) * (upper - lower <= _ROUNDING * np.abs(upper))
    missed = (targets.inside + slack < lower) | (upper < targets.inside - slack)
    found = (targets.outside < lower) | (upper < targets.outside)
    width = _average((upper - lower)[:, 0], grid.repeated(lower.shape[-1] // len(grid)))
    covered, power = (~missed.any(axis=2)).mean(axis=1), found.any(axis=2).mean(axis=1)
    return np.array([covered, width, np.zeros(len(width)), power])


def judge_p_value(p: float, targets: Targets, levels: tuple[float, ...]) -> Floats:
    """Where there is no effect, a test covers unless it rejects."""
    rejected = p <= (1 - np.array(levels)).round(12)
    undefined = np.full(len(levels), UNDEFINED)
    covered = undefined if targets.inside.any() else ~rejected
    return np.array([covered, undefined, np.zeros(len(levels)), rejected])


def _average(widths: Floats, grid: Grid) -> Floats:
    """Over the points that have a band."""
    if not (unknown := np.isnan(widths)).any():
        return grid.average(widths)
    return grid.average(np.where(unknown, 0, widths)) / np.maximum(
        grid.average(1.0 - unknown), 1e-9
    )
