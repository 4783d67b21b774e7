"""Curves from one timestamped series, cut into days, weeks or years."""

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import listing, option, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.axes import without_zone
from fdboot_cli.reading.checks.codes import is_code
from fdboot_cli.reading.curves import Found
from fdboot_cli.reading.layouts import calendar
from fdboot_cli.reading.layouts.calendar import DAY, HOUR, at_clock_change, date_of
from fdboot_cli.reading.layouts.collisions import collision
from fdboot_cli.reading.layouts.keys import (
    Factor,
    Roles,
    gathered,
    key_of,
    rows_of_cells,
)
from fdboot_cli.reading.layouts.long import value_column
from fdboot_cli.reading.layouts.repeats import group_and_subject
from fdboot_cli.reading.tables.table import Table, Texts, holds_text

_FEW_SERIES = 4


def check_not_a_series(table: Table) -> None:
    """A few columns over many days are hardly a few curves."""
    dated = _date_columns(table)
    of_numbers = np.flatnonzero(~holds_text(table.text, table.numbers))
    numeric = [j for j in of_numbers if not vocabulary.names_nothing(table.name(j))]
    if len(dated) != 1 or not 0 < len(numeric) <= _FEW_SERIES:
        return
    days = table.axis(list(table.text[:, dated[0]])).points
    days = np.unique(days[np.isfinite(days)])
    if len(days) < max(0.9 * len(table.lines), 3):
        return
    span, step = np.ptp(days), np.median(np.diff(days))
    period = "day" if step < 1 and span > 2 else "year" if step < 95 and span > 730 else None
    if period or len(numeric) == 1:
        advice = option("--period", period or "week")
        if len(numeric) > 1:
            advice += f" {option('--value', table.column_word(numeric[0]))}"
            advice += f" (the values are in {listing(map(table.name, numeric))})"
        other = ", or take each column as one curve with --layout columns" * (len(numeric) > 1)
        raise table.error(f"this is a series in time. Cut it into curves with {advice}{other}.")


def _date_columns(table: Table) -> list[int]:
    wordy = np.flatnonzero(holds_text(table.text, table.numbers))
    step = max(len(table.lines) // 400, 1)
    return [int(j) for j in wordy if table.axis(list(table.text[::step, j])).kind == "date"]


def read_series(table: Table) -> Found:
    period, (group, subject) = str(table.options.period), group_and_subject(table)
    time = table.find_all(table.options.time) or _date_columns(table)
    if not time or (len(time) > 1 and not table.options.time):
        raise table.error(
            "--period needs the column of timestamps. Name it with --time, or the date's and the "
            "time's with --time DATE,TIME."
        )
    roles = Roles(table.find_all(table.options.id), time, -1, group, subject)
    moments = _moments(table, time)
    if not roles.key and (np.diff(moments) < 0).any():
        table.notes.append("The rows were put in the order of time.")
    table, moments = _on_common_grid(table, moments, period)
    series, parts = key_of(table, roles.key), calendar.cut(moments, period)
    roles = roles._replace(value=value_column(table, series, {*roles.key, *time}))
    starts, period_of = np.unique(parts.starts, return_inverse=True)
    keys, curve_of = np.unique(series.codes * len(starts) + period_of, return_inverse=True)
    places, point_of = np.unique(parts.places, return_inverse=True)
    names = [f"{series.labels[k // len(starts)]} {starts[k % len(starts)]}".strip() for k in keys]
    rows = rows_of_cells(table, curve_of, point_of, len(places))
    values = _values(
        table, roles, rows, rows[curve_of, point_of], moments, np.array(names)[curve_of]
    )
    whole = _whole_periods(table, rows, keys // len(starts), names)
    rows, values, names = rows[whole], values[whole], list(np.array(names, object)[whole])
    _fill_skipped_hours(table, rows, values, moments, places)
    return gathered(table, roles, rows, values, parts.axis(places), names)


def _moments(table: Table, time: list[int]) -> Integers:
    stamps = Factor.of(np.array([" ".join(cells) for cells in table.text[:, time]], object))
    axis = table.axis(list(map(without_zone, stamps.labels)))
    faulty = ~np.isfinite(axis.points) | (axis.kind != "date")
    if faulty.any():
        row = int(faulty[stamps.codes].argmax())
        stamp = quoted(stamps.labels[stamps.codes[row]])
        raise table.error(f"{stamp} is no date. Write it as 2021-03-08 14:30.", row, time[0])
    if np.ptp(axis.points) == 0:
        raise table.error("all rows have one timestamp. Check --time.", None, time[0])
    return np.rint(axis.points * DAY).astype(np.int64)[stamps.codes]


def _on_common_grid(table: Table, moments: Integers, period: str) -> tuple[Table, Integers]:
    parts = calendar.cut(moments, period)
    if parts.surplus.any():
        days = listing(dict.fromkeys(map(date_of, np.sort(moments[parts.surplus]))))
        table.notes.append(f"Left out, as other years lack that leap day or 53rd week: {days}.")
    places, place_of, counts = np.unique(parts.places, return_inverse=True, return_counts=True)
    if len(places) < 2:
        raise table.error(f"a {period} holds only one value. Give a longer --period.")
    rare = (counts < len(np.unique(parts.starts)) / 4)[place_of] & ~parts.surplus
    if rare.any():
        raise table.error(
            f"few {period}s have a value at this time. Round the timestamps to common ones.",
            int(rare.argmax()),
        )
    return table.take_rows(~parts.surplus), moments[~parts.surplus]


def _values(
    table: Table, roles: Roles, rows: Integers, twins: Integers, moments: Integers, names: Texts
) -> Floats:
    """`twins` is the row that stands in `rows` for each row of the table."""
    numbers = table.numbers[:, roles.value].copy()
    numbers[is_code(numbers, table.options.na)] = np.nan
    again = np.flatnonzero(twins != np.arange(len(twins)))
    hour = at_clock_change(moments[again]) & _within_an_hour(moments[again])
    differing = again[~hour & (numbers[again] != numbers[twins[again]])]
    if len(differing):
        raise collision(table, roles, differing, twins[differing], str(names[differing[0]]))
    if hour.any():
        days = listing(dict.fromkeys(map(date_of, np.sort(moments[again[hour]]))))
        table.notes.append(f"Clock change: averaged the hour that comes twice on {days}.")
        numbers[twins[again[hour]]] = (numbers[twins[again[hour]]] + numbers[again[hour]]) / 2
    if not hour.all():
        table.notes.append(f"Skipped {np.sum(~hour):,} rows that repeat another.")
    return np.where(rows >= 0, numbers[rows], np.nan)


def _within_an_hour(moments: Integers) -> Flags:
    """For each moment, whether all those of its day span less than an hour."""
    _, day_of = np.unique(moments // DAY, return_inverse=True)
    first, last = np.full(len(moments), np.inf), np.full(len(moments), -np.inf)
    np.minimum.at(first, day_of, moments)
    np.maximum.at(last, day_of, moments)
    return (last - first)[day_of] < HOUR


def _whole_periods(table: Table, rows: Integers, series: Integers, names: list[str]) -> Flags:
    changes = np.diff(series) != 0
    partial = (np.r_[True, changes] & (rows[:, 0] < 0)) | (np.r_[changes, True] & (rows[:, -1] < 0))
    if partial.any():
        left_out = listing(np.array(names)[partial])
        table.notes.append(
            f"Left out the incomplete first or last {table.options.period}: {left_out}."
        )
    if (~partial).sum() < 2:
        raise table.error(
            f"fewer than two {table.options.period}s are whole. Give a shorter --period."
        )
    return ~partial


def _fill_skipped_hours(
    table: Table, rows: Integers, values: Floats, moments: Integers, places: Integers
) -> None:
    """From its neighbours, where just one hour is absent on a night when clocks change."""
    step, days = np.diff(places).min(), []
    if not 1000 <= step <= HOUR:
        return
    for curve in np.flatnonzero((rows < 0).any(axis=1)):
        absent, present = np.flatnonzero(rows[curve] < 0), np.flatnonzero(rows[curve] >= 0)
        for gap in np.split(absent, np.flatnonzero(np.diff(absent) > 1) + 1):
            near = present[np.abs(present - gap[0]).argmin()]
            when = moments[rows[curve, near]] + places[gap] - places[near]
            if len(gap) * step == HOUR and at_clock_change(when).all():
                values[curve, gap] = np.interp(places[gap], places[present], values[curve, present])
                days.append(date_of(when[0]))
    if days:
        table.notes.append(f"Clock change: interpolated the absent hour on {listing(days)}.")
