"""A true value that has no closed form, from a large sample, with its standard error."""

from typing import Any

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.written_out import WrittenOut
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.simulation.populations.base import Population
from fdboot_cli.simulation.populations.truth import Truth

LARGE_SAMPLE = 100_000
_MOST_VALUES = 20_000_000  # for a user's own code, on a long grid
_DEPTH_REFERENCE = 2_000
_PARTS = 10


def size_for(points: int) -> int:
    """Give the number of curves in the large sample, which is smaller on a long grid."""
    return min(LARGE_SAMPLE, _MOST_VALUES // points)


def from_large_sample(
    population: Population, size: int, statistic: Statistic, tuning: Tuning
) -> Truth:
    """Find a true value from one sample of `size` curves, which is the same in every run."""

    def value(curves: Floats) -> Floats:
        sample = Sample(curves, population.grid, tuning)
        return np.array(statistic.value(_LargeSample(sample, sample.curves.T.copy()))[0])

    curves = population.draw(size, Stream(0, LARGE_SAMPLE).generator(Purpose.POPULATION))
    origin = f"from {size:,} curves"
    if statistic.depth and not statistic.depth.pointwise:
        origin += f", with depths among the first {_DEPTH_REFERENCE:,}"
    parts = [value(part) for part in np.array_split(curves, _PARTS)]
    error = np.std(parts, axis=0, ddof=1).max() / np.sqrt(_PARTS)
    return Truth(value(curves), f"{origin}; its standard error is at most {error:.2g}")


class _LargeSample(WrittenOut):
    """A sample too large for a table of all pairs, whose depths are taken among a part of it."""

    def scores(self, depth: Any) -> Floats:
        if depth.pointwise:
            return super().scores(depth)
        whole = self.sample
        among = Sample(whole.curves[:_DEPTH_REFERENCE], whole.grid, whole.tuning)
        return -np.concatenate([depth.of(x, among) for x in np.array_split(whole.curves, 200)])
