"""One replication's bands against the population value."""

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.estimates import Cloud
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.methods import METHODS, TIE_WEIGHTS
from fdboot_cli.engine.metrics import Metric
from fdboot_cli.inference.limits import sides_of_zero
from fdboot_cli.inference.running import Run
from fdboot_cli.inference.support import holding_zero
from fdboot_cli.simulation.config.keys import Config


def judge(run: Run, truth: Floats, config: Config, least_p_values: Floats | None) -> Floats:
    """[method, level]: covered, then the config's measures. A comparison has least p-values."""
    bootstrap, cell, _ = run
    metric, cloud, grid = cell.metric, bootstrap.cloud(cell), bootstrap.source.grid
    distances, d0 = bootstrap.distances(cell, cloud), _distance_to_truth(metric, cloud, truth, grid)
    rows = []
    for name in config.methods:
        cutoffs = METHODS[name].cutoffs(distances, config.levels)
        lower, upper = metric.band(cloud, cutoffs.values)
        covered = METHODS[name].coverage(
            distances, cutoffs, config.levels, d0, TIE_WEIGHTS[config.ties]
        )
        power = []
        if least_p_values is not None:
            unsupported = least_p_values >= (1 - np.array(config.levels)).round(12)[:, None]
            lower, upper = holding_zero(lower, upper, unsupported)
            if name != "double":  # which is no band's coverage
                inside = ~((truth < lower) | (upper < truth)).any(axis=1)
                covered = np.where(unsupported.any(axis=1) & inside, 1.0, covered)
            power = [sides_of_zero(lower, upper).any(axis=1)]
        rows.append([covered, _average(upper - lower, grid), cutoffs.saturated, *power])
    return np.array(rows).transpose(0, 2, 1)


def _average(widths: Floats, grid: Grid) -> Floats:
    """Over the points that have a band."""
    if not (unknown := np.isnan(widths)).any():
        return grid.average(widths)
    return grid.average(np.where(unknown, 0, widths)) / np.maximum(
        grid.average(1.0 - unknown), 1e-9
    )


def _distance_to_truth(metric: Metric, cloud: Cloud, truth: Floats, grid: Grid) -> Floats:
    """A distance leaves out the points where its band has no width, but it can miss there."""
    d0 = metric.distance(cloud.estimate, truth, grid)
    if metric.studentised and cloud.estimate.errors is not None:
        errors = cloud.estimate.errors.reshape(grid.panels, -1)
        pinched = errors == 0
        if metric.rounded:  # a steadied error is zero only if all in its panel are
            pinched &= ~(errors > 0).any(axis=1, keepdims=True)
        if (
            pinched.ravel() & ~np.isclose(cloud.estimate.curves[0], truth, rtol=1e-9, atol=0)
        ).any():
            return np.full_like(d0, np.inf)
    return d0
