"""What a config asks: how a replication's curves are drawn, and what its bands are held against."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Attributes, Column, Role
from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.inference.answer import Question
from fdboot_cli.inference.level import Level
from fdboot_cli.inference.settings import Settings
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.populations.base import Population
from fdboot_cli.simulation.populations.truth import Finder, Truth
from fdboot_cli.simulation.processes.dependence import Draws
from fdboot_cli.simulation.processes.holes import HOLES


class Targets(NamedTuple):
    """The curves, in rows, that a band is held against.

    Coverage is the share of `inside` that the band holds. Power is the share of `outside` that it
    does not hold.
    """

    inside: Floats
    outside: Floats


class Scenario:
    """One sample, and the band for its statistic. The other scenarios refine this one."""

    def __init__(self, population: Population, process: Process, truth: Finder) -> None:
        self.population = population
        self.process = process
        self.find_truth = truth

    def draw(self, stream: Stream) -> Curves:
        """Draw the curves of one replication, in the form in which a user would have read them."""
        draws = self.process.draws(stream.generator(Purpose.SAMPLE))
        values = self.population.draw(stream.n, draws)
        return self.as_curves(self.with_holes(values, stream))

    def question(self, curves: Curves, settings: Settings) -> Question:
        """Give the analysis that the matching command would make of the curves."""
        return Level(curves, settings)

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        """Find the true value of what the band estimates."""
        return self.find_truth(statistic, tuning).with_warnings(*self.population.layout.warnings)

    def targets(self, truth: Floats, stream: Stream) -> Targets:
        """Give the curves that one replication's bands are held against."""
        return Targets(truth[None], np.zeros((1, len(truth))))

    def data(self, curves: Curves) -> Mapping[str, Any]:
        """Give the columns that a user's method is given."""
        return {}

    def bytes_needed(self, n: int, settings: Settings) -> int:
        """Give the memory that one replication needs."""
        return settings.bytes_needed(n, len(self.population.grid))

    def with_holes(self, curves: Floats, stream: Stream) -> Floats:
        """Put NaN at the points that `missing` takes out, which are the same in all panels."""
        if self.process.missing not in HOLES:
            return curves
        make_holes = HOLES[self.process.missing]
        grid = self.population.grid
        holes = make_holes(len(curves), len(grid.points), stream.generator(Purpose.HOLES))
        return np.where(np.tile(holes, grid.panels), np.nan, curves)

    def as_curves(self, values: Floats, more: Attributes | None = None) -> Curves:
        """Give the rows of `values` a grid, names and any `more` attributes."""
        grid = self.population.grid
        panels: tuple[str, ...] = ()
        if grid.panels > 1:
            panels = tuple(str(number) for number in range(1, grid.panels + 1))
        attributes = {Role.NAME: _numbered_names(len(values)), **(more or {})}
        return Curves(values, Axis(grid.points), attributes, panels=panels)

    @lazy
    def true_mean(self) -> Truth:
        return self.find_truth(MEAN, Tuning())

    @property
    def mean(self) -> Floats:
        return self.true_mean.value

    def deviations(self, subjects: Integers, shared: float, draws: Draws) -> Floats:
        """Draw each row's deviation from the mean, with a random intercept for its subject.

        Parameters
        ----------
        subjects
            The subject of each row, numbered from 0.
        shared
            The share of the variance that lies between subjects.
        draws
            The source of random numbers.
        """
        residuals = self.population.draw(len(subjects), draws) - self.mean
        if not shared:
            return residuals
        intercepts = self.population.draw(int(subjects.max()) + 1, draws) - self.mean
        return np.sqrt(shared) * intercepts[subjects] + np.sqrt(1 - shared) * residuals


@lru_cache(maxsize=32)
def _numbered_names(count: int) -> Column:
    return Column.of("name", (f"curve {k + 1}" for k in range(count)))


@lru_cache(maxsize=32)
def numbered_blocks(name: str, sizes: tuple[int, ...]) -> Column:
    """Make a column with 1 in the first `sizes[0]` rows, 2 in the next `sizes[1]`, and so on."""
    return Column.of(name, np.repeat(np.arange(len(sizes)) + 1, sizes))
