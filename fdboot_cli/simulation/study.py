"""A config with its one population: all that is needed to compute any one replication."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.streams import Stream
from fdboot_cli.errors import InputError, RunError, located
from fdboot_cli.inference.fitting import Limits
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import Workers
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread
from fdboot_cli.simulation.config.keys import Config, Group
from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.environment import environment
from fdboot_cli.simulation.judging import judge_fit, judge_limits, judge_p_value
from fdboot_cli.simulation.own_code.calling import Code, OwnCodeError, OwnFunction
from fdboot_cli.simulation.own_method import OwnMethod
from fdboot_cli.simulation.populations.kinds import (
    FilePopulation,
    Finder,
    Panelled,
    Population,
    population_for,
)
from fdboot_cli.simulation.populations.large_sample import Truth
from fdboot_cli.simulation.populations.own import GivenTruth, OwnPopulation
from fdboot_cli.simulation.processes.holes import HOLES
from fdboot_cli.simulation.scenarios.comparison import Comparison
from fdboot_cli.simulation.scenarios.covariates import Covariates
from fdboot_cli.simulation.scenarios.new_curves import NewCurves
from fdboot_cli.simulation.scenarios.one_sample import Scenario, Targets

_FEWEST_TO_PREDICT = 3


@contextmanager
def _during(when: str) -> Iterator[None]:
    try:
        yield
    except OwnCodeError as error:
        said = "It happened" in str(error)
        raise OwnCodeError(f"{error}{'' if said else f' It happened {when}.'}") from error
    except InputError as error:  # a drawn sample that its question refuses
        raise RunError(f"The curves cannot be analysed {when}: {error}") from error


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
        config, (self.process,) = self.config, self.config.process
        self.settings = {each: config.settings(each, self.code) for each in config.schemes}
        self.statistics = self.settings[config.schemes[0]].statistics
        self._own_methods = [OwnMethod(self.code, name) for name in config.own_methods]
        self._gives_band: dict[str, bool] = {}  # as the warm-up finds it, for all workers
        try:
            with one_blas_thread():
                self.population, truth = self._population()
                with located(self.source.place("statistic")):
                    for_truth = max(map(self.population.bytes_for_truth, self.statistics))
                    self._check_design()
                self.scenario = self._scenario(truth)
        except OwnCodeError as error:  # no work has started
            raise InputError(str(error)) from error
        self.bytes_per_job = for_truth + max(
            self.scenario.bytes_needed(group.n, self.settings[group.scheme])
            for group in config.groups
        )

    def _population(self) -> tuple[Population, Finder]:
        process, population = self.process, None
        with located(self.source.place("process")):
            if process.function:
                population = OwnPopulation(process, OwnFunction(self.code, process.function))
        found = population or population_for(process, self.source)
        truth: Finder = found.truth
        if process.truth:
            truth = GivenTruth(found, OwnFunction(self.code, process.truth))
        if not process.panels:
            return found, truth
        panelled = Panelled(found, truth, process.panels)
        return panelled, panelled.truth

    def _check_design(self) -> None:
        config, population = self.config, self.population
        holes = self.process.missing in HOLES or (
            isinstance(population, FilePopulation) and np.isnan(population.curves.values).any()
        )
        if holes and (config.regress or config.predict):
            raise InputError("`regress` and `predict` need whole curves. Remove `missing`.")
        if config.predict and min(config.n) < _FEWEST_TO_PREDICT:
            raise InputError(f"a prediction band needs an n of at least {_FEWEST_TO_PREDICT}.")
        for settings in (each for each in self.settings.values() if each.methods):
            settings.check_family(len(config.against) or 1, population.grid.panels)
            if holes:
                settings.check_holes()

    def _scenario(self, truth: Finder) -> Scenario:
        config, sampled = self.config, (self.population, self.process, truth)
        if config.regress:
            return Covariates(self.population, truth, config, self.source, self.code)
        if config.predict:
            with located(self.source.place("predict")):
                return NewCurves(*sampled, config.predict)
        if not config.against:
            return Scenario(*sampled)
        with located(self.source.place("against")):
            comparison = Comparison(*sampled, config.against)
            for statistic in self.statistics:
                comparison.check(statistic)
        return comparison

    def check_own_code(self) -> None:
        """Refuses a statistic or a method whose results could not be repeated."""
        stream = Stream(self.config.seed, min(self.config.n))
        statistics = [OwnFunction(self.code, x) for x in self.config.statistic if ":" in x]
        if not (statistics or self._own_methods):
            return
        with one_blas_thread(), _during(f"in a trial of replication 1 at n = {stream.n}"):
            curves = self.scenario.draw(stream)
        with one_blas_thread(), located(self.source.place()):
            for statistic in statistics:
                statistic.check_repeatable(lambda: (curves.values[: stream.n].copy(),))
            given = curves, self.scenario.data(curves), self.config.levels[0], stream
            for method in self._own_methods:
                method.check_repeatable(partial(method.arguments, *given))

    @cached_property
    def truths(self) -> dict[str, Truth]:
        with one_blas_thread(), _during("while finding the population value"):
            return {x.name: self.scenario.truth(x, self.config.tuning) for x in self.statistics}

    def draw(self, n: int, replication: int) -> Curves:
        return self.scenario.draw(Stream(self.config.seed, n, replication))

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
        config, n = self.config, min(self.config.n)
        if not (
            config.regress or config.own_methods
        ):  # whose designs and functions may need it all
            n = min(n, max(200, 2 * (config.block or 0)))
        with one_blas_thread():
            for scheme in config.schemes:
                self.rehearse(Group(n, scheme), 1, 1)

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
        config, stream, grid = self.config, settings.stream(n), self.population.grid
        curves = self.scenario.draw(stream)
        targets = {
            k: self.scenario.targets(truth.value, stream) for k, truth in self.truths.items()
        }
        *cells, methods, levels, measures = config.outcome_shape
        rows = np.empty((math.prod(cells), methods, 4, levels))
        fits = self.scenario.question(curves, settings).fits(workers) if settings.methods else []
        if config.predict or not fits:
            workers.progress(1.0)
        first = targets[config.statistic[0]]
        own = {x.reference: self._judged(x, curves, first, stream) for x in self._own_methods}
        for k, name in enumerate(config.methods):
            method = config.fitted_as(name)
            rows[:, k] = (
                own[name]
                if name in own
                else [
                    judge_fit(fit, method, targets[fit.statistic.name], grid, config)
                    for fit in fits
                ]
            )
        return rows[:, :, :measures].swapaxes(2, 3).reshape(config.outcome_shape)

    def _judged(
        self, method: OwnMethod, curves: Curves, targets: Targets, stream: Stream
    ) -> Floats:
        levels, grid = self.config.levels, self.population.grid
        bands = targets.inside.shape[1] // len(grid.points)
        found = method.answers(curves, self.scenario.data(curves), levels, stream, bands)
        if (
            self._gives_band.setdefault(method.reference, is_band := isinstance(found, Limits))
            != is_band
        ):
            raise method.fault(f"{method.reference} must always give a band, or always a p-value.")
        if isinstance(found, Limits):
            return judge_limits(found, targets, grid)
        return judge_p_value(found, targets, levels)
