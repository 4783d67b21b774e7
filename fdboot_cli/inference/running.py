"""Which scheme resamples each cell of a design. Bands and simulations both ask here."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.levels.bootstrap import DoubleBootstrap
from fdboot_cli.engine.levels.design import Cell, Design
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.schemes.auto import FEWEST_FOR_PLAIN, Auto, GaussianIfFew
from fdboot_cli.engine.schemes.gaussian import Gaussian
from fdboot_cli.engine.schemes.holes import WithHoles
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.errors import InputError
from fdboot_cli.inference.sharing import run_second_level
from fdboot_cli.runtime.workers import Progress, no_progress

BALANCED = ("auto", "balanced")


class Run(NamedTuple):
    """One cell, and the bootstrap that serves it."""

    bootstrap: DoubleBootstrap
    cell: Cell
    scheme: type[Scheme] | None  # none for a regression


def check_family(statistics: Iterable[Statistic], metrics: Iterable[str], panels: bool) -> None:
    """For a band of several contrasts, or of several `panels`."""
    if others := [metric for metric in metrics if metric not in (*BALANCED, "supt")]:
        raise InputError(
            f"the metric {others[0]} cannot weigh several panels or contrasts against each other. "
            "Use the metric auto."
        )
    if panels and (deep := [statistic.name for statistic in statistics if statistic.depth]):
        raise InputError(
            f"{deep[0]} would rank curves across variables with different units. Use mean or "
            "median, or take one variable at a time."
        )


def check_holes(design: Design, scheme: type[Scheme]) -> None:
    if (
        design.statistics != (MEAN,)
        or {*design.metrics} - {*BALANCED}
        or scheme not in (Auto, Plain, Gaussian)
    ):
        raise InputError(
            "curves with holes (--missing keep) have a band only for the mean, with the metric "
            "auto, and without blocks, long memory or smoothing. Leave those options out, or "
            "give --missing drop or --missing interpolate."
        )


def start(
    design: Design,
    scheme: type[Scheme],
    samples: Sequence[Sample],
    source_of: Callable[[type[Scheme]], Source],
) -> list[Run]:
    """Level one of each of the design's cells, in their order."""
    few = scheme is Auto and min(sample.n for sample in samples) < FEWEST_FOR_PLAIN
    if any(np.isnan(sample.curves).any() for sample in samples):
        check_holes(design, scheme)
        scheme = Gaussian if scheme is Gaussian else WithHoles
    scheme = Plain if scheme is Auto else scheme
    bootstraps: dict[bool, DoubleBootstrap] = {}
    runs = []
    for statistic, metric, B1, B2 in product(
        design.statistics, design.metrics, design.B1, design.B2
    ):
        normal = few and statistic == MEAN and metric == "auto"
        used = Gaussian if normal else scheme
        if normal not in bootstraps:
            own = replace(design, statistics=(MEAN,), metrics=("auto",)) if normal else design
            bootstraps[normal] = DoubleBootstrap(
                source_of(GaussianIfFew if normal else scheme), replace(own, auto=used.auto_metric)
            )
        cell = Cell(statistic, bootstraps[normal].design.metric(metric, statistic), B1, B2)
        runs.append(Run(bootstraps[normal], cell, used))
    return runs


def finish(runs: Sequence[Run], jobs: int = 1, progress: Progress = no_progress) -> None:
    """Level two. The progress reported adds up to 1."""
    bootstraps = list(dict.fromkeys(run.bootstrap for run in runs))

    def share(amount: float) -> None:
        progress(amount / len(bootstraps))

    for bootstrap in bootstraps:
        run_second_level(bootstrap, jobs, progress if len(bootstraps) == 1 else share)
