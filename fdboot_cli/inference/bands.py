"""The single and double bootstrap bands of a sample, or of each group in it."""

from dataclasses import dataclass

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.bootstrap import DoubleBootstrap
from fdboot_cli.engine.design import Cell
from fdboot_cli.engine.exact import ceil_product
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.memory import peak_bytes
from fdboot_cli.engine.metrics import Metric
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Stream
from fdboot_cli.errors import InputError, quoted
from fdboot_cli.inference.doubts import doubts_about_band, doubts_about_sample
from fdboot_cli.inference.limits import Limits, both_bands
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import run_second_level
from fdboot_cli.reading.curves import Curves
from fdboot_cli.runtime.resources import jobs_that_fit
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread

MAX_GROUPS = 8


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
    curves: Curves
    settings: Settings
    bands: list[Band]

    @property
    def warnings(self) -> list[str]:
        return [f"{band.label}: {doubt}" for band in self.bands for doubt in band.doubts]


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
                _band(bootstrap, cell, settings, sample, name, group)
                for cell in bootstrap.design.cells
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
    curves: Curves,
) -> Band:
    statistic, cloud = cell.statistic, bootstrap.cloud(cell)
    distances = bootstrap.distances(cell, cloud)
    limits = both_bands(cell, cloud, distances, settings.level, settings.double_method)
    singled_out = [curves.names[row] for row in _singled_out(sample, statistic)]
    doubts = [
        *doubts_about_band(cell, cloud, limits, settings.level, curves.axis),
        *doubts_about_sample(statistic, sample, curves.names),
    ]
    estimate = cloud.estimate.curves[0].copy()
    return Band(statistic, cell.metric, group, sample.n, estimate, limits, singled_out, doubts)


def _singled_out(sample: Sample, statistic: Statistic) -> list[int]:
    if statistic.depth is None:
        return []
    whole = Counted.whole(sample)
    if statistic.is_one_curve:
        return [whole.deepest_rows(statistic.depth)[0]]
    return list((whole.kept(statistic.depth)[0, :, 0] == 0).nonzero()[0])
