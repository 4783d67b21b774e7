"""Curves from a table with a row for each (id, t, value)."""

from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import permutations

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.axis import Axis, is_counting
from fdboot_cli.curves.limits import MAX_GROUPS
from fdboot_cli.engine.arrays import Integers
from fdboot_cli.errors import option, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.axes import unwrapped
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.layouts.calendar import period_for
from fdboot_cli.reading.layouts.collisions import check_spellings, collision
from fdboot_cli.reading.layouts.keys import (
    Factor,
    Roles,
    gathered,
    key_of,
    rows_of_cells,
)
from fdboot_cli.reading.layouts.timestamps import series_hint
from fdboot_cli.reading.numbers import is_missing
from fdboot_cli.reading.tables.table import Table, holds_text

_SHORT = 8  # rows; so few values may count upwards by chance
_WIDEST = 12  # a wider table is taken for long only if the user says so


def looks_long(table: Table) -> bool:
    options, width = table.options, len(table.columns)
    if options.value or ((options.id or options.subject) and options.time):
        return True
    if not 3 <= width <= _WIDEST:
        return False
    across = table.axis(table.header or [""])
    if np.isfinite(across.points).sum() > (2 if across.kind == "number" else 3):
        return False
    ids, times = _named(table)
    if ids and times and len(set(table.text[:, ids[0]])) < len(table.lines):
        return True
    repeating = [j for j in ids if 10 * len(set(table.text[:, j])) <= len(table.lines)]
    return len(repeating) > 1 or bool(_crossed_pairs(table))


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


def _key_columns(table: Table, subject: int | None) -> tuple[list[int], int]:
    options = table.options
    ids, times = _named(table)
    dividing = {j for role, j in table.role_columns().items() if role is not Role.SUBJECT}
    ids = table.find_all(options.id) or [j for j in ids if j not in dividing]
    times = [table.find(options.time)] if options.time else times
    times = [j for j in times if j not in (*dividing, subject, *ids, *table.covariates)] or times
    if subject is not None and not options.id:  # all that is named like an id tells repeats apart
        repeats = [j for j, name in enumerate(table.header or []) if vocabulary.names_repeat(name)]
        ids = [
            j for j in ids if any(map(str.isdigit, table.text[0, j]))
        ]  # a named tract is no trial
        ids = [j for j in dict.fromkeys([subject, *ids, *repeats]) if j not in (*dividing, *times)]
    if len(times) > 1 and ids:  # a measured `angle` is no grid: its values do not recur
        times = [j for j in times if 2 * len(set(table.text[:, j])) <= len(table.lines)] or times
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
        f"It has {table.with_examples(range(len(table.columns)))}.{series_hint(table)} "
        "Name the columns with --id, --time and --value, or give --layout."
    )


def _could_be_ids(table: Table, column: int) -> bool:
    axis = table.axis(Factor.of(table.text[:, column]).labels)
    return not axis.is_time and not np.nansum(axis.points % 1)


def value_column(table: Table, ids: Factor, taken: Collection[int | None]) -> int:
    if table.options.value:
        return table.find(table.options.value)
    columns = value_candidates(table, taken)
    if not columns and len(table.columns) == 3:  # faulty values, to be named one by one
        columns = [j for j in range(3) if j not in taken]
    if len(columns) > 1:  # a covariate is the same throughout each curve
        first = ids.first_rows()[ids.codes]
        columns = [j for j in columns if (table.text[:, j] != table.text[first, j]).any()]
    if not columns:
        raise table.error("no column is left that holds numbers. Name the values' with --value.")
    if len(columns) > 1:
        found = table.with_examples(columns)
        raise table.error(f"the values could be in {found}. Name their column with --value.")
    return columns[0]


def value_candidates(table: Table, taken: Collection[int | None]) -> list[int]:
    """The columns of numbers. Labels, constants and row numbers count only if nothing else does."""
    chosen = table.options.columns
    usable = table.select(chosen) if chosen else ~holds_text(table.text, table.numbers)
    names = table.header or ["?"] * len(usable)
    columns = [
        int(j)
        for j in usable.nonzero()[0]
        if j not in taken and not vocabulary.names_nothing(names[j])
    ]
    tests: list[Callable[[int], object]] = [
        lambda j: len(np.unique(table.numbers[np.isfinite(table.numbers[:, j]), j])) < 2,
        lambda j: vocabulary.names_id(names[j]) or vocabulary.names_repeat(names[j]),
        lambda j: len(table.lines) > _SHORT and is_counting(table.numbers[:, j]),
    ]
    for is_unlikely in tests:
        columns = [j for j in columns if not is_unlikely(j)] or columns
    return columns


def read_long(table: Table) -> Found:
    if len(table.columns) < 3:
        raise table.error("the long layout needs three columns: id, t and value. Check --layout.")
    given = table.role_columns()
    ids, time = _key_columns(table, given.get(Role.SUBJECT))
    roles = _with_covariates(table, Roles(ids, [time], -1, given))
    curves = key_of(table, roles.key)
    roles = roles._replace(value=value_column(table, curves, {*roles.key, time}))
    axis, point_of = _points(table, time, curves)
    points, own_grids = axis.points[point_of], table.options.regrids and not table.options.grid
    if own_grids:
        point_of = _places_in_own_curve(curves.codes, point_of)
    elif table.options.missing == "error":
        _check_shared_times(table, roles, axis, len(curves.labels))
    rows = rows_of_cells(table, curves.codes, point_of, int(point_of.max()) + 1)
    twins = rows[curves.codes, point_of]
    if len(shadowed := np.flatnonzero(twins != np.arange(len(twins)))):
        name = curves.labels[curves.codes[shadowed[0]]]
        raise collision(table, roles, shadowed, twins[shadowed], name, (curves.codes, point_of))
    _check_covariates(table, curves, {time, roles.value})
    if (rows < 0).any() or own_grids:
        check_spellings(table, roles, curves, points)
    values = np.where(rows >= 0, table.numbers[rows, roles.value], np.nan)
    times = np.where(rows >= 0, points[rows], np.nan) if own_grids else None
    return gathered(table, roles, rows, values, axis, times=times)


def _with_covariates(table: Table, roles: Roles) -> Roles:
    """Those of a formula that tell apart the rows of one subject at one time."""

    def cells(*more: int) -> int:
        return len(set(zip(*table.text[:, [*roles.key, *roles.time, *more]].T, strict=True)))

    for j in table.covariates:
        if cells(j) > cells():
            roles = roles._replace(given=roles.given | {table.name(j): j})
    return roles


def _check_covariates(table: Table, curves: Factor, taken: Collection[int]) -> None:
    first = curves.first_rows()[curves.codes]
    for j in (each for each in table.covariates if each not in taken):
        if not (column := table.attribute(j)).is_constant_within(first):
            row = int((column.keys != column.keys[first]).argmax())
            name = curves.labels[curves.codes[row]]
            raise table.error(
                f"{table.name(j)} varies within a curve: {quoted(name)} "
                f"has {quoted(table.text[first[row], j])} and {quoted(table.text[row, j])}. A "
                "formula needs one value for each curve; put that, such as its mean, in every row.",
                row,
                j,
            )


def _places_in_own_curve(curve_of: Integers, point_of: Integers) -> Integers:
    cells, cell_of = np.unique(np.c_[curve_of, point_of], axis=0, return_inverse=True)
    return cell_of.ravel() - cells[:, 0].searchsorted(curve_of)


def _check_shared_times(table: Table, roles: Roles, axis: Axis, count: int) -> None:
    """Series that cover different dates, and curves with times of their own, have no mere holes."""
    filled = len(table.lines) / (count * len(axis.points))
    if filled < 0.9 and axis.kind == "date" and (period := period_for(axis.points)):
        few = count <= MAX_GROUPS and len(roles.key) == 1
        apart = option("--group" if few else "--id", ",".join(map(table.column_word, roles.key)))
        raise table.error(
            f"these are {count:,} series in time, which cover different dates. Cut them into "
            f"curves with {option('--period', period)} {apart}."
        )
    if filled < 0.4 and axis.kind != "label":
        raise table.error(
            f"the {count:,} curves have {len(axis.points):,} different times between them, and "
            "share few. Stretch each over its own length with --normalise 101, or put all on an "
            "even grid with --step SIZE. If they do share one grid with holes, give --missing keep."
        )


def _points(table: Table, column: int, curves: Factor) -> tuple[Axis, Integers]:
    """The grid, and the place on it of each row."""
    times = Factor.of(table.text[:, column])
    axis = table.axis_of(column, times.first_rows(), ordered=False)
    name, faulty = table.header[column] if table.header else "", ~np.isfinite(axis.points)
    if faulty.mean() > 0.5 and not any(map(is_missing, times.labels)):
        known = table.typed.get(table.columns[column])  # a factor has an order of its own
        labels = [each for each in known.levels if each in times.labels] if known else []
        labels = labels if len(labels) == len(times.labels) else times.labels
        places = np.array(list(map({each: k for k, each in enumerate(labels)}.get, times.labels)))
        return Axis(np.arange(1.0, len(labels) + 1), "label", name, labels=tuple(labels)), places[
            times.codes
        ]
    if faulty.any():
        row = int(faulty[times.codes].argmax())
        message = f"{quoted(table.text[row, column])} is no number, date or time. Correct it."
        raise table.error(message, row, column)
    if axis.cycle:
        axis = _from_its_start(axis, times, curves)
    points, point_of = np.unique(axis.points, return_inverse=True)
    return replace(axis, points=points, name=name), point_of[times.codes]


def _from_its_start(axis: Axis, times: Factor, curves: Factor) -> Axis:
    """A night runs past midnight if every curve's rows do, or if no other start leaves no hole."""
    order = curves.codes.argsort(kind="stable")
    within = np.diff(curves.codes[order]) == 0
    for reading in (axis, unwrapped(axis)):
        if (np.diff(reading.points[times.codes[order]])[within] > 0).all():
            return reading
    points = np.unique(axis.points)
    steps = np.diff(points)
    across = points[0] + axis.cycle - points[-1]
    if len(steps) < 2 or not 0 < across <= 1.01 * np.median(steps) < steps.max() / 2:
        return axis
    later = axis.points <= points[steps.argmax()]
    return replace(axis, points=axis.points + later * axis.cycle, wraps=True)
