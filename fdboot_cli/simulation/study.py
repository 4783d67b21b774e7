"""A config with its one population: all that is needed to compute any one replication."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Attributes, Column, Role
from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.errors import InputError, located
from fdboot_cli.inference.answer import Question
from fdboot_cli.inference.difference import Difference
from fdboot_cli.inference.level import Level
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import Workers
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread
from fdboot_cli.simulation.comparison import Comparison
from fdboot_cli.simulation.config.keys import Config, Group
from fdboot_cli.simulation.config.loading import Origin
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
        self.settings = {
            each: self.config.settings(each, self.code) for each in self.config.schemes
        }
        self.statistics = self.settings[self.config.schemes[0]].statistics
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
            self.settings[group.scheme].bytes_needed(
                2 * (group.n + sum(each.n or group.n for each in against)) if against else group.n,
                len(self.population.grid)
                * (len(self.comparison.contrasts) if self.comparison else 1),
            )
            for group in self.config.groups
        )

    def _check_design(self) -> None:
        population = self.population
        read_holes = (
            isinstance(population, FilePopulation) and np.isnan(population.curves.values).any()
        )
        for settings in self.settings.values():
            settings.check_family(len(self.config.against) or 1, population.grid.panels)
            if read_holes or self.process.missing in HOLES:
                settings.check_holes()

    def _population(self) -> Population:
        if not self.process.function:
            return population_for(self.process, self.source)
        with located(self.source.place("process")):
            try:
                return OwnPopulation(self.process, OwnFunction(self.code, self.process.function))
            except OwnCodeError as error:  # no work has started
                raise InputError(str(error)) from error

    @cached_property
    def truths(self) -> dict[str, Truth]:
        find = self.comparison.truth if self.comparison else self._truth
        with one_blas_thread(), _during("while finding the population value"):
            return {each.name: find(each, self.config.tuning) for each in self.statistics}

    def draw(self, n: int, replication: int) -> Curves:
        """One sample, or the groups of a comparison, as a user would have read them."""
        stream, grid = Stream(self.config.seed, n, replication), self.population.grid
        rng = stream.generator(Purpose.SAMPLE)
        if self.comparison:
            groups = self.comparison.draw(n, rng)
        else:
            groups = [self.population.draw(n, self.process.draws(rng))]
        for k, curves in enumerate(groups if self.process.missing in HOLES else []):
            rng = stream.for_group(k).generator(Purpose.HOLES)
            holes = HOLES[self.process.missing](len(curves), len(grid.points), rng)
            groups[k] = np.where(np.tile(holes, grid.panels), np.nan, curves)
        panels = tuple(map(str, range(1, grid.panels + 1))) if grid.panels > 1 else ()
        attributes = _attributes(*map(len, groups))
        return Curves(np.concatenate(groups), Axis(grid.points), attributes, panels=panels)

    def question(self, curves: Curves, settings: Settings) -> Question:
        if self.comparison:
            return Difference(curves, settings, self.comparison.paired)
        return Level(curves, settings)

    def replicate(
        self, group: int, replication: int, jobs: int = 1, progress: Progress = no_progress
    ) -> Outcome:
        began = time.perf_counter()
        own = self.config.groups[group]
        with _during(f"in replication {replication + 1} at n = {own.n}"):
            values = self._analyse(
                own.n,
                replace(self.settings[own.scheme], replication=replication),
                Workers(jobs, progress),
            )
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
        full = self.settings[group.scheme]
        capped = replace(
            full, B1=tuple(min(B, B1) for B in full.B1), B2=tuple(min(B, B2) for B in full.B2)
        )
        began = time.perf_counter()
        with _during(f"in a trial of replication 1 at n = {group.n}"):
            self._analyse(group.n, capped, Workers())
        return time.perf_counter() - began

    def _analyse(self, n: int, settings: Settings, workers: Workers) -> Floats:
        fits = self.question(self.draw(n, settings.replication), settings).fits(workers)
        rows = [judge(fit, self.truths[fit.statistic.name].value, self.config) for fit in fits]
        return np.array(rows).reshape(self.config.outcome_shape)


@lru_cache(maxsize=32)
def _attributes(*sizes: int) -> Attributes:
    """Of groups of these sizes, which are numbered from 1."""
    groups = Column.of("group", np.repeat(np.arange(len(sizes)) + 1, sizes))
    names: Attributes = {Role.NAME: Column.of("name", np.arange(sum(sizes)) + 1)}
    return {**names, Role.GROUP: groups} if len(sizes) > 1 else names
