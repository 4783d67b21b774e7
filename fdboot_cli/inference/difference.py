"""The band for one group's statistic less another's, where it excludes zero, and its p-value."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.ordering import time_order
from fdboot_cli.curves.pairing import match_up
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.contrasts import Contrast, contrasts_of
from fdboot_cli.engine.estimates import Cloud
from fdboot_cli.engine.levels.bootstrap import DoubleBootstrap
from fdboot_cli.engine.levels.design import Cell
from fdboot_cli.engine.methods import Cutoffs, Distances
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Stream
from fdboot_cli.errors import quoted
from fdboot_cli.inference import series
from fdboot_cli.inference.bands import (
    BandSet,
    band_of,
    check_groups,
    fitting_jobs,
    sample_of,
    units_to_resample,
)
from fdboot_cli.inference.doubts import (
    doubts_about_repeats,
    doubts_about_sample,
    doubts_about_trials,
)
from fdboot_cli.inference.limits import sides_of_zero
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import run_second_level
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread


class Stretch(NamedTuple):
    """The places on the grid of its first and last point; `sign` is 1 where A is higher."""

    first: int
    last: int
    sign: int


class Finding(NamedTuple):
    estimates: list[Floats]  # of A and of B
    stretches: list[Stretch]
    p_value: float
    is_least: bool  # B1 and B2 can show no smaller p-value


@dataclass(frozen=True)
class DifferenceSet(BandSet):
    sizes: dict[str, int]  # of A, then B
    paired: bool
    findings: list[Finding]  # one for each band


def compute_difference(
    curves: Curves,
    settings: Settings,
    paired: bool | None,
    jobs: int | None = 1,
    progress: Progress = no_progress,
) -> DifferenceSet:
    """`curves` has two groups, A first."""
    settings = replace(settings, statistics=tuple(map(Statistic.signed, settings.statistics)))
    units, notes = units_to_resample(curves)
    check_groups(units.by_group(), settings)
    groups, paired_by, pairing_notes, doubts = match_up(curves, paired)
    check_groups(groups, settings)
    if settings.scheme.in_time_order:
        first = next(iter(groups.values()))
        orders = {name: time_order(first if paired_by else g) for name, g in groups.items()}
        groups = {name: group.take(orders[name][0]) for name, group in groups.items()}
        notes += dict.fromkeys(note for _, order_notes in orders.values() for note in order_notes)
    a, b = groups.values()
    notes += pairing_notes
    notes.append(f"Paired by {paired_by}." if paired_by else "The groups are independent.")
    jobs = fitting_jobs(jobs, settings, 2 * len(units.names), units)
    samples = [sample_of(each, settings) for each in (a, b)]
    stream = Stream(settings.seed, samples[0].n)
    design = replace(settings.design, lowest_level=None)  # the p-value needs every level
    bands, findings = [], []
    doubts += doubts_about_repeats(curves, across_groups=paired is None)
    doubts += doubts_about_trials(curves, settings.statistics)
    with one_blas_thread():
        source = contrasts_of(
            dict(zip(groups, samples, strict=True)),
            [Contrast.between(*groups)],
            settings.scheme,
            stream,
            bool(paired_by),
        )
        # Of pairs, it is the differences whose order matters.
        in_series = (
            [(None, a, source.within)]
            if source.within
            else zip(groups, (a, b), source.groups.values(), strict=True)
        )
        for name, group, part in in_series:
            notes += series.of_group(name, series.account(part, settings.scheme))
            doubts += series.of_group(name, series.doubts_about_order(group, part, settings.scheme))
        bootstrap = DoubleBootstrap(source, design)
        run_second_level(bootstrap, jobs, progress)
        each_group = [part.estimate(design.request) for part in source.groups.values()]
        for cell in design.cells:
            band, cloud, distances = band_of(bootstrap, cell, settings, units)
            band.doubts.extend(
                f"in {quoted(name)}, {doubt}"
                for (name, group), sample in zip(groups.items(), samples, strict=True)
                for doubt in doubts_about_sample(cell.statistic, sample, group.names)
            )
            estimates = [results[cell.statistic].curves[0] for results in each_group]
            stretches = _stretches(*band.limits["double"][:2])
            bands.append(band)
            findings.append(
                Finding(estimates, stretches, *_p_value(cell, cloud, distances, settings))
            )
    sizes = {name: len(group.names) for name, group in groups.items()}
    return DifferenceSet(units, settings, bands, notes, doubts, sizes, bool(paired_by), findings)


def _stretches(lower: Floats, upper: Floats) -> list[Stretch]:
    signs = sides_of_zero(lower, upper)
    runs = np.split(np.arange(len(signs)), np.flatnonzero(np.diff(signs)) + 1)
    return [Stretch(int(run[0]), int(run[-1]), int(signs[run[0]])) for run in runs if signs[run[0]]]


def _p_value(
    cell: Cell, cloud: Cloud, distances: Distances, settings: Settings
) -> tuple[float, bool]:
    """One less the lowest level at which the double band holds zero throughout."""

    def cutoffs(level: float) -> Cutoffs:
        return settings.double_method.cutoffs(distances, (level,))

    def holds_zero(level: float) -> bool:
        return not sides_of_zero(*cell.metric.band(cloud, cutoffs(level).values)).any()

    def is_unresolved(level: float) -> bool:
        return level > settings.level and bool(cutoffs(level).saturated[0])

    steps, alpha = cell.B1 + 1, 1 - settings.level
    levels = sorted({k / steps for k in range(1, steps)} | {settings.level})
    levels = levels[: bisect_left(levels, True, key=is_unresolved) + 1]
    lowest = bisect_left(levels, True, key=holds_zero)
    if lowest == len(levels):
        return (round(1 - levels[-1], 12) if levels[-1] > settings.level else alpha / 2), True
    p = 1.0 if lowest == 0 else round(1 - levels[lowest], 12)
    # Whichever way `1 - level` rounds, a band that holds zero has no p-value below it.
    return (max(p, alpha) if levels[lowest] <= settings.level else p), False
