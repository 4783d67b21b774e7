"""One group of a comparison: a population whose curves may be spread and shifted."""

from dataclasses import replace

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.config.questions import Against
from fdboot_cli.simulation.populations.base import Population
from fdboot_cli.simulation.populations.calls import size_for
from fdboot_cli.simulation.populations.large_sample import from_large_sample
from fdboot_cli.simulation.populations.structure import Structure
from fdboot_cli.simulation.populations.truth import Finder, Truth
from fdboot_cli.simulation.processes.dependence import Draws


class ChangedPopulation(Population):
    """The population of a further group, whose curves are spread about their mean and shifted.

    Parameters
    ----------
    source
        The population before the change.
    truth
        Finds the true values before the change.
    against
        The group's entry in the config.
    process
        The config's population, which sets the units of the shift.
    """

    def __init__(
        self, source: Population, truth: Finder, against: Against, process: Process
    ) -> None:
        self.source = source
        self.find_source_truth = truth
        self.against = against
        self.grid = source.grid
        self._shift = process.shifted(against.shift, source.grid)

    @property
    def is_changed(self) -> bool:
        return bool(self.against.spread != 1 or self._shift.any())

    @lazy
    def source_mean(self) -> Truth:
        return self.find_source_truth(MEAN, Tuning())

    def change(self, curves: Floats) -> Floats:
        """Spread and shift curves of the source."""
        if self.against.spread != 1:
            mean = self.source_mean.value
            curves = mean + self.against.spread * (curves - mean)
        return curves + self._shift

    def change_truth(self, before: Truth, statistic: Statistic) -> Truth:
        """Give a built-in statistic's true value after the change, from that before."""
        factor = self.against.spread ** (statistic.spread_power or 1)
        replaced = None
        if before.replaced is not None:
            replaced = self._change_value(before.replaced, statistic)
        return replace(
            before,
            value=self._change_value(before.value, statistic),
            error=None if before.error is None else factor * before.error,
            replaced=replaced,
            parts=None,
        )

    def _change_value(self, value: Floats, statistic: Statistic) -> Floats:
        if statistic.spread_power:
            return value * self.against.spread**statistic.spread_power
        return self.change(value)

    @property
    def structure(self) -> Structure:
        return self.source.structure

    def draw(self, n: int, rng: Draws) -> Floats:
        return self.change(self.source.draw(n, rng))

    def bytes_for_truth(self, statistic: Statistic) -> int:
        return self.source.bytes_for_truth(statistic)

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        if not statistic.is_known:
            return from_large_sample(self, size_for(len(self.grid)), statistic, tuning)
        before = self.find_source_truth(statistic, tuning)
        return self.change_truth(before, statistic)
