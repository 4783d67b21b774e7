"""Curves on a common grid, and an account of where they came from."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import InputError, listing
from fdboot_cli.reading.axes import Axis

MAX_CURVES = 100_000
MAX_GROUPS = 8  # that a figure can tell apart
MAX_POINTS = 100_000
MAX_VALUES = 5_000_000
LARGEST_VALUE = 1e60  # fourth powers must fit a float


class Repeats(NamedTuple):
    column: str  # for --subject
    labels: list[str]


@dataclass(frozen=True)
class Curves:
    values: Floats  # (n, T)
    axis: Axis
    names: list[str]
    groups: list[str] | None = None
    layout: str = "rows"
    notes: list[str] = field(default_factory=list)
    value_name: str = ""
    unit: str = ""
    subjects: list[str] | None = None
    repeats: Repeats | None = None  # where the file hints at subjects that were not named
    warnings: list[str] = field(default_factory=list)
    may_be_series: bool = True  # false where the order of the curves is known to mean nothing

    def take(self, chosen: Flags | Integers) -> "Curves":
        rows = np.arange(len(self.names))[chosen]
        names = [self.names[i] for i in rows]
        groups = self.groups and [self.groups[i] for i in rows]
        subjects = self.subjects and [self.subjects[i] for i in rows]
        repeats = self.repeats and Repeats(
            self.repeats.column, [self.repeats.labels[i] for i in rows]
        )
        taken = replace(self, values=self.values[rows], names=names, groups=groups)
        return replace(taken, subjects=subjects, repeats=repeats)

    def by_group(self) -> dict[str | None, "Curves"]:
        if self.groups is None:
            return {None: self}
        labels = np.array(self.groups, object)
        return {group: self.take(labels == group) for group in dict.fromkeys(self.groups)}

    def by_subject(self) -> "Curves":
        """One curve for each subject in each group: the average of theirs."""
        if self.subjects is None:
            return self
        rows = defaultdict(list)
        for row, key in enumerate(zip(self.groups or repeat(""), self.subjects, strict=False)):
            rows[key].append(row)
        groups, subjects = map(list, zip(*rows, strict=True))
        values = np.array([self.values[own].mean(axis=0) for own in rows.values()])
        averaged = replace(self, values=values, names=subjects, subjects=subjects, repeats=None)
        return replace(averaged, groups=self.groups and groups)

    def account(self) -> list[str]:
        """How the file was read, in sentences."""
        (n, points), axis = self.values.shape, self.axis
        steps = np.diff(axis.points)
        spacing = "evenly" if np.ptp(steps) <= 1e-4 * steps.max() else "unevenly"
        first, last = axis.label(axis.points[0]), axis.label(axis.points[-1])
        grid = (
            f"Grid: {axis.name + ' ' if axis.name else ''}from {first} to {last}, {spacing} spaced."
        )
        if axis.kind == "position":
            grid = f"Grid: the file gives none, so 1 to {points}."
        if axis.kind == "label":
            grid = f"Grid: {listing(axis.labels, 12)}, in the order of the file."
        return [f"{n} curves of {points} points; layout: {self.layout}.", grid, *self.notes]


class Found(NamedTuple):
    """Curves fresh from a table, for the checks."""

    curves: Curves
    locate: Callable[[int, int], tuple[str, str]]  # (curve, point) -> the cell's place and text
    removal: Callable[[list[int]], str]  # the option that leaves these curves out


def as_groups(parts: dict[str, Curves]) -> Curves:
    """Curves from several files or objects, which must share their grid."""
    (first_name, first), *rest = parts.items()
    for name, other in rest:
        mine, theirs = first.axis.points, other.axis.points
        if mine.shape != theirs.shape or not np.allclose(
            mine, theirs, 0, 1e-6 * np.diff(mine).min()
        ):
            raise InputError(
                f"{first_name} has {_extent(first.axis)}, and {name} has {_extent(other.axis)}"
                f"{', spaced otherwise' * (_extent(first.axis) == _extent(other.axis))}. They need "
                "one grid: interpolate one onto the other's, or keep their common points."
            )
    every = parts.values()
    subjects = [label for each in every for label in each.subjects or ()]
    hinted = [
        label for each in every for label in (each.repeats.labels if each.repeats else each.names)
    ]
    column = next((each.repeats.column for each in every if each.repeats), None)
    return replace(
        first,
        values=np.concatenate([each.values for each in every]),
        names=[label for each in every for label in each.names],
        groups=[name for name, each in parts.items() for _ in each.names],
        subjects=subjects if all(each.subjects for each in every) else None,
        repeats=Repeats(column, hinted) if column else None,
        notes=list(dict.fromkeys(note for each in every for note in each.notes)),
        warnings=[warning for each in every for warning in each.warnings],
    )


def _extent(axis: Axis) -> str:
    first, last = axis.label(axis.points[0]), axis.label(axis.points[-1])
    return f"{len(axis.points)} points from {first} to {last}"


def check_shape(n: int, points: int) -> None:
    if n < 2 or points < 2:
        raise InputError(f"found {n} curves of {points} points; at least 2 of 2 are needed.")
    if n > MAX_CURVES or points > MAX_POINTS or n * points > MAX_VALUES:
        raise InputError(
            f"{n:,} curves of {points:,} points is over the limits of {MAX_CURVES:,} curves, "
            f"{MAX_POINTS:,} points and {MAX_VALUES:,} values. Use fewer curves or a coarser grid."
        )


def check_magnitude(values: Floats, points: Floats) -> None:
    for what, array in (("values", values), ("grid points", points)):
        if np.abs(array).max() > LARGEST_VALUE or 0 < np.ptp(array) < 1 / LARGEST_VALUE:
            raise InputError(
                f"the {what} run from {array.min():g} to {array.max():g}. "
                f"Rescale them to a size between {1 / LARGEST_VALUE:g} and {LARGEST_VALUE:g}."
            )
