"""Cells that each hold a whole curve, such as `[0, 13, 22]`, as the rows of a long table."""

from dataclasses import replace

import numpy as np

from fdboot_cli.errors import counted
from fdboot_cli.reading.formats.cells import check_cell_count
from fdboot_cli.reading.numbers import is_missing, list_in, to_numbers
from fdboot_cli.reading.tables.table import Table


def unpacked(table: Table) -> Table:
    """Unchanged unless it has such cells. The times may be a column of lists too."""
    options, middle = table.options, table.text[len(table.lines) // 2]
    listed = [j for j, cell in enumerate(middle) if list_in(cell)]
    chosen = [j for j in table.find_all(options.value) or listed if j in listed]
    time = [j for j in table.find_all(options.time) if j in listed]
    if not (values := [j for j in chosen if j not in time]):
        return table
    if len(values) > 1 and not options.value:
        said = f"{', '.join(map(table.name, values))} each hold curves. Name the values' column:"
        raise table.error(said).offering(*({"value": table.column_word(j)} for j in values))
    entries = {
        j: [_entries(table, row, j) for row in range(len(table.lines))] for j in time + values
    }
    sizes = np.array(list(map(len, entries[values[0]])))
    check_cell_count(int(sizes.sum()) * (len(table.columns) + 2), table.path)
    long = table.take_rows(rows := np.repeat(np.arange(len(sizes)), sizes))
    for j, own in entries.items():
        for row in np.flatnonzero(sizes != list(map(len, own)))[:1]:
            other = f"{table.name(values[0])} has {sizes[row]}"
            length = counted(len(own[row]), "entry", "entries")
            raise table.error(f"this has {length}, and {other}. Correct it.", row, j)
        long.text[:, j] = [entry for each in own for entry in each]
        long.numbers[:, j] = to_numbers(long.text[:, j], ".")
    added = np.c_[table.lines[rows], np.arange(len(rows)) - (sizes.cumsum() - sizes)[rows] + 1]
    line, point = (str(table.columns[-1] + k) for k in (1, 2))
    return replace(
        long,
        text=np.c_[long.text, added.astype(str).astype(object)],
        numbers=np.c_[long.numbers, added],
        columns=np.r_[long.columns, int(line), int(point)],
        header=[*(table.header or [""] * len(table.columns)), table.row_word, "point"],
        options=replace(
            options,
            layout="long",
            id=options.id or line,
            time=options.time if time else point,
            value=options.value or table.column_word(values[0]),
        ),
    )


def _entries(table: Table, row: int, column: int) -> list[str]:
    cell = table.text[row, column]
    if not (entries := list_in(cell)) and not is_missing(cell):
        raise table.error("this is no list of numbers, as the others are. Correct it.", row, column)
    return entries or ["NA"]
