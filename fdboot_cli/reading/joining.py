"""Attributes from a second table, such as one of subjects."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePath

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, own_columns, rows_by
from fdboot_cli.errors import InputError, counted, listing, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.formats.cells import Cells
from fdboot_cli.reading.formats.detection import read_cells
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.options import ORDER, ReadOptions
from fdboot_cli.reading.tables.framing import find_table
from fdboot_cli.reading.tables.table import Table


def read_second_table(path: Path, options: ReadOptions, name: str | None = None) -> Table:
    """It may be all words, or one column, so its first full row is its header.

    `name` is that of an object in the file.
    """
    own = ReadOptions(decimal=options.decimal, dates=options.dates, encoding=options.encoding)
    cells = read_cells(path, replace(own, object=name), wordy=True)
    if "header" not in cells.implied:
        filled = [sum(map(bool, row)) for row in cells.rows]
        usual = np.median([count for count in filled if count] or [0])
        full = max(usual - 1, min(usual, 2), 1)
        start = next(
            (
                k
                for k, count in enumerate(filled)
                if count >= full and not cells.rows[k][0].startswith("#")
            ),
            0,
        )
        cells.rows, cells.lines = cells.rows[start:], cells.lines[start:]
        cells.implied["header"] = True
    return with_first_row_as_header(cells, path, replace(own, time_format=options.time_format))


def with_first_row_as_header(cells: Cells, path: Path, options: ReadOptions) -> Table:
    table = find_table(cells, path, options, narrowest=1)
    return replace(table.take_rows(slice(1, None)), header=list(table.text[0]))


def with_joined(found: Found, table: Table, options: ReadOptions) -> Found:
    named = [j for j, name in enumerate(table.header or []) if not vocabulary.names_nothing(name)]
    count, by = len(found.curves.values), options.join_by
    if by == ORDER and by not in (table.header or []):
        if count != len(table.lines):
            raise table.error(
                f"it has {counted(len(table.lines), 'row')} for {counted(count, 'curve')}. To go "
                "by their order, give one for each."
            )
        curves = found.curves.having(table.attributes(named))
        return found._replace(curves=curves.noting(f"Joined {table.path}, by the rows' order."))
    try:
        return _by_keys(found, table, named, options)
    except InputError as error:
        shared = [table.column_word(j) for j in _shared(found, table, named)]
        ways = shared * (len(shared) > 1) + [ORDER] * (count == len(table.lines) and not shared)
        raise (
            error.offering(*({"join_by": x} for x in ways)) if ways and not by else error
        ) from None


def _by_keys(found: Found, table: Table, named: list[int], options: ReadOptions) -> Found:
    """A row may serve several curves, such as a subject's trials, but a curve needs one row."""
    mine, keys = _keys(found, table, named, options.join_by)
    rows = rows_by(Column.combined([table.attribute(j) for j in keys]).keys)
    for key in dict.fromkeys(mine.keys):
        first, *others = rows.get(key, [0])
        for other in (
            row for row in others if (table.text[row, named] != table.text[first, named]).any()
        ):
            raise table.error(
                f"{quoted(' '.join(table.text[other, keys]))} is on {table.row_word} "
                f"{table.lines[first]} too, with other values. Keep one row for each.",
                other,
            )
    matched = np.array([bool(key) and key in rows for key in mine.keys])
    by, lone = (
        ", ".join(map(table.name, keys)),
        listing(map(quoted, dict.fromkeys(mine.labels[~matched])), 12),
    )
    notes = [f"Joined {table.path}, by {by}.", *(f"In it: {note}" for note in table.notes)]
    if not matched.all():
        if options.missing != "drop" or not matched.any():
            raise table.error(
                f"no row has the {by} {lone}, of {counted(np.sum(~matched), 'curve')}. The table "
                f"has {table.with_examples(keys)}. Add them, or say what else to do:"
            ).offering({"missing": "drop"} if matched.mean() > 0.5 else {})
        notes.append(f"Left out, as {table.path} has no row for them: {lone}.")
    used = set(mine.keys)
    if unused := [own[0] for key, own in rows.items() if key and key not in used]:
        notes.append(
            f"Rows of it with no curve: {listing(' '.join(table.text[k, keys]) for k in unused)}."
        )
    found = found.take(matched)
    added = table.attributes(named, [rows[key][0] for key in mine.keys[matched]])
    return found._replace(curves=found.curves.having(added).noting(*notes))


def place_of(title: str, table: Table | None, column: Column, row: int) -> str:
    """The cell of the second table that an attribute came from, or else `title`."""
    if not (table and table.header and column.name in table.header):
        return title
    j = table.header.index(column.name)
    return table.place(int((table.text[:, j] == column.labels[row]).argmax()), j)


def _own(found: Found) -> dict[str, Column]:
    return {name.casefold(): x for name, x in own_columns(found.curves.attributes).items()}


def _shared(found: Found, table: Table, named: list[int]) -> list[int]:
    """The columns that both have. One with a single value in each tells no rows apart."""
    own = _own(found)
    shared = [j for j in named if table.name(j).casefold() in own.keys() - {"file"}]
    return [
        j
        for j in shared
        if len(table.factor(j).labels) > 1 or len(set(own[table.name(j).casefold()].keys)) > 1
    ]


def _keys(found: Found, table: Table, named: list[int], by: str | None) -> tuple[Column, list[int]]:
    """The curves' key, and the table's columns that hold it."""
    attributes, own = found.curves.attributes, _own(found)
    chosen = table.find_all(by) or _shared(found, table, named)
    if chosen and all(table.name(j).casefold() in own.keys() - {"file"} for j in chosen):
        return Column.combined([own[table.name(j).casefold()] for j in chosen]), chosen
    names = [
        each
        for each in (attributes.get(Role.IDENTITY), own.get("file"), attributes[Role.NAME])
        if each
    ]
    if "file" in own:  # a table may give a file with its ending
        for j in range(len(table.columns)):
            stems = [PurePath(cell or "-").with_suffix("").as_posix() for cell in table.text[:, j]]
            if _overlap(own["file"], stems) > _overlap(own["file"], table.text[:, j]):
                table.text[:, j] = stems
    pairs = [(column, j) for column in names for j in chosen or range(len(table.columns))]
    column, j = max(pairs, key=lambda pair: _overlap(pair[0], table.attribute(pair[1]).keys))
    if len(chosen) > 1 or not _overlap(column, table.attribute(j).keys):
        raise table.error(
            f"it has {table.with_examples(chosen or named)}, and none of these is a column of the "
            f"curves or holds their names ({listing(found.curves.names, 3)}). Give the column that "
            "links them the same name in both; --file-pattern and --name-pattern take one from "
            "names."
        )
    return column, [j]


def _overlap(column: Column, keys: Iterable[str]) -> int:
    return len((set(column.keys) & set(keys)) - {""})
