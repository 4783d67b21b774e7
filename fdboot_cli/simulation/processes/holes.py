"""Ways in which simulated curves lose points. None of them depends on the values."""

from collections.abc import Callable

import numpy as np

from fdboot_cli.engine.arrays import Flags


def gaps(n: int, points: int, rng: np.random.Generator) -> Flags:
    """Mark the missing points when four curves in five have a gap of up to a fifth of the grid."""
    longest = max(points // 5, 1)
    lengths = rng.integers(1, longest + 1, (n, 1))
    has_gap = rng.random((n, 1)) < 0.8
    lengths = np.where(has_gap, lengths, 0)
    starts = rng.integers(0, points - lengths + 1)
    positions = np.arange(points)
    return (starts <= positions) & (positions < starts + lengths)


def dropout(n: int, points: int, rng: np.random.Generator) -> Flags:
    """Mark the missing points when half of the curves end early, after the first quarter."""
    ends = rng.integers(max(points // 4, 1), points, (n, 1))
    ends_early = rng.random((n, 1)) < 0.5
    return ends_early & (np.arange(points) >= ends)


HOLES: dict[str, Callable[[int, int, np.random.Generator], Flags]] = {
    "gaps": gaps,
    "dropout": dropout,
}
