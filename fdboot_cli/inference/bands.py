"""The single and double bootstrap bands of a sample, or of each group in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.bootstrap import DoubleBootstrap
from fdboot_cli.engine.design import Cell
from fdboot_cli.engine.exact import ceil_product
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.memory import peak_bytes
from fdboot_cli.engine.methods import METHODS
from fdboot_cli.engine.metrics import Metric
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Stream
from fdboot_cli.errors import InputError, quoted
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import run_second_level
from fdboot_cli.reading.curves import Curves
from fdboot_cli.runtime.resources import jobs_that_fit
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread

MAX_GROUPS = 8
_FEW_CURVES = 10


class Limits(NamedTuple):
    lower: Floats
    upper: Floats
    cutoff: float
    level: float  # at which the cut-off was read
    saturated: bool


@dataclass(frozen=True)
class Band:
    statistic: Statistic
    metric: Metric
    group: str | None
    n: int
    estimate: Floats
    limits: dict[str, Limits]  # "single" and "double"
    singled_out: list[str]  # the median curve, or the trimmed ones
    commonest_share: float  # of the bootstrap distances

    @property
    def label(self) -> str:
        return self.statistic.name + ("" if self.group is None else f", group {quoted(self.group)}")


@dataclass(frozen=True)
class BandSet:
    curves: Curves
    settings: Settings
    bands: list[Band]

    @property
    def warnings(self) -> list[str]:
        return [f"{band.label}: {doubt}" for band in self.bands for doubt in _doubts(band)]


def _doubts(band: Band) -> Iterator[str]:
    if any((each.lower == each.upper).all() for each in band.limits.values()):
        yield (
            "the bootstrap distribution is degenerate: the resamples nearly always give the "
            "estimate itself, so the band has no width. That is not certainty."
        )
    elif band.commonest_share > 0.5:
        yield (
            f"the bootstrap distribution is nearly degenerate: {band.commonest_share:.0%} of "
            "the resamples give one and the same distance. The level is only a rough guide."
        )
    if band.limits["double"].saturated:
        yield (
            "the calibration saturated: it asks for a higher level than B1 and B2 can resolve, "
            "so the double band may be too narrow. Raise both; if it persists, these curves "
            "are too few for this statistic."
        )
    if band.n < _FEW_CURVES:
        yield f"{band.n} curves are too few for the bootstrap to hold its level."


def compute_bands(
    curves: Curves, settings: Settings, jobs: int | None = 1, progress: Progress = no_progress
) -> BandSet:
    """The progress reported adds up to the number of groups."""
    groups = curves.by_group()
    _check_groups(groups, settings)
    largest = max(len(group.values) for group in groups.values())
    needed = peak_bytes(settings.design, settings.scheme, largest, len(curves.axis.points))
    remedy = "Lower B1 or B2, or use fewer curves; the radius depth keeps all pairs of them."
    jobs = jobs_that_fit(jobs, needed, remedy)
    grid, bands = Grid(curves.axis.points), []
    with one_blas_thread():
        for name, group in groups.items():
            sample = Sample(group.values, grid, settings.tuning)
            source = settings.scheme(sample, Stream(settings.seed, sample.n))
            bootstrap = DoubleBootstrap(source, settings.design)
            run_second_level(bootstrap, jobs, progress)
            bands += [
                _band(bootstrap, cell, settings, sample, name, group.names)
                for cell in bootstrap.design.cells()
            ]
    return BandSet(curves, settings, bands)


def _check_groups(groups: dict[str | None, Curves], settings: Settings) -> None:
    if len(groups) > MAX_GROUPS:
        raise InputError(
            f"--group gives {len(groups)} groups, and a figure can tell {MAX_GROUPS} apart. "
            "Choose a column with fewer values."
        )
    trims = any(statistic.trims for statistic in settings.statistics)
    for name, group in groups.items():
        n = len(group.values)
        if n < 2:
            raise InputError(
                f"the group {quoted(name)} has one curve. Remove it, or join it to another."
            )
        if trims and ceil_product(settings.tuning.gamma, n) >= n:
            raise InputError(f"gamma: {settings.tuning.gamma} trims all {n} curves. Lower it.")


def _band(
    bootstrap: DoubleBootstrap,
    cell: Cell,
    settings: Settings,
    sample: Sample,
    group: str | None,
    names: list[str],
) -> Band:
    statistic, metric, cloud = cell.statistic, cell.metric, bootstrap.cloud(cell)
    distances = bootstrap.distances(cell, cloud)
    limits = {}
    for name, method in (("single", METHODS["single"]), ("double", settings.double_method)):
        cutoffs = method.cutoffs(distances, (settings.level,))
        lower, upper = metric.band(cloud, cutoffs.values)
        limits[name] = Limits(
            lower[0], upper[0], cutoffs.values[0, 0], cutoffs.levels[0], cutoffs.saturated[0]
        )
    commonest = np.unique(distances.first, return_counts=True)[1].max() / settings.B1
    singled_out = [names[row] for row in _singled_out(sample, statistic)]
    estimate = cloud.estimate.curves[0].copy()
    return Band(statistic, metric, group, len(names), estimate, limits, singled_out, commonest)


def _singled_out(sample: Sample, statistic: Statistic) -> list[int]:
    if statistic.depth is None:
        return []
    whole = Counted.whole(sample)
    if statistic.is_one_curve:
        return [whole.deepest_rows(statistic.depth)[0]]
    return list((whole.kept(statistic.depth)[0, :, 0] == 0).nonzero()[0])
