"""A table of one recording, or of several below each other, cut into its cycles or windows."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Attributes, Column, Role, rows_by
from fdboot_cli.curves.axis import Axis, is_monotone
from fdboot_cli.curves.sample import Curves, Recording
from fdboot_cli.curves.traces import Trace, with_traces
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import counted, listing, located, numbered, quoted
from fdboot_cli.preparing import cutting, stage, steps
from fdboot_cli.preparing.noise import noise_left
from fdboot_cli.preparing.options import RESTART, Steps, ends_of
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.checks.codes import settle_codes
from fdboot_cli.reading.checks.missing import refuse_faulty_cells
from fdboot_cli.reading.events import Events, find_events, in_seconds
from fdboot_cli.reading.found import Found, removal_by_name
from fdboot_cli.reading.layouts.given_grid import given_grid
from fdboot_cli.reading.layouts.keys import key_of
from fdboot_cli.reading.one_grid import as_one, padded
from fdboot_cli.reading.tables.table import Table, holds_text

RECORDING, CYCLE = "recording", "cycle"  # attributes


def read_recordings(table: Table) -> Found:
    options = table.options
    # A marker tells the events of one recording apart, and no recordings.
    given = {role: j for role, j in table.role_columns().items() if table.name(j) != options.cut}
    keys = list(dict.fromkeys([*table.find_all(options.id), *given.values()]))
    owners = rows_by(key_of(table, keys).codes).values() if keys else [slice(None)]
    parts = {}
    for rows in owners:
        own = table.take_rows(np.array(rows)) if keys else table
        known = own.attributes(keys, [0])
        known |= {role: own.attribute(j, [0]) for role, j in given.items()}
        name = " ".join(own.text[0, keys])
        for panel, found in _cut(replace(own, notes=list(table.notes)), keys, known, name):
            parts[f"{table.path} {name} {panel}"] = found
    return as_one(parts, options)


def _cut(
    table: Table, keys: list[int], known: dict[Any, Column], name: str
) -> Iterator[tuple[str, Found]]:
    """For each column of values. All have the same cuts."""
    options, (time, axis) = table.options, _times(table, keys)
    times, columns = axis.points, _value_columns(table, [time, *keys])
    raw = {j: _settled(table, j, axis) for j in columns}
    restarts = np.flatnonzero(np.diff(times) <= 0) + 1
    if len(restarts) and options.cut != RESTART:
        raise table.error(
            "the time starts again here, so this is not one recording. Name the column that tells "
            "the recordings apart with --id, or cut just there:",
            restarts[0],
            time,
        ).offering({"cut": RESTART})
    signals = {
        j: _signal(table, times, each.values[0], restarts, options) for j, each in raw.items()
    }
    if options.cut == RESTART:
        events = Events(np.r_[0, restarts], {})
    else:
        whose = _whose(table, keys)
        events = find_events(table, times, lambda j: signals.get(j, table.numbers[:, j]), whose)
    cuts = _cuts(table, times, events)
    elapsed = _elapsed(times, cuts, options.cut == RESTART)
    attributes = _attributes(table, cuts, events, known, name)
    for j, signal in signals.items():
        pieces = [
            signal[first : last + 1] for first, last in zip(cuts.firsts, cuts.lasts, strict=True)
        ]
        shown = axis if not len(restarts) else Axis(np.arange(1.0, len(times) + 1), name="Row")
        recording = Recording(table.name(j), shown, signal, np.c_[cuts.firsts, cuts.lasts])
        panel = {Role.PANEL: Column.of("value", [table.name(j)] * len(pieces))}
        curves = Curves(
            padded(pieces),
            replace(axis, points=max(elapsed, key=len)),
            attributes | (panel if len(signals) > 1 else {}),
            RECORDING,
            [*table.notes, *raw[j].notes],
            raw[j].warnings,
            table.name(j) * (len(signals) == 1),
            recording=recording,
        )
        if options.minds_noise:
            unfiltered = signal
            if options.lowpass:
                chosen = replace(options, lowpass=None)
                unfiltered = _signal(table, times, raw[j].values[0], restarts, chosen)
            curves = with_traces(curves, _traces(times, unfiltered, cuts, options))
        removal = partial(removal_by_name, curves)
        found = Found(curves, lambda *cell: (str(table.path), ""), removal, padded(elapsed))
        yield table.name(j), found


def _signal(
    table: Table, times: Floats, values: Floats, restarts: Integers, chosen: Steps
) -> Floats:
    """After the steps that come before the cut. None of them runs across a restart."""
    function = stage.function_of(table.options.apply, table.options.folder)
    parts = zip(np.split(times, restarts), np.split(values, restarts), strict=True)
    with located(table.path):
        return np.concatenate([stage.before_cut(*each, chosen, function) for each in parts])


def _traces(times: Floats, unfiltered: Floats, cuts: cutting.Cuts, chosen: Steps) -> list[Trace]:
    pieces = [slice(first, last + 1) for first, last in zip(cuts.firsts, cuts.lasts, strict=True)]
    return [Trace(noise=noise_left(times[own], unfiltered[own], chosen)) for own in pieces]


def _times(table: Table, keys: list[int]) -> tuple[int | None, Axis]:
    """Their column, if there is one. Dates and clock times become seconds."""
    options, count = table.options, len(table.lines)
    others = [
        j for j in range(len(table.columns)) if j not in (*keys, *table.find_all(options.value))
    ]
    named = [j for j in others if vocabulary.names_time(table.name(j))]
    rising = (j for j in [*named, *others] if is_monotone(table.axis_of(j).points))
    time = table.find(options.time) if options.time else next(rising, named[0] if named else None)
    if options.grid:
        return time, Axis(given_grid(table, count))
    if time is None:
        table.notes.append("No column holds the time, so the rows count from 1.")
        return None, Axis(np.arange(1.0, count + 1), name="Row")
    axis = table.axis_of(time)
    for row in np.flatnonzero(~np.isfinite(axis.points))[:1]:
        said = f"{quoted(table.text[row, time])} is no time. Correct it, or give --time-format."
        raise table.error(said, row, time)
    name = table.header[time] if table.header else ""
    return time, Axis(in_seconds(axis), name="Time (s)" if axis.is_time else name)


def _value_columns(table: Table, taken: list[int | None]) -> list[int]:
    if table.options.value:
        return list(dict.fromkeys(table.find_all(table.options.value)))
    numeric = np.flatnonzero(~holds_text(table.text, table.numbers)).tolist()
    columns = [j for j in numeric if j not in taken and table.name(j) != table.options.cut]
    if len(columns) != 1:
        raise table.error(
            f"the values could be in {listing(map(table.name, columns), 20) or 'no column'}. Name "
            "their column, or several:"
        ).offering(*({"value": table.column_word(j)} for j in columns))
    return columns


def _settled(table: Table, column: int, axis: Axis) -> Curves:
    """Codes and mistyped cells must be dealt with before a filter smears them."""

    def locate(curve: int, point: int) -> tuple[str, str]:
        return table.place(point, column), table.text[point, column]

    names: Attributes = {Role.NAME: Column.of("name", [table.name(column)])}
    found = Found(Curves(table.numbers[None, :, column], axis, names), locate, str)
    if table.options.missing == "error":
        refuse_faulty_cells(found, table.options)
    return settle_codes(found, table.options).curves


def _whose(table: Table, keys: list[int]) -> dict[str, str]:
    whose = {"file": table.path.stem} | {table.name(j): table.text[0, j] for j in keys}
    if pattern := table.options.file_pattern:
        from fdboot_cli.reading.patterns import Pattern

        whose |= Pattern(pattern.replace("\\", "/")).fields_in_path(table.path) or {}
    return whose


def _cuts(table: Table, times: Floats, events: Events) -> cutting.Cuts:
    options, starts, last = table.options, events.starts, len(times) - 1
    if options.cut == RESTART:
        ends = np.r_[starts[1:] - 1, last]
        is_whole = np.ones(len(starts), bool)
        is_whole[0] &= times[0] <= times[starts[1:]].max(initial=-np.inf)
        is_whole[-1] &= times[-1] >= times[ends[:-1]].min(initial=np.inf)
        cuts = cutting.cycles(times, starts, ends, is_whole)
    elif options.window:
        cuts = cutting.windows(times, starts, *ends_of(options.window))
    elif events.ends is not None:
        is_whole = events.ends <= times[-1] + np.median(np.diff(times)) / 2
        cuts = cutting.cycles(times, starts, cutting.nearest(times, events.ends), is_whole)
    else:
        cuts = cutting.cycles(
            times, starts, np.r_[starts, last][1:], starts < starts.max(initial=0)
        )
    unit = "window" if options.window else CYCLE
    reasons = [f"{numbered(unit, own + 1)}, {why}" for why, own in cuts.left_out.items()]
    left_out = f" Left out: {'; '.join(reasons)}." * bool(reasons)
    events_give = counted(len(starts), "event gives", "events give")
    if not len(cuts.numbers) or (cuts.lasts <= cuts.firsts).any():
        raise table.error(
            f"{events_give} no whole {unit} of two points.{left_out} Check --cut and --window, "
            "which are in the unit of the time."
        )
    table.notes.append(
        f"{table.path.name}: {events_give} {counted(len(cuts.numbers), unit)}.{left_out}"
    )
    return cuts


def _elapsed(times: Floats, cuts: cutting.Cuts, as_they_are: bool) -> list[Floats]:
    """Each piece's times, from its event."""
    step = None if as_they_are else steps.regular_step(times)
    pieces = zip(cuts.origins, cuts.firsts, cuts.lasts, strict=True)
    return [
        times[a : b + 1] if as_they_are else steps.since(times[a : b + 1], times[origin], step)
        for origin, a, b in pieces
    ]


def _attributes(
    table: Table, cuts: cutting.Cuts, events: Events, known: dict[Any, Column], name: str
) -> dict[Any, Column]:
    count, numbers = len(cuts.numbers), cuts.numbers + 1
    whose = np.full(count, f"{table.path.stem} {name}".strip(), object)
    recording = Column(RECORDING, whose, whose, np.full(count, f"{table.path} {name}", object))
    names = Column.of("name", (f"{name} {CYCLE} {k}".strip() for k in numbers))
    return (
        {key: column.take(np.zeros(count, int)) for key, column in known.items()}
        | table.attributes(table.covariates, cuts.origins)
        | {RECORDING: recording, CYCLE: Column.of(CYCLE, numbers)}
        | {key: column.take(cuts.numbers) for key, column in events.attributes.items()}
        | {Role.NAME: names, Role.IDENTITY: Column.combined([recording, Column.of(CYCLE, numbers)])}
    )
