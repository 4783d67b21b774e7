"""Curves on a common grid, with what is known of each and an account of where they came from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Attributes, Column, Role, rows_by, stack, take
from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.places import spoken
from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import counted, listing


class Dropped(NamedTuple):
    """Curves that were left out for their missing values. Pairing still has to know of them."""

    rows: Flags  # among all curves
    attributes: Attributes


class Recording(NamedTuple):
    """One that was cut, for a figure."""

    name: str
    axis: Axis
    values: Floats
    pieces: Integers  # the first and last place of each that was kept


@dataclass(frozen=True)
class Curves:
    values: Floats  # (n, T)
    axis: Axis
    attributes: Attributes
    layout: str = "rows"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    value_name: str = ""
    unit: str = ""
    credit: str = ""  # of bundled data, for a caption
    may_be_series: bool = True  # false where the order of the curves is known to mean nothing
    are_cycles: bool = False  # each group is cut from one recording, and so is a series
    missing: str = "error"  # the rule; only under `keep` may the values have holes
    codes: tuple[str, ...] = ()  # that were named as missing; a later formula's columns need them
    stepped: bool = False  # the grid is the multiples of a step, and so fits others with that step
    steps: tuple[str, ...] = ()  # that prepared them, in words
    log: bool = False  # a question is to be asked of their logarithms
    recording: Recording | None = None  # the first that they were cut from
    dropped: Dropped | None = None
    panels: tuple[str, ...] = ()  # set once each row holds these variables side by side
    all_groups: frozenset[str] = frozenset()  # before any were left out, so that colours stay

    @property
    def names(self) -> list[str]:
        return list(self.attributes[Role.NAME].labels)

    @property
    def groups(self) -> list[str] | None:
        return self.labels(Role.GROUP)

    @property
    def subjects(self) -> list[str] | None:
        return self.labels(Role.SUBJECT)

    def labels(self, role: Role) -> list[str] | None:
        return list(self.attributes[role].labels) if role in self.attributes else None

    def count(self, role: Role) -> int:
        """Of different groups or subjects, say; 0 if the curves have none."""
        return len(set(self.attributes[role].keys)) if role in self.attributes else 0

    def rows_by(self, *roles: Role | str) -> list[list[int]]:
        """The curves that agree in those of these attributes that there are."""
        keys = [self.attributes[role].keys for role in roles if role in self.attributes]
        everyone = [list(range(len(self.values)))]
        return list(rows_by(zip(*keys, strict=True)).values()) if keys else everyone

    def having(self, added: Attributes) -> "Curves":
        return replace(self, attributes={**self.attributes, **added})

    def ungrouped(self) -> "Curves":
        others = dict(self.attributes)
        others.pop(Role.GROUP, None)
        return replace(self, attributes=others)

    def among_groups(self, labels: Iterable[str]) -> "Curves":
        return replace(self, all_groups=self.all_groups.union(labels))

    def noting(self, *notes: str) -> "Curves":
        return replace(self, notes=[*self.notes, *notes])

    def warning(self, *warnings: str) -> "Curves":
        return replace(self, warnings=[*self.warnings, *warnings])

    def take(self, rows: Flags | Integers | list[int]) -> "Curves":
        chosen = np.asarray(rows)
        attributes = take(self.attributes, chosen)
        return replace(self, values=self.values[chosen], attributes=attributes, dropped=None)

    @property
    def is_empty(self) -> Flags:
        """For each curve, whether it has no value at all."""
        return np.asarray(np.isnan(self.values).all(axis=1))

    @property
    def has_holes(self) -> bool:
        return bool(np.isnan(self.values).any())

    def group_title(self, label: str, spelled: Callable[[str], str] = str) -> str:
        """A number alone does not say what the group is, so it follows its column's name."""
        column = self.attributes[Role.GROUP].name
        is_bare = label[:1].isdigit() and column.isprintable()
        return f"{column} {spelled(label)}".lstrip() if is_bare else spelled(label)

    def without_empty(self) -> "Curves":
        if not (empty := self.is_empty).any():
            return self
        return replace(self.take(~empty), dropped=Dropped(empty, take(self.attributes, empty)))

    def with_dropped(self) -> "Curves":
        """Undoes `without_empty`."""
        if not self.dropped:
            return self
        rows, attributes = self.dropped
        values = np.full((len(rows), self.values.shape[1]), np.nan)
        values[~rows] = self.values
        order = np.r_[np.flatnonzero(~rows), np.flatnonzero(rows)].argsort()
        attributes = take(stack([self.attributes, attributes]), order)
        return replace(self, values=values, attributes=attributes, dropped=None)

    def as_analysed(self) -> "Curves":
        return replace(self, values=np.log(self.values)) if self.log else self

    def by_group(self) -> dict[str | None, "Curves"]:
        if Role.GROUP not in self.attributes:
            return {None: self}
        groups = self.attributes[Role.GROUP].rows_by_label()
        return {group: self.take(rows) for group, rows in groups.items()}

    def by_subject(self, *apart: str) -> "Curves":
        """The average of each subject's curves in each group, panel and value of `apart`."""
        if Role.SUBJECT not in self.attributes:
            return self
        if self.dropped:
            return self.with_dropped().by_subject(*apart).without_empty()
        owned = self.rows_by(Role.GROUP, Role.PANEL, Role.SUBJECT, *apart)
        firsts, first_of = np.array([rows[0] for rows in owned]), np.empty(len(self.values), int)
        for rows in owned:
            first_of[rows] = rows[0]
        kept: dict[str | Role, Column] = {
            key: column.take(firsts)
            for key, column in self.attributes.items()
            if column.is_constant_within(first_of) and key is not Role.LIKELY_SUBJECT
        }
        kept[Role.NAME] = kept[Role.IDENTITY] = kept[Role.SUBJECT]
        values = np.array([average(self.values[rows]) for rows in owned])
        return replace(self, values=values, attributes=kept, dropped=None)

    @property
    def by_panel(self) -> Floats:
        """The values as [curve, panel, point]; without `panels`, there is one."""
        return self.values.reshape(len(self.values), -1, len(self.axis.points))

    def account(self) -> list[str]:
        """How the file was read, in sentences."""
        (n, points), axis = self.values.shape, self.axis
        steps = np.diff(axis.points)
        spacing = "evenly" if np.ptp(steps) <= 1e-4 * steps.max() else "unevenly"
        name = axis.name + " " if axis.name and axis.kind not in ("day", "weekday") else ""
        grid = f"Grid: {name}from {spoken(axis, 0)} to {spoken(axis, -1)}, {spacing} spaced."
        if axis.kind == "position":
            grid = f"Grid: none is given, so 1 to {points}."
        if axis.kind == "label":
            grid = f"Grid: {listing(axis.labels, 12)}, in the order of the file."
        size = f"{counted(n, 'curve')} of {points:,} points; layout: {self.layout}."
        return [size, grid, *self._counts(), *self.notes]

    def _counts(self) -> Iterator[str]:
        if Role.GROUP in self.attributes:
            subjects = self.attributes.get(Role.SUBJECT)
            sizes = (
                f"{name} ({counted(len(rows), 'curve')}"
                + (f" of {counted(len(set(subjects.keys[rows])), 'subject')})" if subjects else ")")
                for name, rows in self.attributes[Role.GROUP].rows_by_label().items()
            )
            yield f"Groups: {listing(sizes)}."
        if Role.PANEL in self.attributes:
            yield f"Panels: {listing(self.attributes[Role.PANEL].rows_by_label(), 12)}."


def average(values: Floats) -> Floats:
    """At each point, of the curves that have it; NaN where none has."""
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        means = np.where(known, values, 0).sum(axis=0) / known.sum(axis=0)
    # Rounding must not set the average of equal values apart from them.
    return means.clip(np.fmin.reduce(values), np.fmax.reduce(values))
