"""A user's file to curves."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fdboot_cli.curves.limits import check_magnitude, check_shape
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.stacking import as_groups
from fdboot_cli.errors import InputError, located
from fdboot_cli.reading.attributes import with_implied_roles
from fdboot_cli.reading.checks.codes import settle_codes
from fdboot_cli.reading.checks.copies import copies
from fdboot_cli.reading.checks.far_curves import far_curves
from fdboot_cli.reading.checks.missing import settle_missing
from fdboot_cli.reading.checks.spellings import stray_spellings
from fdboot_cli.reading.checks.variables import different_variables
from fdboot_cli.reading.formats.cells import Cells
from fdboot_cli.reading.formats.detection import read_cells
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.layouts.columns import read_columns
from fdboot_cli.reading.layouts.direction import find_direction
from fdboot_cli.reading.layouts.long import looks_long, read_long
from fdboot_cli.reading.layouts.periods import check_not_a_series, read_series
from fdboot_cli.reading.layouts.rows import read_rows
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.tables import filtering
from fdboot_cli.reading.tables.edges import split_header, without_summary_rows
from fdboot_cli.reading.tables.framing import find_table, other_table_hint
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
    try:
        found = _find_curves(cells, path, options)
        curves = _checked(found, options)
    except InputError as error:
        if hint := "--lines" not in str(error) and other_table_hint(cells, options):
            raise InputError(f"{path}: {hint} Read as one table, it gave this: {error}") from error
        raise
    with located(path):
        check_magnitude(curves.values, curves.axis.points)
    axis = replace(curves.axis, name=curves.axis.name or cells.grid_name)
    return replace(curves, axis=axis, value_name=curves.value_name or cells.value_name)


def _find_curves(cells: Cells, path: Path, options: ReadOptions) -> Found:
    table = without_summary_rows(split_header(find_table(cells, path, options)))
    table = filtering.drop(filtering.where(table))
    layout = _layout(table)
    found = _READERS[layout](table)
    with located(path, f"with layout {layout}, "):
        check_shape(*found.curves.values.shape)
    return found._replace(curves=with_implied_roles(found.curves, options.subject))


def _checked(found: Found, options: ReadOptions) -> Curves:
    found = settle_codes(found, options.na)
    curves = found.curves
    doubts = [*far_curves(found)] or [*different_variables(curves)]
    curves = curves.warning(*doubts, *copies(found), *stray_spellings(curves))
    return settle_missing(curves, options, found.locate)


def _layout(table: Table) -> str:
    if table.options.period:
        return "series"
    if table.options.layout:
        return table.options.layout
    if not table.options.id:
        check_not_a_series(table)
    return "long" if looks_long(table) else find_direction(table)
