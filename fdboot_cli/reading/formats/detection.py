"""Which format a file has, by its content."""

from pathlib import Path

from fdboot_cli.reading.formats.cells import MAX_BYTES, Cells
from fdboot_cli.reading.formats.decoding import decode, read_bytes
from fdboot_cli.reading.formats.delimited import text_cells
from fdboot_cli.reading.formats.numpy_files import array_cells
from fdboot_cli.reading.options import ReadOptions


def read_cells(path: Path, options: ReadOptions) -> Cells:
    content = read_bytes(path, MAX_BYTES)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from fdboot_cli.reading.formats.workbooks import workbook_cells

        return workbook_cells(content, path, options.sheet)
    if content.startswith(b"\x93NUMPY"):
        return array_cells(content, path)
    decoded = decode(content, path, options.encoding)
    cells = text_cells(decoded.text, path)
    if decoded.guessed_encoding:
        cells.notes.append(
            f"Encoding: guessed {decoded.guessed_encoding}. If names look wrong, give --encoding."
        )
    return cells
