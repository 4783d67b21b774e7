"""The single and double bootstrap bands of a sample, or of each group in it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.limits import MAX_GROUPS
from fdboot_cli.curves.ordering import time_order
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.estimates import Cloud
from fdboot_cli.engine.exact import ceil_product
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.levels.bootstrap import DoubleBootstrap
from fdboot_cli.engine.levels.design import Cell
from fdboot_cli.engine.levels.memory import peak_bytes
from fdboot_cli.engine.methods import Distances
from fdboot_cli.engine.metrics import Metric
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Stream
from fdboot_cli.errors import InputError, quoted
from fdboot_cli.inference import series
from fdboot_cli.inference.doubts import (
    doubts_about_band,
    doubts_about_repeats,
    doubts_about_sample,
    doubts_about_trials,
)
from fdboot_cli.inference.limits import Limits, both_bands
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import run_second_level
from fdboot_cli.runtime.resources import jobs_that_fit
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread


@dataclass(frozen=True)
class Band:
    statistic: Statistic
    metric: Metric
    group: str | None
    n: int
    estimate: Floats
    limits: dict[str, Limits]  # "single" and "double"
    singled_out: list[str]  # the median curve, or the trimmed ones
    doubts: list[str]

    @property
    def label(self) -> str:
        return self.statistic.name + ("" if self.group is None else f", group {quoted(self.group)}")


@dataclass(frozen=True)
class BandSet:
    curves: Curves  # as they were resampled: one for each subject, if there are subjects
    settings: Settings
    bands: list[Band]
    notes: list[str]
    doubts: list[str]  # about the data, whatever the statistic

    @property
    def warnings(self) -> list[str]:
        each = [f"{band.label}: {doubt}" for band in self.bands for doubt in band.doubts]
        return [*self.settings.idle_options, *self.doubts, *each]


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
    check_groups(groups, settings)
    jobs = fitting_jobs(jobs, settings, max(len(each.names) for each in groups.values()), units)
    bands, doubts = [], list(doubts_about_repeats(curves, across_groups=False))
    doubts += doubts_about_trials(curves, settings.statistics)
    with one_blas_thread():
        for name, group in groups.items():
            if settings.scheme.in_time_order:
                order, order_notes = time_order(group)
                group = group.take(order)
                notes += series.of_group(name, order_notes)
            sample = sample_of(group, settings)
            source = settings.scheme.of(sample, Stream(settings.seed, sample.n))
            notes += series.of_group(name, series.account(source, settings.scheme))
            doubts += series.of_group(
                name, series.doubts_about_order(group, source, settings.scheme)
            )
            bootstrap = DoubleBootstrap(source, settings.design)
            run_second_level(bootstrap, jobs, progress)
            bands += [
                _group_band(bootstrap, cell, settings, sample, name, group)
                for cell in bootstrap.design.cells
            ]
    return BandSet(units, settings, bands, notes, doubts)


def units_to_resample(curves: Curves) -> tuple[Curves, list[str]]:
    """The independent curves, and what was done to get them."""
    if curves.subjects is None:
        return curves, []
    return curves.with_dropped().by_subject().without_empty(), [
        f"{len(curves.names):,} curves of {curves.count(Role.SUBJECT):,} subjects. Each subject's "
        f"curves{' in a group' * bool(curves.groups)} are averaged, and the subjects are resampled."
    ]


def check_groups(groups: Mapping[Any, Curves], settings: Settings) -> None:
    trims = any(statistic.trims for statistic in settings.statistics)
    for name, group in groups.items():
        n, unit = len(group.values), "subject" if Role.SUBJECT in group.attributes else "curve"
        if n < 2:
            whole = "the sample" if name is None else f"the group {quoted(name)}"
            fact = f"has one {unit}, which shows no spread" if n else f"has no complete {unit}"
            raise InputError(f"{whole} {fact}. Add {unit}s, or leave it out.")
        if (block := settings.tuning.block) and block > n // 2:
            raise InputError(f"block: {n} curves hold no two blocks of {block}. Lower it.")
        if trims and ceil_product(settings.tuning.gamma, n) >= n:
            raise InputError(f"gamma: {settings.tuning.gamma} trims all {n} curves. Lower it.")


def fitting_jobs(jobs: int | None, settings: Settings, n: int, curves: Curves) -> int:
    needed = peak_bytes(settings.design, settings.scheme, n, len(curves.axis.points))
    remedy = "Lower B1 or B2, or use fewer curves; the radius depth keeps all pairs of them."
    return jobs_that_fit(jobs, needed, remedy)


def sample_of(curves: Curves, settings: Settings) -> Sample:
    return Sample(curves.values, Grid(curves.axis.points), settings.tuning)


def band_of(
    bootstrap: DoubleBootstrap, cell: Cell, settings: Settings, curves: Curves
) -> tuple[Band, Cloud, Distances]:
    cloud = bootstrap.cloud(cell)
    distances = bootstrap.distances(cell, cloud)
    limits = both_bands(cell, cloud, distances, settings.level, settings.double_method)
    doubts = list(doubts_about_band(cell, cloud, limits, settings.level, curves.axis))
    estimate, n = cloud.estimate.curves[0].copy(), len(curves.names)
    return (
        Band(cell.statistic, cell.metric, None, n, estimate, limits, [], doubts),
        cloud,
        distances,
    )


def _group_band(
    bootstrap: DoubleBootstrap,
    cell: Cell,
    settings: Settings,
    sample: Sample,
    name: str | None,
    curves: Curves,
) -> Band:
    band, _, _ = band_of(bootstrap, cell, settings, curves)
    singled_out = [curves.names[row] for row in _singled_out(sample, cell.statistic)]
    doubts = [*band.doubts, *doubts_about_sample(cell.statistic, sample, curves.names)]
    return replace(band, group=name, singled_out=singled_out, doubts=doubts)


def _singled_out(sample: Sample, statistic: Statistic) -> list[int]:
    if statistic.depth is None:
        return []
    whole = Counted.whole(sample)
    if statistic.is_one_curve:
        return [whole.deepest_rows(statistic.depth)[0]]
    return list((whole.kept(statistic.depth)[0, :, 0] == 0).nonzero()[0])
