"""Gathering the rows of a long table into curves: which curve and point each row is of."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, keys_of
from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.limits import check_shape
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import located, option, quoted
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.layouts.given_grid import given_grid
from fdboot_cli.reading.tables.table import Factor, Table


class Roles(NamedTuple):
    """Columns. A curve is known by its ids, subject and group together."""

    ids: list[int]
    time: list[int]
    value: int
    given: dict[Any, int]  # see `Table.role_columns`

    @property
    def group(self) -> int | None:
        return self.given.get(Role.GROUP)

    @property
    def subject(self) -> int | None:
        return self.given.get(Role.SUBJECT)

    @property
    def naming(self) -> list[int]:
        """What tells the curves of one group apart."""
        columns = dict.fromkeys([self.subject, *self.ids])
        dividing = {j for role, j in self.given.items() if role is not Role.SUBJECT}
        return [j for j in columns if j is not None and j not in dividing]

    @property
    def key(self) -> list[int]:
        return list(dict.fromkeys([*self.naming, *self.given.values()]))


def key_of(table: Table, columns: list[int]) -> Factor:
    for column in columns:
        if (absent := np.isin(table.text[:, column], ("", "NA"))).any():
            row = int(absent.argmax())
            raise table.error(
                f"{quoted(table.text[row, column])} is no id. Correct it.", row, column
            )
    keys = [keys_of(table.text[:, j]) for j in columns] or [np.zeros(len(table.lines))]
    found = Factor.of(zip(*keys, strict=True))
    return found._replace(labels=list(map(" ".join, table.text[found.first_rows()][:, columns])))


def rows_of_cells(table: Table, curve_of: Integers, point_of: Integers, points: int) -> Integers:
    """The table's last row for each curve and point, or -1."""
    count = int(curve_of.max()) + 1
    with located(table.path):
        check_shape(max(count, 2), points)
    rows = np.full((count, points), -1)
    rows[curve_of, point_of] = np.arange(len(curve_of))
    return rows


def gathered(
    table: Table,
    roles: Roles,
    rows: Integers,
    values: Floats,
    axis: Axis,
    starts: Column | None = None,
    times: Floats | None = None,
) -> Found:
    """`rows` is from `rows_of_cells`, and `starts` has the beginning of each curve's period."""
    firsts, width = rows.max(axis=1), len(table.columns)
    ids = ", ".join(map(table.name, roles.ids or roles.key)) or table.options.period
    clock = ", ".join(map(table.name, roles.time))
    table.notes.append(f"Id: {ids}; t: {clock}; value: {table.name(roles.value)}.")
    others = [j for j in range(width) if j not in (*roles.key, *roles.time, roles.value)]
    table.note_aside("Columns", list(map(table.name, others)))
    order = np.arange(rows.shape[1])
    if table.options.grid and times is None:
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
        return table.removal(rows[curves][rows[curves] >= 0])

    cells = rows >= 0
    own_firsts = np.broadcast_to(firsts[:, None], rows.shape)[cells]
    beside = [j for j in others if (table.text[rows[cells], j] == table.text[own_firsts, j]).all()]
    attributes = table.attributes([*roles.key, *beside], firsts)
    attributes |= {role: table.attribute(j, firsts) for role, j in roles.given.items()}
    naming = [table.attribute(j, firsts) for j in roles.naming]
    shown = naming or [table.attribute(j, firsts) for j in roles.key]
    if starts:
        naming, shown = (
            [*naming, starts],
            [*(table.attribute(j, firsts) for j in roles.key), starts],
        )
        attributes |= {starts.name: starts, Role.TIME: starts}
    attributes[Role.NAME] = Column.combined(shown)
    attributes[Role.IDENTITY] = Column.combined(naming or shown)
    curves = Curves(values[:, order], axis, attributes, "long", table.notes)
    value_name = table.header[roles.value] if table.header else ""
    return Found(replace(curves, value_name=value_name), locate, removal, times)
