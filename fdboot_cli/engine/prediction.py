"""A band for a new curve, from how far each known curve lies from all the others."""

from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.balance import steadied
from fdboot_cli.engine.local_scale import Evidence, local_weights

STEADYING = 1 / 3
MOST_LEAN, LEAN_DOUBT = 0.5, 5  # the lean of n subjects is shrunk by n / (n + LEAN_DOUBT)
_ROUNDING = 1e-9
_CACHED_VALUES = 2**14  # that are scored at a time


class Shape(NamedTuple):
    """A centre, and the unit of distance below and above it."""

    centre: Floats
    below: Floats
    above: Floats

    def distances(self, curves: Floats) -> Floats:
        """At each point; 0 where a curve has no value, or equals a centre with no spread."""
        gaps = curves - self.centre
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.fmax(np.fmax(gaps / self.above, -gaps / self.below), 0.0)


class Reference:
    """`subjects` numbers the rows' subjects from 0, and never falls. Each subject counts once."""

    def __init__(self, curves: Floats, subjects: Integers, panels: int = 1) -> None:
        self.count, self._panels = int(subjects[-1]) + 1, panels
        self._weights = 1 / np.bincount(subjects)[subjects]
        self._evidence = Evidence.of(curves)._replace(counts=np.full(curves.shape[1], self.count))
        # The median keeps equal values exactly equal, and the sums of their powers zero.
        origin = np.median(curves[:: -(-len(curves) // 101)], axis=0)
        gaps, starts = curves - origin, np.flatnonzero(np.diff(subjects, prepend=-1))
        squares = gaps * gaps
        own = [gaps, squares, squares * gaps]
        if self.count < len(curves):
            own = [np.add.reduceat(x * self._weights[:, None], starts) for x in own]
        whole = self._shape([x.sum(axis=0, keepdims=True) for x in own], self.count)
        self.shape = Shape(origin + whole.centre[0], whole.below[0], whole.above[0])
        others, self.scores = list(map(_sums_of_others, own)), np.empty(len(curves))
        step = max(_CACHED_VALUES // curves.shape[1], 1)
        for rows in (slice(start, start + step) for start in range(0, len(curves), step)):
            without = self._shape([x[subjects[rows]] for x in others], self.count - 1)
            self.scores[rows] = without.distances(gaps[rows]).max(axis=1)

    def cutoff(self, level: float) -> float:
        """The `level (n + 1)`-th smallest score, or the largest if there are too few."""
        order = self.scores.argsort()
        rank = self._weights[order].cumsum().searchsorted(level * (self.count + 1) - _ROUNDING)
        return float(self.scores[order[min(int(rank), len(order) - 1)]])

    def limits(self, level: float) -> tuple[Floats, Floats]:
        (centre, below, above), cutoff = self.shape, self.cutoff(level)
        return centre - cutoff * below, centre + cutoff * above

    def p_value(self, curve: Floats) -> float:
        """The share of subjects, the new one among them, that lie at least as far out."""
        as_far = self._weights[self.scores >= self.shape.distances(curve).max()].sum()
        return round(float(1 + as_far) / (self.count + 1), 12)

    def _shape(self, sums: list[Floats], count: int) -> Shape:
        """From the sums of the first three powers over `count` subjects, in each row."""
        mean, square, cube = (x / count for x in sums)
        variance = np.maximum(square - mean * mean, 0)
        third = cube - mean * (3 * variance + mean * mean)
        deviation = np.sqrt(variance * (count / (count - 1)))
        weights = local_weights(deviation, self._evidence, self._panels)
        scale = steadied(deviation * weights, STEADYING, self._panels) / weights
        by_panel = len(scale), self._panels, -1
        cubed = (scale * scale * scale).reshape(by_panel).sum(axis=-1) / (1 + STEADYING) ** 3
        skew = third.reshape(by_panel).sum(axis=-1) / np.where(cubed > 0, cubed, np.inf)
        lean = MOST_LEAN * np.tanh(skew * count / (count + LEAN_DOUBT))
        lean = lean.repeat(scale.shape[1] // self._panels, axis=1)
        return Shape(mean, scale * (1 - lean), scale * (1 + lean))


def _sums_of_others(rows: Floats) -> Floats:
    """Those before and those after: subtracting a huge row from the total would lose the rest."""
    sums = np.zeros_like(rows)
    np.cumsum(rows[:-1], axis=0, out=sums[1:])
    sums[:-1] += np.cumsum(rows[:0:-1], axis=0)[::-1]
    return sums
