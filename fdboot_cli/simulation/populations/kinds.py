"""Where samples come from, and the population value that a band is meant to cover."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import numpy as np

from fdboot_cli.curves.sample import Curves, average
from fdboot_cli.datasets import weather
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.exact import as_typed
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError
from fdboot_cli.inference.doubts import doubts_about_repeats
from fdboot_cli.inference.units import grid_of, units_to_resample
from fdboot_cli.reading.file_list import list_files, side_files
from fdboot_cli.reading.samples import read_curves
from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.populations.large_sample import (
    LARGE_SAMPLE,
    Truth,
    from_large_sample,
    size_for,
)
from fdboot_cli.simulation.processes.dependence import Draws
from fdboot_cli.simulation.processes.distributions import (
    DISTRIBUTIONS,
    deviation_and_root,
    mean_function,
)
from fdboot_cli.simulation.processes.shapes import SHAPES

Finder = Callable[[Statistic, Tuning], Truth]


class Population(Protocol):
    grid: Grid
    sha256: str | None
    notes: Sequence[str]

    def draw(self, n: int, rng: Draws) -> Floats: ...

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth: ...

    def bytes_for_truth(self, statistic: Statistic) -> int:
        """The memory that `truth` needs. Refuses a statistic that has no population value."""


class ProcessPopulation:
    sha256: str | None = None
    notes: Sequence[str] = ()

    def __init__(self, process: Process) -> None:
        self._process = process
        self.grid = Grid(np.linspace(0, 1, process.points))

    def draw(self, n: int, rng: Draws) -> Floats:
        return self._shape(rng.standard_normal((n, len(self.grid))) @ self._root()[1].T, rng)

    def bytes_for_truth(self, statistic: Statistic) -> int:
        depth, points = statistic.depth, len(self.grid)
        if not statistic.is_known:
            return 32 * points * (points + size_for(points))
        if self._symmetric or depth is None:
            return 32 * points**2
        if not depth.pointwise:
            refuse_deepest_curve(statistic, self._process)
        return 32 * points * (points + LARGE_SAMPLE * statistic.trims)

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        centre, deviation = mean_function(self.grid.points), self._root()[0]
        if power := statistic.spread_power:
            return Truth(deviation**power, "closed form")
        if statistic.share:
            return Truth(centre + deviation * self._quantile(statistic.share), "closed form")
        if statistic == MEAN or (statistic.is_centre and self._symmetric):
            return Truth(centre, "closed form: the mean function")
        if statistic.is_one_curve:
            median = centre + deviation * self._quantile(0.5)
            return Truth(median, "closed form: the pointwise median, which has the greatest depth")
        size = LARGE_SAMPLE if statistic.is_known else size_for(len(self.grid))
        return from_large_sample(self.draw, size, self.grid, statistic, tuning)

    @property
    def _symmetric(self) -> bool:
        return DISTRIBUTIONS[self._process.distribution].symmetric

    def _root(self) -> tuple[Floats, Floats]:
        return deviation_and_root(self._process.covariance, self._process.scale, len(self.grid))

    @property
    def _parameter(self) -> float:
        return getattr(
            self._process, DISTRIBUTIONS[self._process.distribution].parameter or "", 0.0
        )

    def _quantile(self, share: float) -> float:
        return DISTRIBUTIONS[self._process.distribution].quantile(share, self._parameter)

    def _shape(self, gaussian: Floats, rng: Draws) -> Floats:
        standard = DISTRIBUTIONS[self._process.distribution].reshape(gaussian, self._parameter, rng)
        return mean_function(self.grid.points) + self._root()[0] * standard


class ShapePopulation:
    sha256: str | None = None
    notes: Sequence[str] = ()

    def __init__(self, process: Process) -> None:
        self._process, self._shape = process, SHAPES[process.distribution]
        self.grid = Grid(self._shape.grid)

    def draw(self, n: int, rng: Draws) -> Floats:
        return self._shape.draw(self.grid.points, n, rng)

    def bytes_for_truth(self, statistic: Statistic) -> int:
        refuse_deepest_curve(statistic, self._process)
        return 48 * LARGE_SAMPLE * len(self.grid)

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        return from_large_sample(self.draw, LARGE_SAMPLE, self.grid, statistic, tuning)


def refuse_deepest_curve(statistic: Statistic, process: Process) -> None:
    if statistic.depth and statistic.is_one_curve:
        raise InputError(
            f"{statistic.name} has no population value under {process.title}: there is no known "
            "centre of symmetry, and the deepest of ever more curves does not settle. Use "
            f"trimmed_median_{statistic.depth.name} or median."
        )


class FilePopulation:
    """Each of a file's curves with equal chance."""

    def __init__(
        self, curves: Curves, sha256: str | None = None, notes: Sequence[str] = ()
    ) -> None:
        self.curves, self._curves, self.grid = curves, curves.values, grid_of(curves)
        self.sha256, self.notes = sha256, notes

    def draw(self, n: int, rng: Draws) -> Floats:
        assert isinstance(rng, np.random.Generator)  # a file's curves have no order to depend on
        return self._curves[rng.integers(len(self._curves), size=n)]

    def bytes_for_truth(self, statistic: Statistic) -> int:
        pairwise = statistic.depth is not None and not statistic.depth.pointwise
        copied = 0 if statistic.is_known else size_for(len(self.grid)) * len(self.grid)
        return 64 * self._curves.size + 24 * copied + 24 * pairwise * len(self._curves) ** 2

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        count = len(self._curves)
        if np.isnan(self._curves).any():  # only the mean can have holes
            return Truth(
                average(self._curves), f"exact, over those of {count:,} curves that have each point"
            )
        sample = Sample(self._curves, self.grid, tuning)
        if power := statistic.spread_power:
            variance = Counted.whole(sample).second_moment()[0]
            return Truth(variance ** (power / 2), f"exact, over {count:,} curves")
        # Copies stand in for n going to infinity: exactly the share gamma is cut, within a curve.
        unit = min(as_typed(tuning.gamma).denominator, 1000)
        copies = unit * (10_000 // unit) if statistic.depth or statistic.share else 1
        if not statistic.is_known or (statistic.depth and not statistic.depth.kernels):
            copies = max(size_for(len(self.grid)) // count, 1)
        origin = f"of the {count:,} curves with {copies:,} copies of each"
        return Truth(statistic.value(Counted.whole(sample, copies))[0].copy(), origin)


class Panelled:
    """Several independent variables of one kind, each in a unit of its own."""

    def __init__(self, population: Population, truth: Finder, units: Sequence[float]) -> None:
        self._population, self._truth, self._units = population, truth, units
        self.grid, self.sha256, self.notes = (
            population.grid.repeated(len(units)),
            population.sha256,
            population.notes,
        )

    def draw(self, n: int, rng: Draws) -> Floats:
        return np.hstack([unit * self._population.draw(n, rng) for unit in self._units])

    def bytes_for_truth(self, statistic: Statistic) -> int:
        return len(self._units) * self._population.bytes_for_truth(statistic)

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        if not statistic.is_known:
            return from_large_sample(
                self.draw, size_for(len(self.grid)), self.grid, statistic, tuning
            )
        value, origin = self._truth(statistic, tuning)
        return Truth(
            np.hstack([value * unit ** (statistic.spread_power or 1) for unit in self._units]),
            origin,
        )


def _from_file(process: Process, data: str, source: Origin) -> FilePopulation:
    if data.lower() == "weather":
        paths, curves = [weather.path_of("temperature")], weather.load("temperature")
    else:
        options = process.read_options
        options = replace(options, join=options.join and str(source.locate(options.join, "join")))
        options = replace(options, folder=source.folder)
        curves = read_curves(path := source.locate(data), options).as_analysed()
        paths = list_files([path], options).paths + side_files(options)
    units, notes = units_to_resample(curves)
    notes = [*curves.account(), *notes, *curves.warnings, *doubts_about_repeats(curves, False)]
    return FilePopulation(units, _sha256(paths), notes)


def _sha256(paths: list[Path]) -> str:
    """Of one file's content; of several, with their names, which may hold attributes."""
    hashes = [hashlib.sha256(path.read_bytes()).hexdigest() for path in paths]
    named = repr([(path.name, each) for path, each in zip(paths, hashes, strict=True)])
    return hashes[0] if len(paths) == 1 else hashlib.sha256(named.encode()).hexdigest()


def population_for(process: Process, source: Origin) -> Population:
    if process.data:
        return _from_file(process, process.data, source)
    return (ShapePopulation if process.distribution in SHAPES else ProcessPopulation)(process)
