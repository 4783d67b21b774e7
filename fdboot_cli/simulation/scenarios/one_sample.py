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
from fdboot_cli.simulation.populations.kinds import Finder, Population
from fdboot_cli.simulation.populations.large_sample import Truth
from fdboot_cli.simulation.processes.dependence import Draws
from fdboot_cli.simulation.processes.holes import HOLES


class Targets(NamedTuple):
    """Curves in rows. Coverage is the share of `inside` that a band holds."""

    inside: Floats
    outside: Floats  # and power the share of these that it does not


class Scenario:
    """One sample, and the band for its level. The other questions refine this."""

    def __init__(self, population: Population, process: Process, truth: Finder) -> None:
        self.population, self.process, self.find_truth = population, process, truth

    def draw(self, stream: Stream) -> Curves:
        """As a user would have read them."""
        draws = self.process.draws(stream.generator(Purpose.SAMPLE))
        return self.as_curves(self.with_holes(self.population.draw(stream.n, draws), stream))

    def question(self, curves: Curves, settings: Settings) -> Question:
        return Level(curves, settings)

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        return self.find_truth(statistic, tuning)

    def targets(self, truth: Floats, stream: Stream) -> Targets:
        return Targets(truth[None], np.zeros((1, len(truth))))

    def data(self, curves: Curves) -> Mapping[str, Any]:
        """The columns that a user's method is given."""
        return {}

    def bytes_needed(self, n: int, settings: Settings) -> int:
        return settings.bytes_needed(n, len(self.population.grid))

    def with_holes(self, curves: Floats, stream: Stream) -> Floats:
        if not (make_holes := HOLES.get(self.process.missing)):
            return curves
        grid = self.population.grid
        holes = make_holes(len(curves), len(grid.points), stream.generator(Purpose.HOLES))
        return np.where(np.tile(holes, grid.panels), np.nan, curves)

    def as_curves(self, values: Floats, more: Attributes | None = None) -> Curves:
        grid = self.population.grid
        panels = tuple(map(str, range(1, grid.panels + 1))) if grid.panels > 1 else ()
        attributes = {Role.NAME: _numbered(len(values)), **(more or {})}
        return Curves(values, Axis(grid.points), attributes, panels=panels)

    @lazy
    def mean(self) -> Floats:
        return self.find_truth(MEAN, Tuning()).value

    def deviations(self, subjects: Integers, shared: float, draws: Draws) -> Floats:
        """From the mean. The share `shared` of the variance lies between the rows' subjects."""
        own = self.population.draw(len(subjects), draws) - self.mean
        if not shared:
            return own
        levels = self.population.draw(int(subjects.max()) + 1, draws) - self.mean
        return np.sqrt(shared) * levels[subjects] + np.sqrt(1 - shared) * own


@lru_cache(maxsize=32)
def _numbered(count: int) -> Column:
    return Column.of("name", (f"curve {k + 1}" for k in range(count)))


@lru_cache(maxsize=32)
def numbered_blocks(name: str, sizes: tuple[int, ...]) -> Column:
    """1 for the first so many rows, 2 for the next, and so on."""
    return Column.of(name, np.repeat(np.arange(len(sizes)) + 1, sizes))
