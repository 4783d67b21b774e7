"""Curves from a table with a row for each (id, t, value)."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.axis import Axis, is_counting
from fdboot_cli.curves.limits import USUAL_GROUPS
from fdboot_cli.curves.regridding import ways_to_one_grid
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.axes import unwrapped
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.layouts.calendar import period_for
from fdboot_cli.reading.layouts.collisions import averaged, check_not_cut, check_spellings
from fdboot_cli.reading.layouts.keys import (
    Roles,
    gathered,
    key_of,
    rows_of_cells,
)
from fdboot_cli.reading.layouts.structure import (
    Reading,
    curves_by,
    likeliest,
    long_readings,
    long_ways,
    recurring,
)
from fdboot_cli.reading.layouts.timestamps import series_ways
from fdboot_cli.reading.numbers import is_missing
from fdboot_cli.reading.tables.filtering import leaving_out
from fdboot_cli.reading.tables.table import Factor, Table, holds_text

_SHORT = 8  # rows; so few values may count upwards by chance
_LONG = 48  # rows; so many are not crossed by chance
_WIDEST = 12  # columns, of which any may be the values'


def looks_long(table: Table) -> bool:
    options, width = table.options, len(table.columns)
    if options.value or ((options.id or options.subject) and options.time):
        return True
    across = table.axis(table.header or [""])
    if width < 3 or np.isfinite(across.points).sum() > (2 if across.kind == "number" else 3):
        return False
    if width > _WIDEST and not (table.header and width - len(recurring(table)) <= _WIDEST):
        return False
    ids, times = _named(table) if width <= _WIDEST else ([], [])
    if ids and times and len(table.factor(ids[0]).labels) < len(table.lines):
        return True
    if sum(10 * len(table.factor(j).labels) <= len(table.lines) for j in ids) > 1:
        return True
    return any(_is_no_chance(table, each) for each in long_readings(table))


def _is_no_chance(table: Table, reading: Reading) -> bool:
    """Among many columns and few rows, some are crossed by chance, or by a study's design."""
    if len(reading.ids) < 2 and len(table.columns) <= _WIDEST:
        return reading.filled >= 0.75 or len(table.lines) >= _LONG
    name = table.name(reading.time)
    is_trial = vocabulary.names_id(name) or vocabulary.names_repeat(name)
    return not is_trial and (reading.is_curve_by_curve or len(table.lines) >= _LONG)


def _named(table: Table) -> tuple[list[int], list[int]]:
    names = list(enumerate(table.header or []))
    ids = [j for j, name in names if vocabulary.names_id(name)]
    return ids, [j for j, name in names if vocabulary.names_time(name)]


def _suggested(table: Table, possible: list[Reading]) -> tuple[list[int], list[int]]:
    """The ids and the times that the options give, or else the columns that are named so."""
    options, given = table.options, table.role_columns()
    (ids, times), taken = _named(table), [*given.values(), *table.find_all(options.value)]
    ids = [
        j for j in ids if j not in taken and len(table.factor(j).labels) <= 0.9 * len(table.lines)
    ]
    times = table.find_all(options.time)[:1] or [
        j for j in times if j not in (*taken, *table.covariates)
    ]
    if Role.SUBJECT in given:  # all that is named like an id tells repeats apart
        repeats = [j for j, name in enumerate(table.header or []) if vocabulary.names_repeat(name)]
        ids = [j for j in ids if any(map(str.isdigit, table.text[0, j]))]  # a tract is no trial
        ids = [given[Role.SUBJECT], *(j for j in dict.fromkeys(ids + repeats) if j not in taken)]
    ids = table.find_all(options.id) or [j for j in ids if j not in times]
    if options.time:
        return ids, times
    if ids:  # what is constant within each curve is never the grid
        curves = curves_by(table, [*ids, *given.values()])
        times = [j for j in times if table.varies_within(j, curves)]
    shared = [j for j in times if j in recurring(table)]  # nor is a measured `angle`
    may_differ = not possible or options.own_grids or options.missing != "error"
    return ids, shared or (times if may_differ else [])


def _key_columns(table: Table) -> tuple[list[int], int]:
    options = table.options
    if options.id and options.time:
        return table.find_all(options.id), table.find(options.time)
    possible = long_readings(table)
    ids, times = _suggested(table, possible)
    is_said = bool(options.id) or Role.SUBJECT in table.role_columns()
    firm = {j for j in ids if is_said or not vocabulary.may_count_points(table.name(j))}
    timed = [each for each in possible if not times or each.time in times]
    chosen = [
        ([j for j in ids if j != each.time] if is_said else each.ids, each.time)
        for each in _by_names(table, timed, {*ids}, firm, is_said)
    ]
    if len(times) == 1 and ids and (is_said or len(ids) == 1):
        chosen = [(ids, times[0])]
    elif len(times) == 1 and ids and not chosen:  # a message then says what tells the rows apart
        chosen = [([max(ids, key=lambda j: vocabulary.names_subject(table.name(j)))], times[0])]
    for own, time in chosen if len(chosen) == 1 else ():
        if not _may_be_attribute(table, time, possible, bool(times) and {*own} <= firm):
            return own, time
    if not table.header and len(table.columns) == 3 and options.layout and not (ids or times):
        return [0], 1
    wide = ({"layout": each} for each in ("rows", "columns"))
    raise table.error(
        "the file looks long (a row for each value), but does not show which column is which. "
        f"It has {table.with_examples(range(len(table.columns)))}. Say how to read it:"
    ).offering(*series_ways(table), *long_ways(table), *wide)


def _by_names(
    table: Table, readings: list[Reading], ids: set[int], firm: set[int], is_said: bool
) -> list[Reading]:
    """Of those that leave no question of groups or trials open, the ones that the ids' names suit.

    A name that is not `firm` counts only where the cells say nothing, as all are plain numbers.
    """
    simple = [x for x in readings if ({*x.ids} <= ids if is_said else len(x.ids) < 2)]
    simple = likeliest(table, simple)
    named = ids if all(np.isfinite(table.numbers[0, x.ids]).all() for x in simple) else firm
    return [x for x in simple if {*x.ids} <= named and x.time not in ids] or simple


def _may_be_attribute(table: Table, time: int, rivals: list[Reading], is_named: bool) -> bool:
    """Whether another reading makes it one, as of an age that no two subjects share."""
    return any(
        time not in (rival.time, *rival.ids)
        and len(rival.ids) < 2
        and not table.varies_within(time, rival.curves)
        and (rival.is_curve_by_curve or not is_named)
        for rival in rivals
    )


def value_column(table: Table, curves: Factor, taken: Collection[int | None]) -> int:
    if table.options.value:
        return table.find(table.options.value)
    constant = [j for j in recurring(table) if not table.varies_within(j, curves)]
    columns = value_candidates(table, [*taken, *constant]) or value_candidates(table, taken)
    if not columns and len(table.columns) == 3:  # faulty values, to be named one by one
        columns = [j for j in range(3) if j not in taken]
    if not columns:
        raise table.error("no column is left that holds numbers. Name the values' with --value.")
    if len(columns) > 1:
        ways = ({"value": table.column_word(j)} for j in columns)
        found = table.with_examples(columns)
        raise table.error(f"the values could be in {found}. Name their column:").offering(*ways)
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
        lambda j: table.columns[j] in table.typed and table.typed[table.columns[j]].levels,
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
    ids, time = _key_columns(table)
    roles = _with_covariates(table, Roles(ids, [time], -1, given))
    curves = key_of(table, roles.key)
    roles = roles._replace(value=value_column(table, curves, {*roles.key, time}))
    axis, point_of = _points(table, time, curves)
    points, own_grids = axis.points[point_of], table.options.own_grids and not table.options.grid
    if own_grids:
        point_of = _places_in_own_curve(curves.codes, point_of)
    elif table.options.missing == "error":
        _check_shared_times(table, roles, axis, curves, points)
    rows = rows_of_cells(table, curves.codes, point_of, int(point_of.max()) + 1)
    twins = rows[curves.codes, point_of]
    numbers, cells = table.numbers[:, roles.value], (curves.codes, point_of)
    if len(shadowed := np.flatnonzero(twins != np.arange(len(twins)))):
        name = curves.labels[curves.codes[shadowed[0]]]
        numbers = averaged(table, roles, shadowed, twins, name, cells)
    _check_covariates(table, curves, {time, roles.value})
    if (rows < 0).any() or own_grids:
        check_spellings(table, roles, curves, points)
        check_not_cut(table, roles, rows)
    values = np.where(rows >= 0, numbers[rows], np.nan)
    times = np.where(rows >= 0, points[rows], np.nan) if own_grids else None
    return gathered(table, roles, rows, values, axis, times=times)


def _with_covariates(table: Table, roles: Roles) -> Roles:
    """Those of a formula that tell apart the rows of one subject at one time."""
    for j in table.covariates:
        if table.varies_within(j, curves_by(table, [*roles.key, *roles.time])):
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


def _check_shared_times(
    table: Table, roles: Roles, axis: Axis, curves: Factor, points: Floats
) -> None:
    """Series that cover different dates, and curves with times of their own, have no mere holes."""
    count = len(curves.labels)
    filled = len(table.lines) / (count * len(axis.points))
    if filled < 0.9 and axis.kind == "date" and (period := period_for(axis.points)):
        apart = "group" if count <= USUAL_GROUPS and len(roles.key) == 1 else "id"
        raise table.error(
            f"these are {count:,} series in time, which cover different dates. Cut them into "
            "curves:"
        ).offering({"period": period, apart: ",".join(map(table.column_word, roles.key))})
    if filled < 0.4 and axis.kind != "label":
        raise table.error(
            f"the {count:,} curves have {len(axis.points):,} different times between them, and "
            "share few. Stretch each over its own length, or put all on an even grid:"
        ).offering(
            *(long_ways(table) if long_readings(table) else ()),
            *ways_to_one_grid(points[curves.codes == 0]),
        )


def _points(table: Table, column: int, curves: Factor) -> tuple[Axis, Integers]:
    """The grid, and the place on it of each row."""
    times = table.factor(column)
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
        raise table.error(
            f"{quoted(table.text[row, column])} is no number, date or time. Correct it, say how "
            "times are written with --time-format, or leave such rows out.",
            row,
            column,
        ).offering(leaving_out(table, column, faulty[times.codes]))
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
