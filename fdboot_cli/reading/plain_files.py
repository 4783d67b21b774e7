"""Shortcuts through plain numbers: a folder's files that are like its first, and a recording."""

import io
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import WHITESPACE, Cells
from fdboot_cli.reading.formats.detection import cells_in
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.one_file import table_in
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.tables.table import Table

_START = 50_000  # bytes
_PLAIN = b"0123456789+-.eE \t\r\n,;|"


class Template(NamedTuple):
    """A file whose lines below `head` are all plain numbers, with a grid and curves in columns."""

    head: bytes
    separator: str | None
    width: int
    grid: int
    columns: Integers
    found: Found

    def read(self, path: Path, content: bytes) -> Found | None:
        """None for a file that is in any way unlike the first."""
        if not content.startswith(self.head):
            return None
        numbers = _numbers(content[len(self.head) :], self.separator)
        if numbers is None or numbers.shape[1] != self.width:
            return None
        if not (np.diff(points := numbers[:, self.grid]) > 0).all():
            return None
        curves, first_line = self.found.curves, self.head.count(b"\n") + 1

        def locate(curve: int, point: int) -> tuple[str, str]:
            place = f"{path}, line {first_line + point}, column {self.columns[curve] + 1}"
            return place, repr(float(numbers[point, self.columns[curve]]))

        axis = replace(curves.axis, points=points)
        return Found(
            replace(curves, values=numbers.T[self.columns], axis=axis), locate, self.found.removal
        )


def template_of(content: bytes, cells: Cells, found: Found) -> Template | None:
    """If plain reading of the file's last lines gives just what careful reading `found`."""
    curves, separator = found.curves, None if cells.separator == WHITESPACE else cells.separator
    if curves.layout != "columns" or curves.axis.kind != "number" or not cells.separator:
        return None
    lines = content.rstrip().split(b"\n")
    head = b"".join(line + b"\n" for line in lines[: -len(curves.axis.points)])
    if (numbers := _numbers(content[len(head) :], separator)) is None:
        return None
    if len(numbers) != len(curves.axis.points):
        return None
    places = [
        np.flatnonzero((each == numbers.T).all(axis=1))
        for each in (curves.axis.points, *curves.values)
    ]
    if any(len(each) != 1 for each in places):
        return None
    grid, *columns = (int(each[0]) for each in places)
    return Template(head, separator, numbers.shape[1], grid, np.array(columns), found)


def long_recording(
    content: bytes, path: Path, options: ReadOptions, elsewhere: list[str]
) -> Table | None:
    """If plain reading of its first lines gives just what careful reading does."""
    *lines, _ = content[:_START].split(b"\n")
    if not options.cut or len(content) < 4 * _START or len(lines) < 20:
        return None
    try:
        cells = cells_in(b"\n".join(lines), path, options)
        table = table_in(cells, path, options, elsewhere)
    except InputError:
        return None
    start, separator = (
        table.lines[0] - 1,
        None if cells.separator == WHITESPACE else cells.separator,
    )
    first = _numbers(b"\n".join(lines[start:]), separator) if cells.separator else None
    if first is None or not np.array_equal(first, table.numbers) or not needs_no_text(table):
        return None
    numbers = _numbers(content[sum(map(len, lines[:start])) + start :], separator)
    return None if numbers is None else with_numbers(table, numbers)


def needs_no_text(table: Table) -> bool:
    options = table.options
    return not (
        options.id or options.where or options.lines or options.row_labels or table.covariates
    )


def with_numbers(table: Table, numbers: Floats) -> Table:
    """The table with these rows in place of its own. Their text would take ten times the memory."""
    text = np.broadcast_to(np.array("", object), numbers.shape)
    lines = table.lines[0] + np.arange(len(numbers))
    return replace(table, text=text, numbers=numbers, lines=lines, typed={})


def _numbers(body: bytes, separator: str | None) -> Floats | None:
    if body.translate(None, _PLAIN) or body.strip().count(b"\n") < 2:
        return None
    try:
        numbers = np.loadtxt(io.BytesIO(body), delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    whole = len(numbers) == body.rstrip().count(b"\n") + 1  # so that each row's line is known
    return numbers if whole and np.isfinite(numbers).all() else None
