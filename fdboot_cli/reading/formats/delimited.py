"""Text with separators, such as CSV."""

import contextlib
import csv
import io
import re
from collections import Counter
from pathlib import Path

import numpy as np

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import WHITESPACE, Cells, check_cell_count, chosen_lines
from fdboot_cli.reading.numbers import is_missing, is_number

_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_WORD = re.compile(r'"((?:[^"]|"")*)"|([^ \t]+)')


def text_cells(text: str, path: Path, wanted: str | None = None, wordy: bool = False) -> Cells:
    lines = text.rstrip("\x1a")
    check_cell_count(max(map(lines.count, "\t;|,")) + lines.count("\n"), path)
    if wanted:  # before the separator is sought, which the other lines could mislead
        each = lines.split("\n")
        chosen = chosen_lines(range(1, len(each) + 1), wanted)
        lines = "\n".join(line * keep for line, keep in zip(each, chosen, strict=True))
    if declared := re.match(r'"?sep=(.)"?.*\n', lines):  # Excel's hint
        separator, lines = declared[1], lines[declared.end() - 1 :]
    else:
        separator = _evenest_separator(lines) if wordy else _find_separator(lines)
    if separator == WHITESPACE:
        words = np.frombuffer(lines.encode(), np.uint8) > ord(" ")
        check_cell_count(int((words[1:] > words[:-1]).sum()), path)
    cells = Cells([], [], separator)
    try:
        _split(lines, cells)
    except csv.Error as error:
        line = cells.lines[-1] + 1 if cells.lines else 1
        raise InputError(
            f"{path}, line {line}: a quote is not closed. Close or remove it."
        ) from error
    return cells


def _split(text: str, cells: Cells) -> None:
    if cells.separator == WHITESPACE:
        for number, line in enumerate(text.split("\n"), 1):
            words = _WORD.findall(line.replace("\xa0", " "))
            cells.rows.append([(bare or in_quotes).strip() for in_quotes, bare in words])
            cells.lines.append(number)
        return
    reader = csv.reader(io.StringIO(text), delimiter=str(cells.separator), skipinitialspace=True)
    for row in reader:
        # An open quote swallows the lines after it, which would silently lose their curves.
        spans_lines = reader.line_num > (cells.lines[-1] if cells.lines else 0) + 1
        if spans_lines and any(
            "\n" in cell and cell.count(reader.dialect.delimiter) > 1 for cell in row
        ):
            raise csv.Error
        cells.rows.append([cell.strip().strip("\u200b") for cell in row])
        cells.lines.append(reader.line_num)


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
        numbers = sum(len(cell) for cell in filled if is_number(cell))
        return numbers / max(sum(map(len, filled)), 1)

    shares = {separator: share_of_numbers(separator) for separator in _SEPARATORS}
    # Spaces also stand inside labels, dates and numbers, so they need a clear lead.
    shares[WHITESPACE] = shares[WHITESPACE] / 2 if shares[WHITESPACE] > 0 else -0.5
    return max(shares, key=shares.__getitem__)
