"""A user's file to curves."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fdboot_cli.errors import InputError, located
from fdboot_cli.reading.checks.codes import settle_codes
from fdboot_cli.reading.checks.far_curves import warn_of_far_curves
from fdboot_cli.reading.checks.missing import settle_missing
from fdboot_cli.reading.curves import Curves, as_groups, check_magnitude, check_shape
from fdboot_cli.reading.formats.detection import read_cells
from fdboot_cli.reading.layouts.columns import read_columns
from fdboot_cli.reading.layouts.direction import find_direction
from fdboot_cli.reading.layouts.long import looks_long, read_long
from fdboot_cli.reading.layouts.periods import check_not_a_series, read_series
from fdboot_cli.reading.layouts.rows import read_rows
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.tables import filtering
from fdboot_cli.reading.tables.edges import split_header, without_summary_rows
from fdboot_cli.reading.tables.framing import find_table
from fdboot_cli.reading.tables.table import Table

_READERS = {"rows": read_rows, "columns": read_columns, "long": read_long, "series": read_series}


def read_curves(path: Path, options: ReadOptions) -> Curves:
    """Several objects of one file become groups."""
    names = (options.object or "").split(",")
    if len(names) == 1:
        return _read_one(path, options)
    if options.group:
        raise InputError("Several objects are the groups. Leave out --group, or give one --object.")
    return as_groups({name: _read_one(path, replace(options, object=name)) for name in names})


@np.errstate(all="ignore")  # infinite cells are reported by name, further on
def _read_one(path: Path, options: ReadOptions) -> Curves:
    cells = read_cells(path, options)
    unsaid = {k: v for k, v in cells.implied.items() if getattr(options, k) is None or k == "grid"}
    options = replace(options, **unsaid)
    table = without_summary_rows(split_header(find_table(cells, path, options)))
    table = filtering.drop(filtering.where(table))
    layout = _layout(table)
    found = _READERS[layout](table)
    with located(path, f"with layout {layout}, "):
        check_shape(*found.curves.values.shape)
    found = settle_codes(found, options.na)
    curves = settle_missing(warn_of_far_curves(found), options, found.locate)
    with located(path):
        check_magnitude(curves.values, curves.axis.points)
    axis = replace(curves.axis, name=curves.axis.name or cells.grid_name)
    return replace(curves, axis=axis, value_name=curves.value_name or cells.value_name)


def _layout(table: Table) -> str:
    if table.options.period:
        return "series"
    if table.options.layout:
        return table.options.layout
    if not table.options.id:
        check_not_a_series(table)
    return "long" if looks_long(table) else find_direction(table)
