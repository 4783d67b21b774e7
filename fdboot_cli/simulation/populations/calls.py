"""The calls of a population's `draw` that serve its true value. They are alike in every run."""

from collections.abc import Callable, Iterator

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.simulation.own_code.calling import OwnCodeError

LARGE_SAMPLE = 100_000
DEPTH_REFERENCE = 2_000  # the curves of a large sample among which pairwise depths are taken
PARTS = 10  # of a large sample; their spread gives its standard error
_MOST_VALUES = 20_000_000  # for a user's own code, on a long grid

Draw = Callable[[int, np.random.Generator], Floats]


def size_for(points: int) -> int:
    """Give the number of curves in the large sample, which is smaller on a long grid."""
    return min(LARGE_SAMPLE, _MOST_VALUES // points)


def small_size_for(size: int) -> int:
    """Give a round number of curves, about a thousandth of `size`, for one of many samples."""
    return 10 * max(size // 10_000, 1)


def large_sample(draw: Draw, size: int) -> Floats:
    """Draw `size` curves in one call."""
    return draw(size, Stream(0, LARGE_SAMPLE).generator(Purpose.POPULATION))


def independent_samples(draw: Draw, n: int, calls: int) -> Iterator[Floats]:
    """Draw samples of n curves, which are independent of each other and of the large sample.

    A call that fails is left out: a function that fails now and then is reported by the
    replication in which it does so.
    """
    for call in range(1, calls + 1):
        try:
            curves = draw(n, Stream(0, n, call).generator(Purpose.POPULATION))
        except OwnCodeError:
            continue
        yield curves.copy()  # a user's function may fill the same array again


def fixed_shuffle(count: int) -> Integers:
    """Give the numbers below `count` in a random order."""
    return Stream(0, LARGE_SAMPLE).generator(Purpose.ORDER).permutation(count)
