"""The groups of a config with `against`, and the true differences between them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.pairing import match_up
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.contrasts import side_by_side
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError, listing
from fdboot_cli.inference.answer import Question
from fdboot_cli.inference.difference import Difference, contrasts_among
from fdboot_cli.inference.settings import Settings
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.config.questions import Against
from fdboot_cli.simulation.populations.kinds import (
    FilePopulation,
    Finder,
    Population,
)
from fdboot_cli.simulation.populations.large_sample import Truth, from_large_sample, size_for
from fdboot_cli.simulation.processes.dependence import DependentDraws, correlated_with, in_pairs
from fdboot_cli.simulation.scenarios.one_sample import Scenario, numbered_blocks


class Further:
    """A group after the first: a population, spread about its mean and shifted."""

    def __init__(
        self, population: Population, truth: Finder, against: Against, process: Process
    ) -> None:
        self.population, self._truth, self.against = population, truth, against
        self._shift = process.shifted(against.shift, population.grid)

    def changed(self, curves: Floats) -> Floats:
        if self.against.spread != 1:
            curves = self.mean + self.against.spread * (curves - self.mean)
        return curves + self._shift

    @property
    def is_changed(self) -> bool:
        return bool(self.against.spread != 1 or np.any(self._shift))

    def truth(self, statistic: Statistic, tuning: Tuning) -> Floats:
        value, power = self._truth(statistic, tuning).value, statistic.spread_power
        return value * self.against.spread**power if power else self.changed(value)

    @lazy
    def mean(self) -> Floats:
        return self._truth(MEAN, Tuning()).value


class Comparison(Scenario):
    """The further groups come from the first one's population, or from a file's other groups."""

    def __init__(
        self, population: Population, process: Process, truth: Finder, against: Sequence[Against]
    ) -> None:
        super().__init__(population, process, truth)
        self._pilot_pairs = False
        sources = [(population, truth)] * (len(against) + 1)
        if isinstance(population, FilePopulation) and population.curves.groups:
            if len(names := list(population.curves.by_group())) != len(sources):
                raise InputError(
                    f"the file has the groups {listing(names)}. Keep {len(sources)} with `where`, "
                    "or list one entry under `against` for each after the first."
                )
            groups, paired_by, _, _ = match_up(population.curves, None)
            sources = [(each, each.truth) for each in map(FilePopulation, groups.values())]
            self._pilot_pairs = bool(paired_by)
            if any(each.paired is not None or (paired_by and each.n) for each in against):
                raise InputError(
                    "the file's subjects say whether its groups are paired. Remove `paired`, and "
                    "for pairs `n` too."
                )
        (self._first, self._truth), *others = sources
        self._others = [
            Further(*source, each, process) for source, each in zip(others, against, strict=True)
        ]
        self.paired = self._pilot_pairs or against[0].paired is not None
        self.names = [str(k + 1) for k in range(len(sources))]
        self.contrasts = contrasts_among(self.names)

    @property
    def _strengths(self) -> list[float]:
        return [each.against.paired or 0.0 for each in self._others]

    @property
    def _mixes_curves(self) -> bool:
        """Whether pairs are mixed from whole curves, for want of normal numbers behind them."""
        return bool(self.process.data or self.process.function)

    def check(self, statistic: Statistic) -> None:
        if (
            any(self._strengths)
            and self._mixes_curves
            and not (statistic == MEAN or statistic.spread_power)
        ):
            raise InputError(
                f"{statistic.name} has no population value for pairs that are mixed from a file's "
                "or a function's curves. Use mean, variance or sd, or a file that has the pairs."
            )

    def draw(self, stream: Stream) -> Curves:
        first, *others = self._unchanged(stream.n, stream.generator(Purpose.SAMPLE))
        groups = [first, *(group.changed(x) for group, x in zip(self._others, others, strict=True))]
        values = np.concatenate(
            [self.with_holes(x, stream.for_group(k)) for k, x in enumerate(groups)]
        )
        return self.as_curves(
            values, {Role.GROUP: numbered_blocks("group", tuple(map(len, groups)))}
        )

    def question(self, curves: Curves, settings: Settings) -> Question:
        return Difference(curves, settings, self.paired)

    def data(self, curves: Curves) -> Mapping[str, Any]:
        groups = curves.attributes[Role.GROUP].values
        subjects = np.arange(len(groups)) % (len(groups) // len(self.names)) + 1
        return {"group": groups, "subject": subjects} if self.paired else {"group": groups}

    def bytes_needed(self, n: int, settings: Settings) -> int:
        curves = n + sum(each.against.n or n for each in self._others)
        return settings.bytes_needed(2 * curves, len(self.population.grid) * len(self.contrasts))

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        if statistic.is_known or not any(group.is_changed for group in self._others):
            first = self._truth(statistic, tuning)
            values = [first.value, *(group.truth(statistic, tuning) for group in self._others)]
        else:  # no rule says how a user's statistic follows a shift; all groups get the same draws
            grid = self._first.grid
            draws: list[Callable[[int, np.random.Generator], Floats]] = [self._first.draw]
            draws += [partial(_changed_draw, group) for group in self._others]
            first, *rest = (
                from_large_sample(d, size_for(len(grid)), grid, statistic, tuning) for d in draws
            )
            values = [first.value, *(each.value for each in rest)]
        value = side_by_side(self.contrasts, dict(zip(self.names, values, strict=True)))
        return Truth(value, f"a difference of values, each {first.origin}")

    def _unchanged(self, n: int, rng: np.random.Generator) -> list[Floats]:
        first, others = self._first, self._others
        if self._pilot_pairs:  # the same draws pick the same subjects
            seed, populations = rng.integers(2**63), [first, *(each.population for each in others)]
            return [each.draw(n, np.random.default_rng(seed)) for each in populations]
        if not any(self._strengths):
            draws = self.process.draws(rng)
            return [
                first.draw(n, draws),
                *(g.population.draw(g.against.n or n, draws) for g in others),
            ]
        if self._mixes_curves:
            a, mean = first.draw(n, rng), others[0].mean
            return [
                a,
                *(
                    mean + correlated_with(a - mean, first.draw(n, rng) - mean, x)
                    for x in self._strengths
                ),
            ]
        pairs = DependentDraws(rng, partial(in_pairs, self._strengths, self.process.draws))
        return np.split(first.draw(len(self.names) * n, pairs), len(self.names))


def _changed_draw(group: Further, n: int, rng: np.random.Generator) -> Floats:
    return group.changed(group.population.draw(n, rng))
