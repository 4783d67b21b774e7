"""The population of a config with `panels`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.simulation.populations.base import Population
from fdboot_cli.simulation.populations.calls import size_for
from fdboot_cli.simulation.populations.large_sample import from_large_sample
from fdboot_cli.simulation.populations.layout import Layout
from fdboot_cli.simulation.populations.own import refuse_given_value
from fdboot_cli.simulation.populations.structure import Structure
from fdboot_cli.simulation.populations.truth import Finder, Truth
from fdboot_cli.simulation.processes.dependence import Draws


class Panelled(Population):
    """Several independent variables from one population, side by side and in different units.

    Parameters
    ----------
    population
        The population of a single variable.
    truth
        Finds the true values of a single variable.
    units
        The factor by which each panel's curves are multiplied.
    """

    def __init__(self, population: Population, truth: Finder, units: Sequence[float]) -> None:
        self._population = population
        self._find_truth = truth
        self._units = units
        self.grid = population.grid.repeated(len(units))
        self.sha256 = population.sha256
        self.notes = population.notes

    @property
    def structure(self) -> Structure:
        return self._population.structure

    @property
    def layout(self) -> Layout:
        return self._population.layout

    def sizes_that_differ(self, sample_sizes: Iterable[int]) -> list[int]:
        return self._population.sizes_that_differ(sample_sizes)

    def draw(self, n: int, rng: Draws) -> Floats:
        return np.hstack([unit * self._population.draw(n, rng) for unit in self._units])

    def bytes_for_truth(self, statistic: Statistic) -> int:
        if not statistic.is_known:
            refuse_given_value(self._find_truth, statistic, "the units of `panels`")
        return len(self._units) * self._population.bytes_for_truth(statistic)

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        if not statistic.is_known:  # no rule says how a user's statistic follows the unit
            return from_large_sample(self, size_for(len(self.grid)), statistic, tuning)
        single = self._find_truth(statistic, tuning)
        value = self._in_all_units(single.value, statistic)
        truth = Truth(value, single.origin, corrected=single.corrected, warnings=single.warnings)
        if single.error is not None:
            truth = replace(truth, error=self._in_all_units(single.error, statistic))
        if single.replaced is not None:
            truth = replace(truth, replaced=self._in_all_units(single.replaced, statistic))
        return truth

    def _in_all_units(self, single: Floats, statistic: Statistic) -> Floats:
        power = statistic.spread_power or 1
        return np.hstack([single * unit**power for unit in self._units])
