"""Finding the table within a file's cells: without titles, comments and blank rows."""

import re
from itertools import compress, pairwise
from pathlib import Path
from statistics import multimode

import numpy as np

from fdboot_cli.curves.attributes import Texts
from fdboot_cli.errors import InputError, Way, counted, located, numbered
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.formats.cells import Cells, check_cell_count, chosen_lines
from fdboot_cli.reading.numbers import (
    decimal_mark,
    is_missing,
    is_number,
    is_spreadsheet_error,
    to_numbers,
)
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.tables.table import Table

Row = tuple[int, list[str]]
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d")  # as in a title


def find_table(cells: Cells, path: Path, options: ReadOptions, narrowest: int = 2) -> Table:
    chosen = chosen_lines(cells.lines, options.lines)
    rows = [
        each for each in compress(zip(cells.lines, cells.rows, strict=True), chosen) if any(each[1])
    ]
    if not rows and options.lines:
        raise InputError(f"{path} has nothing on the lines {options.lines}. Check --lines.")
    if words := {code for code in options.na if not is_number(code)}:
        rows = [(line, ["NA" if cell in words else cell for cell in row]) for line, row in rows]
    if not rows:
        raise InputError(f"{path} is empty. Give a file of curves.")
    body = rows if "header" in cells.implied else _without_titles(rows, cells, options)
    if len(body) < 2 or max(_used(row) for _, row in body[:50]) < narrowest:
        raise InputError(
            f"{path} holds no table of numbers. It needs at least two curves of two points, "
            "separated by commas, semicolons, tabs or spaces."
        )
    if skipped := sorted({line for line, _ in rows} - {line for line, _ in body}):
        cells.notes.append(
            f"Skipped as title, units or comment: {numbered(cells.row_word, skipped)}."
        )
    text = _rectangle(body, cells, path)
    filled = (text != "").any(axis=0)
    text = text[:, filled]
    decimal = _decimal(text, cells, path, options)
    lines = np.array([line for line, _ in body])
    if cells.numbers is None:
        numbers = to_numbers(text, decimal)
    else:  # rows count from 1
        numbers = np.where(text == "NA", np.nan, cells.numbers[lines - 1][:, filled])
    columns = filled.nonzero()[0] + 1
    return Table(
        path,
        options,
        text,
        numbers,
        lines,
        columns,
        cells.row_word,
        decimal,
        cells.notes,
        typed={number: column.take(lines - 1) for number, column in cells.typed.items()},
        values_in=cells.values_in,
    )


def _decimal(text: Texts, cells: Cells, path: Path, options: ReadOptions) -> str:
    if not cells.marks_unknown:
        return "."
    if options.decimal:
        return "," if options.decimal == "comma" else "."
    with located(path):  # the first row and column may be labels with marks of their own
        mark = decimal_mark(text[1:, 1:].flat, cells.separator == ";")
    if mark == ",":
        cells.notes.append("Decimal mark: comma.")
    return mark


def _used(row: list[str]) -> int:
    """The row's length without trailing separators."""
    length = len(row)
    while length and not row[length - 1]:
        length -= 1
    return length


def _has_numbers(row: list[str]) -> bool:
    return any(map(is_number, row))


def _without_titles(rows: list[Row], cells: Cells, options: ReadOptions) -> list[Row]:
    middle = rows[len(rows) // 2 :][:200]
    width = max(multimode(sum(map(bool, row)) for _, row in middle))
    has_numbers_first = all(is_number(row[0]) for _, row in middle[-3:])  # so # starts no label

    def is_prose(row: list[str]) -> bool:
        """Too few cells to be part of the table, or words where it has numbers."""
        filled = [cell for cell in row if cell]
        if is_number(filled[0]) or is_spreadsheet_error(filled[0]):
            return False
        if filled[0].startswith(("#", "%", "//")) and not is_missing(filled[0]):
            return has_numbers_first or (
                width not in (len(row), _used(row))
                or sum(map(is_number, filled[1:])) < (width - 1) / 2
            )
        if cells.gaps_show:
            return len(filled) == 1 or (len(filled) < width / 2 and not _has_numbers(row))
        return len(filled) not in (width, width - 1) and 2 * sum(map(is_number, row)) <= len(row)

    rows = _uncomment_header(rows, width)
    start = next((i for i, (_, row) in enumerate(rows) if not is_prose(row)), len(rows))
    stop = len(rows)
    while stop > start and is_prose(rows[stop - 1][1]) and not _is_empty_curve(rows[stop - 1][1]):
        stop -= 1
    body = [each for each in rows[start:stop] if each[1][0][:1] != "#" or not is_prose(each[1])]
    return _one_header(_without_preamble(body, width), width, options.row_labels)


def _is_empty_curve(row: list[str]) -> bool:
    """A short label with separators after it is a curve with no values, not a footnote."""
    return len(row) > 1 and _used(row) == 1 and " " not in row[0] and row[0][0] != "#"


def _is_all_missing(row: list[str]) -> bool:
    labelled = not is_missing(row[0]) and all(map(is_missing, row[1:]))
    return labelled or any(map(is_spreadsheet_error, row))


def _uncomment_header(rows: list[Row], width: int) -> list[Row]:
    """numpy.savetxt puts `#` before its header."""
    last = next((i for i, (_, row) in enumerate(rows) if not row[0].startswith("#")), 0) - 1
    if last < 0 or not _has_numbers(rows[last + 1][1]):
        return rows
    line, row = rows[last]
    bare = row[1:] if row[0] == "#" and _used(row) > width else [row[0].lstrip("# "), *row[1:]]
    if _used(bare) != width or not is_number(rows[last + 1][1][0]) or bare[0].endswith(("=", ":")):
        return rows
    return [*rows[:last], (line, bare), *rows[last + 1 :]]


def _without_preamble(rows: list[Row], width: int) -> list[Row]:
    """Drop lines such as `Operator,Smith`, where a header below shows that they are no data."""
    for i, (_, row) in enumerate(rows[:50]):
        filled = sum(map(bool, row))
        if filled > max(2, width // 4) or (is_number(row[0]) and filled >= width - 1):
            is_header = not _has_numbers(row) or vocabulary.names_id(row[0]) or not row[0]
            return rows[i:] if is_header and filled >= width - 1 else rows
    return rows


def _one_header(rows: list[Row], width: int, wanted: set[str]) -> list[Row]:
    """Keep the row of names among several rows of words that come before the data."""
    wordy = next((i for i, (_, row) in enumerate(rows) if _has_numbers(row)), 0)
    if wordy < 2:
        return rows
    # Units repeat themselves and names do not; of equals, a title comes first and units last.
    variety = [
        len({cell for cell in row if cell and cell[0] not in "(["}) for _, row in rows[:wordy]
    ]
    dated = [0 < sum(bool(_DATE.match(cell)) for cell in row) < 3 for _, row in rows[:wordy]]
    best = max(range(wordy), key=lambda i: (min(variety[i], width), not dated[i], -i))
    gaps = [
        each for each in rows[best + 1 : wordy] if _is_all_missing(each[1]) or each[1][0] in wanted
    ]
    return [rows[best], *gaps, *rows[wordy:]]


def _rectangle(body: list[Row], cells: Cells, path: Path) -> Texts:
    lengths = [_used(row) for _, row in body[1:]]
    first, usual = body[0][1], max(multimode(lengths))
    if _used(first) == usual - 1 and len(first) < len(body[1][1]) and _lacks_corner(body):
        first = ["", *first]  # R's write.table has no cell above the row names
        body = [(body[0][0], first), *body[1:]]
    width = max(usual, _used(first)) if cells.gaps_show else usual
    check_cell_count(width * len(body), path)
    for line, row in body:
        # The first row is never padded: a header that is too short would shift the names.
        exact = not cells.gaps_show or row is first
        if (_used(row) > width and len(row) > len(first)) or (exact and len(row) < width):
            raise InputError(
                f"{path}, {cells.row_word} {line}: {counted(_used(row), 'cell')}, but the table "
                f"has {width}. Quote labels that hold the separator, and write NA for a missing "
                "value."
            )
    width = max(width, max(lengths))
    text = np.full((len(body), width), "", object)
    for i, (_, row) in enumerate(body):
        text[i, : min(len(row), width)] = row[:width]
    return text


def _lacks_corner(body: list[Row]) -> bool:
    first, labels = body[0][1], [row[0] for _, row in body[1:]]
    if vocabulary.names_id(first[0]) and len(set(labels)) < len(labels):
        return False
    counts = labels == [str(i + 1) for i in range(len(labels))]
    words = not any(map(is_number, labels))
    return not _has_numbers(first) or counts or (words and is_number(first[0]))


def other_tables(cells: Cells, options: ReadOptions) -> list[Way]:
    """Where a file has several rows of names, each above rows of its own. The longest is first."""
    rows = [(line, row) for line, row in zip(cells.lines, cells.rows, strict=True) if any(row)]
    heads = [
        k
        for k, ((_, row), (_, below)) in enumerate(pairwise(rows[:5000]))
        if len({each for each in row if each[:1].isalpha() and not is_missing(each)}) > 1
        if _has_numbers(below) and not _has_numbers(row) and _used(below) <= _used(row)
    ]
    if options.lines or len({tuple(rows[k][1]) for k in heads}) < 2:
        return []
    return [
        {"lines": f"{rows[k][0]}:{rows[end - 1][0] if end < len(rows) else ''}"}
        for k, end in sorted(pairwise([*heads, len(rows)]), key=lambda ends: ends[0] - ends[1])
    ]
