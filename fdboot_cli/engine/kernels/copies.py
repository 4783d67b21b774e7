"""Between a resample's distinct curves and its copies of them, which lie side by side."""

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.kernels.compiling import kernel
from fdboot_cli.engine.kernels.simd import load, store


@kernel
def add_copies(counts: Integers, by_slot: Integers, slots: Integers) -> None:
    """From the draws of each slot, those of each curve."""
    for index in range(len(counts)):
        block, drawn = counts[index], by_slot[index]
        for slot, row in enumerate(slots):
            store(block, row, load(block, row) + load(drawn, slot))


@kernel
def sort_copies(
    order: Integers, values: Floats, copies: Floats, sources: Integers, source_order: Integers
) -> bool:
    """Sort copies that moved a little: by their `sources`' order, and then among themselves.

    Returns whether that sorted them. It fails where copies of different sources passed each other.
    """
    n, points = copies.shape
    places = np.zeros((n, points), np.uint32)  # among the copies of one source
    sizes = np.zeros(source_order.shape[1], np.uint32)
    for slot in range(n):
        for earlier in range(slot - sizes[sources[slot]], slot):
            mine, other = copies[slot], copies[earlier]
            my_place, its_place = places[slot], places[earlier]
            for t in range(points):
                its_place[t] += mine[t] < other[t]
            for t in range(points):
                my_place[t] += mine[t] >= other[t]
        sizes[sources[slot]] += 1
    starts, passed = np.empty_like(sizes), False
    for t in range(points):
        filled, rows, keys = np.uint32(0), order[t], values[t]
        for source in source_order[t]:
            starts[source] = filled
            filled += sizes[source]
        for slot in range(n):
            k = starts[sources[slot]] + places[slot, t]
            rows[k], keys[k] = slot, copies[slot, t]
        for k in range(n - 1):
            passed |= keys[k + 1] < keys[k]
    return not passed
