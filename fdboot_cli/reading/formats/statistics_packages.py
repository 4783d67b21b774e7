"""Stata's and SAS's files through pandas, and SPSS's through pyreadstat, which is an extra."""

import io
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import MAX_CELLS, check_cell_count
from fdboot_cli.reading.formats.extras import library
from fdboot_cli.reading.formats.typed import Frame, frame_of
from fdboot_cli.reading.options import ReadOptions


def _within_limit(first_rows: Callable[[int], Any], path: Path, program: str) -> Frame:
    """Rows may be compressed, so no more are read than the limit allows."""
    try:
        with warnings.catch_warnings(action="ignore"):
            table = first_rows(MAX_CELLS // first_rows(1).shape[1] + 1)
    except Exception as error:
        raise InputError(
            f"{path} is damaged, or a kind of {program} file that cannot be read. Export it as CSV."
        ) from error
    check_cell_count(table.size, path)
    return frame_of(table.reset_index(drop=True))


def stata_variables(content: bytes, path: Path, options: ReadOptions) -> Frame:
    import pandas as pd

    def first_rows(count: int, labelled: bool = True) -> Any:
        try:
            with pd.read_stata(
                io.BytesIO(content), iterator=True, convert_categoricals=labelled
            ) as file:
                return file.read(count)
        except ValueError:  # such as two codes with one label
            if not labelled:
                raise
            return first_rows(count, labelled=False)

    return _within_limit(first_rows, path, "Stata")


def sas_variables(content: bytes, path: Path, options: ReadOptions) -> Frame:
    import pandas as pd

    def first_rows(count: int) -> Any:
        transport = content.startswith(b"HEADER")
        kind, encoding = ("xport", "cp1252") if transport else ("sas7bdat", "infer")
        reading = {"format": kind, "encoding": options.encoding or encoding, "iterator": True}
        with pd.read_sas(io.BytesIO(content), **reading) as file:
            table = file.read(count)
        return table.replace(16.0**-65, 0.0)  # pandas reads a transport file's zero as that

    return _within_limit(first_rows, path, "SAS")


def spss_variables(content: bytes, path: Path, options: ReadOptions) -> Frame:
    pyreadstat = library("pyreadstat", "spss", path, "an SPSS file")

    def first_rows(count: int) -> Any:
        table, about = pyreadstat.read_sav(str(copy), row_limit=count, encoding=options.encoding)
        for name, labels in about.variable_value_labels.items():
            if table[name].dropna().isin(labels).all() and len(set(labels.values())) == len(labels):
                ordered = [labels[code] for code in sorted(labels)]
                table[name] = table[name].map(labels).astype("category").cat.set_categories(ordered)
        return table

    with tempfile.TemporaryDirectory() as folder:  # the file itself may be inside an archive
        (copy := Path(folder, "table.sav")).write_bytes(content)
        return _within_limit(first_rows, path, "SPSS")
