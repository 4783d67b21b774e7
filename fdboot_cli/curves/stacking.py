"""Samples from several files or objects as one, on the grid that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, stack
from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.limits import check_shape
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import InputError, listing, quoted


def as_groups(parts: Mapping[str, Curves]) -> Curves:
    """Each part is a group, under its name."""
    whole, axis = [part.with_dropped() for part in parts.values()], shared_axis(parts)
    curves = stacked(whole, axis, [places_on(axis, part.axis) for part in whole], len(axis.points))
    group = Column.of(
        "group", np.repeat(np.array(list(parts), object), [len(p.values) for p in whole])
    )
    return curves.having({Role.GROUP: replace(group, keys=group.labels)}).without_empty()


def stacked(parts: Sequence[Curves], axis: Axis, places: Sequence[Integers], width: int) -> Curves:
    """`places` has, for each part, the column that each of its points goes to, or -1."""
    sizes = [len(part.values) for part in parts]
    check_shape(max(sum(sizes), 2), width)
    values = np.full((sum(sizes), width), np.nan)
    for part, own, stop in zip(parts, places, np.cumsum(sizes), strict=True):
        values[stop - len(part.values) : stop, own[own >= 0]] = part.values[:, own >= 0]
    tables = [part.attributes for part in parts]
    hint = next((t[Role.LIKELY_SUBJECT] for t in tables if Role.LIKELY_SUBJECT in t), None)
    if hint:  # a part in which no subject repeats has one curve of each
        tables = [{Role.LIKELY_SUBJECT: t[Role.NAME].called(hint.name), **t} for t in tables]
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    return replace(
        parts[0],
        values=values,
        axis=axis,
        attributes=stack(tables),
        notes=notes,
        all_groups=frozenset[str]().union(*(part.all_groups for part in parts)),
        warnings=[warning for part in parts for warning in part.warnings],
        may_be_series=all(part.may_be_series for part in parts),
        are_cycles=all(part.are_cycles for part in parts),
        missing="keep" if any(part.missing == "keep" for part in parts) else parts[0].missing,
    )


def shared_axis(parts: Mapping[str, Curves]) -> Axis:
    """The first part's. Parts may differ in extent if they keep holes, or were given one step."""
    (owner, first), *rest = parts.items()
    axis = first.axis
    for name, part in rest:
        mine = part.axis
        if mine.labels and axis.labels:
            _check_labels(axis, mine, f"{owner} and {name}")
            continue
        shared = places_on(axis, mine) >= 0
        if shared.all() and len(shared) == len(axis.points):
            continue
        mendable = part.missing == "keep" or (part.missing != "error" and not part.stepped)
        if mendable and shared.sum() > min(len(shared), len(axis.points)) / 2:
            axis = replace(axis, points=np.sort(np.r_[axis.points, mine.points[~shared]]))
        elif part.stepped and first.stepped and shared.sum() > 1:
            axis = mine.take(np.flatnonzero(shared))
        else:
            raise InputError(
                f"{owner} has {extent(first.axis)}, and {name} has {extent(mine)}"
                f"{', spaced otherwise' * (extent(mine) == extent(first.axis))}. They need one "
                "grid. Stretch trials of unequal length with --normalise 101; put measurements at "
                "different points on an even grid with --step SIZE; or, if some only end early, "
                "give --missing keep."
            )
    return axis


def places_on(axis: Axis, own: Axis) -> Integers:
    """Of each of `own`'s points, or -1. Points that are words are matched by those words."""
    if own.labels and axis.labels:
        place = {label: k for k, label in enumerate(axis.labels)}
        return np.array([place[label] for label in own.labels])
    if np.array_equal(own.points, axis.points):
        return np.arange(len(axis.points))
    tolerance = 1e-6 * np.diff(axis.points).min()
    places = axis.points.searchsorted(own.points - tolerance).clip(max=len(axis.points) - 1)
    return np.where(np.abs(axis.points[places] - own.points) <= tolerance, places, -1)


def on_grid_of(reference: Curves, new: Curves, owners: tuple[str, str]) -> Floats:
    """[curve, panel, point]; NaN where a curve that was put on a grid by --step does not reach."""
    if set(new.panels) != set(reference.panels):
        raise InputError(
            f"{owners[0]} the panels {listing(reference.panels) or 'none'}, and {owners[1]} "
            f"{listing(new.panels) or 'none'}. They need the same."
        )
    axis, own = reference.axis, new.axis
    if own.kind == "position" and not own.labels and len(own.points) == len(axis.points):
        own = axis
    if set(own.labels) != set(axis.labels):
        own = replace(own, labels=(), points=own.points + (np.inf if axis.labels else 0))
    places = places_on(axis, own)
    shared = places >= 0
    whole = new.missing == "keep" or shared.sum() == len(axis.points)
    if not (shared.any() if new.stepped else shared.all() and whole):
        raise InputError(
            f"{owners[0]} {extent(axis)}, and {owners[1]} {extent(new.axis)}. They "
            "need one grid. Stretch trials of unequal length with --normalise 101, or put both on "
            "an even grid with --step SIZE."
        )
    values = np.full((len(new.values), len(reference.panels) or 1, len(axis.points)), np.nan)
    for k, number in enumerate(list(map(new.panels.index, reference.panels)) or [0]):
        values[:, k, places[shared]] = new.by_panel[:, number, shared]
    return values


def _check_labels(one: Axis, other: Axis, owners: str) -> None:
    if odd := set(one.labels) ^ set(other.labels):
        lone = [label for label in (*one.labels, *other.labels) if label in odd]
        raise InputError(
            f"{owners} do not label their points alike: only one of them has "
            f"{listing(map(quoted, lone), 6)}. Give both the same labels. If the points do agree "
            f"in their order, say so by giving a grid, such as --grid 1:{len(one.labels)} (in "
            "Python, grid=)."
        )


def extent(axis: Axis) -> str:
    first, last = axis.label(axis.points[0]), axis.label(axis.points[-1])
    return f"{len(axis.points)} points from {first} to {last}"
