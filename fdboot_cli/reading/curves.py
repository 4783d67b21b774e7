"""Curves on a common grid, and an account of where they came from."""

from dataclasses import dataclass, field, replace

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats
from fdboot_cli.errors import InputError
from fdboot_cli.reading.axes import Axis

MAX_CURVES = 100_000
MAX_POINTS = 100_000
MAX_VALUES = 5_000_000
LARGEST_VALUE = 1e60  # fourth powers must fit a float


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

    def take(self, chosen: Flags) -> "Curves":
        rows = chosen.nonzero()[0]
        names = [self.names[i] for i in rows]
        groups = self.groups and [self.groups[i] for i in rows]
        return replace(self, values=self.values[rows], names=names, groups=groups)

    def by_group(self) -> dict[str | None, "Curves"]:
        if self.groups is None:
            return {None: self}
        labels = np.array(self.groups, object)
        return {group: self.take(labels == group) for group in dict.fromkeys(self.groups)}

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
        return [f"{n} curves of {points} points; layout: {self.layout}.", grid, *self.notes]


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
