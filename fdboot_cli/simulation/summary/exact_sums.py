"""Means and standard errors that do not depend on the order in which replications arrive."""

import math

import numpy as np
from numpy.typing import NDArray

from fdboot_cli.engine.arrays import Flags, Floats, Integers

_DIGIT_BITS = 32
_LARGEST = 1e150  # whose square is finite


class ExactSum:
    """Sums of rows of floats, kept as integer digits so that nothing is ever rounded.

    >>> total = ExactSum(1)
    >>> total.add(np.array([[1e20], [0.5], [-1e20]]))
    >>> numerators, denominator = total.as_fractions()
    >>> numerators[0] / denominator
    0.5
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._digits: dict[int, Integers] = {}  # by the power of two that they count

    def add(self, rows: Floats) -> None:
        if not np.isfinite(rows).all():
            raise ValueError("only finite numbers can be summed exactly")
        rest = rows.copy()
        while rest.any():
            place = (math.frexp(np.abs(rest).max())[1] - 1) // _DIGIT_BITS * _DIGIT_BITS
            digits = np.trunc(np.ldexp(rest, -place))
            rest -= np.ldexp(digits, place)
            self._digits[place] = self._digits.get(place, 0) + digits.astype(np.int64).sum(axis=0)

    def as_fractions(self) -> tuple[NDArray[np.object_], int]:
        """The sums' numerators as Python's integers, and their common denominator."""
        lowest = min([0, *self._digits])
        numerators = np.zeros(self._size, object)
        for place, digits in self._digits.items():
            numerators += digits.astype(object) << (place - lowest)
        return numerators, 1 << -lowest


class Moments:
    """The count, mean and Monte Carlo standard error of each entry of an array. NaN is left out.

    >>> moments = Moments((2,))
    >>> moments.add(np.array([[1.0, 5.0], [3.0, np.nan]]))
    >>> moments.counts, *moments.means_and_errors()
    (array([2, 1]), array([2., 5.]), array([ 1., nan]))
    """

    def __init__(self, shape: tuple[int, ...], rounded: Flags | bool = False) -> None:
        """The squares of the `rounded` entries are rounded, as the first releases had them."""
        self._is_rounded = np.broadcast_to(rounded, shape).ravel()
        self.counts = np.zeros(shape, np.int64)
        self._sums = ExactSum(self.counts.size)
        self._squares = ExactSum(self.counts.size)

    def add(self, values: Floats) -> None:
        """The first axis runs over replications."""
        is_known = np.isfinite(values)
        self.counts += is_known.sum(axis=0)
        rows = np.where(is_known, values, 0).reshape(len(values), self.counts.size)
        self._sums.add(rows)
        sizes = np.minimum(np.abs(rows), _LARGEST)
        self._squares.add(sizes**2)
        self._squares.add(np.where(self._is_rounded, 0, _lost_in_squaring(sizes)))

    def means_and_errors(self) -> tuple[Floats, Floats]:
        """Each is rounded only once, since dividing Python's integers rounds correctly."""
        sums, unit = self._sums.as_fractions()
        squares, unit_of_squares = self._squares.as_fractions()
        counts = np.maximum(self.counts.ravel(), 1).astype(object)
        means = (sums / (counts * unit)).astype(float).reshape(self.counts.shape)
        spread = np.maximum(squares * counts * unit**2 - sums**2 * unit_of_squares, 0)
        divisor = counts**2 * np.maximum(counts - 1, 1) * (unit**2 * unit_of_squares)
        errors = np.sqrt((spread / divisor).astype(float)).reshape(self.counts.shape)
        return np.where(self.counts > 0, means, np.nan), np.where(self.counts > 1, errors, np.nan)


def _lost_in_squaring(values: Floats) -> Floats:
    """The exact square minus the rounded one, by splitting each value in two (Dekker, 1971).

    Without it, a measure that is large beside its spread would have no correct standard error.
    """
    scaled = values * (2**27 + 1)
    high = scaled - (scaled - values)
    low = values - high
    return ((high * high - values * values) + 2 * high * low) + low * low
