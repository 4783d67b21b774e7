"""A population, and population values, from the user's own functions."""

from collections.abc import Sequence

import numpy as np

from fdboot_cli.curves.limits import LARGEST_VALUE, check_shape
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError
from fdboot_cli.reading.layouts.given_grid import listed_grid
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.own_code.calling import OwnFunction
from fdboot_cli.simulation.populations.kinds import Population, refuse_deepest_curve
from fdboot_cli.simulation.populations.large_sample import Truth, from_large_sample, size_for
from fdboot_cli.simulation.processes.dependence import Draws

_TRIES = 500  # of two curves each; in a sparse population most are alike


class OwnPopulation:
    """Curves from the user's `draw(n, rng)`."""

    sha256: str | None = None
    notes: Sequence[str] = ()

    def __init__(self, process: Process, function: OwnFunction) -> None:
        self._process, self._function, self._points = process, function, 0
        first = self.draw(2, np.random.default_rng(0))
        self._points = first.shape[1]
        check_shape(*first.shape)
        function.check_repeatable(lambda: (2, np.random.default_rng(0)))
        others = (self.draw(2, np.random.default_rng(seed)) for seed in range(1, _TRIES))
        if all(np.array_equal(first, other) for other in others):
            raise function.fault(
                "it gives the same curves whatever `rng` is, so every replication would have the "
                "same sample. Set no seed in it, and take its random numbers from `rng`."
            )
        points = listed_grid(process.grid or "0:1", self._points)
        if (np.diff(points) <= 0).any():
            raise InputError("the points of `grid` must rise.")
        self.grid = Grid(points)

    def draw(self, n: int, rng: Draws) -> Floats:
        given = self._function(n, rng)
        try:
            curves = np.asarray(given, np.float64)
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
        return from_large_sample(self.draw, size_for(len(self.grid)), self.grid, statistic, tuning)


class GivenTruth:
    """The user's `truth(statistic, t)`; where that gives None, the population's own value."""

    def __init__(self, population: Population, function: OwnFunction) -> None:
        self._population, self._function = population, function
        function.check_repeatable(lambda: ("mean", population.grid.points.copy()))

    def __call__(self, statistic: Statistic, tuning: Tuning) -> Truth:
        points = self._population.grid.points
        if (given := self._function(statistic.name, points.copy())) is None:
            return self._population.truth(statistic, tuning)
        try:
            value = np.array(np.broadcast_to(np.asarray(given, np.float64), points.shape))
        except (TypeError, ValueError):
            value = np.full(1, np.nan)
        if not np.isfinite(value).all():
            raise self._function.fault(f"it must return {len(points)} finite numbers, or None.")
        return Truth(value, f"from {self._function.reference}")
