"""The distances of level one, and the metric that is fitted to the sample to measure them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.balance import Balance
from fdboot_cli.engine.estimates import Cloud, Estimates
from fdboot_cli.engine.levels.cells import Cell, statistics_in
from fdboot_cli.engine.levels.second_level import spread
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.tails import PILOT_RESAMPLES, Tails


def measured(
    source: Source, cell: Cell, est: Estimates, est_b: Estimates, null: Floats | float | None
) -> tuple[Cell, Cloud]:
    """Fit the cell's metric, and measure the first B1 resamples by it.

    Parameters
    ----------
    source, cell
        What is resampled, and what is asked of it.
    est, est_b
        The statistic of the sample, and of at least B1 resamples.
    null
        The curve that the bands are held against, if any.
    """
    est_b = est_b.take(slice(cell.B1))
    if cell.needs_spread:
        errors = spread(est_b.curves, source)
        est = est._replace(errors=errors)
        est_b = est_b._replace(errors=errors)
    cell = _with_tails(source, _with_weights(source, cell, est), est)
    d_b = _distances(source, cell, est, est_b)
    cloud = Cloud(est, est_b, d_b, cell.statistic.nonnegative, source.grid.panels)
    if null is None:
        return cell, cloud
    if cell.metric.simultaneous:
        return cell, cloud._replace(null=null)
    distance = cell.metric.distance(est, np.zeros(len(source.grid)) + null, source.grid)
    return cell, cloud._replace(null=null, null_distance=distance)


def in_batches(source: Source, cell: Cell, est: Estimates, count: int) -> Iterator[Floats]:
    """Give `d_b` for the first `count` b, without holding all of their curves at once."""
    batches = source.estimates(statistics_in([cell]), count, source.batch_size)
    for number, results in enumerate(batches):
        est_b = results[cell.statistic]
        if cell.needs_spread:
            est_b = est_b._replace(errors=est.errors)
        yield _distances(source, cell, est, est_b, number * source.batch_size)


def _with_weights(source: Source, cell: Cell, est: Estimates) -> Cell:
    metric = cell.metric
    if not metric.is_local:
        return cell
    assert isinstance(metric.form, Balance)
    balance = metric.form.weighted_for(est, source.evidence(cell.statistic), source.grid.panels)
    return cell._replace(metric=replace(metric, form=balance))


def _with_tails(source: Source, cell: Cell, est: Estimates) -> Cell:
    if cell.metric.contrasts == 1:
        return cell
    pilot = np.concatenate(list(in_batches(source.redrawn(), cell, est, PILOT_RESAMPLES)), axis=1)
    return cell._replace(metric=replace(cell.metric, tails=Tails.fitted_to(pilot)))


def _distances(
    source: Source, cell: Cell, est: Estimates, est_b: Estimates, start: int = 0
) -> Floats:
    """Of the resamples from `start` on. Each is raised to the cautious distance of its rank."""
    measure = cell.metric.form.distance
    d_b = measure(est_b, est.curves[0], source.grid)
    cautious = source.cautious_estimates(start, d_b.shape[1])
    if cautious:
        ascending = np.sort(measure(cautious, est.curves[0], source.grid))
        ranks = d_b.argsort(kind="stable").argsort()
        d_b = np.maximum(d_b, np.take_along_axis(ascending, ranks, axis=1))
    return cell.metric.joined(d_b)
