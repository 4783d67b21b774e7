"""What reading curves in rows and in columns have in common."""

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.axis import Axis, is_counting
from fdboot_cli.engine.arrays import Flags, Integers
from fdboot_cli.errors import quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.axes import name_families
from fdboot_cli.reading.layouts.given_grid import given_grid
from fdboot_cli.reading.tables.edges import is_axis
from fdboot_cli.reading.tables.table import Table, holds_text

CHOOSE = "Name the curves' columns with --columns FIRST:LAST, or leave some out with --drop."


def candidates(table: Table, taken: list[int | None], fewest: int = 2) -> Flags:
    """The columns that may hold values."""
    if table.options.columns:
        data = table.select(table.options.columns)
    elif table.values_in:
        data = np.isin(table.columns, table.values_in)
    else:
        data = ~holds_text(table.text, table.numbers)
        if table.header:
            data &= [not vocabulary.names_id(name) for name in table.header]
            data[0] &= not vocabulary.names_nothing(table.header[0]) or table.options.index is False
            _keep_faulty_columns(table, data)
    data[0] &= not table.options.index
    data[[j for j in taken if j is not None]] = False
    if data.sum() < fewest:
        example = next((cell for cell in table.text[-1, ::-1] if cell), "")
        raise table.error(
            f"fewer than two columns hold plain numbers (the last cell is {quoted(example)}). "
            "Remove units and symbols from the values, or check --layout."
        )
    return data


def _keep_faulty_columns(table: Table, data: Flags) -> None:
    """Text in a column that is named like the data is a fault to report, not a label to skip."""
    assert table.header is not None
    families, _ = name_families(table.header)
    of_data = {family for family, is_data in zip(families, data, strict=True) if is_data and family}
    data |= [family in of_data for family in families]


def first_column_is_index(table: Table, data: Flags, axis: Axis | None = None) -> bool:
    if table.options.index is not None or not data[0]:
        return bool(table.options.index)
    if axis is not None and np.isnan(axis.points[0]):
        return True
    verdict = is_axis(table.numbers[:, 0], table.numbers[:, data][:, 1:].T)
    if axis is not None and not (verdict and is_counting(table.numbers[:, 0])):
        return False  # it has a place on the grid, and is more than a count of the rows
    if verdict is None:
        message = "this could be ids, a grid or data. Say which with --index or --no-index."
        raise table.error(message, None, 0)
    return verdict


def within_grid(fits: Flags) -> Flags:
    """The places from the first label that fits the grid up to, but without, the last."""
    seen = np.cumsum(fits)
    return (seen > 0) & (seen < fits.sum())


def with_given_grid(table: Table, axis: Axis, where: Integers) -> Axis:
    if not table.options.grid:
        return axis
    points = np.full(len(axis.points), np.nan)
    points[where] = given_grid(table, len(where))
    return Axis(points, name=axis.name)


def in_grid_order(table: Table, axis: Axis, where: Integers, down: bool) -> Integers:
    order = where[axis.points[where].argsort(kind="stable")]
    repeats = (np.diff(axis.points[order]) == 0).nonzero()[0]
    if len(repeats):
        at = order[repeats[0] + 1]
        raise table.error(
            f"the grid point {axis.label(axis.points[at])} comes twice. "
            "Remove one, or check --layout.",
            *((at, None) if down else (None, at)),
        )
    if (order != where).any():
        table.notes.append("The points were put in increasing order.")
    return order


def check_labelled(table: Table, role: Role | str, column: int | None, row: int | None) -> None:
    """Of the column, or the row, that says whose curve each is."""
    cells = table.text[:, column] if row is None else table.text[row]
    for k in np.flatnonzero(np.isin(cells, ("", "NA")))[:1]:
        at = (k, column) if row is None else (row, k)
        what = role if isinstance(role, str) else role.name.lower()
        message = f"this curve has no {what}. Fill it in, or remove the curve."
        raise table.error(message, *at)
