"""Sources whose statistic is one group's minus another's, for one pair of groups or several."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.engine.equal_values import differences
from fdboot_cli.engine.estimates import (
    Estimates,
    Results,
    Statistics,
    all_but_mean,
)
from fdboot_cli.engine.local_scale import Evidence
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.source import Source, Sums
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.streams import Stream


class Contrast(NamedTuple):
    """The group `a` minus the group `b`."""

    a: str
    b: str


def side_by_side(
    contrasts: Sequence[Contrast],
    values: Mapping[str, Floats | Flags],
    combine: np.ufunc = np.subtract,
) -> Floats:
    """
    >>> side_by_side([Contrast("a", "b")], {"b": np.ones(2), "a": np.arange(2.0)})
    array([-1.,  0.])
    """
    *rows, width = max(each.shape for each in values.values())
    found = np.empty((*rows, len(contrasts) * width))
    for k, (a, b) in enumerate(contrasts):
        combine(values[a], values[b], out=found[..., k * width : (k + 1) * width])
    return found


def within_pairs(samples: Mapping[str, Sample], contrasts: Sequence[Contrast]) -> Sample:
    """Each subject's own contrasts."""
    first = next(iter(samples.values()))
    gaps = np.hstack([differences(samples[a].curves, samples[b].curves) for a, b in contrasts])
    return Sample(gaps, first.grid.repeated(len(contrasts)), first.tuning)


def contrasts_of(
    samples: Mapping[str, Sample],
    contrasts: Sequence[Contrast],
    scheme: type[Scheme],
    stream: Stream,
    paired: bool,
) -> "Contrasts":
    """If `paired`, the samples' rows go together."""
    if not paired:
        schemes = scheme.of_groups(list(samples.values()), stream)
        return Contrasts(dict(zip(samples, schemes, strict=True)), contrasts)
    within = scheme.of(within_pairs(samples, contrasts), stream)
    # One stream, and one block length, draw the same subjects from all of them.
    groups = {
        name: scheme.of(Sample(sample.curves, sample.grid, within.tuning), stream)
        for name, sample in samples.items()
    }
    return Contrasts(groups, contrasts, within)


class Contrasts(Source):
    """Each group is resampled within itself, and the squared standard errors add up.

    Where the groups are paired, the mean is that of `within`: each subject's own contrasts. Other
    statistics' errors ignore the pairing. They only set the band's shape; its level comes from the
    resamples, which keep the pairs.
    """

    def __init__(
        self,
        groups: Mapping[str, Scheme],
        contrasts: Sequence[Contrast],
        within: Scheme | None = None,
    ) -> None:
        self.groups, self.contrasts, self.within = groups, contrasts, within
        self._parts = [*groups.values(), *filter(None, [within])]
        self.grid = self._parts[0].grid.repeated(len(contrasts))
        self.batch_size = min(part.batch_size for part in self._parts)

    @property
    def kinds(self) -> set[str]:
        return {part.title for part in self._parts}

    @property
    def centre(self) -> Floats:
        sizes = {name: np.abs(group.centre) for name, group in self.groups.items()}
        return side_by_side(self.contrasts, sizes, np.add)

    @property
    def restudentises(self) -> bool:
        return any(part.restudentises for part in self._parts)

    def estimate(self, statistics: Statistics) -> Results:
        of_groups, of_within = self._shares(statistics)
        results = self.within.estimate(of_within) if self.within and of_within else {}
        if of_groups:
            results |= self._combine(group.estimate(of_groups) for group in self.groups.values())
        return results

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        of_groups, of_within = self._shares(statistics)
        flows: list[Iterator[Results]] = []
        if self.within and of_within:
            flows.append(self.within.estimates(of_within, count, step))
        if of_groups:
            batches = (group.estimates(of_groups, count, step) for group in self.groups.values())
            flows.append(map(self._combine, zip(*batches, strict=True)))
        return (reduce(dict.__or__, each) for each in zip(*flows, strict=True))

    def resamples(self, which: Integers) -> Iterator[Self]:
        for drawn in zip(*(part.resamples(which) for part in self._parts), strict=True):
            groups = dict(zip(self.groups, drawn, strict=False))
            yield type(self)(groups, self.contrasts, drawn[-1] if self.within else None)

    def redrawn(self) -> Self:
        groups = {name: group.redrawn() for name, group in self.groups.items()}
        return type(self)(groups, self.contrasts, self.within.redrawn() if self.within else None)

    def evidence(self, statistic: Statistic) -> Evidence:
        if self.within and statistic == MEAN:
            return self.within.evidence(statistic)
        of_groups = {name: group.evidence(statistic) for name, group in self.groups.items()}
        inverses = {name: 1 / evidence.counts for name, evidence in of_groups.items()}
        shared = {name: evidence.shared for name, evidence in of_groups.items()}
        return Evidence(
            counts=1 / side_by_side(self.contrasts, inverses, np.add),
            shared=side_by_side(self.contrasts, shared, np.logical_or) > 0,
        )

    def summed(self, statistic: Statistic) -> Sums:
        if self.within and statistic == MEAN:
            return self.within.summed(statistic)
        found = [group.summed(statistic)[0] for group in self.groups.values()]
        if not all(found):
            return [], []
        place = list(self.groups).index
        return [each for (each,) in found], [(place(x.a), place(x.b)) for x in self.contrasts]

    def table_values(self, statistics: Statistics) -> int:
        return sum(group.table_values(statistics) for group in self.groups.values())

    def _shares(self, statistics: Statistics) -> tuple[Statistics, Statistics]:
        """What is asked of each group, and what of `within`."""
        of_within = (MEAN,) if self.within and MEAN in statistics else ()
        of_groups = all_but_mean(statistics) if of_within else statistics
        return of_groups, of_within

    def _combine(self, answers: Iterable[Results]) -> Results:
        by_group = dict(zip(self.groups, answers, strict=True))
        return {
            statistic: self._contrasted({name: own[statistic] for name, own in by_group.items()})
            for statistic in next(iter(by_group.values()))
        }

    def _contrasted(self, groups: Mapping[str, Estimates]) -> Estimates:
        curves = side_by_side(self.contrasts, {name: each.curves for name, each in groups.items()})
        variances = {
            name: each.errors**2 for name, each in groups.items() if each.errors is not None
        }
        if len(variances) < len(groups):
            return Estimates(curves)
        summed = side_by_side(self.contrasts, variances, np.add)
        return Estimates(curves, np.sqrt(summed, out=summed))
