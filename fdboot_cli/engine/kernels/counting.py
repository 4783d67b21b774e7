"""From random words to count vectors, and order statistics as running sums of counts."""

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.kernels.compiling import kernel
from fdboot_cli.engine.kernels.simd import LANES, any_lane, load, scratch, splat, store, where

_STRIDE = 8


def draws_per_word(n: int) -> int:
    """As many as use at most 40 of a word's 64 bits, which keeps any bias below 2**-24."""
    return max(40 // n.bit_length(), 1)


@njit(error_model="numpy")
def add_draws(counts: Integers, words: Integers, slots: Integers, per_word: int) -> None:
    """The leading base-n digits of `word / 2**64` are slots; `slots` has the curve in each."""
    n, half = np.uint64(len(slots)), np.uint64(32)
    for h in range(len(words)):
        block, lane, drawn = counts[h // LANES], h % LANES, words[h]
        left, shift = len(slots), np.uint64(1)
        for _ in range(per_word):
            for k in range(min(left, len(drawn))):
                block[slots[(((drawn[k] * shift) >> half) * n) >> half], lane] += 1
            left, shift = left - len(drawn), shift * n


@kernel
def count_draws(counts: Integers, words: Integers, slots: Integers, per_word: int) -> None:
    add_draws(counts, words, slots, per_word)


@kernel
def restrict_lists(
    order: Integers,
    values: Floats,
    full_order: Integers,
    full_values: Floats,
    lists: Integers,
    new_row: Integers,
) -> None:
    """Copy the sorted `lists`, renumbering the curves and leaving out those with no `new_row`."""
    flat_order, flat_values = order.ravel(), values.ravel()
    filled, end = np.uint64(0), np.uint64(len(flat_order))
    for source in lists:
        rows, keys = full_order[source], full_values[source]
        for k in range(len(rows)):
            if filled == end:
                return
            # Always write, then advance or not: a branch here could not be predicted.
            row = new_row[rows[k]]
            flat_order[filled], flat_values[filled] = row, keys[k]
            filled += np.uint64(row >= 0)


@kernel
def order_statistic(
    out: Floats, counts: Integers, order: Integers, values: Floats, rank: int
) -> None:
    """In each sorted list, the value at which a resample's running count reaches `rank`."""
    lists, length = order.shape
    found = scratch(counts, lists)
    for index in range(len(counts)):
        block, result = counts[index], out[index]
        for i in range(lists):
            rows = order[i]
            running, k = splat(block, 0), 0
            while k + _STRIDE <= length:  # stride ahead while no resample is there yet
                ahead = running
                for step in range(_STRIDE):
                    ahead += load(block, rows[np.uint64(k + step)])
                if any_lane(ahead >= rank):
                    break
                running, k = ahead, k + _STRIDE
            position = splat(block, k)
            while k + _STRIDE <= length and any_lane(running < rank):
                for step in range(_STRIDE):
                    running += load(block, rows[np.uint64(k + step)])
                    position = where(running < rank, position + 1, position)
                k += _STRIDE
            while k < length and any_lane(running < rank):
                running += load(block, rows[np.uint64(k)])
                position, k = where(running < rank, position + 1, position), k + 1
            store(found, i, position)
        for i in range(lists):
            for lane in range(LANES):
                result[i, lane] = values[i, np.uint32(found[i, lane])]
