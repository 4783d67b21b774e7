"""Sources whose statistic is one group's less another's."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.estimates import Estimates, Request, Results
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.source import PlainSample, Source
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.streams import Stream


def difference_of(
    a: Sample, b: Sample, scheme: type[Scheme], stream: Stream, paired: bool
) -> "Difference":
    if not paired:
        return Difference(scheme.of(a, stream), scheme.of(b, stream.for_second_group()))
    gaps = scheme.of(Sample(a.curves - b.curves, a.grid, a.tuning), stream)
    # One stream, and one block length, draw the same pairs from all three.
    a, b = (Sample(each.curves, each.grid, gaps.tuning) for each in (a, b))
    return PairedDifference(scheme.of(a, stream), scheme.of(b, stream), gaps)


class Difference(Source):
    """Each group is resampled within itself, and the squared standard errors add up."""

    def __init__(self, *parts: Scheme) -> None:
        self.parts, self.grid = parts, parts[0].grid
        self.batch_size = min(part.batch_size for part in parts)

    @property
    def centre(self) -> Floats:
        return np.abs(self.parts[0].centre) + np.abs(self.parts[1].centre)

    @property
    def restudentises(self) -> bool:
        return any(part.restudentises for part in self.parts)

    def estimate(self, request: Request) -> Results:
        return self._combine([part.estimate(asked) for part, asked in self._shares(request)])

    def estimates(self, request: Request, count: int, step: int) -> Iterator[Results]:
        batches = (part.estimates(asked, count, step) for part, asked in self._shares(request))
        return (self._combine(list(each)) for each in zip(*batches, strict=True))

    def resamples(self, which: Integers) -> Iterator[Self]:
        return map(type(self), *(part.resamples(which) for part in self.parts))

    def plain_samples(self, statistic: Statistic) -> list[PlainSample]:
        shares = self._shares(Request((statistic,), with_errors=True))
        found = [part.plain_samples(statistic) for part, _ in shares]
        return [each for (each,) in found] if all(found) else []

    def table_values(self, request: Request) -> int:
        return sum(part.table_values(asked) for part, asked in self._shares(request))

    def _shares(self, request: Request) -> list[tuple[Scheme, Request]]:
        return [(part, request) for part in self.parts]

    @staticmethod
    def _combine(answers: list[Results]) -> Results:
        """A statistic that two parts answered is the first's less the second's."""
        results: Results = {}
        for statistic, b in (item for answer in answers for item in answer.items()):
            a = results.get(statistic)
            results[statistic] = b if a is None else _less(a, b)
        return results


class PairedDifference(Difference):
    """Pairs are resampled. The mean is that of a third sample, the differences within pairs.

    Other statistics' errors ignore the pairing. They only set the band's shape; its level comes
    from the resamples, which keep the pairs.
    """

    def _shares(self, request: Request) -> list[tuple[Scheme, Request]]:
        others = request.without(MEAN).statistics
        means = tuple(statistic for statistic in request.statistics if statistic == MEAN)
        return [
            (part, request._replace(statistics=statistics))
            for part, statistics in zip(self.parts, (others, others, means), strict=True)
            if statistics
        ]


def _less(a: Estimates, b: Estimates) -> Estimates:
    if a.errors is None or b.errors is None:
        return Estimates(a.curves - b.curves)
    return Estimates(a.curves - b.curves, np.sqrt(a.errors**2 + b.errors**2))
