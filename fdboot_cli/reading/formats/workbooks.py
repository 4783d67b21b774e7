"""The sheet of a workbook that holds the curves."""

import datetime
import io
import re
import zipfile
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from fdboot_cli.errors import InputError, choose, listing
from fdboot_cli.reading.formats.cells import Cells, check_cell_count
from fdboot_cli.reading.numbers import is_number

MAX_UNPACKED_BYTES = 400_000_000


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
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} is not a readable workbook. Save it as .xlsx or CSV.") from error
    texts = {name: [list(map(_as_text, row)) for row in rows] for name, rows in sheets.items()}
    tables = [name for name, rows in texts.items() if _holds_numbers(rows)] or names[:1]
    if len(tables) != 1:
        raise InputError(
            f"{path} has numbers in the sheets {listing(tables)}. Pick one with --sheet."
        )
    rows = texts[tables[0]]
    notes = [f"Sheet: {tables[0]}."] if len(book.sheet_names) > 1 else []
    # A number stored as text may have a decimal comma; real numbers were written with a point.
    typed = any(isinstance(cell, float | int) for row in sheets[tables[0]][1:] for cell in row[1:])
    return Cells(rows, list(range(1, len(rows) + 1)), None, notes, marks_unknown=not typed)


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to over {MAX_UNPACKED_BYTES:,} bytes. Use a smaller file."
        )
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            # A sheet is read as a full rectangle, so one far-off cell could take all memory.
            filled = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name))
            last = max({letters for letters, _ in filled}, key=lambda s: (len(s), s), default=b"")
            width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(last)))
            check_cell_count(width * int(filled[-1][1]) if filled else 0, path)


def _holds_numbers(rows: list[list[str]]) -> bool:
    return sum(sum(map(is_number, row[:50])) >= 2 for row in rows[:200]) >= 2


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell).strip()
