"""One replication's bands against the population value."""

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.methods import TIE_WEIGHTS
from fdboot_cli.engine.metrics import sides_of_zero
from fdboot_cli.inference.fitting import Fit
from fdboot_cli.simulation.config.keys import Config


def judge(fit: Fit, truth: Floats, config: Config) -> Floats:
    """[method, level]: covered, then the config's measures."""
    assert fit.bootstrap
    (source, cell, _, distances), levels = fit.bootstrap, config.levels
    d0, rows = fit.bootstrap.distance_to(truth), []
    for name, (*limits, cutoffs) in fit.limits.items():
        assert cutoffs
        lower, upper = (each.reshape(len(levels), -1) for each in limits)
        covered = cell.method(name, levels[0]).coverage(
            distances, cutoffs, levels, d0, TIE_WEIGHTS[config.ties]
        )
        if fit.widened is not None and name != "double":  # which is no band's coverage
            inside = ~((truth < lower) | (upper < truth)).any(axis=1)
            covered = np.where(fit.widened.any(axis=1) & inside, 1.0, covered)
        power = [sides_of_zero(lower, upper).any(axis=1)] if config.against else []
        rows.append([covered, _average(upper - lower, source.grid), cutoffs.saturated, *power])
    return np.array(rows).transpose(0, 2, 1)


def _average(widths: Floats, grid: Grid) -> Floats:
    """Over the points that have a band."""
    if not (unknown := np.isnan(widths)).any():
        return grid.average(widths)
    return grid.average(np.where(unknown, 0, widths)) / np.maximum(
        grid.average(1.0 - unknown), 1e-9
    )
