"""Curves from a table with a row for each (id, t, value)."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from fdboot_cli.engine.arrays import Integers
from fdboot_cli.errors import listing, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.axes import Axis
from fdboot_cli.reading.curves import Found
from fdboot_cli.reading.layouts.collisions import collision
from fdboot_cli.reading.layouts.keys import (
    Factor,
    Roles,
    gathered,
    key_of,
    rows_of_cells,
)
from fdboot_cli.reading.layouts.repeats import group_and_subject
from fdboot_cli.reading.numbers import is_missing
from fdboot_cli.reading.tables.table import Table, holds_text

_WIDEST = 12  # a wider table is taken for long only if the user says so


def looks_long(table: Table) -> bool:
    options, width = table.options, len(table.columns)
    if options.value or ((options.id or options.subject) and options.time):
        return True
    if not 3 <= width <= _WIDEST:
        return False
    if table.header and np.isfinite(table.axis(table.header).points).sum() > 3:
        return False
    ids, times = _named(table)
    if ids and times and len(set(table.text[:, ids[0]])) < len(table.lines):
        return True
    return bool(_crossed_pairs(table))


def _named(table: Table) -> tuple[list[int], list[int]]:
    names = list(enumerate(table.header or []))
    ids = [j for j, name in names if vocabulary.names_id(name)]
    return ids, [j for j, name in names if vocabulary.names_time(name)]


def _crossed_pairs(table: Table) -> list[tuple[int, int]]:
    """The (id, t) column pairs in which most ids meet most points, and nearly always once."""
    rows = len(table.lines)
    factors = {j: Factor.of(table.text[:, j]) for j in range(min(len(table.columns), _WIDEST))}
    factors = {j: factor for j, factor in factors.items() if 2 <= len(factor.labels) <= rows / 2}
    pairs = []
    for (i, ids), (j, times) in permutations(factors.items(), 2):
        met = len(np.unique(ids.codes * len(times.labels) + times.codes))
        if met >= 0.9 * rows and met >= 0.75 * len(ids.labels) * len(times.labels):
            axis = table.axis(times.labels)
            # S01, S02 before the other column are ids. After it, they may as well be visits.
            is_name = axis.kind == "numbered" and j < i and not vocabulary.names_time(axis.prefix)
            if np.isfinite(axis.points).mean() > 0.5 and not is_name:
                pairs.append((i, j))
    return pairs


def _key_columns(table: Table, group: int | None, subject: int | None) -> tuple[list[int], int]:
    options = table.options
    ids, times = _named(table)
    ids = table.find_all(options.id) or [j for j in ids if j != group]
    times = [table.find(options.time)] if options.time else times
    times = [j for j in times if j not in (group, subject, *ids)] or times
    if subject is not None and not options.id:  # all that is named like an id tells repeats apart
        repeats = [j for j, name in enumerate(table.header or []) if vocabulary.names_repeat(name)]
        ids = [j for j in dict.fromkeys([subject, *ids, *repeats]) if j not in (group, *times)]
    if len(times) == 1 and (len(ids) == 1 or options.id or subject is not None):
        return ids, times[0]
    pairs = _crossed_pairs(table)
    pairs = [(i, j) for i, j in pairs if (not ids or i in ids) and (not times or j in times)]
    if len(pairs) > 1:  # fractions and dates are no ids
        pairs = [(i, j) for i, j in pairs if _could_be_ids(table, i)]
    if len(pairs) == 1:
        return [pairs[0][0]], pairs[0][1]
    if len(times) == 1 and ids:  # if rows then collide, the message says what tells them apart
        return [max(ids, key=lambda j: vocabulary.names_subject(table.name(j)))], times[0]
    if not table.header and len(table.columns) == 3 and options.layout and not (ids or times):
        return [0], 1
    raise table.error(
        "the file looks long (a row for each value), but does not show which column is which. "
        "Name them with --id, --time and --value, or give --layout."
    )


def _could_be_ids(table: Table, column: int) -> bool:
    axis = table.axis(Factor.of(table.text[:, column]).labels)
    return not axis.is_time and not np.nansum(axis.points % 1)


def value_column(table: Table, ids: Factor, taken: set[int | None]) -> int:
    if table.options.value:
        return table.find(table.options.value)
    usable = (
        table.select(table.options.columns)
        if table.options.columns
        else ~holds_text(table.text, table.numbers)
    )
    columns = [int(j) for j in usable.nonzero()[0] if j not in taken]
    if table.header:
        labelling = vocabulary.names_nothing, vocabulary.names_id, vocabulary.names_repeat
        columns = [j for j in columns if not any(test(table.header[j]) for test in labelling)] or [
            j for j in columns if not vocabulary.names_nothing(table.header[j])
        ]
    if not columns and len(table.columns) == 3:  # faulty values, to be named one by one
        columns = [j for j in range(3) if j not in taken]
    if len(columns) > 1:  # a covariate is the same throughout each curve
        first = ids.first_rows()
        columns = [
            j for j in columns if (table.text[:, j] != table.text[first, j][ids.codes]).any()
        ]
    if len(columns) != 1:
        found = listing(map(table.name, columns)) or "none"
        raise table.error(f"columns that could hold the values: {found}. Name one with --value.")
    return columns[0]


def read_long(table: Table) -> Found:
    if len(table.columns) < 3:
        raise table.error("the long layout needs three columns: id, t and value. Check --layout.")
    group, subject = group_and_subject(table)
    ids, time = _key_columns(table, group, subject)
    roles = Roles(ids, [time], -1, group, subject)
    curves = key_of(table, roles.key)
    roles = roles._replace(value=value_column(table, curves, {*roles.key, time}))
    axis, point_of = _points(table, time)
    rows = rows_of_cells(table, curves.codes, point_of, len(axis.points))
    twins = rows[curves.codes, point_of]
    if len(shadowed := np.flatnonzero(twins != np.arange(len(twins)))):
        name = curves.labels[curves.codes[shadowed[0]]]
        raise collision(table, roles, shadowed, twins[shadowed], name)
    names = key_of(table, [j for j in roles.key if j != group] or roles.key)
    values = np.where(rows >= 0, table.numbers[rows, roles.value], np.nan)
    labels = [names.labels[code] for code in names.codes[curves.first_rows()]]
    return gathered(table, roles, rows, values, axis, labels)


def _points(table: Table, column: int) -> tuple[Axis, Integers]:
    """The grid, and the place on it of each row."""
    times = Factor.of(table.text[:, column])
    axis, name = table.axis(times.labels), table.header[column] if table.header else ""
    faulty = ~np.isfinite(axis.points)
    if faulty.mean() > 0.5 and not any(map(is_missing, times.labels)):
        points = np.arange(1.0, len(times.labels) + 1)
        return Axis(points, "label", name, labels=tuple(times.labels)), times.codes
    if faulty.any():
        row = int(faulty[times.codes].argmax())
        message = f"{quoted(table.text[row, column])} is no number, date or time. Correct it."
        raise table.error(message, row, column)
    points, point_of = np.unique(axis.points, return_inverse=True)
    return replace(axis, points=points, name=name), point_of[times.codes]
