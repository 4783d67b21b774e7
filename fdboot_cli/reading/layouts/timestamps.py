"""The moments in a table's column of timestamps, or in its columns of dates and times."""

from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import Way, quoted
from fdboot_cli.reading.axes import without_zone
from fdboot_cli.reading.layouts.calendar import DAY, period_for
from fdboot_cli.reading.tables.filtering import leaving_out
from fdboot_cli.reading.tables.table import Factor, Table, holds_text

_WIDEST_SERIES = 12


class Moments(NamedTuple):
    values: Integers  # milliseconds since 1970, by the local clock
    closing: bool  # each stands at the end of its interval, so that a day runs to 24:00


def date_columns(table: Table) -> list[int]:
    wordy = np.flatnonzero(holds_text(table.text, table.numbers))
    some = slice(None, None, max(len(table.lines) // 400, 1))
    return [int(j) for j in wordy if table.axis_of(j, some).kind == "date"]


def read_moments(table: Table, time: list[int]) -> Moments:
    days = _days(table, time[0]) if len(time) == 1 else _days_and_times(table, time)
    if (faulty := ~np.isfinite(days)).any():
        row = int(faulty.argmax())
        stamp = quoted(" ".join(table.text[row, time]))
        raise table.error(
            f"{stamp} is no date. Write it as 2021-03-08 14:30, say how it is written with "
            "--time-format, or leave such rows out.",
            row,
            time[0],
        ).offering(leaving_out(table, time[0], faulty))
    if np.ptp(days) == 0:
        raise table.error("all rows have one timestamp. Check --time.", None, time[0])
    moments = np.rint(days * DAY).astype(np.int64)
    midnights = {label.rpartition(" ")[2] for label in table.text[moments % DAY == 0, time[-1]]}
    at_24 = {each.rpartition("T")[2].partition(":")[0] == "24" for each in midnights}
    return Moments(moments, at_24 == {True})


def _days(table: Table, column: int) -> Floats:
    if table.columns[column] in table.typed:
        axis = table.axis_of(column)
        return axis.points if axis.kind == "date" else np.full(len(axis.points), np.nan)
    return _parsed(table, table.factor(column))


def _days_and_times(table: Table, time: list[int]) -> Floats:
    times = table.factor(time[-1])
    clock = table.axis_of(time[-1], times.first_rows(), ordered=False)
    hours = clock.kind == "clock" or (
        clock.kind == "number" and np.isin(clock.points, range(25)).all()
    )
    if len(time) == 2 and hours and np.isfinite(days := _days(table, time[0])).any():
        return days + clock.points[times.codes] / 24
    return _parsed(table, Factor.of(map(" ".join, table.text[:, time])))


def _parsed(table: Table, stamps: Factor) -> Floats:
    """By the clock on the wall: the stamp's own, or --timezone's if the stamp has an offset."""
    local = list(map(without_zone, stamps.labels))
    axis = table.axis(local)
    days = axis.points if axis.kind == "date" else np.full(len(local), np.nan)
    if table.options.timezone and local != stamps.labels:
        zone, universal = ZoneInfo(table.options.timezone), table.axis(stamps.labels).points
        for k in np.flatnonzero(np.isfinite(universal) & np.not_equal(local, stamps.labels)):
            offset = datetime.fromtimestamp(universal[k] * 86_400, UTC).astimezone(zone).utcoffset()
            days[k] = universal[k] + (offset.total_seconds() if offset else 0) / 86_400
    elif all(label.endswith(("Z", "UTC")) for label in stamps.labels):
        table.notes.append("The timestamps are in UTC. For local days, give --timezone.")
    return days[stamps.codes]


def series_ways(table: Table) -> list[Way]:
    """For a question about a table that has dates, and so may hold series in time."""
    dated = date_columns(table)
    if len(dated) != 1:
        return []
    days = table.axis_of(dated[0]).points
    days = np.unique(days[np.isfinite(days)])
    repeated = len(days) < len(table.lines) and not np.nansum(days % 1)
    period = (len(days) > 1 and period_for(days)) or ("day" if repeated else "week")
    return [{"period": period}] if repeated or len(table.columns) <= _WIDEST_SERIES else []
