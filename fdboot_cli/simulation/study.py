"""A config with its one population: all that is needed to compute any one replication."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.contrasts import Contrast, contrasts_of
from fdboot_cli.engine.estimates import Cloud
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.levels.bootstrap import DoubleBootstrap
from fdboot_cli.engine.levels.design import Design
from fdboot_cli.engine.levels.memory import peak_bytes
from fdboot_cli.engine.methods import METHODS, TIE_WEIGHTS
from fdboot_cli.engine.metrics import Metric
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.rebuilt import Rebuilt
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.errors import InputError, located
from fdboot_cli.inference.limits import sides_of_zero
from fdboot_cli.inference.settings import checked
from fdboot_cli.inference.sharing import run_second_level
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread
from fdboot_cli.simulation.config.keys import Config, Group
from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.config.references import statistic_for
from fdboot_cli.simulation.environment import environment
from fdboot_cli.simulation.large_sample import Truth
from fdboot_cli.simulation.own_code import Code, OwnCodeError, OwnFunction
from fdboot_cli.simulation.own_population import GivenTruth, OwnPopulation
from fdboot_cli.simulation.populations import Population, population_for
from fdboot_cli.simulation.second_group import Comparison, Finder


class _OwnStatistic(OwnFunction):
    def __call__(self, *arguments: Any) -> Floats:
        try:
            return checked(super().__call__, self.reference, *arguments)
        except InputError as error:
            raise self.fault(error) from error


@contextmanager
def _during(when: str) -> Iterator[None]:
    try:
        yield
    except OwnCodeError as error:
        said = "It happened" in str(error)
        raise OwnCodeError(f"{error}{'' if said else f' It happened {when}.'}") from error


class Outcome(NamedTuple):
    """One replication of one of the config's `groups`."""

    group: int
    replication: int
    values: Floats
    seconds: float
    environment: str = ""  # that computed it; a piece of format 1 does not say


@dataclass
class Study:
    config: Config
    source: Origin = field(default_factory=Origin)
    code: Code = field(default_factory=Code)

    def __post_init__(self) -> None:
        (self.process,) = self.config.process
        self.population = self._population()
        self._truth: Finder = self.population.truth
        if self.process.truth:
            self._truth = GivenTruth(self.population, OwnFunction(self.code, self.process.truth))
        self.statistics = [
            statistic_for(name, _OwnStatistic(self.code, name)) for name in self.config.statistic
        ]
        with located(self.source.place("statistic")):
            for_truth = max(map(self.population.bytes_for_truth, self.statistics))
        against, self.comparison = self.config.against, None
        if against:
            with located(self.source.place("against")):
                self.comparison = Comparison(self.population, against, self.process, self._truth)
                for statistic in self.statistics:
                    self.comparison.check(statistic)
        self.bytes_per_job = for_truth + max(
            peak_bytes(
                self.config.design,
                self._scheme_for(group),
                2 * (group.n + (against.n or group.n)) if against else group.n,
                len(self.population.grid),
            )
            for group in self.config.groups
        )

    def _population(self) -> Population:
        if not self.process.function:
            return population_for(self.process, self.source)
        with located(self.source.place("process")):
            try:
                return OwnPopulation(self.process, OwnFunction(self.code, self.process.function))
            except OwnCodeError as error:  # no work has started
                raise InputError(str(error)) from error

    @property
    def design(self) -> Design:
        statistics = map(Statistic.signed, self.statistics) if self.comparison else self.statistics
        return replace(self.config.design, statistics=tuple(statistics))

    @cached_property
    def truths(self) -> dict[str, Truth]:
        find = self.comparison.truth if self.comparison else self._truth
        with one_blas_thread(), _during("while finding the population value"):
            return {each.name: find(each, self.config.tuning) for each in self.statistics}

    def draw(self, n: int, replication: int) -> tuple[Sample, Stream]:
        stream = Stream(self.config.seed, n, replication)
        curves = self.population.draw(n, self.process.draws(stream.generator(Purpose.SAMPLE)))
        return Sample(curves, self.population.grid, self.config.tuning), stream

    def draw_groups(self, n: int, replication: int) -> tuple[list[Sample], Stream]:
        """One sample, or the two of a difference."""
        if not self.comparison:
            sample, stream = self.draw(n, replication)
            return [sample], stream
        stream = Stream(self.config.seed, n, replication)
        groups = self.comparison.draw(n, stream.generator(Purpose.SAMPLE))
        return [Sample(each, self.population.grid, self.config.tuning) for each in groups], stream

    def replicate(
        self, group: int, replication: int, jobs: int = 1, progress: Progress = no_progress
    ) -> Outcome:
        began = time.perf_counter()
        own = self.config.groups[group]
        with _during(f"in replication {replication + 1} at n = {own.n}"):
            values = self._analyse(own, replication, self.design, jobs, progress)
        return Outcome(
            group, replication, values, (time.perf_counter() - began) * jobs, environment()
        )

    def warm_up(self) -> None:
        """Find the population values and compile the kernels here, not in every worker at once."""
        with one_blas_thread():
            for scheme in self.config.schemes:
                self.rehearse(
                    Group(min(*self.config.n, max(200, 2 * (self.config.block or 0))), scheme), 1, 1
                )

    def rehearse(self, group: Group, B1: int, B2: int) -> float:
        """The seconds that a replication takes with B1 and B2 capped."""
        design = self.design
        design = replace(
            design, B1=tuple(min(B, B1) for B in design.B1), B2=tuple(min(B, B2) for B in design.B2)
        )
        began = time.perf_counter()
        with _during(f"in a trial of replication 1 at n = {group.n}"):
            self._analyse(group, 0, design, 1, no_progress)
        return time.perf_counter() - began

    def _analyse(
        self, group: Group, replication: int, design: Design, jobs: int, progress: Progress
    ) -> Floats:
        samples, stream = self.draw_groups(group.n, replication)
        source = self._source(self._scheme_for(group), samples, stream)
        design = replace(design, auto=group.scheme.auto_metric)
        bootstrap = DoubleBootstrap(source, design)
        run_second_level(bootstrap, jobs, progress)
        return self._judge(bootstrap).reshape(self.config.outcome_shape)

    def _source(self, scheme: type[Scheme], samples: list[Sample], stream: Stream) -> Source:
        if not self.comparison:
            return scheme.of(samples[0], stream)
        groups, contrasts = dict(zip("AB", samples, strict=True)), [Contrast.between("A", "B")]
        return contrasts_of(groups, contrasts, scheme, stream, self.comparison.paired)

    def _scheme_for(self, group: Group) -> type[Scheme]:
        if self.config.ties != "rounding" or group.scheme is not Plain:
            return group.scheme
        deepest = any(statistic.is_one_curve for statistic in self.config.design.statistics)
        return Rebuilt if deepest else Plain

    def _judge(self, bootstrap: DoubleBootstrap) -> Floats:
        levels, tie_weight = self.config.levels, TIE_WEIGHTS[self.config.ties]
        methods, grid = [METHODS[name] for name in self.config.methods], bootstrap.source.grid
        rows: list[list[Any]] = []
        for cell in bootstrap.design.cells:
            metric, cloud = cell.metric, bootstrap.cloud(cell)
            distances = bootstrap.distances(cell, cloud)
            d0 = _distance_to_truth(metric, cloud, self.truths[cell.statistic.name].value, grid)
            for method in methods:
                cutoffs = method.cutoffs(distances, levels)
                lower, upper = metric.band(cloud, cutoffs.values)
                covered = method.coverage(distances, cutoffs, levels, d0, tie_weight)
                rows.append([covered, grid.average(upper - lower), cutoffs.saturated])
                if self.comparison:
                    rows[-1].append(sides_of_zero(lower, upper).any(axis=1))
        return np.array(rows).transpose(0, 2, 1)


def _distance_to_truth(metric: Metric, cloud: Cloud, truth: Floats, grid: Grid) -> Floats:
    """A distance leaves out the points where its band has no width, but it can miss there."""
    d0 = metric.distance(cloud.estimate, truth, grid)
    if metric.studentised and cloud.estimate.errors is not None:
        errors = cloud.estimate.errors[0]
        pinched = ~errors.any() if metric.rounded else errors == 0
        if (pinched & ~np.isclose(cloud.estimate.curves[0], truth, rtol=1e-9, atol=0)).any():
            return np.full_like(d0, np.inf)
    return d0
