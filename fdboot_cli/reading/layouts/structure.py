"""Which readings a table's structure allows. Names only choose among them.

In a long table the ids and the time tell the rows apart, the times recur from curve to curve, and
what is constant within a curve is an attribute.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.axis import Axis
from fdboot_cli.errors import InputError, Way
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.tables.table import Factor, Table

_MOST_COLUMNS, _MOST_IDS = 40, 3
_TOLD_APART = 0.9  # of the rows; the others are duplicates, and are named later
_FILLED = 0.6  # of all curves' points
_AS_FULL = 0.8


class Reading(NamedTuple):
    ids: list[int]  # beyond those that the options give
    time: int
    curves: Factor
    filled: float

    @property
    def is_curve_by_curve(self) -> bool:
        return bool(np.count_nonzero(np.diff(self.curves.codes)) < len(self.curves.labels))


def curves_by(table: Table, columns: list[int]) -> Factor:
    everything = Factor([0], np.zeros(len(table.lines), int))
    return reduce(Factor.crossed, map(table.factor, columns), everything)


def recurring(table: Table) -> list[int]:
    """The columns that could be ids or a shared grid."""
    columns = range(min(len(table.columns), _MOST_COLUMNS))
    return [j for j in columns if 2 <= len(table.factor(j).labels) <= len(table.lines) / 2]


def long_readings(table: Table, as_full: float = _AS_FULL) -> list[Reading]:
    """Those whose curves have at least that share of the fullest one's points."""
    options = table.options
    try:
        given = [*table.find_all(options.id), *table.role_columns().values()]
    except InputError:  # with curves in columns, they name rows
        return []
    free = [j for j in recurring(table) if j not in (*given, *table.find_all(options.value))]
    times = table.find_all(options.time)[:1] or [j for j in free if _could_be_time(table, j)]
    readings = filter(None, (_reading(table, time, given, free) for time in times))
    found = [each for each in readings if options.time or not _is_a_name(table, each)]
    return [each for each in found if each.filled >= as_full * max(x.filled for x in found)]


def _axis(table: Table, column: int) -> Axis:
    return table.axis_of(column, table.factor(column).first_rows(), ordered=False)


def _has_places(table: Table, column: int) -> bool:
    return bool(np.isfinite(_axis(table, column).points).mean() > 0.5)


def _could_be_time(table: Table, column: int) -> bool:
    is_named = vocabulary.names_time(table.name(column))
    return column not in table.covariates and (is_named or _has_places(table, column))


def _is_a_name(table: Table, reading: Reading) -> bool:
    """S01 and S02 before the other columns are ids. After them, they may as well be visits."""
    axis = _axis(table, reading.time)
    is_first = reading.time < min(reading.ids, default=0)
    return axis.kind == "numbered" and is_first and not vocabulary.names_time(axis.prefix)


def _reading(table: Table, time: int, given: list[int], free: list[int]) -> Reading | None:
    """Adds the column that tells most rows apart, until nearly all are."""
    rows, times, ids = len(table.lines), table.factor(time), list[int]()

    def measured(curves: Factor) -> tuple[int, float]:
        if (cells := len(curves.labels) * len(times.labels)) * _FILLED > rows:
            return 0, 0
        met = len(curves.crossed(times).labels)
        return (met, met / cells) if met >= _FILLED * cells else (0, 0)

    met, filled = measured(curves := curves_by(table, given))
    while met < _TOLD_APART * rows:
        finer = {j: curves.crossed(table.factor(j)) for j in free if j not in (time, *ids)}
        sizes = {j: measured(each) for j, each in finer.items()}
        best = max(finer, key=lambda j: (*sizes[j], *_as_id(table, j)), default=None)
        if best is None or sizes[best][0] <= met or len(ids) == _MOST_IDS:
            return None
        ids, curves, (met, filled) = [*ids, best], finer[best], sizes[best]
    return Reading(sorted(ids), time, curves, filled) if len(curves.labels) > 1 else None


def _as_id(table: Table, column: int) -> tuple[bool, ...]:
    """Among columns that make the same curves, which is best to call them by."""
    name, is_words = table.name(column), np.isnan(table.numbers[0, column])
    return (
        _could_be_ids(table, column),
        vocabulary.names_id(name),
        bool(is_words),
        not vocabulary.names_time(name),
    )


def _could_be_ids(table: Table, column: int) -> bool:
    """Fractions and dates are none."""
    axis = _axis(table, column)
    return not axis.is_time and not np.nansum(axis.points % 1)


def likeliest(table: Table, readings: list[Reading]) -> list[Reading]:
    """By what the columns hold: words are rather ids, and a date has its times of day."""
    tests: list[Callable[[Reading], bool]] = [
        lambda x: _has_places(table, x.time),
        lambda x: all(_could_be_ids(table, j) for j in x.ids),
        lambda x: [_axis(table, j).kind for j in (*x.ids, x.time)] == ["date", "clock"],
    ]
    for is_likely in tests:
        readings = list(filter(is_likely, readings)) or readings
    return readings


def long_ways(table: Table) -> Iterator[Way]:
    """A way for each reading; or, if there is none, for curves that have times of their own."""
    said, word = table.find_all(table.options.id), table.column_word
    found = [(each.ids, each.time) for each in long_readings(table, 0)]
    found.sort(key=lambda each: (not vocabulary.names_time(table.name(each[1])), len(each[0])))
    for ids, time in found or _own_grids(table):
        subjects = [j for j in ids if vocabulary.names_subject(table.name(j))]
        if subjects and not (said or table.options.subject):  # the next refusal asks about the rest
            ids = subjects[:1]
        if ids and table.options.subject and not said:
            ids = [*table.find_all(table.options.subject), *ids]
        named = {"id": ",".join(map(word, [*said, *ids]))} if ids else {}
        way = named | ({} if table.options.time else {"time": word(time)})
        yield way if named or said or table.options.subject else way | {"layout": "long"}


def _own_grids(table: Table) -> Iterator[tuple[list[int], int]]:
    """Where a column rises within each id's rows, and starts again with the next."""
    times = table.find_all(table.options.time) or range(min(len(table.columns), _MOST_COLUMNS))
    for ids, time in product(recurring(table), times):
        order = (codes := table.factor(ids).codes).argsort(kind="stable")
        rising = np.diff(table.numbers[order, time]) > 0
        if ids != time and rising[np.diff(codes[order]) == 0].all() and not rising.all():
            yield [ids], time
