"""The grid that --grid gives."""

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, located, quoted
from fdboot_cli.reading.numbers import to_number
from fdboot_cli.reading.tables.table import Table


def given_grid(table: Table, count: int) -> Floats:
    """For `count` points, in the order that the file has them."""
    with located(table.path):
        points = listed_grid(table.options.grid or "", count)
    table.notes.append("The grid is the one given with --grid.")
    return points


def listed_grid(text: str, count: int) -> Floats:
    evenly = ":" in text
    points = np.array([to_number(part.strip()) for part in text.split(":" if evenly else ",")])
    if not np.isfinite(points).all() or (evenly and len(points) != 2):
        raise InputError(
            f"--grid {quoted(text)} is no list of numbers such as 0.25,0.5,1, no FIRST:LAST, and "
            "no vector in the file."
        )
    if evenly:
        points = np.linspace(points[0], points[1], count)
    if len(points) != count:
        raise InputError(
            f"--grid has {len(points)} points and each curve {count}. Correct it, or --layout."
        )
    if len(set(points)) < count:
        raise InputError("--grid has a point twice. Correct it.")
    return points
