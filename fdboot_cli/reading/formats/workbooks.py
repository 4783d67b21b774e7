"""The sheet of a workbook that holds the curves."""

import datetime
import io
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from fdboot_cli.errors import InputError, choose, listing, numbered
from fdboot_cli.reading.formats.cells import Cells, check_cell_count, check_unpacked
from fdboot_cli.reading.numbers import is_number

MAX_UNPACKED_BYTES = 400_000_000
_DAY_ZERO = datetime.datetime(1899, 12, 31)
# Cells with an error, a formula or a negative number.
_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>/]*)>((?:<f|<v>[-#]).*?)</c>', re.DOTALL)


def workbook_cells(content: bytes, path: Path, sheet: str | None) -> Cells:
    try:
        if content.startswith(b"PK"):
            _check_size(zipfile.ZipFile(io.BytesIO(content)), path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [
            each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible
        ]
        if sheet is not None:
            names = [choose(sheet, book.sheet_names, f"sheet in {path},")]
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names
        }
        if content.startswith(b"PK"):
            _restore_cells(zipfile.ZipFile(io.BytesIO(content)), sheets)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} is not a readable workbook. Save it as .xlsx or CSV.") from error
    texts = {name: [list(map(_as_text, row)) for row in rows] for name, rows in sheets.items()}
    tables = [name for name, rows in texts.items() if _holds_numbers(rows)] or names[:1]
    if len(tables) != 1:
        raise InputError(
            f"{path} has numbers in the sheets {listing(tables)}. Pick one with --sheet."
        ).offering(*({"sheet": name} for name in tables))
    rows = texts[tables[0]]
    notes = [f"Sheet: {tables[0]}."] if len(book.sheet_names) > 1 else []
    if not content.startswith(b"PK") or b"mimetype" in content[:100]:
        filled = [i for i, row in enumerate(rows, 1) if any(row)]
        if gaps := sorted(set(range(min(filled, default=0), max(filled, default=0))) - {*filled}):
            notes.append(f"Skipped as empty, or all error cells: {numbered('row', gaps)}.")
    # A number stored as text may have a decimal comma; real numbers were written with a point.
    typed = any(isinstance(cell, float | int) for row in sheets[tables[0]][1:] for cell in row[1:])
    return Cells(rows, list(range(1, len(rows) + 1)), None, notes, marks_unknown=not typed)


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    check_unpacked(sum(each.file_size for each in archive.infolist()), path, MAX_UNPACKED_BYTES)
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            # A sheet is read as a full rectangle, so one far-off cell could take all memory.
            filled = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name))
            last = max({letters for letters, _ in filled}, key=lambda s: (len(s), s), default=b"")
            check_cell_count(_column_number(last) * int(filled[-1][1]) if filled else 0, path)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _restore_cells(archive: zipfile.ZipFile, sheets: dict[str, list[list[Any]]]) -> None:
    """calamine leaves errors and uncalculated formulas empty, and garbles negative times."""
    if "xl/workbook.xml" not in archive.namelist():
        return
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if (rows := sheets.get(sheet.get("name", ""))) is None:
            continue
        target = next(targets[link] for key, link in sheet.items() if key.endswith("}id"))
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        for letters, line, attributes, inside in _CELL.findall(re.sub(rb"<(/?)x:", rb"<\1", xml)):
            stored = re.search(rb"<v>([^<]+)", inside)
            i, j = int(line) - 1, _column_number(letters) - 1
            if b't="e"' in attributes or (
                b"<f" in inside and not stored and b'"str"' not in attributes
            ):
                rows += [[] for _ in range(i + 1 - len(rows))]
                rows[i] += [""] * (j + 1 - len(rows[i]))
                rows[i][j] = stored[1].decode() if stored else "#UNCALCULATED!"
            elif (
                stored
                and stored[1][:1] == b"-"
                and isinstance(rows[i][j], datetime.date | datetime.time)
            ):
                rows[i][j] = datetime.timedelta(float(stored[1]))


def _holds_numbers(rows: list[list[str]]) -> bool:
    return sum(sum(map(is_number, row[:50])) >= 2 for row in rows[:200]) >= 2


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.date) and (cell.year, cell.month) == (1900, 1):
        # A time of 24:00 or more arrives as one of the calendar's first days.
        cell = datetime.datetime.fromisoformat(cell.isoformat()) - _DAY_ZERO
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
        sign = "-" * (cell.days < 0)
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell).strip()
