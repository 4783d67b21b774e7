"""The double bootstrap of one sample. Simulations and bands both run this."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.counted import Counted
from fdboot_cli.engine.design import NO_ERRORS, Design
from fdboot_cli.engine.methods import Distances
from fdboot_cli.engine.metrics import Cloud, Metric
from fdboot_cli.engine.resampling import scheme_for
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.second_level import Part, SecondLevel, spread
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Stream


class DoubleBootstrap:
    """Level one runs on creation. Level two runs in parts, in any order and in any process."""

    def __init__(self, sample: Sample, design: Design, stream: Stream) -> None:
        self.sample, self.design, self.stream = sample, design, stream
        whole = Counted.whole(sample)
        self._estimates = design.unpack([summary(whole)[:1] for summary in design.summaries])
        scheme = scheme_for(design.smooth, design.rebuilt)(sample, stream)
        batches = zip(*scheme.summarise(max(design.B1), design.summaries), strict=True)
        self._first = design.unpack([np.concatenate(results) for results in batches])
        self._tables: list[Floats] = []

    @property
    def has_large_tables(self) -> bool:
        """Whether the sample's sorted tables are too costly to rebuild in other processes."""
        depths = [s.depth for s in self.design.statistics if s.depth and not self.design.smooth]
        widths = [self.sample.n if depth.pairwise else len(self.sample.grid) for depth in depths]
        return self.sample.n * max(widths, default=0) > 200_000

    def cloud(self, statistic: Statistic, metric: Metric, B1: int) -> Cloud:
        """The estimate and its first `B1` bootstrap curves."""
        index = self.design.statistics.index(statistic)
        estimate, first = self._estimates[index], self._first[index]
        first = first._replace(curves=first.curves[:B1])
        if metric.studentised and not statistic.standard_error:
            errors = spread(first.curves, self.sample)
            estimate, first = estimate._replace(errors=errors), first._replace(errors=errors)
        distances = metric.distance(first, estimate.curves[0], self.sample.grid)
        return Cloud(estimate, first.curves, distances)

    def second_level(self, start: int, stop: int) -> SecondLevel:
        estimates = [estimate.curves for estimate in self._estimates]
        centres = [first.curves[start:stop] for first in self._first]
        return SecondLevel(
            self.sample, self.design, self.stream, start, estimates, centres, self._outer_spreads
        )

    @cached_property
    def _outer_spreads(self) -> list[Floats | None]:
        return [
            self.cloud(track.statistic, track.metric, track.B1).estimate.errors
            if track.B1
            else None
            for track in self.design.tracks
        ]

    def complete(self, parts: Iterable[Part]) -> None:
        """Take in parts that cover every b."""
        self._tables = self.design.empty_tables(max(self.design.B1))
        for part in parts:
            for table, rows in zip(self._tables, part.tables, strict=True):
                table[part.start : part.start + len(rows)] = rows

    def distances(self, statistic: Statistic, metric: Metric, cloud: Cloud, B2: int) -> Distances:
        first = cloud.distances
        if not self.design.second_level:
            return Distances(first, first, NO_ERRORS)
        track = self.design.track(statistic, metric, len(first), B2)
        table = self._tables[self.design.tracks.index(track)][: len(first)]
        return Distances(first, table[:, 0] if track.B2 else first, table[:, 1 : B2 + 1])
