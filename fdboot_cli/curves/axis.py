"""The points at which curves are measured, and what kind of thing they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers

MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_TITLES = {"date": "Date", "clock": "Time", "position": "Point"}


@dataclass(frozen=True)
class Axis:
    """`points` has a number for each label, or NaN for a label that is not of its `kind`.

    Dates are days since 1970, weekdays are days since Monday 00:00, clock times are hours, and
    months count from 1.
    """

    points: Floats
    kind: str = "number"  # or numbered, date, day, weekday, clock, month, duration, label, position
    name: str = ""
    prefix: str = ""  # of numbered names
    labels: tuple[str, ...] = ()  # of the points 1, 2, ..., where words stand for them
    wraps: bool = False  # the clock or calendar starts again on the way: 25:00 is 01:00
    leap: bool = False  # days of a year that has 29 February
    given_title: str = ""  # the user's own

    @classmethod
    def positions(cls, count: int, labels: Sequence[str] = ()) -> "Axis":
        """The `labels` serve to line these points up with another sample's."""
        usable = len(set(filter(None, labels))) == int(count)
        return cls(np.arange(1.0, count + 1), "position", labels=tuple(labels) * usable)

    @property
    def title(self) -> str:
        """For a figure or a sentence. One letter before numbers, as in x1 or y4, says nothing."""
        prefix = self.prefix if len(self.prefix) > 1 else ""
        return self.given_title or self.name or prefix or _TITLES.get(self.kind, "t")

    @property
    def is_time(self) -> bool:
        return self.kind in ("date", "day", "clock", "month", "duration")

    @property
    def cycle(self) -> int:
        """After how much a clock or calendar starts again; 0 for other kinds."""
        return {"clock": 24, "month": 12, "day": 365 + self.leap}.get(self.kind, 0)

    @property
    def shown(self) -> Floats | list[str]:
        """The points for a table: as text where numbers would not be recognised."""
        worded = self.kind in ("date", "clock", "label")
        return list(map(self.label, self.points)) if worded else self.points

    def take(self, which: Integers) -> "Axis":
        return replace(self, points=self.points[which])

    def label(self, point: float) -> str:
        if self.kind == "date":
            moment = np.datetime64(round(point * 86_400_000), "ms")
            return str(np.datetime_as_string(moment, unit="auto"))
        if self.kind == "label":
            return self.labels[round(point) - 1]
        if self.kind == "clock":
            minutes, milliseconds = divmod(round(abs(point) * 3_600_000), 60_000)
            seconds = f":{milliseconds / 1000:06.3f}".removesuffix(".000") if milliseconds else ""
            return f"{'-' * int(point < 0)}{minutes // 60:02d}:{minutes % 60:02d}{seconds}"
        return f"{point:.10g}"


def is_monotone(values: Floats) -> bool:
    steps = np.diff(values)
    return len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())


def is_evenly_spaced(values: Floats) -> bool:
    """Up to the rounding of a file."""
    steps = np.diff(values)
    return is_monotone(values) and bool(np.ptp(steps) <= 0.02 * np.abs(steps).max())


def is_counting(values: Floats) -> bool:
    """Whether these are consecutive whole numbers, which may number curves as well as points."""
    return bool(values[0] % 1 == 0 and (np.diff(values) == 1).all())
