"""Whether a wide table has its curves in rows or in columns.

Only what the file says counts: names, dates, a grid. The values' smoothness does not, because a
file read transposed gives a plausible and wrong band.
"""

import numpy as np

from fdboot_cli.curves.axis import Axis, is_counting, is_evenly_spaced, is_monotone
from fdboot_cli.errors import Way
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.layouts.structure import long_ways, recurring
from fdboot_cli.reading.layouts.timestamps import series_ways
from fdboot_cli.reading.tables.edges import is_axis
from fdboot_cli.reading.tables.table import Table, holds_text

_MOST_SHOWN, _MOST_VALUES = 6, 12
_DRIFT = 0.05  # of their span, by which the grids of pairs may differ


def find_direction(table: Table) -> str:
    if table.options.time:
        return "columns"
    if _is_in_pairs(table):
        return "pairs"
    side, options = label_column(table), table.options
    for name in filter(None, (options.group, options.subject, options.id)):
        if name in (table.header or []) and name not in table.text[:, side]:
            return "rows"  # a column says whose curve each row is
    top = _top_says(table)
    says = {"rows", "columns"} & {top, _side_says(table, side, top)}
    if says == {"columns"} and table.header and top is None:
        down, across = table.axis_of(side), table.axis(table.header[side + 1 :])
        if counts_within_period(across, table.name(side), down.kind == "date"):
            says.add("rows")
    if len(says) == 1:
        return says.pop()
    rows, columns = table.text.shape
    few = table.header and columns <= _MOST_SHOWN and top != "rows"
    shown = f" It has {table.with_examples(range(columns))}." if few else ""
    raise table.error(
        f"its {rows} rows and {columns} columns do not show which way the curves run.{shown} "
        "Say whether each row is a curve, each column is, or each row holds one value:"
    ).offering(*every_way(table))


def every_way(table: Table) -> list[Way]:
    long = long_ways(table) if len(table.columns) - len(recurring(table)) <= _MOST_VALUES else ()
    return [*long, *series_ways(table), {"layout": "rows"}, {"layout": "columns"}]


def _is_in_pairs(table: Table) -> bool:
    """Whether every other column is nearly the same grid, and the columns between are not."""
    table = table.take_columns(~holds_text(table.text, table.numbers))
    if len(table.columns) % 2 or len(table.columns) < 4:
        return False
    whole = table.numbers[np.isfinite(table.numbers).all(axis=1)]
    grids, values = whole[:, ::2], whole[:, 1::2]
    if len(whole) < 4 or not all(map(is_monotone, grids.T)):
        return False
    drift, span = np.ptp(grids, axis=1).max(), np.ptp(grids[:, 0])
    alike = drift < _DRIFT * span or all(map(is_evenly_spaced, grids.T))
    apart = np.abs(grids - values).mean() > 4 * _DRIFT * span
    return bool(alike and apart and not any(map(is_evenly_spaced, values.T)))


def label_column(table: Table) -> int:
    """The column that would label the rows: one named as the grid, or the first with content."""
    names = table.header or []
    timed = [j for j, name in enumerate(names) if vocabulary.names_only_time(name)]
    if len(timed) == 1 and not vocabulary.names_id(names[0]):
        points = table.axis_of(timed[0]).points
        if len(points) > 4 and is_monotone(points):
            return timed[0]
    if table.header and len(table.header) > 2 and vocabulary.names_nothing(table.header[0]):
        second = table.header[1]
        named = vocabulary.names_time(second) or vocabulary.names_id(second)
        if is_counting(table.numbers[:, 0]) and (named or np.isnan(table.numbers[:, 1]).all()):
            return 1
    return 0


def is_grid(axis: Axis) -> bool:
    """Whether these labels could hardly be ids."""
    points = axis.points[np.isfinite(axis.points)]
    if len(points) < max(2, len(axis.points) / 2):
        return False
    if axis.is_time or (len(axis.prefix) > 1 and vocabulary.names_time(axis.prefix)):
        return True
    if axis.kind == "numbered" and axis.prefix not in ("x", "t", ""):
        return False
    stepped = len(points) > 2 and is_evenly_spaced(points) and not is_counting(points)
    return axis.prefix == "t" or (is_monotone(points) and (stepped or bool((points % 1).any())))


def counts_within_period(across: Axis, side_name: str, dated: bool) -> bool:
    """Whether columns numbered 0 to 23 beside dates, or 1 to 12 beside years, may be the grid."""
    counts = (24, 48, 96) if dated else (12, 52, 365, 366) * side_name.lower().startswith("year")
    return len(across.points) in counts and is_counting(across.points) and across.points[0] <= 1


def _top_says(table: Table) -> str | None:
    if not table.header or not any(table.header):
        return None
    axis = table.axis([name for name in table.header if name])
    if is_grid(axis):
        return "rows"
    if vocabulary.names_id(axis.prefix):
        return "columns"
    return "names" if np.isfinite(axis.points).mean() < 0.5 and len(table.header) > 2 else None


def _side_says(table: Table, side: int, top: str | None) -> str | None:
    name = table.header[side] if table.header else ""
    axis = table.axis_of(side)
    readable = np.isfinite(axis.points).mean() > 0.5
    wordy = holds_text(table.text, table.numbers)
    if readable and vocabulary.names_time(name) and (not wordy[side] or axis.is_time):
        return "columns"
    labels = wordy[side] or is_axis(axis.points, table.numbers[:, side + 1 :].T) is True
    if labels and is_grid(axis):
        return None if vocabulary.names_id(name) and not axis.is_time else "columns"
    if vocabulary.names_id(name) or wordy.any():
        plain_names = wordy[side] and axis.prefix in ("v", "x")  # R's, for either direction
        maybe_long = (
            not top and len(wordy) <= 4 and len(set(table.text[:, side])) < len(table.lines)
        )
        return None if top == "names" or plain_names or maybe_long else "rows"
    return "columns" if labels and top == "names" else None
