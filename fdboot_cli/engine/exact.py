"""Products of a decimal share and a count, without rounding error."""

import math
from fractions import Fraction
from functools import lru_cache


@lru_cache(maxsize=4096)
def as_typed(share: float) -> Fraction:
    """The decimal that the user wrote, rather than the float nearest to it."""
    return Fraction(repr(float(share)))


@lru_cache(maxsize=4096)
def floor_product(share: float, count: int) -> int:
    """
    >>> floor_product(0.57, 100), math.floor(0.57 * 100)
    (57, 56)
    """
    return math.floor(as_typed(share) * count)


@lru_cache(maxsize=4096)
def ceil_product(share: float, count: int) -> int:
    """
    >>> ceil_product(0.55, 100), math.ceil(0.55 * 100)
    (55, 56)
    """
    return math.ceil(as_typed(share) * count)


@lru_cache(maxsize=4096)
def split_product(share: float, count: int) -> tuple[int, float]:
    """The whole part, and the rest.

    >>> split_product(0.57, 100), split_product(0.5, 3)
    ((57, 0.0), (1, 0.5))
    """
    whole, rest = divmod(as_typed(share) * count, 1)
    return whole, float(rest)
