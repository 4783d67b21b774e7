"""Labels to a grid: numbers, dates, clock times, months, or numbered names such as `ch001`."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdboot_cli.curves.axis import MONTHS, Axis, is_monotone
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, quoted
from fdboot_cli.preparing.options import UNITS
from fdboot_cli.reading.numbers import either_number, to_number

_MONTHS = [month.lower() for month in MONTHS]
_CLOCK = re.compile(
    r"X?-?(?:\d+ days?,? \+?)?(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([ap]m)?",
    re.IGNORECASE,
)
_DOTTED = re.compile(r"^(\d\d?)\.(\d\d)\.(\d\d)$")  # a clock time, where it is no date
_NUMBERED = re.compile(r"(\D*?)(-?\d+(?:[.,]\d+)?(?:e[-+.]\d+)?)(\D*)")
_DATE_START = re.compile(r"X?(\d{1,4}[-/. ]\d{1,2}[-/. ]\d|\d{4}-\d\d$|.*[A-Za-z]{3})")
_DAY_FIRST = ("%d/%m/%Y", "%d-%m-%Y", "%d/%m/%y")
_MONTH_FIRST = ("%m/%d/%Y", "%m-%d-%Y", "%m/%d/%y")
_UNAMBIGUOUS = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "X%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%Y-%m"]
_UNAMBIGUOUS += ["%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y"]
_UNAMBIGUOUS += ["%d %b %y", "%b %Y", "%B %Y"]
_YEARLESS = ("%b%d", "%b %d", "%d %b", "%d-%b")
_TIMES = ("", " %H:%M", " %H:%M:%S", " %H.%M.%S", " %I:%M %p", " %I:%M:%S %p")
_OFFSET = re.compile(r"(:\d\d(?:\.\d+)?) ?(?:Z|UTC|[+-]\d\d(?::?\d\d)?)$")
_ZONE_NAME = re.compile(r" ?\[[\w/+-]+\]$")  # as Java writes it, after the offset
_YEARS_AHEAD = 5  # a year of two digits that lies further in the future is of the last century
_EPOCH = datetime(1970, 1, 1)


def read_axis(labels: Sequence[str], decimal: str, date_order: str | None) -> Axis:
    """The reading that fits the most labels, which are in the order of the grid."""
    return unwrapped(read_labels(labels, decimal, date_order))


def read_labels(labels: Sequence[str], decimal: str, date_order: str | None) -> Axis:
    """As `read_axis`, for labels in any order."""
    readers: list[Callable[[], Axis]] = [
        lambda: Axis(_numbers(labels, decimal)),
        lambda: Axis(np.array([_hours(label) for label in labels]), "clock"),
        lambda: Axis(np.array([_month(label) for label in labels]), "month"),
        lambda: _dates(labels, date_order),
        lambda: Axis(np.array([_hours(_DOTTED.sub(r"\1:\2:\3", x)) for x in labels]), "clock"),
        lambda: _durations(labels),
        lambda: _numbered(labels),
    ]
    best, most = Axis(np.full(len(labels), np.nan)), 0
    for read in readers:
        axis = read()
        if (fitting := int(np.isfinite(axis.points).sum())) > most:
            best, most = axis, fitting
        if most > 0.6 * len(labels):
            break
    return best


def in_format(labels: Sequence[str], form: str) -> Axis | None:
    """By --time-format, if any label fits it. With no day in it, they are clock times."""
    days = np.array([_days(label, form, ("",)) for label in labels])
    if not np.isfinite(days).any():
        return None
    if not re.search("%[djmbByYxcF]", form):
        return Axis(np.round(days % 1 * 24, 9), "clock")
    return Axis(_in_their_century(days) if "%y" in form else days, "date")


def of_times(values: NDArray[Any]) -> Axis | None:
    """From NumPy's dates or elapsed times."""
    if values.dtype.kind == "M":
        return Axis((values - np.datetime64(0, "s")) / np.timedelta64(1, "D"), "date")
    return Axis(values / np.timedelta64(1, "h"), "clock") if values.dtype.kind == "m" else None


def _numbers(labels: Sequence[str], decimal: str) -> Floats:
    """A header may keep decimal points above a body with commas, or the reverse. `110+` is 110."""
    labels = [label.removesuffix("+") for label in labels]
    readings = [
        np.array([to_number(label, mark) for label in labels]) for mark in (decimal, ".", ",")
    ]
    return max(readings, key=lambda values: np.isfinite(values).sum())


def _hours(label: str) -> float:
    if not (match := _CLOCK.fullmatch(label)):
        return np.nan
    hours = int(match[1]) if not match[4] else int(match[1]) % 12 + 12 * (match[4].lower() == "pm")
    size = hours + int(match[2]) / 60 + either_number(match[3] or "0") / 3600
    if " day" in label:  # pandas writes a little below zero as -1 days +23:59:59
        return 24 * int(label.split()[0].lstrip("X")) + size
    return -size if label.startswith("-") else size


def _durations(labels: Sequence[str]) -> Axis:
    """Such as `3 Mo` and `2 Yr`, in the largest of their units."""
    matches = [
        re.fullmatch(r"X?(\d+(?:[.,]\d+)?)[ ._-]?([a-z]+)\.?", each, re.I) for each in labels
    ]
    words = [match[2].lower() if match else "" for match in matches]
    units = [
        next((u for u, (form, _) in UNITS.items() if re.fullmatch(form, w)), "") for w in words
    ]
    if "m" in words:  # months or minutes by its company; alone, it may be metres
        meaning = ("years" in units and "months") or ({"hours", "seconds"} & {*units} and "minutes")
        units = [meaning or "" if w == "m" else u for w, u in zip(words, units, strict=True)]
    if len(set(filter(None, units))) < 2:
        return Axis(np.full(len(labels), np.nan))
    largest = max(filter(None, units), key=lambda unit: UNITS[unit][1])
    points = [
        either_number(match[1]) * UNITS[unit][1] / UNITS[largest][1] if match and unit else np.nan
        for match, unit in zip(matches, units, strict=True)
    ]
    return Axis(np.array(points), "duration", largest.capitalize())


def _month(label: str) -> float:
    word = label.lower().rstrip(".")
    return next((i for i, month in enumerate(_MONTHS, 1) if word in (month, month[:3])), np.nan)


def unwrapped(axis: Axis) -> Axis:
    """22:00, 23:00, 00:00, 01:00 runs past midnight; it is not out of order."""
    points = axis.points.copy()
    where = np.isfinite(points).nonzero()[0]
    steps = np.diff(points[where])
    if not axis.cycle or (steps < 0).sum() != 1 or len(steps) < 2:
        return axis
    if points[where[-1]] > points[where[0]]:
        return axis
    points[where[steps.argmin() + 1 :]] += axis.cycle
    return replace(axis, points=points, wraps=True)


def read_dates(labels: Sequence[str], order: str | None) -> Floats:
    """Days since 1970, or NaN."""
    axis = _dates(labels, order)
    return axis.points if axis.kind == "date" else np.full(len(labels), np.nan)


def _in_their_century(days: Floats) -> Floats:
    """Years of two digits run on without a break, and end no later than about today."""
    known = np.isfinite(days)
    moments = np.rint(days[known] * 86_400).astype("M8[s]")
    months = moments.astype("M8[M]")
    years = months.astype("M8[Y]").astype(np.int64) + 1970
    digits = np.unique(years % 100)
    last = digits[np.diff(digits, append=digits[0] + 100).argmax()]
    latest = datetime.now(UTC).year + _YEARS_AHEAD
    last = latest - (latest - last) % 100
    shift = last - (last - years) % 100 - years
    moved = months + shift.astype("m8[Y]")
    days[known] += (moved.astype("M8[D]") - months.astype("M8[D]")).astype(np.int64)
    return days


def _dates(labels: Sequence[str], order: str | None) -> Axis:
    nothing = Axis(np.full(len(labels), np.nan))
    probe = labels[len(labels) // 2] if labels else ""
    if not _DATE_START.match(probe) or not re.search(r"\d", probe):
        return nothing

    def read(forms: Sequence[str], suffix: str = "") -> Floats:
        form = next((form for form in forms if np.isfinite(_days(probe + suffix, form))), None)
        if not form:
            return nothing.points
        days = np.array([_days(label + suffix, form) for label in labels])
        return _in_their_century(days) if "%y" in form else days

    if np.isfinite(days := read(_UNAMBIGUOUS)).any():
        return Axis(days, "date")
    leap = any(re.fullmatch(r"feb ?29|29[ -]feb", label.lower()) for label in labels)
    year = 1972 if leap else 1970
    if np.isfinite(days := read([f"{form} %Y" for form in _YEARLESS], f" {year}")).any():
        return Axis(days - 365 * (year - 1970) + 1, "day", leap=leap)
    readings = {"dmy": read(_DAY_FIRST), "mdy": read(_MONTH_FIRST)}
    return Axis(readings[order or _date_order(readings, probe)], "date")


def _date_order(readings: dict[str, Floats], example: str) -> str:
    def merit(order: str) -> tuple[int, bool]:
        days = readings[order][np.isfinite(readings[order])]
        return len(days), is_monotone(days)

    if merit("dmy") == merit("mdy") and not np.array_equal(
        readings["dmy"], readings["mdy"], equal_nan=True
    ):
        raise InputError(
            f"dates such as {quoted(example)} can be read day first or month first. Say which:"
        ).offering({"dates": "dmy"}, {"dates": "mdy"})
    return max(readings, key=merit)


def _days(label: str, form: str, times: Sequence[str] = _TIMES) -> float:
    if re.search(r"[ T]24:00(:00)?$", label):  # the end of that day
        return _days(label.replace("24:00", "00:00"), form, times) + 1
    label = _ZONE_NAME.sub("", label) if label.endswith("]") else label
    for time in (None, *times) if form == "%Y-%m-%d" else times:
        try:
            if time is None and not re.match(r"\d{4}-", label):
                return np.nan
            moment = (
                datetime.fromisoformat(label)
                if time is None
                else datetime.strptime(label, form + time)
            )
        except ValueError:
            continue
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
        return (moment - _EPOCH).total_seconds() / 86_400
    return np.nan


def without_zone(label: str) -> str:
    """The time as the clock on the wall showed it.

    >>> without_zone("2021-03-28T03:00:00+02:00")
    '2021-03-28T03:00:00'
    """
    return _OFFSET.sub(r"\1", _ZONE_NAME.sub("", label))


def name_families(labels: Sequence[str]) -> tuple[list[tuple[str, str] | None], Floats]:
    """For each numbered name, the text before and after its number, and the number."""
    families: list[tuple[str, str] | None] = []
    numbers = np.full(len(labels), np.nan)
    for i, label in enumerate(labels):
        label = re.sub(r"^X\.(?=\d)", "X-", label)  # R turns -1.5 into X.1.5, and 1e-04 into X1e.04
        match = _NUMBERED.fullmatch(label)
        families.append((match[1].lower(), match[3].lower()) if match else None)
        if match:
            numbers[i] = either_number(match[2].replace("e.", "e-"))
    return families, numbers


def _numbered(labels: Sequence[str]) -> Axis:
    families, numbers = name_families(labels)
    counts = Counter(filter(None, families)).most_common(1)
    if not counts or counts[0][1] < 2:
        return Axis(np.full(len(labels), np.nan))
    largest = counts[0][0]
    numbers[[family != largest for family in families]] = np.nan
    members = numbers[np.isfinite(numbers)]
    if np.signbit(members).all() and (np.diff(members) < 0).all():
        numbers = -numbers  # the hyphen of day-1, day-2 is no minus
    return Axis(numbers, "numbered", prefix=largest[0].strip(" _-.=:#"))
