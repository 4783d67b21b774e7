"""Depths: how central each curve is within a resample.

Inside the engine a depth is a score that is smaller for deeper curves and, where the grid allows,
a whole number. Each has two forms: for count vectors, and for a resample that is written out.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fdboot_cli.engine.arrays import Floats, Singles, aligned_empty
from fdboot_cli.engine.batches.base import Resamples
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.batches.written_out import WrittenOut
from fdboot_cli.engine.kernels import counting, rank_depths
from fdboot_cli.engine.kernels import one_resample as loops
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.sample import Sample


@dataclass(frozen=True, eq=False)
class Depth:
    name: str
    title: str
    score_counted: Callable[[Counted], Floats]
    score_written_out: Callable[[WrittenOut], Floats]
    from_score: Callable[[Floats, Sample], Floats]
    pairwise: bool = False  # needs a table of all pairs of curves

    def scores(self, batch: Resamples) -> Floats:
        if isinstance(batch, Counted):
            return self.score_counted(batch)
        assert isinstance(batch, WrittenOut)
        return self.score_written_out(batch)

    def of(self, sample: Sample) -> Floats:
        """The depth of each curve in its sample, on the scale of the literature.

        >>> from fdboot_cli.engine.grid import Grid
        >>> from fdboot_cli.engine.sample import Tuning
        >>> sample = Sample(np.array([[0, 0], [1, 1], [3, 3], [7, 7]]), Grid([0, 1]), Tuning())
        >>> DEPTHS["fm"].of(sample)
        array([0.75, 1.  , 0.75, 0.5 ])
        >>> DEPTHS["radius"].of(sample)
        array([1., 1., 2., 4.])
        """
        return self.from_score(Counted.whole(sample).scores(self)[0, :, 0], sample)


def _fm_counted(batch: Counted) -> Floats:
    sample, scores = batch.sample, aligned_empty(batch.counts.shape)
    rank_depths.fm_scores(
        scores, batch.counts, *sample.by_value, sample.tied, sample.grid.cell_widths, batch.n
    )
    return scores


def _fm_written_out(one: WrittenOut) -> Floats:
    off_centre = np.abs(np.arange(-one.n, one.n + 1, 2.0))
    return _rank_scores(one, one.sample.grid.cell_widths, np.zeros(one.n + 1), off_centre)


def _fm_depth(scores: Floats, sample: Sample) -> Floats:
    """The average of `1 - |1/2 - F_t(x(t))|` over t (Fraiman and Muniz, 2001)."""
    return 1 - scores / (2 * sample.n * sample.grid.cell_widths.sum())


def fm_by_mid_ranks(sample: Sample) -> Floats:
    """The FM depth of each curve if tied values shared their middle rank, not their highest."""
    total = np.zeros(sample.distinct)
    for order, values, weight in zip(*sample.by_value, sample.grid.cell_widths, strict=True):
        twice = values.searchsorted(values) + values.searchsorted(values, "right") + 1
        total[order] += weight * np.abs(twice - sample.n)
    return _fm_depth(total, sample)


def _mbd_counted(batch: Counted) -> Floats:
    sample, scores = batch.sample, aligned_empty(batch.counts.shape)
    rank_depths.mbd_scores(
        scores, batch.counts, *sample.by_value, sample.grid.band_depth_weights, batch.n
    )
    return scores


def _mbd_written_out(one: WrittenOut) -> Floats:
    sizes = np.arange(one.n + 1.0)
    pairs = sizes * (sizes - 1)
    return _rank_scores(one, one.sample.grid.band_depth_weights, pairs, pairs[::-1].copy())


def _mbd_depth(scores: Floats, sample: Sample) -> Floats:
    """The average share of pairs whose band holds `x(t)` (Lopez-Pintado and Romo, 2009)."""
    return 1 - scores / (sample.n * (sample.n - 1) * sample.grid.band_depth_weights.sum())


def _radius_counted(batch: Counted) -> Floats:
    scores = aligned_empty(batch.counts.shape)
    counting.order_statistic(scores, batch.counts, *batch.sample.by_distance, batch.radius_rank)
    return scores


def _radius_written_out(one: WrittenOut) -> Floats:
    """Exact for the curves that may be the deepest or next to the cut; close for the others."""
    low, high = _radius_bounds(one)
    undecided = low <= high.min()
    if 0 < one.cut < one.n:
        kept = one.n - one.cut
        first_cut, last_kept = np.sort(low)[kept], np.sort(high)[kept - 1]
        undecided |= (high >= first_cut) & (low <= last_kept)
    curves = undecided.nonzero()[0]
    squares = np.zeros((len(curves), one.n))
    loops.squared_distances(squares, one.values, curves, one.sample.grid.trapezoid)
    squares.partition(one.radius_rank - 1, axis=1)
    scores = (low + high) / 2
    scores[curves] = squares[:, one.radius_rank - 1]
    return scores


def _radius_depth(scores: Floats, sample: Sample) -> Floats:
    """The `ceil(alpha n)`-th smallest L2 distance to the sample (Gervini, 2012)."""
    return np.sqrt(scores * sample.grid.trapezoid_unit)


def _radius_bounds(one: WrittenOut) -> tuple[Floats, Floats]:
    """Bounds on each squared radius, from a product in single precision and its worst error."""
    weights = one.sample.grid.trapezoid
    padded = -(-one.n // LANES) * LANES
    scaled = _singles(one, np.sqrt(weights), padded)
    gram = scaled.T @ scaled
    bounds = np.empty((2, padded), np.float32)
    loops.bracket_radii(bounds, gram, one.n, one.radius_rank)
    low, high = bounds[:, : one.n].astype(np.float64)
    error = (3 * gram.diagonal()[: one.n] + 2 * high + 2.0**-100) * (len(weights) + 8) * 2.0**-22
    return (low - error) * one.sample.size**2, (high + error) * one.sample.size**2


def _rank_scores(one: WrittenOut, weights: Floats, by_below: Floats, by_at_most: Floats) -> Floats:
    # Sorting 32-bit keys that carry their curve's number is several times faster than argsort.
    keys = _singles(one, np.ones(len(weights)), one.n).view(np.int32)
    tag_mask = (1 << (one.n - 1).bit_length()) - 1
    loops.tag_keys(keys, tag_mask)
    keys.sort(axis=1)
    scores = np.zeros(one.n)
    loops.rank_scores(scores, keys, tag_mask, one.values, weights, by_below, by_at_most)
    return scores


def _singles(one: WrittenOut, scale: Floats, width: int) -> Singles:
    out = np.empty((len(scale), width), np.float32)
    out[:, one.n :] = 0
    loops.to_singles(out, one.values, one.sample.centre, scale / one.sample.size)
    return out


DEPTHS = {
    depth.name: depth
    for depth in (
        Depth("fm", "FM", _fm_counted, _fm_written_out, _fm_depth),
        Depth("radius", "radius", _radius_counted, _radius_written_out, _radius_depth, True),
        Depth("mbd", "MBD", _mbd_counted, _mbd_written_out, _mbd_depth),
    )
}
