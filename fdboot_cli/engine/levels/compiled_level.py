"""When the compiled second level can stand in for the loop of `second_level`."""

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.balance import SpreadBalance
from fdboot_cli.engine.kernels import moment_bootstrap as loops
from fdboot_cli.engine.kernels.counting import draws_per_word
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.levels.cells import Cell
from fdboot_cli.engine.methods import Distances
from fdboot_cli.engine.schemes.iid import draw_counts
from fdboot_cli.engine.source import PlainSample, Source
from fdboot_cli.engine.streams import Purpose

_KINDS = {"mean": loops.MEAN, "variance": loops.VARIANCE, "sd": loops.DEVIATION}
_MOST_CURVES, _MOST_VALUES = 400, 200_000  # with more, matrix products are faster


def serves(source: Source, cell: Cell) -> bool:
    """It sums in another order than the loop, which only the rounded, balanced metric forgives."""
    if cell.metric.sides < 2 or source.grid.panels > 1 or cell.statistic.name not in _KINDS:
        return False
    samples = source.plain_samples(cell.statistic)
    return bool(samples) and all(
        sample.n <= min(_MOST_CURVES, _MOST_VALUES // len(source.grid)) for sample, _ in samples
    )


def fill(
    distances: Distances, est_b: Floats, which: Integers, source: Source, cell: Cell, bound: float
) -> None:
    statistic, metric, _, _ = cell
    groups = _groups(source.plain_samples(statistic), which)
    kinds, centres = np.array([_KINDS[statistic.name]]), est_b[None]
    if metric.spread_power:
        kinds = np.array([loops.DEVIATION, loops.VARIANCE])
        centres = np.array(SpreadBalance(metric.steadying, metric.spread_power).scales(est_b))
    own, steadying = np.ascontiguousarray(distances.own), metric.steadying
    loops.second_level(
        distances.second, own, centres, which, groups, kinds, steadying, float(bound)
    )


def _groups(samples: list[PlainSample], which: Integers) -> loops.Groups:
    sizes = [sample.n for sample, _ in samples]
    powers = np.zeros((len(samples), len(samples[0].sample.grid), max(sizes), 4))
    counts = np.zeros((len(samples), len(which), max(sizes)), np.int16)
    for g, (sample, stream) in enumerate(samples):
        for k in range(4):
            powers[g, :, : sample.n, k] = sample.power(k + 1).T[: len(sample.grid)]
        start = int(which[0]) // LANES * LANES
        for batch in draw_counts(sample, stream, start, int(which[-1]) + 1, 64 * LANES):
            within = (start <= which) & (which < start + batch.size)
            block, lane = np.divmod(which[within] - start, LANES)
            counts[g, within, : sample.n] = batch.counts[block, :, lane]
            start += batch.size
    return loops.Groups(
        powers,
        np.array([sample.centre for sample, _ in samples]),
        np.array(sizes),
        np.array(list(map(draws_per_word, sizes))),
        np.array([stream.pool_below(Purpose.INDICES) for _, stream in samples]),
        counts,
    )
