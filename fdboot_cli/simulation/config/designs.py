"""The design of a regression: a table with a row for each curve, from a file or a function."""

from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Column, find, rows_by
from fdboot_cli.curves.limits import MAX_CURVES
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import InputError
from fdboot_cli.reading.beside import Beside
from fdboot_cli.reading.joining import read_second_table
from fdboot_cli.reading.options import ReadOptions

Design = dict[str, Column]


def read_design(path: Path) -> Design:
    """Read all columns of a design file."""
    table = read_second_table(path, ReadOptions())
    return table.attributes(range(len(table.columns)))


def as_design(given: Any) -> Design:
    """Check the DataFrame or the dict of columns that a user's function gave."""
    columns = Beside.of("the design", given).named
    if not columns or not 2 <= rows_in(columns) <= MAX_CURVES:
        raise InputError(f"the design must have columns, and from 2 to {MAX_CURVES:,} rows.")
    return columns


def rows_in(design: Design) -> int:
    return len(next(iter(design.values())).keys)


def column_in(design: Design, name: str) -> Column:
    """Find a column by its name, and refuse it if a cell is empty."""
    column = find(dict(design.items()), name)
    if not all(column.keys):
        first_empty = list(column.keys).index("")
        raise InputError(f"curve {first_empty + 1} has no {name}. Fill it in.")
    return column


def numbers_in(design: Design, name: str) -> Floats:
    """Give a column's values, and refuse any that are not numbers."""
    column = column_in(design, name)
    if column.values.dtype.kind not in "fiu":
        raise InputError(f"{column.with_examples()} must hold numbers.")
    return column.values.astype(np.float64)


def subjects_in(design: Design, subject: str | None) -> Integers:
    """Number each row's subject from 0. With no column of subjects, each row is a subject."""
    numbers = np.arange(rows_in(design))
    if subject:
        for number, rows in enumerate(rows_by(column_in(design, subject).keys).values()):
            numbers[rows] = number
    return numbers


def repeated(design: Design, subject: str | None, n: int) -> Design:
    """Repeat the design until it has n subjects. Each copy has subjects of its own."""
    subjects = subjects_in(design, subject)
    count = int(subjects.max()) + 1
    copies, remainder = divmod(n, count)
    if remainder or copies * len(subjects) > MAX_CURVES:
        raise InputError(
            f"the design has {count} {'subjects' if subject else 'curves'}, and is repeated to "
            f"make n. Give a multiple of {count}, for at most {MAX_CURVES:,} curves, or no n."
        )
    rows = np.tile(np.arange(len(subjects)), copies)
    whole = {name: column.take(rows) for name, column in design.items()}
    if subject and copies > 1:
        name = column_in(design, subject).name
        copy_of_row = np.repeat(np.arange(copies), len(subjects))
        whole[name] = Column.of(name, subjects[rows] + count * copy_of_row + 1)
    return whole
