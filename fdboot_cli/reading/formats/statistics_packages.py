"""The files of Stata, SAS and SPSS, through pyreadstat."""

import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from fdboot_cli.curves.attributes import Column
from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import MAX_CELLS, check_cell_count
from fdboot_cli.reading.formats.typed import Frame, column_of
from fdboot_cli.reading.options import ReadOptions


def _variables(kind: str, program: str, content: bytes, path: Path, options: ReadOptions) -> Frame:
    with tempfile.TemporaryDirectory() as folder:  # the file itself may be inside an archive
        (copy := Path(folder, "table")).write_bytes(content)
        for encoding in [options.encoding] if options.encoding else [None, "cp1252"]:
            try:
                table, about = _within_limit(kind, str(copy), encoding)
                break
            except Exception as error:
                fault = error
        else:
            raise InputError(
                f"{path} is damaged, or a kind of {program} file that cannot be read. Export it as "
                "CSV."
            ) from fault
    check_cell_count(table.size, path)
    columns = [column_of(name, series.infer_objects()) for name, series in table.items()]
    return Frame([_labelled(x, about.variable_value_labels.get(x.name, {})) for x in columns])


def _within_limit(kind: str, name: str, encoding: str | None) -> tuple[Any, Any]:
    """Rows may be compressed, so no more are read than the limit allows."""
    import pyreadstat

    read = partial(getattr(pyreadstat, f"read_{kind}"), name, encoding=encoding)
    with warnings.catch_warnings(action="ignore"):
        table, about = read(row_limit=MAX_CELLS // read(row_limit=1)[0].shape[1] + 1)
    return table, about


def _labelled(column: Column, labels: Mapping[Any, str]) -> Column:
    """A labelled number stays a number. If all have labels, it can serve as categories too."""
    if not labels or len(set(labels.values())) < len(labels):
        return column
    values, written = column.values.tolist(), column.labels
    named = Column.of(column.name, column.values, map(labels.get, values, written))
    is_whole = all(x in labels for x, key in zip(values, column.keys, strict=True) if key)
    codes = sorted((code for code in labels if type(code) is not str), key=float) or sorted(labels)
    return replace(named, levels=tuple(map(labels.__getitem__, codes)) if is_whole else ())


stata_variables = partial(_variables, "dta", "Stata")
spss_variables = partial(_variables, "sav", "SPSS")
sas_variables = partial(_variables, "sas7bdat", "SAS")
transport_variables = partial(_variables, "xport", "SAS")
