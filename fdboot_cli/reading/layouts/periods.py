"""Curves from one timestamped series, cut into days, weeks or years."""

import numpy as np

from fdboot_cli.curves.attributes import Column
from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import counted, listing
from fdboot_cli.reading.checks.codes import is_code
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.layouts import calendar
from fdboot_cli.reading.layouts.calendar import DAY, HOUR, at_clock_change, date_of
from fdboot_cli.reading.layouts.collisions import Cells, averaged
from fdboot_cli.reading.layouts.even_steps import on_even_steps, usual_step
from fdboot_cli.reading.layouts.keys import (
    Roles,
    gathered,
    key_of,
    rows_of_cells,
)
from fdboot_cli.reading.layouts.long import value_candidates, value_column
from fdboot_cli.reading.layouts.timestamps import date_columns, read_moments
from fdboot_cli.reading.tables.table import Factor, Table, holds_text

_FEW_SERIES = 4


def check_not_a_series(table: Table) -> None:
    """A few columns over many days are hardly a few curves."""
    dated = date_columns(table)
    numeric = value_candidates(table, ()) if dated else []
    if len(dated) != 1 or not 0 < len(numeric) <= _FEW_SERIES:
        return
    days = table.axis_of(dated[0]).points
    days = np.unique(days[np.isfinite(days)])
    if len(days) < max(0.9 * len(table.lines), 3):
        return
    if (period := calendar.period_for(days)) or len(numeric) == 1:
        way, moments = {"period": period or "week"}, np.rint(days * DAY).astype(np.int64)
        if period == "day" and _at_rare_times(calendar.cut(moments, period)).any():
            way["step"] = usual_step(moments)
        whole = {"layout": "columns"} if len(numeric) > 1 and not table.options.value else {}
        raise table.error("this is a series in time. Say how it makes curves:").offering(way, whole)


def read_series(table: Table) -> Found:
    period = str(table.options.period)
    time = table.find_all(table.options.time) or _timestamp_columns(table)
    roles = Roles(table.find_all(table.options.id), time, -1, table.role_columns())
    moments, closing = read_moments(table, time)
    if not roles.key and (np.diff(moments) < 0).any():
        table.notes.append("The rows were put in the order of time.")
    roles = roles._replace(value=value_column(table, key_of(table, roles.key), {*roles.key, *time}))
    if table.options.step:
        table, moments = on_even_steps(table, roles, moments)
    table, moments = _on_common_grid(table, moments, closing)
    series, parts = key_of(table, roles.key), calendar.cut(moments, period, closing)
    starts, period_of = np.unique(parts.starts, return_inverse=True)
    keys, curve_of = np.unique(series.codes * len(starts) + period_of, return_inverse=True)
    places, point_of = np.unique(parts.places, return_inverse=True)
    series_of, starts = keys // len(starts), starts[keys % len(starts)]
    names = [
        f"{series.labels[k]} {start}".strip() for k, start in zip(series_of, starts, strict=True)
    ]
    rows = rows_of_cells(table, curve_of, point_of, len(places))
    values = _values(table, roles, rows, (curve_of, point_of), moments, names)
    whole = _whole_periods(table, rows, series_of, names)
    rows, values, starts = rows[whole], values[whole], starts[whole]
    _fill_skipped_hours(table, rows, values, moments, places)
    begins = Column.of(period, starts.astype("M8[D]"), map(str, starts))
    return gathered(table, roles, rows, values, parts.axis(places), begins)


def _timestamp_columns(table: Table) -> list[int]:
    """The only column of dates; and the only one of clock times, if the dates have none."""
    dated = date_columns(table)
    if len(dated) != 1:
        found = f" It could be {table.with_examples(dated)}." if dated else ""
        raise table.error(
            f"--period needs the column of timestamps.{found} Name it with --time, or the date's "
            "and the time's with --time DATE,TIME."
        ).offering(*({"time": table.column_word(j)} for j in dated))
    some = slice(None, None, max(len(table.lines) // 400, 1))
    if np.nansum(table.axis_of(dated[0], some).points % 1):
        return dated
    wordy = np.flatnonzero(holds_text(table.text, table.numbers))
    clocks = [int(j) for j in wordy if table.axis_of(j, some).kind == "clock"]
    daily = len(set(table.text[:, dated[0]])) == len(table.lines) or table.options.period == "year"
    return dated + clocks if len(clocks) == 1 and not daily else dated


def _at_rare_times(parts: calendar.Cut) -> Flags:
    _, place_of, counts = np.unique(parts.places, return_inverse=True, return_counts=True)
    return np.asarray((counts < len(np.unique(parts.starts)) / 4)[place_of] & ~parts.surplus)


def _on_common_grid(table: Table, moments: Integers, closing: bool) -> tuple[Table, Integers]:
    period = str(table.options.period)
    parts = calendar.cut(moments, period, closing)
    if parts.surplus.any():
        days = listing(dict.fromkeys(map(date_of, np.sort(moments[parts.surplus]))))
        table.notes.append(f"Left out, as other years lack that leap day or 53rd week: {days}.")
    if np.ptp(parts.places) == 0:
        longer = ({"period": each} for each in ("week", "year") if each != period)
        raise table.error(f"a {period} holds only one value. Give a longer one:").offering(*longer)
    rare = _at_rare_times(parts)
    if rare.any() and not table.options.step:
        raise table.error(
            f"few {period}s have a value at this time, so the timestamps drift or are irregular. "
            "Put them on an even grid:",
            int(rare.argmax()),
        ).offering({"step": usual_step(moments)})
    return table.take_rows(~parts.surplus), moments[~parts.surplus]


def _values(
    table: Table, roles: Roles, rows: Integers, cells: Cells, moments: Integers, names: list[str]
) -> Floats:
    twins = rows[cells]  # the row that stands for each row's curve and point
    numbers = table.numbers[:, roles.value].copy()
    numbers[is_code(numbers, table.options.na)] = np.nan
    again = np.flatnonzero(twins != np.arange(len(twins)))
    hour = at_clock_change(moments[again]) & _within_an_hour(moments[again], cells[0][again])
    differing = again[~hour & (numbers[again] != numbers[twins[again]])]
    if len(differing):
        means = averaged(table, roles, differing, twins, names[cells[0][differing[0]]], cells)
        return np.where(rows >= 0, means[rows], np.nan)
    if hour.any():
        days = listing(dict.fromkeys(map(date_of, np.sort(moments[again[hour]]))))
        table.notes.append(f"Clock change: averaged the hour that comes twice on {days}.")
        numbers[twins[again[hour]]] = (numbers[twins[again[hour]]] + numbers[again[hour]]) / 2
    if not hour.all():
        repeating = counted(np.sum(~hour), "row that repeats", "rows that repeat")
        table.notes.append(f"Skipped {repeating} another.")
    return np.where(rows >= 0, numbers[rows], np.nan)


def _within_an_hour(moments: Integers, curve_of: Integers) -> Flags:
    """For each moment, whether all those of its curve and day span less than an hour."""
    day_of = Factor.of(zip(curve_of, moments // DAY, strict=True)).codes.astype(np.int64)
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
    if partial.all():
        raise table.error(f"no {table.options.period} is whole. Give a shorter --period.")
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
