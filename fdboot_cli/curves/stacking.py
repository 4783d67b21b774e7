"""Samples from several files or objects as one, on the grid that they share."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, stack
from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, listing, quoted


def as_groups(parts: Mapping[str, Curves]) -> Curves:
    """Each part is a group, under its name."""
    whole = {name: part.with_dropped() for name, part in parts.items()}
    labels = [name for name, part in whole.items() for _ in part.values]
    group = Column.of("group", labels)
    return stacked(whole).having({Role.GROUP: replace(group, keys=group.labels)}).without_empty()


def stacked(parts: Mapping[str, Curves]) -> Curves:
    (first_name, first), every = next(iter(parts.items())), parts.values()
    values = [_lined_up(part, name, first.axis, first_name) for name, part in parts.items()]
    tables = [part.attributes for part in every]
    hint = next((t[Role.LIKELY_SUBJECT] for t in tables if Role.LIKELY_SUBJECT in t), None)
    if hint:  # a part in which no subject repeats has one curve of each
        tables = [{Role.LIKELY_SUBJECT: t[Role.NAME].called(hint.name), **t} for t in tables]
    return replace(
        first,
        values=np.concatenate(values),
        attributes=stack(tables),
        notes=list(dict.fromkeys(note for part in every for note in part.notes)),
        warnings=[warning for part in every for warning in part.warnings],
        may_be_series=all(part.may_be_series for part in every),
    )


def _lined_up(part: Curves, name: str, axis: Axis, owner: str) -> Floats:
    """The part's values on the `owner`'s axis. Points that are words are matched by those words."""
    mine, theirs = part.axis, axis
    if mine.labels and theirs.labels:
        if odd := set(mine.labels) ^ set(theirs.labels):
            lone = [label for label in (*theirs.labels, *mine.labels) if label in odd]
            raise InputError(
                f"{owner} and {name} do not label their points alike: only one of them has "
                f"{listing(map(quoted, lone), 6)}. Give both the same labels. If the points do "
                "agree in their order, say so by giving a grid of numbers, such as --grid 1:"
                f"{len(theirs.labels)} (in Python, grid=)."
            )
        place = {label: k for k, label in enumerate(mine.labels)}
        return part.values[:, [place[label] for label in theirs.labels]]
    tolerance = 1e-6 * np.diff(theirs.points).min()
    if mine.points.shape != theirs.points.shape or not np.allclose(
        mine.points, theirs.points, 0, tolerance
    ):
        raise InputError(
            f"{owner} has {_extent(theirs)}, and {name} has {_extent(mine)}"
            f"{', spaced otherwise' * (_extent(mine) == _extent(theirs))}. They need "
            "one grid: interpolate one onto the other's, or keep their common points."
        )
    return part.values


def _extent(axis: Axis) -> str:
    first, last = axis.label(axis.points[0]), axis.label(axis.points[-1])
    return f"{len(axis.points)} points from {first} to {last}"
