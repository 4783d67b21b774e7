"""A config with one population: how its samples are drawn, and the true values behind them."""

import json
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Stream
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError, located
from fdboot_cli.inference.settings import Settings
from fdboot_cli.runtime.workers import one_blas_thread
from fdboot_cli.simulation.config.calls import Arguments, OwnCall, name_of
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.config.populations import Process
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
from fdboot_cli.simulation.scenarios.one_sample import Scenario

Populations = dict[str, tuple[Population, Finder]]  # by all that went into making each

_FEWEST_TO_PREDICT = 3


class _RememberedTruths:
    """A true value may take seconds to find, and studies that sweep another key share it."""

    def __init__(self, find: Finder) -> None:
        self._find = find
        self._truths: dict[tuple[str, Tuning], Truth] = {}

    def __call__(self, statistic: Statistic, tuning: Tuning) -> Truth:
        key = (statistic.name, Tuning(tuning.gamma, tuning.alpha))
        if key not in self._truths:
            self._truths[key] = self._find(statistic, tuning)
        return self._truths[key]


class _TruthFunction(OwnFunction):
    """A user's `truth(statistic, t)`, with the arguments of the statistic that it is asked about.

    It gets those arguments of the population and of that statistic that it has parameters for. It
    gets another statistic's argument only if it cannot be called without.
    """

    def __init__(self, code: Code, process: Process, statistics: Sequence[OwnCall]) -> None:
        assert process.truth
        super().__init__(code, process.truth)
        of_population = process.args  # which, without a `function`, nothing else would use
        if process.function:
            of_population = self._accepted(process.args)
        offered: Arguments = {}
        for statistic in statistics:
            offered |= self._accepted(statistic.args)
        offered |= of_population
        self._given(offered).check_arguments(2)
        required = {name: offered[name] for name in offered if self._needs(name, offered)}
        self._without_statistic = self._given(required | of_population)
        self._by_statistic = {
            _name_for_truth(call): self._given(required | self._accepted(call.args) | of_population)
            for call in statistics
        }

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        statistic = arguments[0]
        return self._by_statistic.get(statistic, self._without_statistic)(*arguments, **keywords)

    def _given(self, args: Arguments) -> OwnFunction:
        return OwnFunction(self._code, self.reference, args)

    def _accepted(self, args: Arguments) -> Arguments:
        return {name: value for name, value in args.items() if self.accepts(name)}

    def _needs(self, name: str, offered: Arguments) -> bool:
        others = {other: value for other, value in offered.items() if other != name}
        try:
            self._given(others).check_arguments(2)
        except InputError:
            return True
        return False


def _name_for_truth(statistic: OwnCall) -> str:
    """The tables shorten the name of a function from a script, and `truth` gets it whole."""
    is_unnamed = statistic.resolved() == statistic.function
    return statistic.function if is_unnamed else statistic.name


class Study:
    """All that a worker needs to compute any replication for one population."""

    def __init__(
        self, config: Config, source: Origin, code: Code, populations: Populations | None = None
    ) -> None:
        self.config = config
        self.source = source
        self.code = code
        (self.process,) = config.process
        self.title: str | None = None  # for messages, where a run has several studies
        self.settings = {scheme.name: config.settings(scheme, code) for scheme in config.schemes}
        self.statistics = self.settings[config.schemes[0].name].statistics
        self.own_methods = {call: OwnMethod(code, call) for call in config.own_methods}
        try:
            with one_blas_thread():
                self.population, find_truth = self._shared_population(populations)
                with located(source.place("statistic")):
                    for_truth = max(map(self.population.bytes_for_truth, self.statistics))
                    self._check_design()
                self.scenario = self._scenario(find_truth)
        except OwnCodeError as error:  # no work has started
            raise InputError(str(error)) from error
        self.bytes_per_job = for_truth + max(
            self.scenario.bytes_needed(n, settings)
            for n in config.n
            for settings in self.settings.values()
        )

    @cached_property
    def truths(self) -> dict[str, Truth]:
        """The population value of each statistic, by its name."""
        try:
            with one_blas_thread():
                return {x.name: self.scenario.truth(x, self.config.tuning) for x in self.statistics}
        except OwnCodeError as error:
            under = f" under {self.title}" if self.title else ""
            raise error.during(f"while finding the population value{under}") from error.__cause__

    @cached_property
    def band_names(self) -> tuple[str, ...]:
        """Of the bands that hold together, as they lie side by side. A lone band has no name."""
        names = [""]
        if isinstance(self.scenario, Comparison):
            names = [f"{a} minus {b}" for a, b in self.scenario.contrasts]
        if isinstance(self.scenario, Covariates):
            names = self.scenario.effect_names
        panels = range(1, self.population.grid.panels + 1)
        if len(panels) > 1:
            names = [f"{name} panel {panel}".strip() for name in names for panel in panels]
        return tuple(names) if len(names) > 1 or self.config.regress else ("",)

    @property
    def points(self) -> int:
        """In all bands together."""
        return len(self.band_names) * len(self.population.grid.points)

    def is_given_a_truth(self, name: str) -> bool:
        """Whether the config's `truth` function has a value for the statistic of this name."""
        statistic = next(statistic for statistic in self.statistics if statistic.name == name)
        try:
            return bool(self.process.truth) and self._given_truth(self.population).gives(statistic)
        except OwnCodeError as error:
            raise InputError(str(error)) from error

    def draw(self, n: int, replication: int) -> Curves:
        return self.scenario.draw(Stream(self.config.seed, n, replication))

    def _shared_population(self, populations: Populations | None) -> tuple[Population, Finder]:
        if populations is None:
            return self._population()
        statistics = [[name_of(entry), entry.args] for entry in self.config.own_statistics]
        key = json.dumps([self.process.resolved(), statistics])
        if key not in populations:
            populations[key] = self._population()
        return populations[key]

    def _population(self) -> tuple[Population, Finder]:
        process = self.process
        population: Population
        if process.function:
            draw = OwnFunction(self.code, process.function, process.args)
            unknown = [name for name in process.args if not draw.accepts(name)]
            with located(self.source.place_of_args("process", unknown)):
                draw.check_arguments(2)
            with located(self.source.place("process")):
                population = OwnPopulation(process, draw)
        else:
            population = _read_population(process, self.source)
        find_truth: Finder = _RememberedTruths(population.truth)
        if process.truth:
            find_truth = self._given_truth(population)
        if process.panels:
            population = Panelled(population, find_truth, process.panels)
            find_truth = population.truth
        return population, find_truth

    def _given_truth(self, population: Population) -> GivenTruth:
        """Make the finder that asks the config's `truth` function first."""
        statistics = self.config.own_statistics
        with located(self.source.place("process", "truth")):
            function = _TruthFunction(self.code, self.process, statistics)
        names = {call.name: _name_for_truth(call) for call in statistics}
        return GivenTruth(population, function, _RememberedTruths(population.truth), names)

    def _check_design(self) -> None:
        config = self.config
        has_holes = self.process.missing in HOLES
        if isinstance(self.population, FilePopulation):
            has_holes |= bool(np.isnan(self.population.curves.values).any())
        if has_holes and (config.regress or config.predict):
            raise InputError("`regress` and `predict` need whole curves. Remove `missing`.")
        if config.predict and min(config.n) < _FEWEST_TO_PREDICT:
            raise InputError(f"a prediction band needs an n of at least {_FEWEST_TO_PREDICT}.")
        if not config.our_methods:
            return
        for settings in self.settings.values():
            settings.check_family(len(config.against) or 1, self.population.grid.panels)
            if has_holes:
                _check_holes(settings)

    def _scenario(self, find_truth: Finder) -> Scenario:
        config = self.config
        if config.regress:
            return Covariates(self.population, find_truth, config, self.source, self.code)
        if config.predict:
            with located(self.source.place("predict")):
                return NewCurves(self.population, self.process, find_truth, config.predict)
        if not config.against:
            return Scenario(self.population, self.process, find_truth)
        with located(self.source.place("against")):
            comparison = Comparison(self.population, self.process, find_truth, config.against)
            for statistic in self.statistics:
                comparison.check(statistic)
        return comparison


def _read_population(process: Process, source: Origin) -> Population:
    try:
        return population_for(process, source)
    except InputError as error:
        if " --" in str(error):  # the reader's advice is spelled for the commands
            error.add_note(
                "In a config, a reading option is a key under `process`, without its dashes."
            )
        raise


def _check_holes(settings: Settings) -> None:
    try:
        settings.check_holes()
    except InputError as error:
        raise InputError(
            "curves with holes have a band only for the mean, with `metric: auto`, and with iid, "
            "gaussian or auto resampling that is not smooth. Ask for that, or change `missing` so "
            "that the curves are whole."
        ) from error
