"""Curves from a table with a row for each (id, t, value)."""

from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Integers
from fdboot_cli.errors import listing, located, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.checks.missing import Locator
from fdboot_cli.reading.curves import Curves, check_shape
from fdboot_cli.reading.tables.table import Table, Texts, holds_text

_WIDEST = 12  # a wider table is taken for long only if the user says so


class _Factor(NamedTuple):
    labels: list[str]  # in order of first appearance
    codes: Integers

    @classmethod
    def of(cls, cells: Texts) -> "_Factor":
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells])
        return cls(list(seen), codes)

    def first_rows(self) -> Integers:
        return np.unique(self.codes, return_index=True)[1]


def looks_long(table: Table) -> bool:
    options, width = table.options, len(table.columns)
    if options.value or (options.id and options.time):
        return True
    if not 3 <= width <= _WIDEST:
        return False
    if table.header and np.isfinite(table.axis(table.header).points).sum() > 3:
        return False
    ids, times = _named(table)
    if ids and times and len(set(table.text[:, ids[0]])) < len(table.lines):
        return True
    return bool(_crossed_pairs(table))


def _named(table: Table) -> tuple[list[int], list[int]]:
    names = list(enumerate(table.header or []))
    ids = [j for j, name in names if vocabulary.names_id(name)]
    return ids, [j for j, name in names if vocabulary.names_time(name)]


def _crossed_pairs(table: Table) -> list[tuple[int, int]]:
    """The (id, t) column pairs in which most ids meet most points, and nearly always once."""
    rows = len(table.lines)
    factors = {j: _Factor.of(table.text[:, j]) for j in range(min(len(table.columns), _WIDEST))}
    factors = {j: factor for j, factor in factors.items() if 2 <= len(factor.labels) <= rows / 2}
    pairs = []
    for (i, ids), (j, times) in permutations(factors.items(), 2):
        met = len(np.unique(ids.codes * len(times.labels) + times.codes))
        if met >= 0.9 * rows and met >= 0.75 * len(ids.labels) * len(times.labels):
            axis = table.axis(times.labels)
            # S01, S02 before the other column are ids. After it, they may as well be visits.
            is_name = axis.kind == "numbered" and j < i and not vocabulary.names_time(axis.prefix)
            if np.isfinite(axis.points).mean() > 0.5 and not is_name:
                pairs.append((i, j))
    return pairs


def _key_columns(table: Table) -> tuple[int, int]:
    options = table.options
    ids, times = _named(table)
    ids = (
        [table.find(options.id)]
        if options.id
        else [j for j in ids if table.name(j) != options.group]
    )
    times = [table.find(options.time)] if options.time else times
    if len(ids) == len(times) == 1:
        return ids[0], times[0]
    pairs = _crossed_pairs(table)
    pairs = [(i, j) for i, j in pairs if (not ids or i in ids) and (not times or j in times)]
    if len(pairs) > 1:  # fractions and dates are no ids
        pairs = [(i, j) for i, j in pairs if _could_be_ids(table, i)]
    if len(pairs) == 1:
        return pairs[0]
    if not table.header and len(table.columns) == 3 and options.layout and not (ids or times):
        return 0, 1
    raise table.error(
        "the file looks long (a row for each value), but does not show which column is which. "
        "Name them with --id, --time and --value, or give --layout."
    )


def _could_be_ids(table: Table, column: int) -> bool:
    axis = table.axis(_Factor.of(table.text[:, column]).labels)
    return not axis.is_time and not np.nansum(axis.points % 1)


def _value_column(table: Table, ids: _Factor, taken: set[int | None]) -> int:
    if table.options.value:
        return table.find(table.options.value)
    usable = (
        table.select(table.options.columns)
        if table.options.columns
        else ~holds_text(table.text, table.numbers)
    )
    columns = [int(j) for j in usable.nonzero()[0] if j not in taken]
    if table.header:
        columns = [j for j in columns if not vocabulary.names_nothing(table.header[j])]
    if not columns and len(table.columns) == 3:  # faulty values, to be named one by one
        columns = [j for j in range(3) if j not in taken]
    if len(columns) > 1:  # a covariate is the same throughout each curve
        first = ids.first_rows()
        columns = [
            j for j in columns if (table.text[:, j] != table.text[first, j][ids.codes]).any()
        ]
    if len(columns) != 1:
        found = listing(map(table.name, columns)) or "none"
        raise table.error(f"columns that could hold the values: {found}. Name one with --value.")
    return columns[0]


def read_long(table: Table) -> tuple[Curves, Locator]:
    if len(table.columns) < 3:
        raise table.error("the long layout needs three columns: id, t and value. Check --layout.")
    id_column, time_column = _key_columns(table)
    group = table.find(table.options.group) if table.options.group else None
    ids, times = _Factor.of(table.text[:, id_column]), _Factor.of(table.text[:, time_column])
    value_column = _value_column(table, ids, {id_column, time_column, group})
    axis = table.axis(times.labels)
    for faulty, column, what in (
        (~np.isfinite(axis.points)[times.codes], time_column, "number, date or time"),
        (np.array([label in ("", "NA") for label in ids.labels])[ids.codes], id_column, "id"),
    ):
        if faulty.any():
            row = int(faulty.argmax())
            raise table.error(
                f"{quoted(table.text[row, column])} is no {what}. Correct it.", row, column
            )
    points, point_of = np.unique(axis.points, return_inverse=True)
    rows = _rows_of_cells(table, ids, point_of[times.codes], len(points))
    used = {id_column, time_column, value_column, group}
    roles = (
        f"{table.name(id_column)}; t: {table.name(time_column)}; value: {table.name(value_column)}"
    )
    table.notes.append(f"Id: {roles}.")
    table.note_aside("Columns", [table.name(j) for j in range(len(table.columns)) if j not in used])

    def locate(curve: int, point: int) -> tuple[str, str]:
        row = rows[curve, point]
        return (
            (table.place(row, value_column), table.text[row, value_column])
            if row >= 0
            else (table.place(), "")
        )

    names = table.header or [""] * len(table.columns)
    curves = Curves(
        np.where(rows >= 0, table.numbers[rows, value_column], np.nan),
        replace(axis, points=points, name=names[time_column]),
        ids.labels,
        None if group is None else _groups(table, ids, group),
        "long",
        table.notes,
        names[value_column],
    )
    return curves, locate


def _rows_of_cells(table: Table, ids: _Factor, point_of_row: Integers, points: int) -> Integers:
    """The table's row for each curve and point, or -1."""
    with located(table.path):
        check_shape(len(ids.labels), points)
    rows, order = np.full((len(ids.labels), points), -1), np.arange(len(ids.codes))
    rows[ids.codes, point_of_row] = order
    if (shadowed := rows[ids.codes, point_of_row] != order).any():
        row = int(shadowed.argmax())
        again = table.lines[rows[ids.codes[row], point_of_row[row]]]
        raise table.error(
            f"{quoted(ids.labels[ids.codes[row]])} has another value at this point on "
            f"{table.row_word} {again}. Remove one, or give each curve its own id.",
            row,
        )
    return rows


def _groups(table: Table, ids: _Factor, column: int) -> list[str]:
    cells = table.text[:, column]
    groups = cells[ids.first_rows()]
    wrong = (cells != groups[ids.codes]) | np.array([g in ("", "NA") for g in groups])[ids.codes]
    if wrong.any():
        raise table.error(
            "each curve needs one group, on all its rows.", int(wrong.argmax()), column
        )
    return list(groups)
