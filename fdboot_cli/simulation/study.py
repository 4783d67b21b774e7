"""A config with its one population: all that is needed to compute any one replication."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.contrasts import contrasts_of
from fdboot_cli.engine.levels.design import Design
from fdboot_cli.engine.levels.memory import peak_bytes
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.schemes.auto import Auto
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.rebuilt import Rebuilt
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.errors import InputError, located
from fdboot_cli.inference import running
from fdboot_cli.inference.running import Run
from fdboot_cli.inference.settings import checked
from fdboot_cli.inference.support import least_p_values
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread
from fdboot_cli.simulation.comparison import Comparison
from fdboot_cli.simulation.config.keys import Config, Group
from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.config.references import statistic_for
from fdboot_cli.simulation.environment import environment
from fdboot_cli.simulation.holes import HOLES
from fdboot_cli.simulation.judging import judge
from fdboot_cli.simulation.large_sample import Truth
from fdboot_cli.simulation.own_code import Code, OwnCodeError, OwnFunction
from fdboot_cli.simulation.own_population import GivenTruth, OwnPopulation
from fdboot_cli.simulation.populations import (
    FilePopulation,
    Finder,
    Panelled,
    Population,
    population_for,
)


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
        if self.process.panels:
            self.population = Panelled(self.population, self._truth, self.process.panels)
            self._truth = self.population.truth
        self.statistics = [
            statistic_for(name, _OwnStatistic(self.code, name)) for name in self.config.statistic
        ]
        with located(self.source.place("statistic")):
            for_truth = max(map(self.population.bytes_for_truth, self.statistics))
            self._check_design()
        against, self.comparison = self.config.against, None
        if against:
            with located(self.source.place("against")):
                self.comparison = Comparison(self.population, against, self.process, self._truth)
                for statistic in self.statistics:
                    self.comparison.check(statistic)
        self.bytes_per_job = for_truth + max(
            peak_bytes(
                self.config.design,
                self._under_tie_rule(group.scheme),
                2 * (group.n + sum(each.n or group.n for each in against)) if against else group.n,
                len(self.population.grid)
                * (len(self.comparison.contrasts) if self.comparison else 1),
            )
            for group in self.config.groups
        )

    def _check_design(self) -> None:
        config, population = self.config, self.population
        if population.grid.panels > 1 or len(config.against) > 1:
            running.check_family(self.statistics, config.metric, population.grid.panels > 1)
        read_holes = (
            isinstance(population, FilePopulation) and np.isnan(population.curves.values).any()
        )
        for scheme in config.schemes if read_holes or self.process.missing in HOLES else ():
            running.check_holes(config.design, scheme)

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
        several = len(self.config.against) * self.population.grid.panels > 1
        return replace(self.config.design, statistics=tuple(statistics), one_cutoff=several)

    @cached_property
    def truths(self) -> dict[str, Truth]:
        find = self.comparison.truth if self.comparison else self._truth
        with one_blas_thread(), _during("while finding the population value"):
            return {each.name: find(each, self.config.tuning) for each in self.statistics}

    def draw(self, n: int, replication: int) -> tuple[Sample, Stream]:
        stream = Stream(self.config.seed, n, replication)
        curves = self.population.draw(n, self.process.draws(stream.generator(Purpose.SAMPLE)))
        return self._sample_of(curves, stream), stream

    def draw_groups(self, n: int, replication: int) -> tuple[list[Sample], Stream]:
        """One sample, or the groups of a comparison."""
        if not self.comparison:
            sample, stream = self.draw(n, replication)
            return [sample], stream
        stream = Stream(self.config.seed, n, replication)
        groups = self.comparison.draw(n, stream.generator(Purpose.SAMPLE))
        return [self._sample_of(x, stream.for_group(k)) for k, x in enumerate(groups)], stream

    def _sample_of(self, curves: Floats, stream: Stream) -> Sample:
        grid = self.population.grid
        if make_holes := HOLES.get(self.process.missing):
            holes = make_holes(len(curves), len(grid.points), stream.generator(Purpose.HOLES))
            curves = np.where(np.tile(holes, grid.panels), np.nan, curves)
        return Sample(curves, grid, self.config.tuning)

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
        source_of = partial(self._source, samples, stream)
        runs = running.start(design, group.scheme, samples, source_of)
        running.finish(runs, jobs, progress)
        rows = [self._judged(run, samples) for run in runs]
        return np.array(rows).reshape(self.config.outcome_shape)

    def _source(self, samples: list[Sample], stream: Stream, scheme: type[Scheme]) -> Source:
        scheme = self._under_tie_rule(scheme)
        if not (comparison := self.comparison):
            return scheme.of(samples[0], stream)
        groups = dict(zip(comparison.names, samples, strict=True))
        return contrasts_of(groups, comparison.contrasts, scheme, stream, comparison.paired)

    def _under_tie_rule(self, scheme: type[Scheme]) -> type[Scheme]:
        deepest = any(statistic.is_one_curve for statistic in self.statistics)
        rounding = self.config.ties == "rounding" and scheme in (Plain, Auto)
        return Rebuilt if rounding and deepest else scheme

    def _judged(self, run: Run, samples: list[Sample]) -> Floats:
        least = None
        if comparison := self.comparison:
            groups = dict(zip(comparison.names, samples, strict=True))
            least = least_p_values(groups, comparison.contrasts, comparison.paired, run.scheme)
        return judge(run, self.truths[run.cell.statistic.name].value, self.config, least)
