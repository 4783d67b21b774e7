"""Ways in which simulated curves lose points. None of them depends on the values."""

from collections.abc import Callable

import numpy as np

from fdboot_cli.engine.arrays import Flags


def gaps(n: int, points: int, rng: np.random.Generator) -> Flags:
    """Four curves in five have one gap, of up to a fifth of the points."""
    lengths = rng.integers(1, max(points // 5, 1) + 1, (n, 1)) * (rng.random((n, 1)) < 0.8)
    starts = rng.integers(0, points - lengths + 1)
    return (starts <= np.arange(points)) & (np.arange(points) < starts + lengths)


def dropout(n: int, points: int, rng: np.random.Generator) -> Flags:
    """Each curve ends early with chance a half, anywhere after the first quarter."""
    ends = rng.integers(max(points // 4, 1), points, (n, 1))
    return (np.arange(points) >= ends) & (rng.random((n, 1)) < 0.5)


HOLES: dict[str, Callable[[int, int, np.random.Generator], Flags]] = {
    "gaps": gaps,
    "dropout": dropout,
}
