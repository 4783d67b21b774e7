"""Gathering the rows of a long table into curves: which curve and point each row is of."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import located, option, quoted
from fdboot_cli.reading.axes import Axis
from fdboot_cli.reading.curves import Curves, Found, check_shape
from fdboot_cli.reading.layouts.given_grid import given_grid
from fdboot_cli.reading.layouts.repeats import with_subjects
from fdboot_cli.reading.tables.table import Table, Texts


class Factor(NamedTuple):
    labels: list[str]  # in order of first appearance
    codes: Integers

    @classmethod
    def of(cls, cells: Texts) -> "Factor":
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells])
        return cls(list(seen), codes)

    def first_rows(self) -> Integers:
        return np.unique(self.codes, return_index=True)[1]


class Roles(NamedTuple):
    """Columns. A curve is known by its ids, subject and group together."""

    ids: list[int]
    time: list[int]
    value: int
    group: int | None
    subject: int | None

    @property
    def key(self) -> list[int]:
        return [j for j in dict.fromkeys([self.subject, *self.ids, self.group]) if j is not None]


def key_of(table: Table, columns: list[int]) -> Factor:
    for column in columns:
        if (absent := np.isin(table.text[:, column], ("", "NA"))).any():
            row = int(absent.argmax())
            raise table.error(
                f"{quoted(table.text[row, column])} is no id. Correct it.", row, column
            )
    found = Factor.of(np.fromiter(map(tuple, table.text[:, columns]), object, len(table.lines)))
    return found._replace(labels=[" ".join(label) for label in found.labels])


def rows_of_cells(table: Table, curve_of: Integers, point_of: Integers, points: int) -> Integers:
    """The table's last row for each curve and point, or -1."""
    count = int(curve_of.max()) + 1
    with located(table.path):
        check_shape(max(count, 2), points)
    rows = np.full((count, points), -1)
    rows[curve_of, point_of] = np.arange(len(curve_of))
    return rows


def gathered(
    table: Table, roles: Roles, rows: Integers, values: Floats, axis: Axis, names: list[str]
) -> Found:
    """`rows` is from `rows_of_cells`."""
    firsts, width = rows.max(axis=1), len(table.columns)
    ids = ", ".join(map(table.name, roles.ids or roles.key)) or table.options.period
    times = ", ".join(map(table.name, roles.time))
    table.notes.append(f"Id: {ids}; t: {times}; value: {table.name(roles.value)}.")
    others = [j for j in range(width) if j not in (*roles.key, *roles.time, roles.value)]
    table.note_aside("Columns", list(map(table.name, others)))
    order = np.arange(len(axis.points))
    if table.options.grid:
        points = given_grid(table, len(order))
        order, axis = points.argsort(), Axis(np.sort(points), name=axis.name)
    rows = rows[:, order]

    def locate(curve: int, point: int) -> tuple[str, str]:
        if (row := rows[curve, point]) < 0:
            return table.place(), ""
        return table.place(row, roles.value), table.text[row, roles.value]

    def removal(curves: list[int]) -> str:
        for j in roles.key:  # a column whose values belong to these curves alone
            theirs = dict.fromkeys(table.text[firsts[curves], j])
            if np.isin(table.text[firsts, j], list(theirs)).sum() == len(curves):
                return " ".join(option("--where", f"{table.column_word(j)}!={x}") for x in theirs)
        return table.lines_without(rows[curves][rows[curves] >= 0])

    groups, subjects = (
        None if j is None else list(table.text[firsts, j]) for j in (roles.group, roles.subject)
    )
    value_name = table.header[roles.value] if table.header else ""
    curves = Curves(values[:, order], axis, names, groups, "long", table.notes, value_name)
    labelled = ((j, list(table.text[firsts, j])) for j in [*roles.key, *others])
    return Found(
        with_subjects(replace(curves, subjects=subjects), table, labelled), locate, removal
    )
