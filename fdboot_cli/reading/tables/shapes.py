"""Cells that are no ordinary table: one bare curve, or a header of several rows."""

from dataclasses import replace
from itertools import accumulate, takewhile
from pathlib import Path

from fdboot_cli.errors import InputError, Way, counted
from fdboot_cli.reading.formats.cells import Cells, chosen_lines
from fdboot_cli.reading.numbers import is_missing, is_number
from fdboot_cli.reading.options import ReadOptions

Heads = dict[
    str, list[str]
]  # for each named row of a header, a label for each of the file's columns
SKIPPED = "-"


def _chosen(cells: Cells, options: ReadOptions) -> list[tuple[int, list[str]]]:
    rows = zip(cells.lines, cells.rows, chosen_lines(cells.lines, options.lines), strict=True)
    return [(line, row) for line, row, keep in rows if keep and any(row)]


def _carried(before: str, cell: str) -> str:
    return cell or before


def as_columns(cells: Cells, options: ReadOptions) -> Cells:
    """One column of numbers, or one row, as a curve beside the numbers of its points."""
    if cells.numbers is not None or sum(len(row) > 1 for row in cells.rows[:99]) > 1:
        return cells
    rows = [(line, row) for line, row in _chosen(cells, options) if not row[0].startswith("#")]
    if len(rows) == 1:
        rows = [(rows[0][0], [cell]) for cell in rows[0][1]]
    elif rows and all(len(row) == 1 for _, row in rows):  # an empty line is then a missing value
        known = dict(rows)
        rows = [
            (line, known.get(line, ["NA"]))
            for line in cells.lines
            if rows[0][0] <= line <= rows[-1][0]
        ]
    else:
        return cells
    named = not (is_number(rows[0][1][0]) or is_missing(rows[0][1][0]))
    body = rows[named:]
    if 2 * sum(is_number(row[0]) for _, row in body) <= max(len(body), 2):
        return cells
    header = ["point", rows[0][1][0] if named else "value"]
    numbered = [header, *([str(k), row[0]] for k, (_, row) in enumerate(body, 1))]
    implied = {"layout": "columns", "header": True, "index": True}
    return replace(cells, rows=numbered, lines=[0, *(line for line, _ in body)], implied=implied)


def several_headers(cells: Cells, options: ReadOptions) -> Way:
    """Where two rows above the numbers label the columns, as markers and their axes."""
    rows = [row for _, row in _chosen(cells, options)[:20]]
    width = max(map(len, rows), default=0)
    top = list(takewhile(lambda row: 2 * sum(map(is_number, row)) < width, rows))
    naming = [k for k, row in enumerate(top) if len({*row[1:]} - {""}) > 1]
    if options.header_rows or len(naming) < 2 or len(top) == len(rows):
        return {}
    names = [f"row{k + 1}" if k in naming else SKIPPED for k in range(len(top))]
    unnamed = len(list(takewhile(lambda cell: not cell, top[naming[0]][1:])))
    dropped = {"drop": (",".join(str(j + 2) for j in range(unnamed)),)} if unnamed else {}
    return {"header_rows": ",".join(names), "panel": names[naming[-1]], **dropped}


def with_one_header(cells: Cells, path: Path, options: ReadOptions) -> tuple[Cells, Heads]:
    """Under --header-rows. A label holds for the empty cells after it, as in merged cells."""
    if not options.header_rows:
        return cells, {}
    names, rows = [each.strip() for each in options.header_rows.split(",")], _chosen(cells, options)
    top, body = rows[: len(names)], rows[len(names) :]
    if cells.numbers is not None or len(body) < 2 or not any(map(is_number, body[0][1])):
        place = f", {cells.row_word} {body[0][0]}" if body else ""
        raise InputError(
            f"{path}{place}: the numbers do not start below {counted(len(names), 'row')} of "
            f"header. In --header-rows, give a name or {SKIPPED} for each row above them, titles "
            "included."
        )
    width = max(len(row) for _, row in rows)
    if not cells.gaps_show and any(len(row) != width for _, row in top):
        raise InputError(
            f"{path}: spaces cannot show which column a header's label is above. Save it with tabs."
        )
    padded = [[*row, *[""] * (width - len(row))] for _, row in top]
    heads = {
        name: [row[0], *accumulate(row[1:], _carried)]
        for name, row in zip(names, padded, strict=True)
        if name != SKIPPED
    }
    used = [any(j < len(row) and row[j] for _, row in body) for j in range(width)]
    header = [
        " ".join(filter(None, each)) * use for *each, use in zip(*heads.values(), used, strict=True)
    ]
    header[0] = next((row[0] for row in reversed(padded) if row[0] not in ("", *names)), "")
    implied = (
        cells.implied
        | {"layout": "columns", "header": True}
        | ({} if options.time else {"index": True})
    )
    lines = [top[-1][0], *(line for line, _ in body)]
    return replace(
        cells, rows=[header, *(row for _, row in body)], lines=lines, implied=implied
    ), heads
