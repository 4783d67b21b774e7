"""The rows and columns that --where and --drop leave."""

from collections import defaultdict

import numpy as np

from fdboot_cli.engine.arrays import Flags
from fdboot_cli.errors import listing, quoted
from fdboot_cli.reading.numbers import either_number
from fdboot_cli.reading.options import condition
from fdboot_cli.reading.tables.table import Table


def where(table: Table) -> Table:
    """Values wanted of one column are alternatives; different columns must all agree."""
    if not table.options.where:
        return table
    kept, wanted = np.ones(len(table.lines), bool), defaultdict(list)
    for name, keeps, value in map(condition, table.options.where):
        column = table.find(name)
        if keeps:
            wanted[column].append(_matches(table, column, value))
        else:
            kept &= ~_matches(table, column, value, needed=False)
    for alternatives in wanted.values():
        kept &= np.any(alternatives, axis=0)
    conditions = " and ".join(table.options.where)
    if kept.sum() < 2:
        raise table.error(f"fewer than two rows have {conditions}. Check --where.")
    table.notes.append(f"Kept {kept.sum():,} of {len(kept):,} rows, with {conditions}.")
    table, options = table.take_rows(kept), table.options
    spent = {j for j, each in wanted.items() if len(each) == 1}
    spent -= {j for role in (options.id, options.time, options.value) for j in table.find_all(role)}
    spent -= {j for j in spent if table.name(j).casefold() in map(str.casefold, options.row_labels)}
    if (
        options.columns or options.drop or options.join or not table.header
    ):  # which may count on them
        return table
    return table.take_columns(~np.isin(np.arange(len(table.columns)), list(spent)))


def _matches(table: Table, column: int, value: str, needed: bool = True) -> Flags:
    cells = table.text[:, column]
    found = (
        (cells == value)
        | (cells == value.removesuffix(" 00:00:00"))
        | (table.numbers[:, column] == either_number(value))
    )
    if not found.any():
        found = np.array([cell.casefold() == value.casefold() for cell in cells])
    if not found.any() and not needed:  # of two files, only one may have it
        table.notes.append(f"No row has {table.name(column)} {quoted(value)} to leave out.")
    elif not found.any():
        present = listing(dict.fromkeys(cells), 12)
        raise table.error(
            f"no row has {quoted(value)}. Give --where one of: {present}.", None, column
        )
    return found


def drop(table: Table) -> Table:
    if not table.options.drop:
        return table
    dropped = table.select(table.options.drop)
    table.notes.append(f"Columns dropped: {listing(map(table.name, dropped.nonzero()[0]), 12)}.")
    if (~dropped).sum() < 2:
        raise table.error("--drop leaves fewer than two columns.")
    return table.take_columns(~dropped)
