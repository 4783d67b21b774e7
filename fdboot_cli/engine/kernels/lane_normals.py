"""The mean of n normal curves `Z @ root` and its squared error, a resample to a lane.

The curves are never written out: at each point, their sum needs only the sums of Z's columns, and
the sum of their squares only `Z'Z`. The rows of a root add up to zero, so its last is left out, and
Z's last column is taken off the others. `terms[t, row]` is the sample's root, and 1 where the row
has a value.
"""

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.kernels.lane_moments import about_mean
from fdboot_cli.engine.kernels.simd import add_product, load, splat, store

_MEAN, _SHARE, _ERROR_SHARE, _HAS_NEW_HOLES, _ROOT = range(5)  # the columns of a table


@njit
def table_width(n: int) -> int:
    return _ROOT + (n - 1) + n * (n - 1) // 2


@njit(error_model="numpy")
def fill_table(table: Floats, terms: Floats, normals: Floats, n: int) -> None:
    """For the resample with these `normals`. After the root come the products of its rows."""
    gaps = np.empty(n)
    for t in range(len(terms)):
        own, row, total, count, has_new_holes = terms[t], table[t], 0.0, 0.0, t == 0
        for i in range(np.uint64(n)):
            gap, start = 0.0, i * np.uint64(n)
            for j in range(np.uint64(n)):
                gap += normals[start + j] * own[j, 0]
            gaps[i], total, count = gap, total + gap * own[i, 1], count + own[i, 1]
            has_new_holes |= own[i, 1] != terms[max(t - 1, 0), i, 1]
        row[_MEAN], row[_SHARE] = total / count, 1 / count
        row[_ERROR_SHARE], row[_HAS_NEW_HOLES] = 1 / (count * (count - 1)), has_new_holes
        root, products, scale = row[_ROOT:], row[_ROOT + n - 1 :], 1 / np.sqrt(count - 1)
        at = np.uint64(0)
        for j in range(np.uint64(n - 1)):
            root[j] = (gaps[j] - row[_MEAN]) * own[j, 1] * scale
            for k in range(j + np.uint64(1)):
                products[at] = root[j] * root[k] * (1 if j == k else 2)
                at += np.uint64(1)


@njit(error_model="numpy")
def _pool(pooled: Floats, normals: Floats, known: Floats) -> None:
    """Over the `known` rows of Z: its columns' sums, and then the sums of their products."""
    n = len(known)
    for at in range(table_width(n) - _ROOT):
        store(pooled, at, splat(pooled, 0))
    for i in range(n):
        if known[i]:
            row, at = normals[i * n :], n - 1
            for j in range(n - 1):
                own = load(row, j) - load(row, n - 1)
                store(pooled, j, load(pooled, j) + own)
                for k in range(j + 1):
                    other = load(row, k) - load(row, n - 1)
                    store(pooled, at, add_product(load(pooled, at), own, other))
                    at += 1


@njit(error_model="numpy")
def of_normal_curves(
    values: Floats, squares: Floats, terms: Floats, table: Floats, work: Floats, n: int
) -> None:
    """`work` begins with Z, row by row."""
    pooled, rank, width = work[n * n :], np.uint64(n - 1), np.uint64(table_width(n) - _ROOT)
    for t in range(len(terms)):
        if table[t, _HAS_NEW_HOLES]:
            _pool(pooled, work, terms[t, :n, 1])
        sums = raw = splat(pooled, 0)
        factors = table[t, _ROOT:]
        for k in range(rank):
            sums = add_product(sums, load(pooled, k), factors[k])
        for k in range(rank, width):
            raw = add_product(raw, load(pooled, k), factors[k])
        mean = sums * table[t, _SHARE]
        store(values, t, mean + table[t, _MEAN])
        store(squares, t, about_mean(raw, sums, mean) * table[t, _ERROR_SHARE])
