"""A sample that resamples are drawn from, with the tables that all of them share."""

from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import CACHE_LINE, Flags, Floats, Integers, aligned_empty
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.kernels.counting import restrict_lists
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.tuning import Tuning

_ROUNDING = 1e-13  # relative


class SortedLists(NamedTuple):
    """Rows of increasing `values`, and in `order` the curve that each value belongs to."""

    order: Integers
    values: Floats

    @classmethod
    def of(cls, table: Floats) -> "SortedLists":
        """Sorts the rows of `table` in place."""
        order = np.empty(table.shape, np.uint32)
        for start in range(0, len(table), 256):  # argsort's own result is twice as wide
            order[start : start + 256] = table[start : start + 256].argsort(axis=1)
        table.sort(axis=1)
        return cls(order, table)

    def restricted(self, lists: Integers, rows: Integers) -> "SortedLists":
        new_row = np.full(self.order.shape[1], -1, np.int32)
        new_row[rows] = np.arange(len(rows))
        shape = len(lists), len(rows)
        result = SortedLists(np.empty(shape, np.uint32), np.empty(shape))
        restrict_lists(*result, *self, lists, new_row)
        return result


class Sample:
    """`n` slots, each holding one of the `curves`. Tables are built on first use."""

    def __init__(self, curves: Floats, grid: Grid, tuning: Tuning) -> None:
        self._curves = np.require(curves, np.float64, ["C", "W"])
        self.grid, self.tuning, self.distinct = grid, tuning, len(curves)
        self.slots: Integers = np.arange(len(curves), dtype=np.uint32)
        self._powers: dict[int, Floats] = {}

    def __reduce__(self) -> tuple[type["Sample"], tuple[Floats, Grid, Tuning]]:
        # The tables are far larger than the curves, and quicker to rebuild than to send.
        return Sample, (self.curves[self.slots], self.grid, self.tuning)

    @lazy
    def curves(self) -> Floats:
        return self._curves

    @property
    def n(self) -> int:
        return len(self.slots)

    @lazy
    def centre(self) -> Floats:
        """A middle value at each point: near most curves, and exact where all agree."""
        middle = len(self.curves) // 2
        return np.partition(self.curves, middle, axis=0)[middle].copy()

    @lazy
    def centred(self) -> Floats:
        """Uncentred, a variance would cancel."""
        return self.curves - self.centre

    def power(self, exponent: int) -> Floats:
        """Of the centred curves. Zeros fill each row's last cache line, for a faster product."""
        if exponent not in self._powers:
            width = len(self.grid) + -len(self.grid) % (CACHE_LINE // 8)
            out = aligned_empty((self.distinct, width))
            self._fill_power(out, exponent)
            self._powers[exponent] = out
        return self._powers[exponent]

    def _fill_power(self, out: Floats, exponent: int) -> None:
        if exponent == 1:
            np.subtract(self.curves, self.centre, out=out[:, : len(self.grid)])
            out[:, len(self.grid) :] = 0
        else:
            np.multiply(self.power(exponent - 1), self.power(1), out=out)

    @lazy
    def size(self) -> float:
        """A positive unit in which the centred curves fit single precision."""
        return float(np.abs(self.centred).max()) or 1.0

    @lazy
    def has_wild_values(self) -> bool:
        """Whether taking an extreme curve back out of a sum would cost too many digits."""
        sizes = np.abs(self.centred)
        return bool((sizes.max(axis=0) > 1e4 * np.median(sizes, axis=0)).any())

    @lazy
    def by_value(self) -> SortedLists:
        """For each grid point, the curves from lowest to highest."""
        return SortedLists.of(self.curves.T.copy())

    @lazy
    def tied(self) -> Flags:
        """The grid points at which two curves may be equal."""
        values = self.by_value.values
        return np.any(values[:, 1:] == values[:, :-1], axis=1)

    @lazy
    def by_distance(self) -> SortedLists:
        """For each curve, all curves from nearest to farthest, by weighted squared distance."""
        from scipy.spatial.distance import squareform

        return SortedLists.of(squareform(_without_rounding(_squares(self.curves, self.grid))))


def _squares(curves: Floats, grid: Grid) -> Floats:
    from scipy.spatial.distance import pdist  # slow to import, and seldom needed

    return np.asarray(pdist(curves, "sqeuclidean", w=grid.trapezoid))


def has_stray_distances(curves: Floats, grid: Grid) -> bool:
    """Whether rounding sets apart distances that are equal on paper."""
    return len(_strays(np.sort(_squares(curves, grid)))[0]) > 0


def _without_rounding(squares: Floats) -> Floats:
    """Distances that differ only by rounding, as for multiples of 0.1, are made equal, in place."""
    strays, lowest = _strays(np.sort(squares))
    if len(strays):  # among millions of distances, a few are by chance
        affected = strays.take(strays.searchsorted(squares), mode="clip") == squares
        squares[affected] = lowest[strays.searchsorted(squares[affected])]
    return squares


def _strays(ascending: Floats) -> tuple[Floats, Floats]:
    """The values that only rounding sets above the one before, and the lowest in each one's run."""
    distinct = np.diff(ascending) > _ROUNDING * ascending[1:]
    strays = ascending[1:][~distinct & (ascending[1:] > ascending[:-1])]
    starts = ascending[np.r_[True, distinct]]
    return strays, starts[starts.searchsorted(strays, "right") - 1]


class Resample(Sample):
    """A plain resample. It holds only the curves that it drew, and filters its parent's tables."""

    def __init__(self, parent: Sample, counts: Integers) -> None:
        self._parent, self.rows = parent, counts.nonzero()[0]
        self.grid, self.tuning, self.distinct = parent.grid, parent.tuning, len(self.rows)
        self.slots = np.arange(self.distinct, dtype=np.uint32).repeat(counts[self.rows])
        self.centre, self._powers = parent.centre, {}

    @lazy
    def curves(self) -> Floats:
        return self._parent.curves.take(self.rows, axis=0)

    def _fill_power(self, out: Floats, exponent: int) -> None:
        self._parent.power(exponent).take(self.rows, 0, out, "clip")  # "raise" would copy

    @lazy
    def has_wild_values(self) -> bool:
        return self._parent.has_wild_values

    @lazy
    def by_value(self) -> SortedLists:
        return self._parent.by_value.restricted(np.arange(len(self.grid)), self.rows)

    @lazy
    def tied(self) -> Flags:
        return self._parent.tied

    @lazy
    def by_distance(self) -> SortedLists:
        return self._parent.by_distance.restricted(self.rows, self.rows)
