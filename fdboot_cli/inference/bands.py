"""The single and double bootstrap bands of a sample, or of each group in it."""

from dataclasses import replace
from functools import partial

import numpy as np

from fdboot_cli.curves.limits import MAX_GROUPS
from fdboot_cli.curves.ordering import time_order
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.estimates import Cloud
from fdboot_cli.engine.methods import Distances
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Stream
from fdboot_cli.errors import InputError
from fdboot_cli.inference import running, series
from fdboot_cli.inference.doubts import (
    doubts_about_band,
    doubts_about_repeats,
    doubts_about_sample,
    doubts_about_trials,
)
from fdboot_cli.inference.limits import both_bands
from fdboot_cli.inference.results import Band, BandSet
from fdboot_cli.inference.running import Run
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.units import (
    check_groups,
    check_panel_count,
    counts_of,
    fitting_jobs,
    sample_of,
    units_to_resample,
)
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread


def compute_bands(
    curves: Curves, settings: Settings, jobs: int | None = 1, progress: Progress = no_progress
) -> BandSet:
    """The progress reported adds up to the number of groups."""
    units, notes = units_to_resample(curves)
    groups = units.by_group()
    if len(groups) > MAX_GROUPS:
        raise InputError(
            f"--group gives {len(groups)} groups, and a figure can tell {MAX_GROUPS} apart. "
            "Choose a column with fewer values, or some of them with --where."
        )
    if len(units.panels) > 1:
        running.check_family(settings.statistics, [settings.metric], panels=True)
        check_panel_count(len(units.panels) * len(settings.statistics), "Choose some with --where.")
    check_groups(groups, settings)
    largest = max(len(each.values) for each in groups.values())
    jobs = fitting_jobs(jobs, settings, largest, units.values.shape[1])
    bands, doubts = [], list(doubts_about_repeats(curves, across_groups=False))
    doubts += doubts_about_trials(curves, settings.statistics)
    with one_blas_thread():
        for name, group in groups.items():
            if settings.scheme.in_time_order:
                order, order_notes = time_order(group)
                group = group.take(order)
                notes += series.of_group(name, order_notes)
            sample = sample_of(group, settings)
            source_of = partial(_source, sample, Stream(settings.seed, sample.n))
            runs = running.start(settings.design, settings.scheme, [sample], source_of)
            source = runs[0].bootstrap.source
            assert isinstance(source, Scheme)
            notes += series.of_group(name, series.account(source, settings.scheme))
            doubts += series.of_group(
                name, series.doubts_about_order(group, source, settings.scheme)
            )
            running.finish(runs, jobs, progress)
            bands += [
                band for run in runs for band in _group_bands(run, settings, sample, name, group)
            ]
    return BandSet(units, settings, bands, notes, doubts)


def _source(sample: Sample, stream: Stream, scheme: type[Scheme]) -> Scheme:
    return scheme.of(sample, stream)


def bands_of(
    run: Run, cloud: Cloud, distances: Distances, settings: Settings, curves: Curves
) -> list[Band]:
    """One for each panel of the run's grid; contrasts and terms are its slowest dimension."""
    cell, grid = run.cell, run.bootstrap.source.grid
    limits = both_bands(cell, cloud, distances, settings.level, settings.double_method)
    doubts = list(doubts_about_band(cell, cloud, limits, settings.level, curves.axis))
    whole = Band(
        cell.statistic,
        cell.metric,
        run.scheme,
        len(curves.values),
        cloud.estimate.curves[0],
        limits,
    )
    return [
        replace(
            whole,
            estimate=whole.estimate[own],
            limits={
                k: x._replace(lower=x.lower[own], upper=x.upper[own]) for k, x in limits.items()
            },
            panel=curves.panels[number % len(curves.panels)] if curves.panels else None,
            doubts=list(doubts),
        )
        for number, own in enumerate(np.split(np.arange(len(grid)), grid.panels))
    ]


def _group_bands(
    run: Run, settings: Settings, sample: Sample, name: str | None, curves: Curves
) -> list[Band]:
    cloud, names = run.bootstrap.cloud(run.cell), curves.names
    bands = bands_of(run, cloud, run.bootstrap.distances(run.cell, cloud), settings, curves)
    singled_out = [names[row] for row in _singled_out(sample, run.cell.statistic)]
    doubts = list(doubts_about_sample(run, sample, names))
    return [
        replace(
            band,
            group=name,
            singled_out=singled_out,
            doubts=band.doubts + doubts,
            counts={"n": counts} if curves.missing == "keep" else {},
        )
        for band, counts in zip(bands, np.split(counts_of(curves), len(bands)), strict=True)
    ]


def _singled_out(sample: Sample, statistic: Statistic) -> list[int]:
    if statistic.depth is None:
        return []
    whole = Counted.whole(sample)
    if statistic.is_one_curve:
        return [whole.deepest_rows(statistic.depth)[0]]
    return list((whole.kept(statistic.depth)[0, :, 0] == 0).nonzero()[0])
