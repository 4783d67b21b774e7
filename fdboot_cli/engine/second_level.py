"""Level two for a range of level-one resamples: the unit of parallel work."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.design import Design
from fdboot_cli.engine.kernels import moments
from fdboot_cli.engine.metrics import Estimates
from fdboot_cli.engine.resampling import scheme_for
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.streams import Stream


class Part(NamedTuple):
    """Rows of each track's table, from b = `start` on."""

    start: int
    tables: list[Floats]


@dataclass(frozen=True)
class SecondLevel:
    """All that the range needs and no more, since it may be sent to another process."""

    sample: Sample
    design: Design
    stream: Stream
    start: int
    estimates: list[Floats]  # of each statistic, in one row
    centres: list[Floats]  # of each statistic, in a row for each b of the range
    outer_spreads: list[Floats | None]  # for each track that divides by level one's spread

    def run(self) -> Part:
        design, count = self.design, len(self.centres[0])
        scheme = scheme_for(design.smooth, design.rebuilt)
        tables, grid = design.empty_tables(count), self.sample.grid
        indices = [design.statistics.index(track.statistic) for track in design.tracks]
        tracks = list(zip(indices, design.tracks, tables, self.outer_spreads, strict=True))
        direct = [
            (i, track.metric.distance, table) for i, track, table, _ in tracks if not track.B2
        ]
        by_spread = [each for each in tracks if each[1].B2]
        resamples = scheme(self.sample, self.stream).resamples(self.start, self.start + count)
        for row, resample in enumerate(resamples):
            # A spread is known only after the last batch, so those curves wait for it.
            waiting = {i: [self.estimates[i]] for i, *_ in by_spread}
            draws, column = scheme(resample, self.stream.below(self.start + row)), 1
            for results in draws.summarise(max(design.B2), design.summaries):
                batch, end = design.unpack(results), column + len(results[0])
                for i, distance, table in direct:
                    table[row, column:end] = distance(batch[i], self.centres[i][row], grid)
                for i, curves in waiting.items():
                    curves.append(batch[i].curves)
                column = end
            for i, track, table, outer in by_spread:
                joined = np.concatenate(waiting[i])[: track.B2 + 1]
                errors = spread(joined[1:], self.sample) if outer is None else outer
                table[row] = track.metric.distance(
                    Estimates(joined, errors), self.centres[i][row], grid
                )
        return Part(self.start, tables)


def spread(curves: Floats, sample: Sample) -> Floats:
    """The standard deviation over resamples, as one row."""
    out = np.empty((1, curves.shape[1]))
    moments.spread(out[0], curves, sample.centre)
    return out
