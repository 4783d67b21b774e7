"""One file's cells to curves, as they stand there."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, own_columns
from fdboot_cli.curves.axis import is_monotone
from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import Cells
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.layouts.columns import read_columns
from fdboot_cli.reading.layouts.direction import find_direction, label_column
from fdboot_cli.reading.layouts.long import looks_long, read_long
from fdboot_cli.reading.layouts.periods import check_not_a_series, read_series
from fdboot_cli.reading.layouts.rows import read_rows
from fdboot_cli.reading.layouts.structure import recurring
from fdboot_cli.reading.numbers import is_missing
from fdboot_cli.reading.one_grid import as_one
from fdboot_cli.reading.options import ReadOptions, condition
from fdboot_cli.reading.recordings import read_recordings
from fdboot_cli.reading.tables import filtering
from fdboot_cli.reading.tables.edges import split_header, without_summary_rows
from fdboot_cli.reading.tables.framing import find_table, other_tables
from fdboot_cli.reading.tables.lists import unpacked
from fdboot_cli.reading.tables.shapes import as_columns, several_headers, with_one_header
from fdboot_cli.reading.tables.table import Table, holds_text


def table_in(cells: Cells, path: Path, options: ReadOptions, elsewhere: Collection[str]) -> Table:
    """With its header, and with those of the options that are about its own columns."""
    cells, heads = with_one_header(as_columns(cells, options), path, options)
    unsaid = {k: v for k, v in cells.implied.items() if getattr(options, k) is None or k == "grid"}
    table = without_summary_rows(split_header(find_table(cells, path, replace(options, **unsaid))))
    table = replace(table, heads=heads, beside=cells.beside)
    return replace(table, options=for_table(table, elsewhere))


def curves_in(cells: Cells, path: Path, options: ReadOptions, elsewhere: list[str]) -> Found:
    """`elsewhere` names the attributes that come from outside the table, and are applied later."""
    try:
        table = table_in(cells, path, options, elsewhere)
        found = curves_of(table, elsewhere)
    except InputError as error:
        if (others := other_tables(cells, options)) and "another table" not in str(error):
            said = f"{path} holds several tables. Read as one, it gave this: {error}"
            raise InputError(f"{said.removesuffix(':')}\nPick one:").offering(*others) from error
        if error.ways is not None and (way := several_headers(cells, options)):
            error.ways.insert(0, way)
        raise
    curves = found.curves
    axis = replace(curves.axis, name=curves.axis.name or cells.grid_name)
    curves = replace(curves, axis=axis, value_name=curves.value_name or cells.value_name)
    return found._replace(curves=curves)


def curves_of(table: Table, elsewhere: list[str]) -> Found:
    group, header = table.options.group, table.header or []
    is_filtered = table.options.where and group in header
    groups = table.factor(header.index(group)).labels if group and is_filtered else ()
    table = filtering.drop(filtering.where(table))
    found = read_recordings(table) if table.options.cut else _each_value(unpacked(table))
    if table.options.cut:  # its events bring attributes of their own
        elsewhere += own_columns(found.curves.attributes).keys() - {*elsewhere}
    curves = found.curves.among_groups(groups)
    return found._replace(curves=curves, matched=frozenset(table.matched))


def for_table(table: Table, elsewhere: Collection[str]) -> ReadOptions:
    own = {each.casefold() for each in (*(table.header or []), *table.text[:9, 0])}
    later = {each.casefold() for each in elsewhere} - own | set(map(str.casefold, table.heads))

    if table.options.cut:  # what is no column of a recording may be one of its events
        named = [*table.options.row_labels, *(condition(x)[0] for x in table.options.where)]
        later |= set(map(str.casefold, named)) - own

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
    readers = {"rows": read_rows, "columns": read_columns, "long": read_long, "pairs": _read_pairs}
    layout = options.layout or ("long" if looks_long(table) else find_direction(table))
    return readers[layout](table)


def _read_pairs(table: Table) -> Found:
    """Each curve has a column of times, and then one of values."""
    table = table.take_columns(~holds_text(table.text, table.numbers))
    if len(table.columns) % 2 or not len(table.columns):
        raise table.error("pairs of x and y need an even number of columns. Use --drop for others.")
    parts, options = {}, replace(table.options, index=True, time=None, columns=())
    for j in range(0, len(table.columns), 2):
        pair = table.take_columns(np.arange(len(table.columns)) // 2 == j // 2)
        pair = pair.take_rows(np.array([not is_missing(cell) for cell in pair.text[:, 0]]))
        parts[table.place(None, j + 1)] = read_columns(replace(pair, options=options))
    found = as_one(parts, table.options)
    axis = replace(found.curves.axis, name="")
    return found._replace(curves=replace(found.curves, axis=axis, layout="pairs", value_name=""))


def _is_one_trial(table: Table) -> bool:
    """A column of times that never repeat, beside one column of values or the one that is named."""
    options = table.options
    if options.layout == "columns":
        return bool(options.value)
    if options.layout or options.id or options.row_labels or len(table.lines) < 3:
        return False
    if not options.value and len(table.columns) != 2:
        return False
    if options.time and options.value and not recurring(table):  # so nothing could be an id
        return True
    side = table.find(options.time) if options.time else label_column(table)
    points = table.axis_of(side).points
    known = np.isfinite(points)  # a faulty time is named further on
    return known.mean() > 0.75 and is_monotone(points[known])
