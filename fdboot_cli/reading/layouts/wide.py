"""What reading curves in rows and in columns have in common."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.axis import Axis, is_counting
from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import Way, counted, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.axes import name_families
from fdboot_cli.reading.checks.codes import is_code
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.layouts.given_grid import given_grid
from fdboot_cli.reading.layouts.structure import long_ways
from fdboot_cli.reading.layouts.timestamps import series_ways
from fdboot_cli.reading.tables.edges import is_axis
from fdboot_cli.reading.tables.table import Index, Table, holds_text

CHOOSE = "Name the curves' columns with --columns FIRST:LAST, or leave some out:"


def dropping(table: Table, columns: Iterable[Index]) -> Way:
    """Unless they are most of the table."""
    words = list(map(table.column_word, columns))
    return {"drop": (",".join(words),)} if 2 * len(words) < len(table.columns) else {}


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
        message = "this could be ids or a grid (an index), or it could be data. Say which:"
        raise table.error(message, None, 0).offering({"index": True}, {"index": False})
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
    if len(repeats) and table.options.duplicates != "mean":
        at = order[repeats[0] + 1]
        raise table.error(
            f"the grid point {axis.label(axis.points[at])} comes twice. "
            "Check --layout, remove one, or say what it means:",
            *((at, None) if down else (None, at)),
        ).offering(
            {"duplicates": "mean"} if 2 * len(repeats) <= len(order) else {},
            {"layout": "rows"} if down and table.options.columns else {},
            {"cut": "restart"} if down else {},
            *series_ways(table),
            *long_ways(table),
        )
    if (order != where).any():
        table.notes.append("The points were put in increasing order.")
    return order


def means_by(table: Table, values: Floats, places: Integers) -> Floats:
    """In each row, the mean of the numbers that go to each place. A code must not be among them."""
    known = np.isfinite(values) & ~is_code(values, table.options.na)
    sums, counts = np.zeros((2, places.max() + 1, len(values)))
    np.add.at(sums, places, np.where(known, values, 0).T)
    np.add.at(counts, places, known.T)
    return np.asarray(sums / np.where(counts, counts, np.nan)).T


def averaged_note(count: int) -> str:
    more = counted(count, "more value at a point", "more values at points")
    return f"Averaged {more} that already had one."


def once_at_each_point(table: Table, found: Found) -> Found:
    curves = found.curves
    _, firsts, places = np.unique(curves.axis.points, return_index=True, return_inverse=True)
    if len(firsts) == len(places):
        return found
    table.notes.append(averaged_note(len(places) - len(firsts)))
    curves = replace(
        curves, values=means_by(table, curves.values, places), axis=curves.axis.take(firsts)
    )
    return found._replace(curves=curves, locate=lambda k, point: found.locate(k, firsts[point]))


def check_labelled(table: Table, role: Role | str, column: int | None, row: int | None) -> None:
    """Of the column, or the row, that says whose curve each is."""
    cells = table.text[:, column] if row is None else table.text[row]
    for k in np.flatnonzero(np.isin(cells, ("", "NA")))[:1]:
        at = (k, column) if row is None else (row, k)
        what = role if isinstance(role, str) else role.name.lower()
        message = f"this curve has no {what}. Fill it in, or remove the curve."
        raise table.error(message, *at)
