"""The populations that a config names with `distribution`."""

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.populations.base import Population, refuse_deepest_curve
from fdboot_cli.simulation.populations.calls import LARGE_SAMPLE, size_for
from fdboot_cli.simulation.populations.large_sample import from_large_sample
from fdboot_cli.simulation.populations.structure import Structure
from fdboot_cli.simulation.populations.truth import Truth
from fdboot_cli.simulation.processes.dependence import Draws
from fdboot_cli.simulation.processes.distributions import (
    DISTRIBUTIONS,
    Distribution,
    deviation_and_root,
    mean_function,
)
from fdboot_cli.simulation.processes.shapes import SHAPES


class ProcessPopulation(Population):
    """A Gaussian process or a transform of one. Most of its true values have a closed form."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self.grid = Grid(np.linspace(0, 1, process.points))

    @property
    def structure(self) -> Structure:
        return _structure_of(self._process)

    def draw(self, n: int, rng: Draws) -> Floats:
        deviation, root = self._deviation_and_root()
        gaussian = rng.standard_normal((n, len(self.grid))) @ root.T
        standardised = self._distribution.reshape(gaussian, self._parameter, rng)
        return mean_function(self.grid.points) + deviation * standardised

    def bytes_for_truth(self, statistic: Statistic) -> int:
        points = len(self.grid)
        for_covariance = 32 * points**2
        if not statistic.is_known:
            bytes_per_value = 80 if self._process.memory else 32  # for a series' transforms
            return for_covariance + bytes_per_value * points * size_for(points)
        if self._distribution.symmetric or statistic.depth is None:
            return for_covariance
        if not statistic.depth.pointwise:
            refuse_deepest_curve(statistic, self._process)
        if statistic.trims:
            return for_covariance + 32 * points * LARGE_SAMPLE
        return for_covariance

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        centre = mean_function(self.grid.points)
        deviation, _ = self._deviation_and_root()
        if statistic.spread_power:
            return Truth(deviation**statistic.spread_power, "closed form")
        if statistic.share:
            return Truth(centre + deviation * self._quantile(statistic.share), "closed form")
        if statistic == MEAN or (statistic.is_centre and self._distribution.symmetric):
            return Truth(centre, "closed form: the mean function")
        if statistic.is_one_curve:
            median = centre + deviation * self._quantile(0.5)
            return Truth(median, "closed form: the pointwise median, which has the greatest depth")
        size = LARGE_SAMPLE if statistic.is_known else size_for(len(self.grid))
        return from_large_sample(self, size, statistic, tuning)

    @property
    def _distribution(self) -> Distribution:
        return DISTRIBUTIONS[self._process.distribution]

    @property
    def _parameter(self) -> float:
        key = self._distribution.parameter
        return getattr(self._process, key) if key else 0.0

    def _deviation_and_root(self) -> tuple[Floats, Floats]:
        return deviation_and_root(self._process.covariance, self._process.scale, len(self.grid))

    def _quantile(self, share: float) -> float:
        return self._distribution.quantile(share, self._parameter)


class ShapePopulation(Population):
    """Curves that look like measured ones. All of its true values come from a large sample."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self._shape = SHAPES[process.distribution]
        self.grid = Grid(self._shape.grid)

    @property
    def structure(self) -> Structure:
        return _structure_of(self._process)

    def draw(self, n: int, rng: Draws) -> Floats:
        return self._shape.draw(self.grid.points, n, rng)

    def bytes_for_truth(self, statistic: Statistic) -> int:
        refuse_deepest_curve(statistic, self._process)
        return 48 * LARGE_SAMPLE * len(self.grid)

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        return from_large_sample(self, LARGE_SAMPLE, statistic, tuning)


def _structure_of(process: Process) -> Structure:
    if process.rho or process.memory:
        return Structure(in_series=process.draws)
    return Structure()
