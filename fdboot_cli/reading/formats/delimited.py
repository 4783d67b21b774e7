"""Text with separators, such as CSV."""

import contextlib
import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import WHITESPACE, Cells, check_cell_count, chosen_lines
from fdboot_cli.reading.numbers import either_number, is_missing, is_number, list_in
from fdboot_cli.reading.options import condition

_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_TITLES = 5000  # cells that may come before the header
_WORD = re.compile(r'"((?:[^"]|"")*)"|([^ \t]+)')


def cell_count(text: str) -> int:
    return max(map(text.count, "\t;|,")) + text.count("\n")


def text_cells(
    text: str,
    path: Path,
    wanted: str | None = None,
    wordy: bool = False,
    where: tuple[str, ...] = (),
) -> Cells:
    """With `where`, rows that fail it are passed over, and the limit applies to the rest."""
    lines = text.rstrip("\x1a")
    if not where:
        check_cell_count(cell_count(lines), path)
    if wanted:  # before the separator is sought, which the other lines could mislead
        each = lines.split("\n")
        chosen = chosen_lines(range(1, len(each) + 1), wanted)
        lines = "\n".join(line * keep for line, keep in zip(each, chosen, strict=True))
    if declared := re.match(r'"?sep=(.)"?.*\n', lines):  # Excel's hint
        separator, lines = declared[1], lines[declared.end() - 1 :]
    else:
        separator = _evenest_separator(lines) if wordy else _find_separator(lines)
    if separator == WHITESPACE and not where:
        words = np.frombuffer(lines.encode(), np.uint8) > ord(" ")
        check_cell_count(int((words[1:] > words[:-1]).sum()), path)
    cells = Cells([], [], separator)
    try:
        _split(lines, cells, _Sieve(where, path) if where else None)
    except csv.Error as error:
        line = cells.lines[-1] + 1 if cells.lines else 1
        raise InputError(
            f"{path}, line {line}: a quote is not closed. Close or remove it."
        ) from error
    return cells


class _Sieve:
    """Lets pass at least the rows that --where keeps, once it has seen their header."""

    def __init__(self, where: tuple[str, ...], path: Path) -> None:
        self._conditions, self._path = list(map(condition, where)), path
        self._wanted, self._unwanted = defaultdict[int, set[Any]](set), list[tuple[int, str]]()
        self._count = 0

    def __call__(self, row: list[str]) -> bool:
        if not (self._wanted or self._unwanted):
            self._find_columns([cell.casefold() for cell in row] if self._count < _TITLES else [])
        elif any(row[j : j + 1] == [value] for j, value in self._unwanted) or not all(
            j < len(row) and not values.isdisjoint(_spellings(row[j]))
            for j, values in self._wanted.items()
        ):
            return False
        self._count += len(row)
        check_cell_count(self._count, f"What --where keeps of {self._path}")
        return True

    def _find_columns(self, names: list[str]) -> None:
        for name, keeps, value in self._conditions:
            if name.casefold() in names and keeps:
                self._wanted[names.index(name.casefold())] |= _spellings(value)
            elif name.casefold() in names:
                self._unwanted.append((names.index(name.casefold()), value))


@lru_cache(maxsize=4096)
def _spellings(cell: str) -> frozenset[Any]:
    number = [either_number(cell)] if is_number(cell) else []
    return frozenset([cell.casefold().removesuffix(" 00:00:00"), *number])


def _split(text: str, cells: Cells, passes: _Sieve | None = None) -> None:
    for line, row in _rows(text, str(cells.separator)):
        if not passes or passes(row):
            cells.rows.append(row)
            cells.lines.append(line)


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == WHITESPACE:
        for number, line in enumerate(text.split("\n"), 1):
            words = _WORD.findall(line.replace("\xa0", " "))
            yield number, [(bare or in_quotes).strip() for in_quotes, bare in words]
        return
    reader, last = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 0
    for row in reader:
        # An open quote swallows the lines after it, which would silently lose their curves.
        if reader.line_num > last + 1 and any(
            "\n" in cell and cell.count(separator) > 1 and not list_in(cell) for cell in row
        ):
            raise csv.Error
        yield (last := reader.line_num), [cell.strip().strip("\u200b") for cell in row]


def _evenest_separator(text: str) -> str:
    """For a table of words: the first that gives most lines one number of cells."""

    def evenness(separator: str) -> int:
        trial = Cells([], [], separator)
        with contextlib.suppress(csv.Error):
            _split(text[:100_000], trial)
        widths = Counter(len(row) for row in trial.rows if len(row) > 1)
        return max(widths.values(), default=0) // (2 if separator == WHITESPACE else 1)

    return max(_SEPARATORS, key=evenness)


def _find_separator(text: str) -> str:
    """The one that splits the body of the file into the largest share of numbers."""
    lines = [line for line in text.lstrip("\n")[:2_000_000].split("\n", 300)[:300] if line.strip()]
    sample = "\n".join(line[:2000] for line in lines[len(lines) // 2 :][:20])

    def share_of_numbers(separator: str) -> float:
        trial = Cells([], [], separator)
        try:
            _split(sample, trial)
        except csv.Error:
            return 0.0
        if 2 * sum(len(row) > 1 for row in trial.rows) <= len(trial.rows):
            return -1.0
        # Weighed by length: a wrong separator leaves a few long cells of text among short numbers.
        filled = [cell for row in trial.rows for cell in row if not is_missing(cell)]
        numbers = sum(len(cell) for cell in filled if is_number(cell) or list_in(cell))
        return numbers / max(sum(map(len, filled)), 1)

    shares = {separator: share_of_numbers(separator) for separator in _SEPARATORS}
    # Spaces also stand inside labels, dates and numbers, so they need a clear lead.
    shares[WHITESPACE] = shares[WHITESPACE] / 2 if shares[WHITESPACE] > 0 else -0.5
    return max(shares, key=shares.__getitem__)
