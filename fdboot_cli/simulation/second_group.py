"""The two populations of a config with `against`, and the true difference between them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fdboot_cli.curves.pairing import match_up
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.sample import Tuning
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.errors import InputError, listing
from fdboot_cli.simulation.config.populations import Against, LocalShift, Process
from fdboot_cli.simulation.dependence import DependentDraws, in_pairs, mixed
from fdboot_cli.simulation.large_sample import Truth, from_large_sample, size_for
from fdboot_cli.simulation.populations import (
    FilePopulation,
    Population,
)

Finder = Callable[[Statistic, Tuning], Truth]


class Comparison:
    """B is A's population, or a file's second group, spread about its mean and shifted."""

    def __init__(
        self, population: Population, against: Against, process: Process, truth: Finder
    ) -> None:
        self._against, self._process, self._pilot_pairs = against, process, False
        self._a = self._b = population
        self._truth_a = self._truth_b = truth
        shift = against.shift
        self._shift = shift.on(population.grid.points) if isinstance(shift, LocalShift) else shift
        if isinstance(population, FilePopulation) and population.curves.groups:
            if len(names := list(population.curves.by_group())) != 2:
                raise InputError(
                    f"the file has the groups {listing(names)}. Keep two with `where`."
                )
            groups, paired_by, _, _ = match_up(population.curves, None)
            a, b = groups.values()
            self._a, self._b, self._pilot_pairs = (
                FilePopulation(a),
                FilePopulation(b),
                bool(paired_by),
            )
            self._truth_a, self._truth_b = self._a.truth, self._b.truth
            if against.paired is not None or (paired_by and against.n):
                raise InputError(
                    "the file's subjects say whether its groups are paired. Remove `paired`, and "
                    "for pairs `n` too."
                )
        self.paired = self._pilot_pairs or against.paired is not None

    @property
    def _mixes_curves(self) -> bool:
        """Whether pairs are mixed from whole curves, for want of normal numbers behind them."""
        return bool(self._process.data or self._process.function)

    def check(self, statistic: Statistic) -> None:
        moment = statistic == MEAN or statistic.spread_power
        if self._against.paired and self._mixes_curves and not moment:
            raise InputError(
                f"{statistic.name} has no population value for pairs that are mixed from a file's "
                "or a function's curves. Use mean, variance or sd, or a file that has the pairs."
            )

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        a, b = self._unchanged(n, rng)
        return a, self._changed(b)

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        a = self._truth_a(statistic, tuning)
        if not statistic.is_known and (self._against.spread != 1 or np.any(self._shift)):
            return self._from_large_samples(statistic, tuning)
        b = a if self._b is self._a else self._truth_b(statistic, tuning)
        power = statistic.spread_power
        changed = b.value * self._against.spread**power if power else self._changed(b.value)
        return Truth(a.value - changed, f"a difference of values, each {a.origin}")

    def _from_large_samples(self, statistic: Statistic, tuning: Tuning) -> Truth:
        """No rule says how a user's statistic follows a shift. Both groups get the same draws."""
        grid = self._a.grid
        draws = self._a.draw, lambda n, rng: self._changed(self._b.draw(n, rng))
        a, b = (from_large_sample(d, size_for(len(grid)), grid, statistic, tuning) for d in draws)
        return Truth(a.value - b.value, f"a difference of values, each {b.origin}")

    def _unchanged(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        correlation = self._against.paired
        if self._pilot_pairs:  # the same draws pick the same subjects
            seed = rng.integers(2**63)
            a, b = (each.draw(n, np.random.default_rng(seed)) for each in (self._a, self._b))
        elif not correlation:
            draws = self._process.draws(rng)
            a, b = self._a.draw(n, draws), self._b.draw(self._against.n or n, draws)
        elif self._mixes_curves:
            a, other = self._a.draw(n, rng), self._a.draw(n, rng)
            b = self._mean + mixed(correlation, a - self._mean, other - self._mean)[1]
        else:
            pairs = DependentDraws(rng, partial(in_pairs, correlation, self._process.draws))
            a, b = np.split(self._a.draw(2 * n, pairs), 2)
        return a, b

    def _changed(self, curves: Floats) -> Floats:
        if self._against.spread != 1:
            curves = self._mean + self._against.spread * (curves - self._mean)
        return curves + self._shift

    @lazy
    def _mean(self) -> Floats:
        return self._truth_b(MEAN, Tuning()).value
