"""From bootstrap distances to cut-offs and coverage. docs/method.md defines each method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.engine.exact import as_typed, floor_product

Levels = tuple[float, ...]

AUTO = "auto"  # the double band that the commands report; see `Cell.method`
TIE_WEIGHTS = {"inclusive": 1.0, "half": 0.5, "strict": 0.0, "rounding": 1.0}


class Ranks(NamedTuple):
    """For each side and b, how many other distances are below its own, and at most its own."""

    below: Integers
    at_most: Integers


@dataclass(frozen=True)
class Distances:
    """`first[side, b]` is `D(est_b, est)` and `second[side, b, h]` is `D(est_bh, est_b)`.

    `own` is `first` measured with the standard error that `second` uses. The two differ only where
    that error is a spread over resamples.
    """

    first: Floats
    own: Floats
    second: Floats

    @cached_property
    def sorted_first(self) -> Floats:
        return np.sort(self.first)

    @cached_property
    def sorted_pool(self) -> Floats:
        return np.sort(self.second.reshape(len(self.second), -1))

    @cached_property
    def first_order(self) -> Integers:
        return _outermost_ranks(self.first)

    @cached_property
    def own_ranks(self) -> Ranks:
        """Of each `d_b` among its own second level."""
        own = self.own[..., None]
        return Ranks(
            np.count_nonzero(self.second < own, axis=-1),
            np.count_nonzero(self.second <= own, axis=-1),
        )


class Cutoffs(NamedTuple):
    """For each level: each side's cut-off, the level read at, and whether the ranks ran out."""

    values: Floats  # [side, level]
    levels: Floats
    saturated: Flags


def resolves(count: int, level: float) -> bool:
    """Whether `count` resamples have a rank for this level, at either end.

    >>> resolves(9, 0.95), resolves(8, 0.95), resolves(9, 0.1)
    (True, False, False)
    """
    return count >= fewest_resamples(level)


def fewest_resamples(level: float) -> int:
    share = as_typed(level)
    return max(-(-1 // share), -(-1 // (2 * (1 - share))) - 1)


@lru_cache(maxsize=256)
def _floor_ranks(levels: Levels, count: int) -> Integers:
    return np.array([floor_product(level, count) for level in levels])


@lru_cache(maxsize=256)
def nearest_ranks(levels: Levels, count: int) -> Integers:
    return np.clip([round(as_typed(level) * (count + 1)) for level in levels], 1, count)


def ranks_among(ascending: Floats, distances: Floats) -> Ranks:
    sides = list(zip(ascending, distances, strict=True))
    return Ranks(
        np.array([among.searchsorted(own) for among, own in sides]),
        np.array([among.searchsorted(own, "right") for among, own in sides]),
    )


def _outermost_ranks(distances: Floats) -> Integers:
    """Each resample's highest rank on any side, in rising order."""
    distances = distances.reshape(len(distances), -1)
    if len(distances) == 1:
        return np.arange(1, distances.size + 1)
    return np.sort(ranks_among(np.sort(distances), distances).below.max(axis=0)) + 1


def _common_ranks(order: Integers, levels: Levels) -> Integers:
    """The rank within which each level's share lies on all sides, from the `_outermost_ranks`."""
    return order[_floor_ranks(levels, len(order)) - 1]


def _uncalibrated(ascending: Floats, order: Integers, levels: Levels) -> Cutoffs:
    values = ascending[:, _common_ranks(order, levels) - 1]
    return Cutoffs(values, np.array(levels), np.zeros(len(levels), bool))


def single(distances: Distances, levels: Levels) -> Cutoffs:
    """With one side, the `floor(level * B1)`-th smallest first-level distance."""
    return _uncalibrated(distances.sorted_first, distances.first_order, levels)


def pooled(distances: Distances, levels: Levels) -> Cutoffs:
    """With one side, the `floor(level * B1 * B2)`-th smallest second-level distance."""
    order = _outermost_ranks(distances.second)
    return _uncalibrated(distances.sorted_pool, order, levels)


def calibrated(distances: Distances, levels: Levels) -> Cutoffs:
    """Beran's (1987) calibration: each `d_b` is ranked among its own second level."""
    return _calibrate(distances, distances.own_ranks, distances.second.shape[-1], levels)


def fast(distances: Distances, levels: Levels) -> Cutoffs:
    """The fast double bootstrap: each `d_b` is ranked among all second-level distances."""
    pool = distances.sorted_pool
    return _calibrate(distances, ranks_among(pool, distances.own), pool.shape[-1], levels)


def _calibrate(distances: Distances, own: Ranks, among: int, levels: Levels) -> Cutoffs:
    # A new draw falls below the k-th smallest of B with chance k / (B + 1). So ranks are rounded to
    # the nearest on that scale. Using the d_b twice then still pulls the cut-off towards their
    # middle, by level - 1/2 of a rank on average; with that put back, a pivot gets its level.
    count = distances.first.shape[-1]
    half_ranks = np.sort((own.below + own.at_most + 1).max(axis=0))[
        nearest_ranks(levels, count) - 1
    ]
    positions = [Fraction(int(half) * (count + 1), 2 * (among + 1)) for half in half_ranks]
    ranks = np.array(
        [round(at + _pull(level)) for at, level in zip(positions, levels, strict=True)]
    )
    return Cutoffs(
        distances.sorted_first[:, ranks.clip(1, count) - 1],
        half_ranks / (2 * (among + 1)),
        (half_ranks == 2 * among + 1) | (half_ranks * (count + 1) > (2 * count + 1) * (among + 1)),
    )


@lru_cache(maxsize=4096)
def _pull(level: float) -> Fraction:
    return as_typed(level) - Fraction(1, 2)


def _covers_truth(
    distances: Distances, cutoffs: Cutoffs, levels: Levels, d0: Floats, tie_weight: float
) -> Floats:
    inside, on_or_inside = (d0 < cutoffs.values).all(axis=0), (d0 <= cutoffs.values).all(axis=0)
    return np.where(inside, 1.0, tie_weight * on_or_inside)


def _covers_estimate(
    distances: Distances, cutoffs: Cutoffs, levels: Levels, d0: Floats, tie_weight: float
) -> Floats:
    """The share of b whose second-level band holds the estimate. It never looks at the truth."""
    below, at_most = (each.max(axis=0) for each in distances.own_ranks)
    for_each_b = distances.second.swapaxes(0, 1)
    if len(distances.second) == 1:  # then all b have the same ranks
        for_each_b = for_each_b[:1]
    ranks = np.array([_common_ranks(_outermost_ranks(x), levels) for x in for_each_b]).T
    inside, on_or_inside = (at_most < ranks).sum(axis=1), (below < ranks).sum(axis=1)
    return (inside + tie_weight * (on_or_inside - inside)) / len(below)


@dataclass(frozen=True)
class Method:
    name: str
    cutoffs: Callable[[Distances, Levels], Cutoffs]
    coverage: Callable[[Distances, Cutoffs, Levels, Floats, float], Floats] = _covers_truth
    uses_second_level: bool = True
    ranks_within_b: bool = False  # B2 alone, not B1 * B2, has to resolve the levels

    def served_by(self, B2: int, levels: Sequence[float]) -> bool:
        return not self.ranks_within_b or all(resolves(B2, level) for level in levels)


METHODS = {
    method.name: method
    for method in (
        Method("single", single, uses_second_level=False),
        # `double` estimates the coverage of the single band, so that is the band it describes.
        Method("double", single, _covers_estimate, ranks_within_b=True),
        Method("calibrated", calibrated, ranks_within_b=True),
        Method("pooled", pooled),
        Method("fast", fast),
    )
}
