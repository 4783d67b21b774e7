"""A population value that has no closed form, from a large sample, with its error."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.written_out import WrittenOut
from fdboot_cli.engine.exact import ceil_product
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.sample import Sample, Tuning
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Purpose, Stream

LARGE_SAMPLE = 100_000
_MOST_VALUES = 20_000_000  # for a user's own code, on a long grid
_RADIUS_REFERENCE = 2_000
_PARTS = 10


class Truth(NamedTuple):
    value: Floats
    origin: str  # how it was found, for run.json


def size_for(points: int) -> int:
    return min(LARGE_SAMPLE, _MOST_VALUES // points)


def from_large_sample(
    draw: Callable[[int, np.random.Generator], Floats],
    size: int,
    grid: Grid,
    statistic: Statistic,
    tuning: Tuning,
) -> Truth:
    def value(curves: Floats) -> Floats:
        sample = Sample(curves, grid, tuning)
        return np.array(statistic.value(_LargeSample(sample, sample.curves.T.copy()))[0])

    curves = draw(size, Stream(0, LARGE_SAMPLE).generator(Purpose.POPULATION))
    origin = f"from {size:,} curves"
    if statistic.depth and statistic.depth.pairwise:
        origin += f", with radii among the first {_RADIUS_REFERENCE:,}"
    parts = [value(part) for part in np.array_split(curves, _PARTS)]
    error = np.std(parts, axis=0, ddof=1).max() / np.sqrt(_PARTS)
    return Truth(value(curves), f"{origin}; its standard error is at most {error:.2g}")


class _LargeSample(WrittenOut):
    """Too large for a table of all pairs: radii are taken among a part of it."""

    def scores(self, depth: Any) -> Floats:
        if not depth.pairwise:
            return super().scores(depth)
        scaled = self.sample.centred * np.sqrt(self.sample.grid.trapezoid)
        reference, norms = scaled[:_RADIUS_REFERENCE], (scaled**2).sum(axis=1)
        rank = ceil_product(self.sample.tuning.alpha, len(reference)) - 1
        return norms + np.concatenate(
            [
                np.partition(norms[: len(reference)] - 2 * part @ reference.T, rank)[:, rank].copy()
                for part in np.array_split(scaled, 200)
            ]
        )
