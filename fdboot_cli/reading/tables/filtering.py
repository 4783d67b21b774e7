"""The rows and columns that --where and --drop leave."""

from collections import defaultdict

import numpy as np

from fdboot_cli.engine.arrays import Flags
from fdboot_cli.errors import Way, listing, quoted
from fdboot_cli.reading.numbers import either_number
from fdboot_cli.reading.options import condition
from fdboot_cli.reading.tables.table import Table

_MOST_LEFT_OUT = 3


def where(table: Table) -> Table:
    """Values wanted of one column are alternatives; different columns must all agree."""
    if not table.options.where:
        return table
    kept, wanted = np.ones(len(table.lines), bool), defaultdict(list)
    for text in table.options.where:
        name, keeps, value = condition(text)
        if (matches := _matches(table, column := table.find(name), value, keeps)).any():
            table.matched.add(text)
        if keeps:
            wanted[column].append(matches)
        else:
            kept &= ~matches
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


def _matches(table: Table, column: int, value: str, needed: bool) -> Flags:
    cells = table.text[:, column]
    found = (
        (cells == value)
        | (cells == value.removesuffix(" 00:00:00"))
        | (table.numbers[:, column] == either_number(value))
    )
    if not found.any():
        found = np.array([cell.casefold() == value.casefold() for cell in cells])
    if needed and not found.any():
        present = listing(dict.fromkeys(cells), 12)
        raise table.error(
            f"no row has {quoted(value)}. Give --where one of: {present}.", None, column
        )
    return found


def leaving_out(table: Table, column: int, rows: Flags) -> Way:
    """The conditions that leave out these rows, if they are few and have few values."""
    cells = dict.fromkeys(table.text[rows, column])
    conditions = tuple(f"{table.column_word(column)}!={cell}" for cell in cells)
    return {"where": conditions} if len(cells) <= _MOST_LEFT_OUT and rows.mean() < 0.5 else {}


def drop(table: Table) -> Table:
    if not table.options.drop:
        return table
    dropped = table.select(table.options.drop)
    table.notes.append(f"Columns dropped: {listing(map(table.name, dropped.nonzero()[0]), 12)}.")
    if (~dropped).sum() < 2:
        raise table.error("--drop leaves fewer than two columns.")
    return table.take_columns(~dropped)
