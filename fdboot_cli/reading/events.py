"""Where one recording is cut: by a rule on its columns, or at a table's events."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Column, keys_of
from fdboot_cli.curves.axis import Axis
from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import InputError, listing, located, quoted
from fdboot_cli.preparing import cutting
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.formats.typed import frame_of
from fdboot_cli.reading.joining import read_second_table, with_first_row_as_header
from fdboot_cli.reading.numbers import either_number, is_missing, is_number
from fdboot_cli.reading.one_grid import SECONDS
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.tables.table import Table

_EXTREMES = re.compile(r"(peak|trough)s?:(.+)", re.IGNORECASE)
_CROSSING = re.compile(r"(.+?)\s*([<>])=?\s*(.+)")


class Events(NamedTuple):
    starts: Integers  # places in the recording
    attributes: dict[str, Column]
    ends: Floats | None = None  # times


def in_seconds(axis: Axis) -> Floats:
    """If it is of dates or clock times."""
    return axis.points * SECONDS.get(axis.kind, 1)


def find_events(
    table: Table, times: Floats, signal: Callable[[int], Floats], whose: Mapping[str, str]
) -> Events:
    """`signal` gives a column's values as they were prepared. `whose` tells the recording."""
    rule, names = table.options.cut, [name.casefold() for name in table.header or []]
    if isinstance(rule, str) and (rule.casefold() in names or rule.isdecimal()):
        return _marked(table, table.find(rule))
    if isinstance(rule, str) and (match := _EXTREMES.fullmatch(rule)):
        sign = 1 if match[1].lower() == "peak" else -1
        return Events(cutting.peaks(sign * signal(table.find(match[2]))), {})
    if isinstance(rule, str) and (match := _CROSSING.fullmatch(rule)) and is_number(match[3]):
        excess = signal(table.find(match[1])) - either_number(match[3])
        return Events(cutting.crossings(excess if match[2] == ">" else -excess), {})
    events, column = _table_of_events(table, whose)
    return _listed(replace(events, options=replace(events.options, cut=rule)), column, times, whose)


def _marked(table: Table, column: int) -> Events:
    """A marker that stays set over several rows is one event."""
    numbers, marks = table.numbers[:, column], table.factor(column)
    is_word = np.array([not is_missing(x) and x.lower() != "false" for x in marks.labels])
    is_set = np.where(np.isnan(numbers), is_word[marks.codes], numbers != 0)
    changes = np.r_[True, (np.diff(marks.codes) != 0) | (np.diff(np.nan_to_num(numbers)) != 0)]
    starts = np.flatnonzero(is_set & changes)
    is_numeric = np.isfinite(numbers[starts]).all() and not any(table.text[starts, column])
    marked = numbers[starts] if is_numeric else table.text[starts, column]
    return Events(starts, {name: Column.of(name, marked) for name in ("event", table.name(column))})


def source_of(options: ReadOptions, whose: Mapping[str, str]) -> tuple[str, str | None]:
    """The name of the events' file or object, and of the column that follows it after a colon."""
    named = re.sub(r"\{(\w+)\}", lambda match: whose.get(match[1], match[0]), str(options.cut))
    name, colon, column = named.rpartition(":")
    is_whole = not colon or len(name) < 2 or (options.folder / named).expanduser().exists()
    return (named, None) if is_whole else (name, column)


def _table_of_events(table: Table, whose: Mapping[str, str]) -> tuple[Table, str | None]:
    options = table.options
    if isinstance(options.cut, dict):
        import pandas as pd

        cells = frame_of(pd.DataFrame(options.cut), options.zone).cells()
        return with_first_row_as_header(cells, Path("cut"), ReadOptions()), None
    name, column = source_of(options, whose)
    if (path := options.folder / Path(name).expanduser()).is_file():
        return read_second_table(path, options), column
    try:
        return read_second_table(table.path, options, name), column
    except InputError:
        raise table.error(
            f"{quoted(name)} is no file of events, and no column or object here. The columns are "
            f"{listing(map(table.name, range(len(table.columns))), 12)}. --cut also takes a rule, "
            "such as 'Fz>20', peaks:knee or restart."
        ) from None


def _listed(events: Table, column: str | None, times: Floats, whose: Mapping[str, str]) -> Events:
    if len(events.columns) == 1 and is_number(events.name(0)):  # a bare list has no header
        events = _with_header_as_row(events)
    names = [events.name(j).casefold() for j in range(len(events.columns))]
    named = [j for j, name in enumerate(names) if not vocabulary.names_nothing(name)]
    if not (column or "start" in names or len(named) == 1):
        raise events.error(
            f"it has {events.with_examples(named)}. Call the events' times start, or name their "
            "column after a colon:"
        ).offering(*({"cut": f"{events.options.cut}:{events.column_word(j)}"} for j in named))
    first = (
        events.find(column) if column else names.index("start") if "start" in names else named[0]
    )
    last = names.index("end") if "end" in names and names[first] != "end" else None
    events = events.take_rows(_own_rows(events, names, whose))
    starts, ends = _moments(events, first), None if last is None else _moments(events, last)
    for row in np.flatnonzero(ends <= starts)[:1] if ends is not None else ():
        raise events.error("this event ends before it starts. Correct it.", row, last)
    with located(events.path):
        cutting.check_events(times, starts)
    order = starts.argsort(kind="stable")
    others = [
        j for j in named if j not in (first, last) and names[j] not in map(str.casefold, whose)
    ]
    places = cutting.nearest(times, starts[order])
    return Events(places, events.attributes(others, order), None if ends is None else ends[order])


def _with_header_as_row(events: Table) -> Table:
    whole = events.take_rows(np.r_[0, np.arange(len(events.lines))])
    whole.text[0], whole.numbers[0] = events.name(0), either_number(events.name(0))
    return replace(whole, header=["start"])


def _own_rows(events: Table, names: list[str], whose: Mapping[str, str]) -> Flags:
    """One table for all recordings may say whose each event is."""
    own = np.ones(len(events.lines), bool)
    for name, value in whose.items():
        if name.casefold() in names:
            cells: Any = events.text[:, (j := names.index(name.casefold()))]
            stems = np.array([Path(x).stem if name == "file" else x for x in cells], object)
            own &= (cells == value) | (keys_of(stems) == keys_of(np.array([value], object))[0])
            if not own.any():
                raise events.error(f"no event has the {name} {quoted(value)}. Add them.", None, j)
    return own


def _moments(events: Table, column: int) -> Floats:
    moments = in_seconds(events.axis_of(column, ordered=False))
    for row in np.flatnonzero(~np.isfinite(moments))[:1]:
        said = f"{quoted(events.text[row, column])} is no time. Correct it, or remove the row."
        raise events.error(said, row, column)
    return moments
