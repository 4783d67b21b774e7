"""The independent units of a sample: a row for each subject, with all of its variables."""

from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Attributes, Column, Role, stack, take
from fdboot_cli.curves.pairing import pairing_keys
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Integers
from fdboot_cli.errors import InputError, listing, quoted


def side_by_side(curves: Curves) -> Curves:
    """The curves of one subject, or one trial, in one row: a panel after another."""
    if Role.PANEL not in curves.attributes:
        return curves
    curves, notes = curves.with_dropped(), []
    panels, points = list(curves.attributes[Role.PANEL].rows_by_label()), len(curves.axis.points)
    blocks, tables = [], []
    for group in curves.by_group().values():
        sources = _sources(group, panels)
        blocks.append(np.where(sources[..., None] < 0, np.nan, group.values[sources]))
        tables.append(_shared_attributes(group, sources))
    values, attributes = np.concatenate(blocks), stack(tables)
    lacking = np.isnan(values).all(axis=2)
    if lacking.any() and curves.missing != "keep":
        names = attributes[Role.NAME].labels
        if curves.missing == "error":
            row, panel = np.argwhere(lacking)[0]
            raise InputError(
                f"{quoted(names[row])} has no curve in the panel {quoted(panels[panel])}. Leave "
                "out all who lack one with --missing drop, or use what they have with --missing "
                "keep."
            )
        if lacking.any(axis=1).all():
            raise InputError(
                "no subject or trial has a whole curve in every panel, so none is left. Choose "
                "fewer panels with --where, or use what they have with --missing keep."
            )
        values[lacking.any(axis=1)] = np.nan
        notes.append(
            f"Left out of all panels, as they lack one: {listing(names[lacking.any(axis=1)])}."
        )
    wide = values.reshape(len(values), len(panels) * points)
    return replace(
        curves, values=wide, attributes=attributes, panels=tuple(panels), notes=notes
    ).without_empty()


def _sources(group: Curves, panels: list[str]) -> Integers:
    """[unit, panel]: the row of that curve, or -1."""
    rows = group.attributes[Role.PANEL].rows_by_label()
    keys, _ = pairing_keys({name: group.take(own) for name, own in rows.items()}, "panels")
    units: dict[str, list[int]] = {}
    for name, key in keys.items():
        for each, row in zip(key.keys, rows[name], strict=True):
            units.setdefault(each, [-1] * len(panels))[panels.index(name)] = row
    return np.array(list(units.values()))


def _shared_attributes(group: Curves, sources: Integers) -> Attributes:
    """Those in which a unit's curves agree."""
    firsts = sources.max(axis=1)
    filled = np.where(sources < 0, firsts[:, None], sources)
    kept: dict[str | Role, Column] = {
        key: column
        for key, column in group.attributes.items()
        if key is not Role.PANEL and (column.keys[filled] == column.keys[firsts, None]).all()
    }
    name = kept.get(Role.NAME) or kept.get(Role.IDENTITY) or group.attributes[Role.NAME]
    return take({**kept, Role.NAME: name}, firsts)
