"""Which format a file has, by its content."""

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats import archives, classified, foreign, variables
from fdboot_cli.reading.formats.cells import MAX_BYTES, MAX_CELLS, Cells
from fdboot_cli.reading.formats.decoding import decode, read_bytes
from fdboot_cli.reading.formats.delimited import cell_count, text_cells
from fdboot_cli.reading.formats.matlab import matlab_variables
from fdboot_cli.reading.formats.matlab_73 import matlab_73_variables
from fdboot_cli.reading.formats.numpy_files import npy_variables, npz_variables
from fdboot_cli.reading.formats.parquet import parquet_variables
from fdboot_cli.reading.formats.r_data import r_variables
from fdboot_cli.reading.formats.statistics_packages import (
    sas_variables,
    spss_variables,
    stata_variables,
    transport_variables,
)
from fdboot_cli.reading.options import ReadOptions

_MOST_WRAPPINGS = 3
_WITH_VARIABLES: dict[bytes, Callable[[bytes, Path, ReadOptions], Any]] = {
    rb"\x93NUMPY": npy_variables,
    rb"MATLAB 5\.0": matlab_variables,
    rb"MATLAB 7\.3": matlab_73_variables,
    rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01\x00": stata_variables,
    rb"\$FL[23]": spss_variables,
    rb"\0{12}\xc2\xea\x81\x60": sas_variables,
    rb"HEADER RECORD\*": transport_variables,
    rb"PAR1\x15": parquet_variables,
    rb"RD[XAB][23]\r?\n|[XB]\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}": r_variables,
}


def read_cells(path: Path, options: ReadOptions, wordy: bool = False) -> Cells:
    return cells_in(read_bytes(path, MAX_BYTES), path, options, wordy)


def cells_in(
    content: bytes,
    path: Path,
    options: ReadOptions,
    wordy: bool = False,
    parsed: dict[Any, Any] | None = None,
) -> Cells:
    """A `wordy` table is no sample of curves, and may hold no number at all.

    `parsed` keeps the slow steps' results, for a reading of the same file with other options.
    """
    kept = {} if parsed is None else parsed

    def once(step: Callable[..., Any], given: Any, *varying: Any) -> Any:
        if (key := (step, name, options.encoding, options.zone, *varying)) not in kept:
            kept[key] = step(given, path, *varying)
        found = kept[key]
        return replace(found, notes=list(found.notes)) if isinstance(found, Cells) else found

    name, wanted = path.name, options.object
    for _ in range(_MOST_WRAPPINGS):
        if archives.is_compressed(content):
            content, name = archives.decompress(content, path), Path(name).stem
        elif _zip_kind(content) == "archive":
            content, name, wanted = archives.member(content, path, wanted)
    readers = [read for start, read in _WITH_VARIABLES.items() if re.match(start, content)]
    for read in [npz_variables] if _zip_kind(content) == "npz" else readers:
        own = ReadOptions(
            encoding=options.encoding, timezone=options.timezone, period=options.period
        )
        cells: Cells = once(variables.cells_of, once(read, content, own), wanted, options.grid)
        return cells
    foreign.refuse(content, name, path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from fdboot_cli.reading.formats.workbooks import workbook_cells

        _refuse_object(wanted, path)
        cells = once(workbook_cells, content, options.sheet)
        return cells
    text, guessed_encoding = decode(content, path, options.encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n")  # every text reader counts on this
    if classified.is_declared(text):
        return classified.declared_cells(text, path, wanted)
    _refuse_object(wanted, path)
    where = options.where if cell_count(text) > MAX_CELLS else ()
    cells = once(text_cells, text, options.lines, wordy, where)
    cells = cells if wordy else classified.with_class_first(cells, name, options)
    if guessed_encoding:
        cells.notes.append(
            f"Encoding: guessed {guessed_encoding}. If names look wrong, give --encoding."
        )
    return cells


def _refuse_object(wanted: str | None, path: Path) -> None:
    if wanted:
        raise InputError(f"{path} holds no named objects. Leave out --object.")


def _zip_kind(content: bytes) -> str | None:
    if not content.startswith(b"PK\x03\x04"):
        return None
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except Exception:  # damaged; the workbook reader says so
        return None
    if "[Content_Types].xml" in names or "mimetype" in names:
        return "workbook"
    return "npz" if all(name.endswith(".npy") for name in names) else "archive"
