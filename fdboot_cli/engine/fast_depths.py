"""Quicker ways to the order that a depth gives: for count vectors, and for a written-out resample.

Each gives scores that are smaller for deeper curves and, where the grid allows, whole numbers.
"""

import numpy as np

from fdboot_cli.engine.arrays import Floats, Singles, aligned_empty
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.batches.written_out import WrittenOut
from fdboot_cli.engine.kernels import counting, rank_depths
from fdboot_cli.engine.kernels import one_resample as loops
from fdboot_cli.engine.kernels.simd import LANES


def fm_counted(batch: Counted) -> Floats:
    sample, scores = batch.sample, aligned_empty(batch.counts.shape)
    rank_depths.fm_scores(
        scores, batch.counts, *sample.by_value, sample.tied, sample.grid.cell_widths, batch.n
    )
    return scores


def fm_written_out(one: WrittenOut) -> Floats:
    off_centre = np.abs(np.arange(-one.n, one.n + 1, 2.0))
    return _rank_scores(one, one.sample.grid.cell_widths, np.zeros(one.n + 1), off_centre)


def mbd_counted(batch: Counted) -> Floats:
    sample, scores = batch.sample, aligned_empty(batch.counts.shape)
    rank_depths.mbd_scores(
        scores, batch.counts, *sample.by_value, sample.grid.band_depth_weights, batch.n
    )
    return scores


def mbd_written_out(one: WrittenOut) -> Floats:
    sizes = np.arange(one.n + 1.0)
    pairs = sizes * (sizes - 1)
    return _rank_scores(one, one.sample.grid.band_depth_weights, pairs, pairs[::-1].copy())


def radius_counted(batch: Counted) -> Floats:
    scores = aligned_empty(batch.counts.shape)
    counting.order_statistic(scores, batch.counts, *batch.sample.by_distance, batch.radius_rank)
    return scores


def radius_written_out(one: WrittenOut) -> Floats:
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
