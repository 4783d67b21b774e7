"""Curves from a table that has one in each column."""

from dataclasses import replace

import numpy as np

from fdboot_cli.engine.arrays import Flags, Integers
from fdboot_cli.errors import listing, option, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.axes import Axis, is_counting, is_monotone, name_families
from fdboot_cli.reading.curves import Curves, Found
from fdboot_cli.reading.layouts.direction import label_column
from fdboot_cli.reading.layouts.repeats import with_subjects
from fdboot_cli.reading.layouts.wide import (
    CHOOSE,
    candidates,
    distinct,
    first_column_is_index,
    in_grid_order,
    labels_of,
    with_given_grid,
    within_grid,
)
from fdboot_cli.reading.numbers import is_missing
from fdboot_cli.reading.options import NAMES
from fdboot_cli.reading.tables.edges import is_axis
from fdboot_cli.reading.tables.table import Table, holds_text


def read_columns(table: Table) -> Found:
    options, side, whole = table.options, _grid_column(table), table
    label_rows = {}
    for what, name in (("group", options.group), ("subject", options.subject)):
        at = (table.text[:, side or 0] == name).nonzero()[0]
        if len(at) == 1:
            label_rows[what] = table.take_rows(at)
            table = table.take_rows(np.arange(len(table.lines)) != at[0])
        elif name and (what, name) != ("subject", NAMES):
            raise table.error(
                f"with curves in columns, --{what} needs one row called {quoted(name)}."
            )
    row_numbers = 0 if side and is_counting(table.numbers[:, 0]) else None
    data = candidates(table, [side, row_numbers])
    if table.header and not options.columns:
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
    numbers = [f"column {table.columns[j]}" for j in columns]
    names = distinct([table.name(j) for j in columns], numbers)
    labels = {
        what: labels_of(row.take_columns(data), row.text[0, columns], what, None, 0)
        for what, row in label_rows.items()
    }

    def locate(curve: int, point: int) -> tuple[str, str]:
        return table.place(rows[point], columns[curve]), table.text[rows[point], columns[curve]]

    def removal(curves: list[int]) -> str:
        return option("--drop", ",".join(map(table.column_word, columns[curves])))

    values = table.numbers[np.ix_(rows, columns)].T
    curves = Curves(values, axis.take(rows), names, labels.get("group"), "columns", table.notes)
    curves = with_subjects(replace(curves, subjects=labels.get("subject")), table)
    return Found(curves, locate, removal)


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
        points = table.axis(list(table.text[:, j])).points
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
    names = [table.name(j) for j in data.nonzero()[0]]
    odd = [name for name, family in zip(names, name_families(names)[0], strict=True) if not family]
    if odd and len(names) >= 4 * len(odd):
        raise table.error(f"{listing(odd, 4)} is not named like the other curves. {CHOOSE}")


def _side_axis(table: Table, side: int | None, whole: Table) -> tuple[Axis, Integers]:
    count = len(table.lines)
    if side is None:
        return Axis.positions(count), np.arange(count)
    axis = table.axis(list(table.text[:, side]))
    fits = np.isfinite(axis.points)
    if fits.mean() <= 0.5:
        table.notes.append(
            f"{table.name(side)} holds no numbers, dates or times to use as the grid."
        )
        return Axis.positions(count), np.arange(count)
    inside = within_grid(fits)
    for row in (~fits).nonzero()[0]:
        label = table.text[row, side]
        if inside[row] or is_missing(label) or any(map(str.isdigit, label)):
            lines = whole.lines_without(np.flatnonzero(whole.lines == table.lines[row]))
            message = f"{quoted(label)} is no point of the grid. Correct it, or leave it out with"
            raise table.error(f"{message} {lines}.", row, side)
    table.note_aside("Rows", list(table.text[~fits, side]))
    name = table.header[side] if table.header else ""
    axis = replace(axis, name=axis.name if vocabulary.names_nothing(name) else name)
    return axis, fits.nonzero()[0]
