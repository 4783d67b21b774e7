"""Depths: how central a curve is in a sample. Each is a function here and a line in `DEPTHS`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fdboot_cli.engine import fast_depths as fast
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.batches.base import Resamples
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.batches.written_out import WrittenOut
from fdboot_cli.engine.exact import ceil_product
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.sample import Sample


def fm(curves: Floats, sample: Sample) -> Floats:
    """The average of `1 - |1/2 - F_t(x(t))|` over t (Fraiman and Muniz, 2001).

    >>> from fdboot_cli.engine.grid import Grid
    >>> from fdboot_cli.engine.tuning import Tuning
    >>> sample = Sample(np.array([[0, 0], [1, 1], [3, 3], [7, 7]]), Grid([0, 1]), Tuning())
    >>> fm(sample.curves, sample)
    array([0.75, 1.  , 0.75, 0.5 ])
    """
    return _fm_of(2 * _ranks(curves, sample, "right"), sample)


def fm_by_mid_ranks(sample: Sample) -> Floats:
    """The FM depth of each curve if tied values shared their middle rank, not their highest."""
    x = sample.curves
    return _fm_of(_ranks(x, sample, "left") + _ranks(x, sample, "right") + 1, sample)


def _fm_of(twice_ranks: Integers, sample: Sample) -> Floats:
    weights = sample.grid.cell_widths
    return 1 - np.abs(twice_ranks - sample.n) @ weights / (2 * sample.n * weights.sum())


def mbd(curves: Floats, sample: Sample) -> Floats:
    """The average share of pairs whose band holds `x(t)` (Lopez-Pintado and Romo, 2009)."""
    n, weights = sample.n, sample.grid.band_depth_weights
    below, above = _ranks(curves, sample, "left"), n - _ranks(curves, sample, "right")
    missing = below * (below - 1) + above * (above - 1)
    return 1 - missing @ weights / (n * (n - 1) * weights.sum())


def radius(curves: Floats, sample: Sample) -> Floats:
    """Minus the `ceil(alpha n)`-th smallest L2 distance to the sample (Gervini, 2012)."""
    x, y, weights = curves - sample.centre, sample.centred, sample.grid.trapezoid
    rank = ceil_product(sample.tuning.alpha, sample.n) - 1
    rest = np.partition(y**2 @ weights - 2 * (x * weights) @ y.T, rank)[:, rank]
    return -np.sqrt((x**2 @ weights + rest).clip(0) * sample.grid.trapezoid_unit)


def _ranks(curves: Floats, sample: Sample, side: Literal["left", "right"]) -> Integers:
    """How many of the sample's values lie below each value; on the right, equal ones too."""
    points = zip(sample.by_value.values, curves.T, strict=True)
    return np.array([ascending.searchsorted(own, side) for ascending, own in points]).T


@dataclass(frozen=True, eq=False)
class Depth:
    name: str
    title: str
    of: Callable[[Floats, Sample], Floats]  # each of some curves in a sample; larger is deeper
    kernels: tuple[Callable[[Counted], Floats], Callable[[WrittenOut], Floats]] | None = None
    # It averages ranks at each point. Then it needs no table of all pairs of curves, and a
    # population's deepest curve is its pointwise median.
    pointwise: bool = False

    def score_counted(self, batch: Counted) -> Floats:
        if self.kernels:
            return self.kernels[0](batch)
        scores = np.zeros(batch.counts.shape)
        for h, resample in enumerate(batch.arrays()):
            scores[h // LANES, :, h % LANES] = self._scores(batch.sample.curves, resample, batch)
        return scores

    def score_written_out(self, one: WrittenOut) -> Floats:
        if self.kernels:
            return self.kernels[1](one)
        return self._scores(one.values.T, one.values.T, one)

    def _scores(self, curves: Floats, resample: Floats, batch: Resamples) -> Floats:
        depths = self.of(curves, Sample(resample, batch.sample.grid, batch.sample.tuning))
        return np.unique(-depths, return_inverse=True)[1].astype(np.float64)


DEPTHS = {
    depth.name: depth
    for depth in (
        Depth("fm", "FM", fm, (fast.fm_counted, fast.fm_written_out), pointwise=True),
        Depth("radius", "radius", radius, (fast.radius_counted, fast.radius_written_out)),
        Depth("mbd", "MBD", mbd, (fast.mbd_counted, fast.mbd_written_out), pointwise=True),
    )
}
