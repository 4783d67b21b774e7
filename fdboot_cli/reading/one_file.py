"""One file's cells to curves, as they stand there."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from fdboot_cli.curves.attributes import Column, Role
from fdboot_cli.curves.axis import is_monotone
from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import Cells
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.layouts.columns import read_columns
from fdboot_cli.reading.layouts.direction import find_direction, label_column
from fdboot_cli.reading.layouts.long import looks_long, read_long
from fdboot_cli.reading.layouts.periods import check_not_a_series, read_series
from fdboot_cli.reading.layouts.rows import read_rows
from fdboot_cli.reading.one_grid import as_one
from fdboot_cli.reading.options import ReadOptions, condition
from fdboot_cli.reading.tables import filtering
from fdboot_cli.reading.tables.edges import split_header, without_summary_rows
from fdboot_cli.reading.tables.framing import find_table, other_table_hint
from fdboot_cli.reading.tables.shapes import as_columns, with_one_header
from fdboot_cli.reading.tables.table import Table

_READERS = {"rows": read_rows, "columns": read_columns, "long": read_long, "series": read_series}


def curves_in(cells: Cells, path: Path, options: ReadOptions, elsewhere: Collection[str]) -> Found:
    """`elsewhere` names the attributes that come from outside the table, and are applied later."""
    cells, heads = with_one_header(as_columns(cells, options), path, options)
    unsaid = {k: v for k, v in cells.implied.items() if getattr(options, k) is None or k == "grid"}
    options = replace(options, **unsaid)
    try:
        table = without_summary_rows(split_header(find_table(cells, path, options)))
        table = replace(
            table, options=_for_table(table, elsewhere), heads=heads, beside=cells.beside
        )
        found = _each_value(filtering.drop(filtering.where(table)))
    except InputError as error:
        if hint := "--lines" not in str(error) and other_table_hint(cells, options):
            raise InputError(f"{path}: {hint} Read as one table, it gave this: {error}") from error
        raise
    curves = found.curves
    axis = replace(curves.axis, name=curves.axis.name or cells.grid_name)
    curves = replace(curves, axis=axis, value_name=curves.value_name or cells.value_name)
    return found._replace(curves=curves)


def _for_table(table: Table, elsewhere: Collection[str]) -> ReadOptions:
    own = {each.casefold() for each in (*(table.header or []), *table.text[:9, 0])}
    later = {each.casefold() for each in elsewhere} - own

    def own_part(names: str | None) -> str | None:
        return (
            ",".join(w for w in (names or "").split(",") if w.strip().casefold() not in later)
            or None
        )

    options = table.options
    roles = {key: own_part(getattr(options, key)) for key in ("group", "subject", "panel")}
    where = tuple(each for each in options.where if own_part(condition(each)[0]))
    return replace(
        options, group=roles["group"], subject=roles["subject"], panel=roles["panel"], where=where
    )


def _each_value(table: Table) -> Found:
    """Several columns of values are panels."""
    columns = table.find_all(table.options.value)
    if len(columns) < 2:
        return _laid_out(table)
    parts = {}
    for column in dict.fromkeys(columns):
        options = replace(table.options, value=table.column_word(column))
        others = np.isin(np.arange(len(table.columns)), [j for j in columns if j != column])
        found = _laid_out(
            replace(table, options=options, notes=list(table.notes)).take_columns(~others)
        )
        panel = Column.of("value", [table.name(column)] * len(found.curves.values))
        curves = replace(found.curves.having({Role.PANEL: panel}), value_name="")
        parts[f"{table.path}, {table.name(column)}"] = found._replace(curves=curves)
    return as_one(parts, table.options)


def _laid_out(table: Table) -> Found:
    options = table.options
    if options.period:
        return read_series(table)
    if not options.layout and not options.id:
        check_not_a_series(table)
    if _is_one_trial(table):
        index = True if len(table.columns) == 2 and options.index is None else options.index
        columns = (options.value,) if options.value else options.columns
        return read_columns(replace(table, options=replace(options, index=index, columns=columns)))
    return _READERS[options.layout or ("long" if looks_long(table) else find_direction(table))](
        table
    )


def _is_one_trial(table: Table) -> bool:
    """A column of times that never repeat, beside one column of values or the one that is named."""
    options = table.options
    if options.layout == "columns":
        return bool(options.value)
    if options.layout or options.id or options.row_labels or len(table.lines) < 3:
        return False
    if not options.value and len(table.columns) != 2:
        return False
    side = table.find(options.time) if options.time else label_column(table)
    points = table.axis_of(side).points
    known = np.isfinite(points)  # a faulty time is named further on
    return known.mean() > 0.75 and is_monotone(points[known])
