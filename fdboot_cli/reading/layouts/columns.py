"""Curves from a table that has one in each column."""

from dataclasses import replace
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Column, Role
from fdboot_cli.curves.axis import Axis, is_counting, is_monotone
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Flags, Integers
from fdboot_cli.errors import listing, option, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.attributes import named, typed
from fdboot_cli.reading.axes import name_families
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.layouts.direction import label_column
from fdboot_cli.reading.layouts.wide import (
    CHOOSE,
    candidates,
    check_labelled,
    dropping,
    first_column_is_index,
    in_grid_order,
    once_at_each_point,
    with_given_grid,
    within_grid,
)
from fdboot_cli.reading.numbers import is_missing, is_number
from fdboot_cli.reading.options import NAMES
from fdboot_cli.reading.tables.edges import is_axis
from fdboot_cli.reading.tables.table import Table, holds_text


def read_columns(table: Table) -> Found:
    options, side, whole = table.options, _grid_column(table), table
    label_rows = {}
    given: dict[Any, str | None] = {Role.GROUP: options.group, Role.SUBJECT: options.subject}
    for role, name in (given | {word: word for word in (options.panel or "").split(",")}).items():
        at = np.flatnonzero(table.text[:, side or 0] == (name or None))
        if len(at) == 1:
            label_rows[role] = table.take_rows(at)
            table = table.take_rows(np.arange(len(table.lines)) != at[0])
        elif name and (role, name) != (Role.SUBJECT, NAMES):
            flag = role.name.lower() if isinstance(role, Role) else "panel"
            raise table.error(
                f"with curves in columns, --{flag} needs one row called "
                f"{quoted(name)}. If each row is a curve, give --layout rows."
            )
    row_numbers = 0 if side and is_counting(table.numbers[:, 0]) else None
    data = candidates(table, [side, row_numbers], 1)
    if table.header and not (options.columns or table.heads) and data.sum() > 1:
        data &= [
            not (vocabulary.names_summary(name) or vocabulary.names_only_time(name))
            for name in table.header
        ]
        temperatures = np.array(list(map(vocabulary.names_temperature, table.header)))
        data &= ~temperatures | ((data & temperatures).sum() * 3 > data.sum())
        _check_odd_names(table, data)
    axis, rows = _side_axis(table, side, whole)
    axis = with_given_grid(table, axis, rows)
    rows = in_grid_order(table, axis, rows, True)
    columns = data.nonzero()[0]
    table.note_aside("Columns", [table.name(j) for j in (~data).nonzero()[0] if j != side])
    attributes = table.from_beside(table.columns[columns], False)
    attributes |= _rows_beside(whole, side, table.lines[rows], columns)
    for role, row in label_rows.items():
        check_labelled(row.take_columns(data), role, None, 0)
        attributes[role] = typed(row.text[0, side or 0], list(row.text[0, columns]))
    for name, labels in table.heads.items():
        attributes[name] = typed(name, [labels[number - 1] for number in table.columns[columns]])
    heads = [table.header[j] if table.header else "" for j in columns]
    attributes[Role.NAME] = named(heads, [f"column {table.columns[j]}" for j in columns])
    if all(heads):
        attributes[Role.IDENTITY] = typed("name", heads, dates=options.dates)

    def locate(curve: int, point: int) -> tuple[str, str]:
        return table.place(rows[point], columns[curve]), table.text[rows[point], columns[curve]]

    def removal(curves: list[int]) -> str:
        return option("--drop", ",".join(map(table.column_word, columns[curves])))

    values = table.numbers[np.ix_(rows, columns)].T
    curves = Curves(values, axis.take(rows), attributes, "columns", table.notes)
    curves = replace(curves, value_name=heads[0] if len(heads) == 1 else "")
    return once_at_each_point(table, Found(curves, locate, removal))


def _rows_beside(
    table: Table, side: int | None, points: Integers, columns: Integers
) -> dict[Any, Column]:
    """The rows that are not among the lines `points`, each under its label."""
    rows = np.flatnonzero(~np.isin(table.lines, points))
    labels = table.text[rows, side or 0]
    return {
        label: typed(label, list(table.text[row, columns]), table.numbers[row, columns])
        for row, label in zip(rows, labels, strict=True)
    }


def _grid_column(table: Table) -> int | None:
    if table.options.time:
        return table.find(table.options.time)
    if table.options.index is not None:
        return 0 if table.options.index else None
    side, header = label_column(table), table.header or []
    wordy = holds_text(table.text, table.numbers)
    timed = [j for j, name in enumerate(header) if vocabulary.names_only_time(name) or name == "t"]
    if header and vocabulary.names_time(header[side]):
        timed.insert(0, side)
    for j in timed:
        points = table.axis_of(j).points
        if is_monotone(points[np.isfinite(points)]) and np.isfinite(points).mean() > 0.5:
            return j
    if timed and (timed[0] == side or not wordy[timed[0]]):
        return timed[0]
    unnamed = bool(header) and (
        vocabulary.names_nothing(header[side]) or vocabulary.names_id(header[side])
    )
    if not (wordy[side] or unnamed or first_column_is_index(table, ~wordy)):
        return None
    counted = side == 0 and len(wordy) > 3 and is_counting(table.numbers[:, 0])
    if counted and is_axis(table.numbers[:, 1], table.numbers[:, 2:].T):
        return 1
    return side


def _check_odd_names(table: Table, data: Flags) -> None:
    columns = data.nonzero()[0]
    families, _ = name_families(list(map(table.name, columns)))
    odd = [j for j, family in zip(columns, families, strict=True) if not family]
    if odd and len(columns) >= 4 * len(odd):
        every = ":".join(map(table.column_word, columns[[0, -1]]))
        raise table.error(
            f"{listing(map(table.name, odd), 4)} {'is' if len(odd) == 1 else 'are'} not named like "
            f"the other curves. {CHOOSE}"
        ).offering(dropping(table, odd), {"columns": (every,)}, {"layout": "rows"})


def _side_axis(table: Table, side: int | None, whole: Table) -> tuple[Axis, Integers]:
    count = len(table.lines)
    if side is None:
        return Axis.positions(count), np.arange(count)
    axis = table.axis_of(side)
    fits = np.isfinite(axis.points)
    if fits.mean() <= 0.5:
        table.notes.append(
            f"{table.name(side)} holds no numbers, dates or times to use as the grid."
        )
        return Axis.positions(count, list(table.text[:, side])), np.arange(count)
    inside = within_grid(fits)
    for row in (~fits).nonzero()[0]:
        label = table.text[row, side]
        if inside[row] or is_missing(label) or is_number(label) or any(map(str.isdigit, label)):
            lines = whole.lines_without(np.flatnonzero(whole.lines == table.lines[row]))
            message = f"{quoted(label)} is no point of the grid. Correct it, or leave it out:"
            raise table.error(message, row, side).offering({"lines": lines})
    table.note_aside("Rows", list(table.text[~fits, side]))
    name = table.header[side] if table.header else ""
    axis = replace(axis, name=axis.name if vocabulary.names_nothing(name) else name)
    return axis, fits.nonzero()[0]
