"""Loops over one resample that is written out in full, as a `(points, curves)` array.

Single precision does the bulk of the work. Wherever it could change an answer, the doubles decide.
"""

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers, Singles
from fdboot_cli.engine.kernels.compiling import kernel, summing_kernel
from fdboot_cli.engine.kernels.simd import LANES, any_lane, larger, load, splat, store, where

_BISECTIONS = 10


@summing_kernel
def add_noise(
    out: Floats, columns: Floats, rows: Integers, noise: Singles, scale: Floats, shift: Floats
) -> None:
    """The drawn `rows` plus `scale * noise`, with the noise's mean replaced by `shift`."""
    points, n = out.shape
    for t in range(points):
        total = 0.0
        for j in range(n):
            total += noise[t, j]
        offset, factor = shift[t] - scale[t] * total / n, scale[t]
        for j in range(n):
            out[t, j] = factor * noise[t, j] + offset
        for j in range(n):
            out[t, j] += columns[t, rows[j]]


@kernel
def to_singles(out: Singles, values: Floats, centre: Floats, scale: Floats) -> None:
    """`(values - centre) * scale`; rounding may merge neighbours but never swaps them."""
    points, n = values.shape
    for t in range(points):
        origin, factor = centre[t], scale[t]
        for j in range(n):
            out[t, j] = (values[t, j] - origin) * factor


@kernel
def tag_keys(keys: Integers, tag_mask: int) -> None:
    """Turn the bits of singles into integers that sort alike, with the curve in the low bits."""
    mask = np.int32(tag_mask)
    for t in range(len(keys)):
        for j in range(keys.shape[1]):
            bits = keys[t, j]
            ordered = -(bits & 0x7FFFFFFF) if bits < 0 else bits
            keys[t, j] = (ordered & ~mask) | j


@kernel
def rank_scores(
    scores: Floats,
    keys: Integers,
    tag_mask: int,
    values: Floats,
    weights: Floats,
    by_below: Floats,
    by_at_most: Floats,
) -> None:
    """Add `weight * (by_below[values <] + by_at_most[values <=])` over t, from the sorted keys."""
    points, n = keys.shape
    for t in range(points):
        row, column, weight, start = keys[t], values[t], weights[t], 0
        while start < n:
            stop = min(start + LANES, n - 1)
            window = max(stop - LANES, 0)
            if n <= LANES or any_lane(
                (load(row, window) & ~tag_mask) >= (load(row, window + 1) & ~tag_mask)
            ):
                stop = start
                while stop + 1 < n and (row[stop] ^ row[stop + 1]) & ~tag_mask:
                    stop += 1
            for k in range(np.uint64(start), np.uint64(stop)):  # each has a key to itself
                term = by_below[k] + by_at_most[k + np.uint64(1)]
                scores[np.uint64(row[k] & tag_mask)] += weight * term
            start, all_equal = stop, True
            while stop < n and not (row[start] ^ row[stop]) & ~tag_mask:  # these share one
                all_equal &= column[row[stop] & tag_mask] == column[row[start] & tag_mask]
                stop += 1
            for k in range(start, stop):
                curve, below, at_most = row[k] & tag_mask, start, stop
                for other in range(start, start if all_equal else stop):
                    below += column[row[other] & tag_mask] < column[curve]
                    at_most -= column[row[other] & tag_mask] > column[curve]
                scores[curve] += weight * (by_below[below] + by_at_most[at_most])
            start = stop


@kernel
def bracket_radii(bounds: Singles, gram: Singles, n: int, rank: int) -> None:
    """Bisect for each curve's `rank`-th smallest squared distance; `gram` is padded to LANES."""
    padded = len(gram)
    flat, norms = gram.ravel(), np.empty(padded, np.float32)
    squares, tally = np.empty((n, LANES), np.float32), np.empty(1, np.int32)
    for j in range(padded):
        norms[j] = gram[j, j]
    for i in range(0, padded, LANES):
        low, high = splat(squares, 0), splat(squares, 0)
        for j in range(n):
            square = load(norms, i) + norms[j] - load(flat, j * padded + i) * 2
            store(squares, j, square)
            high = larger(square, high)
        for _ in range(_BISECTIONS):
            pivot, within = (low + high) * 0.5, splat(tally, 0)
            for j in range(n):
                within = where(load(squares, j) <= pivot, within + 1, within)
            low, high = where(within < rank, pivot, low), where(within < rank, high, pivot)
        store(bounds[0], i, low)
        store(bounds[1], i, high)


@kernel
def squared_distances(out: Floats, values: Floats, curves: Integers, weights: Floats) -> None:
    """Add to row k the weighted squared distances from `curves[k]` to every curve."""
    points, n = values.shape
    for k in range(len(curves)):
        for t in range(points):
            own, weight = values[t, curves[k]], weights[t]
            for j in range(n):
                out[k, j] += (values[t, j] - own) * (values[t, j] - own) * weight
