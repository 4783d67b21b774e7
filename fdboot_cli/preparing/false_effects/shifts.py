"""How far a bias in each curve shifts what a question estimates, in standard errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, own_columns, rows_by
from fdboot_cli.curves.sample import Curves, average
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import quoted

_FEWEST = 3  # independent curves, from which a standard error is taken
_MOST_CATEGORIES = 30
_CHANCE = 0.01  # that any two sets of curves are found to differ clearly, where none do
_ROUNDING = 1e-9  # of a mean; a smaller standard error is none


@dataclass(frozen=True)
class Asked:
    """What a question estimates, as far as a bias matters to it."""

    levels: bool = False  # each group's own mean, and not only differences
    variables: tuple[str, ...] = ()  # of a formula; without any, the groups are compared
    paired: bool | None = None  # as the option


class Side(NamedTuple):
    """A group or a category, with the rows of each of its independent units."""

    title: str
    units: dict[str, list[int]]

    def averages(self, values: Floats) -> Floats:
        if all(len(rows) == 1 for rows in self.units.values()):
            return values[[rows[0] for rows in self.units.values()]]
        return np.array([average(values[rows]) for rows in self.units.values()])

    def only(self, keys: list[str]) -> "Side":
        return Side(self.title, {key: self.units[key] for key in keys})


class Estimate(NamedTuple):
    """At each point. The error is NaN where it cannot be told."""

    mean: Floats
    error: Floats
    freedom: Floats


class Contrast(NamedTuple):
    """The mean of one side, or its difference from that of another."""

    first: Side
    second: Side | None = None
    is_paired: bool = False

    def estimate(self, values: Floats) -> Estimate:
        ours = self.first.averages(values)
        if self.second is None:
            return mean_of(ours)
        theirs = self.second.averages(values)
        if self.is_paired:
            return mean_of(ours - theirs)
        a = mean_of(ours)
        b = mean_of(theirs)
        error = np.hypot(a.error, b.error)
        freedom = error**4 / (a.error**4 / a.freedom + b.error**4 / b.freedom)  # Welch's
        return Estimate(a.mean - b.mean, error, freedom)

    def shift(self, bias: Floats, values: Floats) -> Floats:
        """The size of the bias at each point, in standard errors; 0 where those are unknown."""
        error = self.estimate(values).error
        is_known = error > _ROUNDING * np.abs(average(values))
        masked = np.where(np.isnan(values), np.nan, bias)
        return np.nan_to_num(np.where(is_known, np.abs(self.estimate(masked).mean) / error, 0))

    def differs_clearly(self, causes: Floats, contrasts: int) -> bool:
        """Whether the sides differ in any column, by a t-test with Bonferroni's correction."""
        mean, error, freedom = self.estimate(causes)
        t = np.abs(mean) / np.maximum(error, _ROUNDING)
        freedom = np.nan_to_num(freedom, nan=_FEWEST - 1)
        # This turns Student's t into a normal score, nearly, and needs no SciPy.
        score = np.sqrt((freedom - 0.5) * np.log1p(t**2 / freedom))
        chance = _CHANCE / (2 * contrasts * causes.shape[1])
        return bool((score > -NormalDist().inv_cdf(chance)).any())

    def in_words(self) -> str:
        if self.second:
            return f"the difference between {self.first.title} and {self.second.title}"
        return f"the mean of {self.first.title}" if self.first.title else "the mean"


def mean_of(values: Floats) -> Estimate:
    """Of the rows that have each point."""
    counts = np.isfinite(values).sum(axis=0)
    mean = average(values)
    error = np.sqrt(average((values - mean) ** 2) / (counts - 1))
    return Estimate(mean, np.where(counts >= _FEWEST, error, np.nan), counts - 1.0)


def levels_in(curves: Curves, asked: Asked) -> list[Contrast]:
    """The means that the question estimates for their own sake."""
    if not asked.levels:
        return []
    if Role.GROUP in curves.attributes and not asked.variables:
        return [Contrast(side) for side in _groups(curves, asked)]
    return [Contrast(_side("", list(range(len(curves.values))), curves, asked))]


def differences_in(curves: Curves, asked: Asked) -> list[Contrast]:
    """Each pair of groups, or of the categories of a formula's column."""
    if asked.variables:
        families = [list(_categories(curves, x, asked)) for x in _columns(curves, asked)]
    else:
        families = [_groups(curves, asked)] if Role.GROUP in curves.attributes else []
    return [_compared(a, b, asked) for sides in families for a, b in combinations(sides, 2)]


def has_trials(curves: Curves, asked: Asked) -> bool:
    """Whether --average-first would find anything to average."""
    if Role.SUBJECT not in curves.attributes:
        return False
    apart = [column.name for column in _columns(curves, asked)]
    return len(curves.rows_by(Role.GROUP, Role.SUBJECT, *apart)) < len(curves.values)


def _compared(first: Side, second: Side, asked: Asked) -> Contrast:
    shared = [key for key in first.units if key in second.units]
    most_are_shared = 2 * len(shared) > max(len(first.units), len(second.units))
    if asked.paired is not False and most_are_shared:
        return Contrast(first.only(shared), second.only(shared), is_paired=True)
    return Contrast(first, second)


def _groups(curves: Curves, asked: Asked) -> list[Side]:
    groups = curves.attributes[Role.GROUP].rows_by_label()
    return [_side(quoted(label), rows, curves, asked) for label, rows in groups.items()]


def _columns(curves: Curves, asked: Asked) -> list[Column]:
    columns = own_columns(curves.attributes)
    if Role.GROUP in curves.attributes:
        columns.setdefault(curves.attributes[Role.GROUP].name, curves.attributes[Role.GROUP])
    wanted = {name.casefold() for name in asked.variables}
    return [column.called(name) for name, column in columns.items() if name.casefold() in wanted]


def _categories(curves: Curves, column: Column, asked: Asked) -> Iterator[Side]:
    """A column of many numbers is split at its median."""
    categories = {k: rows for k, rows in column.rows_by_label().items() if column.keys[rows[0]]}
    is_few = len(categories) <= min(_MOST_CATEGORIES, len(column.keys) / (2 * _FEWEST))
    if column.values.dtype.kind in "fiu" and not is_few:
        middle = np.nanmedian(column.values)
        halves = {"low": column.values <= middle, "high": column.values > middle}
        for word, is_in in halves.items():
            if is_in.any():
                yield _side(f"{word} {column.name}", np.flatnonzero(is_in).tolist(), curves, asked)
    elif len(categories) <= _MOST_CATEGORIES:
        for label, rows in categories.items():
            yield _side(f"{column.name} {quoted(label)}", rows, curves, asked)


def _side(title: str, rows: list[int], curves: Curves, asked: Asked) -> Side:
    """Two sides have a unit under the same key if it is one subject, or one pair."""
    if Role.SUBJECT in curves.attributes:
        keys = list(curves.attributes[Role.SUBJECT].keys[rows])
    elif asked.paired:
        keys = list(curves.attributes[Role.NAME].keys[rows])
        if len(set(keys)) < len(keys):
            keys = [str(place) for place in range(len(rows))]
    else:
        keys = [str(row) for row in rows]
    return Side(title, {key: [rows[k] for k in own] for key, own in rows_by(keys).items()})


def standard_errors(size: float) -> str:
    """
    >>> standard_errors(0.62), standard_errors(123.4)
    ('about 0.6 standard errors', 'about 123 standard errors')
    """
    return f"about {size:.1f} standard errors" if size < 10 else f"about {size:.0f} standard errors"
