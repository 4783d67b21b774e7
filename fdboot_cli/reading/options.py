"""What a user can say about a file where the file itself does not show it."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from fdboot_cli import values
from fdboot_cli.errors import InputError, choose, located, quoted

LAYOUTS = ("rows", "columns", "long")
MISSING_RULES = ("error", "drop", "interpolate")
DECIMAL_MARKS = ("point", "comma")
DATE_ORDERS = ("dmy", "mdy")
NAMES = "names"  # as --subject: the curves' names, without the number of the repeat
PERIODS = ("day", "week", "year")


@dataclass(frozen=True)
class ReadOptions:
    """None means: find out from the file, and ask if it does not tell."""

    layout: str | None = None
    header: bool | None = None  # the first row holds names or the grid, not data
    index: bool | None = None  # and so does the first column
    lines: str | None = None
    columns: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    id: str | None = None
    time: str | None = None
    value: str | None = None
    group: str | None = None
    subject: str | None = None
    period: str | None = None
    grid: str | None = None
    missing: str = "error"
    na: tuple[str, ...] = ()
    decimal: str | None = None
    dates: str | None = None
    sheet: str | None = None
    object: str | None = None
    encoding: str | None = None


def line_ranges(text: str) -> list[tuple[int, float]]:
    """
    >>> line_ranges("1, 3:40,52:")
    [(1, 1), (3, 40), (52, inf)]
    """
    ranges = []
    for part in text.split(","):
        match = re.fullmatch(r"(\d{0,9})([:-]?)(\d{0,9})", part.replace(" ", ""))
        if not match or not match[0]:
            raise InputError(f"expected line numbers such as 1,3:40 or 12:, not {quoted(text)}.")
        first = int(match[1] or 1)
        last = first if not match[2] else int(match[3]) if match[3] else math.inf
        if not 1 <= first <= last:
            raise InputError(f"{quoted(part)} holds no line. Lines count upwards from 1.")
        ranges.append((first, last))
    return ranges


def condition(text: str) -> tuple[str, bool, str]:
    """The column, whether its rows are kept or left out, and the value."""
    match = re.fullmatch(r"(.+?)(!=|==?)(.*)", text, re.DOTALL)
    if not match:
        raise InputError(f"expected COLUMN=VALUE or COLUMN!=VALUE, not {quoted(text)}.")
    return match[1].strip(), match[2] != "!=", match[3].strip()


def _several(given: Any) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        given = [f"{key}={each}" for key, value in given.items() for each in _several(value)]
    many = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(str, given if many else [given]))


def _joined(given: Any) -> str:
    return ",".join(_several(given))


def _lines(given: Any) -> str:
    line_ranges(text := _joined(given))
    return text


def _conditions(given: Any) -> tuple[str, ...]:
    for text in (texts := _several(given)):
        condition(text)
    return texts


# The command, a config and `read` all go through these.
READERS: dict[str, Callable[[Any], Any]] = {
    "layout": values.name(LAYOUTS, "layout"),
    "missing": values.name(MISSING_RULES, "rule"),
    "decimal": values.name(DECIMAL_MARKS, "decimal mark"),
    "dates": values.name(DATE_ORDERS, "order"),
    "period": values.name(PERIODS, "period"),
    "lines": _lines,
    "where": _conditions,
    **dict.fromkeys(("header", "index"), values.flag),
    **dict.fromkeys(("columns", "drop", "na"), _several),
    **dict.fromkeys(("id", "time", "value", "group", "subject", "grid"), _joined),
    **dict.fromkeys(("sheet", "object", "encoding"), _joined),
}


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    found = {}
    for typed, value in given.items():
        key = choose(typed, READERS, "reading option")
        if value is not None and not (isinstance(value, list | tuple) and not value):
            with located(key):
                found[key] = READERS[key](value)
    return ReadOptions(**found)
