"""Moments as a period and a place within it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.curves.axis import Axis
from fdboot_cli.engine.arrays import Flags, Floats, Integers

HOUR, DAY = 3_600_000, 86_400_000  # moments are milliseconds since 1970, by the local clock
_CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_NIGHT_ENDS = 4 * HOUR


class Cut(NamedTuple):
    starts: Any  # of each moment's period, as datetime64
    places: Integers  # within it
    kind: Axis  # with one point: that of the place 0
    per_unit: int  # places in one unit of the axis
    surplus: Flags  # moments that only some periods have: 29 February, or a 53rd week

    def axis(self, places: Integers) -> Axis:
        return replace(self.kind, points=self.kind.points[0] + places / self.per_unit)


def period_for(days: Floats) -> str | None:
    """The period that a series with these rising dates is usually cut into, if it is long."""
    span, step = np.ptp(days), np.median(np.diff(days))
    return "day" if step < 1 and span > 2 else "year" if step < 95 and span > 730 else None


def cut(moments: Integers, period: str, closing: bool = False) -> Cut:
    """If `closing`, midnight ends its day, as 24:00."""
    days, none = (moments - closing) // DAY, np.zeros(len(moments), bool)
    if period == "day":
        unit = Axis(np.zeros(1), "clock", "Time of day")
        return Cut(days.astype("M8[D]"), moments - days * DAY, unit, HOUR, none)
    mondays = days - (days + 3) % 7
    if period == "week":
        unit = Axis(np.zeros(1), "weekday", "Days since Monday 00:00")
        return Cut(mondays.astype("M8[D]"), moments - mondays * DAY, unit, DAY, none)
    dates = days.astype("M8[D]")
    years, step = dates.astype("M8[Y]"), np.median(np.diff(np.unique(moments)))
    if step >= 28 * DAY:
        months = dates.astype("M8[M]").astype(np.int64) % 12
        return Cut(years, months, Axis(np.ones(1), "month"), 1, none)
    day = (dates - years).astype(np.int64)
    if step == 7 * DAY:
        if np.ptp(day % 7):  # they do not start afresh each year; ISO goes by a week's Thursday
            thursdays = (mondays + 3).astype("M8[D]")
            years = thursdays.astype("M8[Y]")
            day = (thursdays - years).astype(np.int64)
        return Cut(years, day // 7, Axis(np.ones(1), name="Week"), 1, day // 7 == 52)
    next_years = years + np.timedelta64(1, "Y")
    leap = (next_years.astype("M8[D]") - years).astype(np.int64) == 366
    by_date, clock = day - (leap & (day > 59)), moments - days * DAY
    if len(np.unique(day)) < len(np.unique(by_date)):  # as a satellite's every 16th day of the year
        return Cut(years, day * DAY + clock, Axis(np.ones(1), "day"), DAY, none)
    return Cut(years, by_date * DAY + clock, Axis(np.ones(1), "day"), DAY, leap & (day == 59))


def at_clock_change(moments: Integers) -> Flags:
    """Whether clocks are put forward or back at such a time, somewhere."""
    months = moments.astype("M8[ms]").astype("M8[M]").astype(np.int64) % 12 + 1
    weekend = (moments // DAY + 3) % 7 >= 4  # from Friday on
    return np.isin(months, _CLOCK_CHANGE_MONTHS) & weekend & (moments % DAY <= _NIGHT_ENDS)


def date_of(moment: int) -> str:
    return str(np.datetime64(int(moment), "ms").astype("M8[D]"))
