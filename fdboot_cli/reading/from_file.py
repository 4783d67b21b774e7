"""A user's file to curves."""

from pathlib import Path

import numpy as np

from fdboot_cli.errors import listing, located
from fdboot_cli.reading.checks.missing import settle_missing
from fdboot_cli.reading.curves import Curves, check_magnitude, check_shape
from fdboot_cli.reading.formats.detection import read_cells
from fdboot_cli.reading.layouts.columns import read_columns
from fdboot_cli.reading.layouts.direction import find_direction
from fdboot_cli.reading.layouts.long import looks_long, read_long
from fdboot_cli.reading.layouts.rows import read_rows
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.tables.edges import split_header, without_summary_rows
from fdboot_cli.reading.tables.framing import find_table

_READERS = {"rows": read_rows, "columns": read_columns, "long": read_long}


@np.errstate(all="ignore")  # infinite cells are reported by name, further on
def read_curves(path: Path, options: ReadOptions) -> Curves:
    table = split_header(find_table(read_cells(path, options), path, options))
    table = without_summary_rows(table)
    if options.drop:
        dropped = table.select(options.drop)
        table.notes.append(
            f"Columns dropped: {listing(map(table.name, dropped.nonzero()[0]), 12)}."
        )
        if (~dropped).sum() < 2:
            raise table.error("--drop leaves fewer than two columns.")
        table = table.take_columns(~dropped)
    layout = options.layout or ("long" if looks_long(table) else find_direction(table))
    curves, locate = _READERS[layout](table)
    with located(path, f"with layout {layout}, "):
        check_shape(*curves.values.shape)
    curves = settle_missing(curves, options.missing, locate)
    with located(path):
        check_magnitude(curves.values, curves.axis.points)
    return curves
