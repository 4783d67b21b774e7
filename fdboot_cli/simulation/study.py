"""A config with its population: all that is needed to compute any one replication."""

import time
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.bootstrap import DoubleBootstrap
from fdboot_cli.engine.design import Design
from fdboot_cli.engine.memory import peak_bytes
from fdboot_cli.engine.methods import METHODS, TIE_WEIGHTS
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.statistics import STATISTICS
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.errors import located
from fdboot_cli.runtime.resources import jobs_that_fit
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread, run_second_level
from fdboot_cli.simulation.config import Config
from fdboot_cli.simulation.loading import Source
from fdboot_cli.simulation.populations import Population, Truth, population_for


class Outcome(NamedTuple):
    """One replication of one of the config's `groups`."""

    group: int
    replication: int
    values: Floats
    seconds: float


@dataclass
class Study:
    config: Config
    source: Source = field(default_factory=Source)

    def __post_init__(self) -> None:
        self.population: Population = population_for(self.config.process, self.source)
        statistics = [STATISTICS[name] for name in self.config.statistic]
        with located(self.source.place("statistic")):
            for_truth = max(map(self.population.bytes_for_truth, statistics))
        self.bytes_per_job = for_truth + max(
            peak_bytes(self.config.design(smooth), n, len(self.population.grid))
            for n, smooth in self.config.groups
        )

    def jobs_that_fit(self, jobs: int | None) -> int:
        with located(self.source.place()):
            return jobs_that_fit(jobs, self.bytes_per_job, "Lower n, B1, B2 or process.points.")

    @cached_property
    def truths(self) -> dict[str, Truth]:
        with one_blas_thread():
            return {
                name: self.population.truth(STATISTICS[name], self.config.tuning)
                for name in self.config.statistic
            }

    def draw(self, n: int, replication: int) -> tuple[Sample, Stream]:
        stream = Stream(self.config.seed, n, replication)
        curves = self.population.draw(n, stream.generator(Purpose.SAMPLE))
        return Sample(curves, self.population.grid, self.config.tuning), stream

    def replicate(
        self, group: int, replication: int, jobs: int = 1, progress: Progress = no_progress
    ) -> Outcome:
        began = time.perf_counter()
        n, smooth = self.config.groups[group]
        values = self._analyse(n, replication, self.config.design(smooth), jobs, progress)
        return Outcome(group, replication, values, (time.perf_counter() - began) * jobs)

    def warm_up(self) -> None:
        """Find the population values and compile the kernels here, not in every worker at once."""
        with one_blas_thread():
            for smooth in self.config.smooth:
                self.rehearse(min(*self.config.n, 200), smooth, 1, 1)

    def rehearse(self, n: int, smooth: bool, B1: int, B2: int) -> float:
        """The seconds that a replication takes with B1 and B2 capped."""
        design = self.config.design(smooth)
        design = replace(
            design, B1=tuple(min(B, B1) for B in design.B1), B2=tuple(min(B, B2) for B in design.B2)
        )
        began = time.perf_counter()
        self._analyse(n, 0, design, 1, no_progress)
        return time.perf_counter() - began

    def _analyse(
        self, n: int, replication: int, design: Design, jobs: int, progress: Progress
    ) -> Floats:
        sample, stream = self.draw(n, replication)
        values = np.empty(self.config.outcome_shape)
        parts = self._parts(design)
        for part in parts:
            bootstrap = DoubleBootstrap(sample, part, stream)
            run_second_level(bootstrap, jobs, lambda amount: progress(amount / len(parts)))
            rows = [design.statistics.index(statistic) for statistic in part.statistics]
            values[rows] = self._judge(bootstrap).reshape(len(rows), *values.shape[1:])
        return values

    def _parts(self, design: Design) -> list[Design]:
        """With `ties: rounding`, the deepest curves get a bootstrap of their own."""
        if self.config.ties != "rounding" or design.smooth:
            return [design]
        parts = [
            replace(
                design,
                statistics=tuple(s for s in design.statistics if s.is_one_curve == rebuilt),
                rebuilt=rebuilt,
            )
            for rebuilt in (False, True)
        ]
        return [part for part in parts if part.statistics]

    def _judge(self, bootstrap: DoubleBootstrap) -> Floats:
        levels, tie_weight = self.config.levels, TIE_WEIGHTS[self.config.ties]
        methods, grid = [METHODS[name] for name in self.config.methods], bootstrap.sample.grid
        rows = []
        for statistic, metric, B1, B2 in bootstrap.design.cells():
            cloud = bootstrap.cloud(statistic, metric, B1)
            distances = bootstrap.distances(statistic, metric, cloud, B2)
            d0 = metric.distance(cloud.estimate, self.truths[statistic.name].value, grid)[0]
            for method in methods:
                cutoffs = method.cutoffs(distances, levels)
                lower, upper = metric.band(cloud, cutoffs.values)
                covered = method.coverage(distances, cutoffs, levels, d0, tie_weight)
                rows.append([covered, grid.average(upper - lower), cutoffs.saturated])
        return np.array(rows).transpose(0, 2, 1)
