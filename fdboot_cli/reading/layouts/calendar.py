"""Moments as a period and a place within it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Flags, Integers
from fdboot_cli.reading.axes import Axis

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


def cut(moments: Integers, period: str) -> Cut:
    days, none = moments // DAY, np.zeros(len(moments), bool)
    if period == "day":
        unit = Axis(np.zeros(1), "clock", "Time of day")
        return Cut(days.astype("M8[D]"), moments % DAY, unit, HOUR, none)
    if period == "week":
        mondays = days - (days + 3) % 7
        unit = Axis(np.zeros(1), name="Days since Monday 00:00")
        return Cut(mondays.astype("M8[D]"), moments - mondays * DAY, unit, DAY, none)
    dates = days.astype("M8[D]")
    years, step = dates.astype("M8[Y]"), np.median(np.diff(np.unique(moments)))
    if step >= 28 * DAY:
        months = dates.astype("M8[M]").astype(np.int64) % 12
        return Cut(years, months, Axis(np.ones(1), "month"), 1, none)
    day = (dates - years).astype(np.int64)
    if step == 7 * DAY:
        return Cut(years, day // 7, Axis(np.ones(1), name="Week"), 1, day // 7 == 52)
    leap = ((years + 1).astype("M8[D]") - years).astype(np.int64) == 366
    places = (day - (leap & (day > 59))) * DAY + moments % DAY
    return Cut(years, places, Axis(np.ones(1), "day"), DAY, leap & (day == 59))


def at_clock_change(moments: Integers) -> Flags:
    """Whether clocks are put forward or back at such a time, somewhere."""
    months = moments.astype("M8[ms]").astype("M8[M]").astype(np.int64) % 12 + 1
    weekend = (moments // DAY + 3) % 7 >= 4  # from Friday on
    return np.isin(months, _CLOCK_CHANGE_MONTHS) & weekend & (moments % DAY <= _NIGHT_ENDS)


def date_of(moment: int) -> str:
    return str(np.datetime64(int(moment), "ms").astype("M8[D]"))
