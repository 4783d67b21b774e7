"""A population, and true values, from the user's own functions."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fdboot_cli.curves.limits import LARGEST_VALUE, check_shape
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError
from fdboot_cli.reading.layouts.given_grid import listed_grid
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.own_code.calling import OwnFunction
from fdboot_cli.simulation.populations.base import Population, refuse_deepest_curve
from fdboot_cli.simulation.populations.calls import size_for
from fdboot_cli.simulation.populations.large_sample import from_large_sample
from fdboot_cli.simulation.populations.layout import Layout, find_layout
from fdboot_cli.simulation.populations.structure import Structure, find_structure, sizes_that_differ
from fdboot_cli.simulation.populations.truth import Finder, Truth
from fdboot_cli.simulation.processes.dependence import Draws

_TRIES = 500  # of two curves each; in a sparse population most are alike


class OwnPopulation(Population):
    """A population whose curves come from the user's `draw(n, rng)`."""

    def __init__(self, process: Process, function: OwnFunction) -> None:
        self._process = process
        self._function = function
        self._points = 0  # the first sample sets the number of points for all later ones
        first = self.draw(2, np.random.default_rng(0))
        self._points = first.shape[1]
        check_shape(*first.shape)
        function.check_repeatable(lambda: (2, np.random.default_rng(0)))
        self._refuse_constant_sample(first)
        points = listed_grid(process.grid or "0:1", self._points)
        if (np.diff(points) <= 0).any():
            raise InputError("the points of `grid` must rise.")
        self.grid = Grid(points)

    @lazy
    def structure(self) -> Structure:
        return find_structure(self.draw, size_for(len(self.grid)), self._function.reference)

    @lazy
    def layout(self) -> Layout:
        return find_layout(self.draw, len(self.grid), self._function.reference)

    def sizes_that_differ(self, sample_sizes: Iterable[int]) -> list[int]:
        if self.structure.shares_draw:  # so that no two large samples agree
            return []
        return sizes_that_differ(self.draw, size_for(len(self.grid)), sample_sizes)

    def draw(self, n: int, rng: Draws) -> Floats:
        returned = self._function(n, rng)
        try:
            curves = np.asarray(returned, np.float64)
        except (TypeError, ValueError):
            curves = np.empty(0)
        if curves.ndim != 2 or curves.shape != (n, self._points or curves.shape[1]):
            raise self._function.fault(
                f"it must return an array of shape ({n}, {self._points or 'T'}), with a curve in "
                f"each row, but it gave the shape {curves.shape}."
            )
        if not (np.abs(curves) <= LARGEST_VALUE).all():
            raise self._function.fault(
                "it gave NaN, or a value beyond 1e60. Keep the curves finite."
            )
        return curves

    def bytes_for_truth(self, statistic: Statistic) -> int:
        if not self._process.truth:
            refuse_deepest_curve(statistic, self._process)
        return 48 * size_for(len(self.grid)) * len(self.grid)

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        refuse_deepest_curve(statistic, self._process)
        return from_large_sample(self, size_for(len(self.grid)), statistic, tuning)

    def _refuse_constant_sample(self, first: Floats) -> None:
        others = (self.draw(2, np.random.default_rng(seed)) for seed in range(1, _TRIES))
        if all(np.array_equal(first, other) for other in others):
            raise self._function.fault(
                "it gives the same curves whatever `rng` is, so every replication would have the "
                "same sample. Set no seed in it, and take its random numbers from `rng`."
            )


class GivenTruth:
    """A finder that asks the user's `truth(statistic, t)`, and `otherwise` if that gives None.

    `names` has the name by which the user's function knows a statistic, where that is not the name
    in the tables.
    """

    def __init__(
        self,
        population: Population,
        function: OwnFunction,
        otherwise: Finder,
        names: dict[str, str],
    ) -> None:
        self._population = population
        self._function = function
        self._otherwise = otherwise
        self._names = names
        function.check_repeatable(lambda: ("mean", population.grid.points.copy()))

    def __call__(self, statistic: Statistic, tuning: Tuning) -> Truth:
        returned = self._ask(statistic)
        if returned is None:
            return self._otherwise(statistic, tuning)
        length = len(self._population.grid)
        problem = f"it must return {length} finite numbers, or None."
        try:
            value = np.array(np.broadcast_to(np.asarray(returned, np.float64), length))
        except (TypeError, ValueError) as error:
            raise self._function.fault(problem) from error
        if not np.isfinite(value).all():
            raise self._function.fault(problem)
        return Truth(value, f"from {self._function.reference}")

    def gives(self, statistic: Statistic) -> bool:
        """Tell whether the user's function has a value for this statistic."""
        return self._ask(statistic) is not None

    def _ask(self, statistic: Statistic) -> Any:
        name = self._names.get(statistic.name, statistic.name)
        return self._function(name, self._population.grid.points.copy())


def refuse_given_value(truth: Finder, statistic: Statistic, change: str) -> None:
    """Refuse a given value of a user's statistic, which cannot be carried through `change`."""
    if isinstance(truth, GivenTruth) and truth.gives(statistic):
        raise InputError(
            f"`truth` gives a value for {statistic.name}, but no rule says how your statistic "
            f"follows {change}, so that value cannot be used. Let `truth` return None for it; "
            "its true value then comes from a large sample."
        )
