"""Places on a grid, as one would say them."""

import math
import re
from datetime import date, timedelta

import numpy as np

from fdboot_cli.curves.axis import MONTHS, WEEKDAYS, Axis

_PERIODS = "second|minute|hour|day|week|month|year"
_UNITS = f"(?:{_PERIODS})s?|kg|g|mg|cm|mm|nm|m|s|ms|min|Hz"
_ON_A_CALENDAR = ("date", "day", "weekday")


def at(axis: Axis, index: int) -> str:
    """
    >>> at(Axis(np.arange(168) / 24, "weekday"), 2), at(Axis(np.arange(9) * 701e3, name="Step"), 4)
    ('on Monday at 02:00', 'at step 2,804,000')
    """
    word = "on" if axis.kind in _ON_A_CALENDAR else "in" if axis.kind == "month" else "at"
    return f"{word} {_named(axis, index)}"


def span(axis: Axis, first: int, last: int) -> str:
    """
    >>> names = "Wavelength (nm)", "% of the curve", "week", "Years", "time_ms", ""
    >>> [span(Axis(np.arange(9.0), name=name), 2, 5).removeprefix("from ") for name in names]
    ['2 to 5 nm', '2 to 5%', 'week 2 to 5', '2 to 5 years', '2 to 5 ms', 't = 2 to 5']
    """
    return at(axis, first) if first == last else f"from {_named(axis, first, last)}"


def name_and_unit(name: str) -> tuple[str, str]:
    """
    >>> name_and_unit("Age (years)"), name_and_unit("mass_kg"), name_and_unit("fat")
    (('Age', 'years'), ('mass', 'kg'), ('fat', ''))
    """
    match = re.fullmatch(r"(.+?) [(\[](.+)[)\]]", name) or re.fullmatch(rf"(.+)_({_UNITS})", name)
    return (match[1], match[2]) if match else (name, "")


def _named(axis: Axis, *indexes: int) -> str:
    """With what a bare number would leave unsaid: the axis's unit, or else its name."""
    places = " to ".join(spoken(axis, k) for k in indexes)
    if axis.kind not in ("number", "numbered", "duration", "position"):
        return places
    title = axis.title if axis.title.isprintable() else "t"
    if "%" in title:
        return f"{places}%"
    name, unit = name_and_unit(title)
    if period := re.fullmatch(f"({_PERIODS})s", (unit or name).lower()):
        return f"{places} {period[1] if places == '1' else period[0]}"
    if 0 < len(unit) <= 12:
        return f"{places} {unit}"
    if len(title) == 1:
        return f"{title} = {places}"
    if title.count(" ") > 1:  # it would bury the numbers
        return places
    return f"{title.lower() if title == title.capitalize() else title} {places}"


def spoken(axis: Axis, index: int) -> str:
    """With the names of months and days, and the hour on the clock."""
    point = float(axis.points[index])
    if axis.kind == "month":
        return MONTHS[(round(point) - 1) % 12]
    if axis.kind in _ON_A_CALENDAR:
        return _on_calendar(axis, point)
    if axis.kind in ("clock", "label"):
        return axis.label(point % 24 if axis.wraps else point)
    return _number(point, float(np.diff(axis.points).min()))


def _on_calendar(axis: Axis, point: float) -> str:
    day, milliseconds = divmod(round(point * 86_400_000), 86_400_000)
    if axis.kind == "weekday":
        said = WEEKDAYS[day % 7]
    elif axis.kind == "day":
        when = date(1972 if axis.leap else 1970, 1, 1) + timedelta((day - 1) % axis.cycle)
        said = f"{when.day} {MONTHS[when.month - 1]}"
    elif isinstance(when := np.datetime64(day, "D").item(), date):
        said = f"{when.day} {MONTHS[when.month - 1]} {when.year}"
    else:  # outside the years 1 to 9999
        return axis.label(point)
    if not (axis.points % 1).any():
        return said
    return f"{said} at {Axis(axis.points, 'clock').label(milliseconds / 3_600_000)}"


def _number(point: float, step: float) -> str:
    """To a tenth of the grid's step, unless one more digit makes it exact.

    >>> _number(930.808, 2.02), _number(0.125, 0.125), _number(1990, 1), _number(3e-9, 1e-9)
    ('930.8', '0.125', '1990', '3e-09')
    """
    places = max(math.ceil(-math.log10(step)) + 1, 0)
    if places > 7 or abs(point) >= 1e15:
        return f"{point:.10g}"
    places += round(point, places + 1) == round(point, places + 6)
    separator = "," * (abs(point) >= 10_000)  # a year has none
    text = f"{round(point, places) + 0.0:{separator}.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text
