"""Series whose timestamps drift, put on even steps before they are cut into periods."""

import numpy as np

from fdboot_cli.curves.limits import MAX_VALUES
from fdboot_cli.curves.regridding import interpolated
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import counted
from fdboot_cli.preparing.options import step_size
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.checks.codes import is_code
from fdboot_cli.reading.layouts.calendar import DAY, at_clock_change
from fdboot_cli.reading.layouts.keys import Roles, key_of
from fdboot_cli.reading.numbers import is_missing
from fdboot_cli.reading.tables.table import Table

_DRIFT = 0.01  # of a step: a timestamp this near to a point of the grid is taken to mean it
_USUAL = {"1s": 1, "10s": 10, "30s": 30, "1min": 60, "2min": 120, "5min": 300, "10min": 600}
_USUAL |= {"15min": 900, "30min": 1800, "1h": 3600, "2h": 7200, "3h": 10_800, "6h": 21_600}
_USUAL |= {"12h": 43_200, "1d": 86_400}


def usual_step(moments: Integers) -> str:
    """The round step that is nearest to the usual one between rows."""
    steps = np.abs(np.diff(moments))
    seconds = np.median(steps[steps > 0]) / 1000
    return min(_USUAL, key=lambda name: abs(np.log(_USUAL[name] / seconds)))


def on_even_steps(table: Table, roles: Roles, moments: Integers) -> tuple[Table, Integers]:
    """A row for each step that has a value: the next row of the file, with that value in it."""
    seconds, is_time = step_size(str(table.options.step))
    step = round(1000 * seconds)
    if not is_time or not step or DAY % step:
        raise table.error("with --period, --step is a time that divides a day, such as 5min or 1h.")
    numbers = table.numbers[:, roles.value].copy()
    for row in np.flatnonzero(~np.isfinite(numbers)):
        if table.options.missing == "error" and not is_missing(table.text[row, roles.value]):
            raise table.error(
                "this is no number. Correct it, or name it with --na.", row, roles.value
            )
    numbers[is_code(numbers, table.options.na)] = np.nan
    series = key_of(table, roles.key).codes
    order = np.lexsort((moments, series))
    order = order[np.isfinite(numbers[order])]
    _check_one_series(table, roles, order, series, moments)
    rows, grids, values, count = [], [], [], 0
    for own in np.split(order, np.flatnonzero(np.diff(series[order])) + 1):
        times, means = _at_distinct_times(moments[own], numbers[own], step)
        if (count := count + int(np.ptp(times)) // step) > MAX_VALUES:
            raise table.error(f"this gives over {MAX_VALUES:,} values. Give a larger --step.")
        grid = np.arange(-(-times[0] // step), times[-1] // step + 1) * step
        if len(grid) < 2:
            continue
        found = interpolated(times.astype(float), means, grid.astype(float), bridge=False)
        known = np.isfinite(found)
        rows.append(own[moments[own].searchsorted(grid[known]).clip(max=len(own) - 1)])
        grids.append(grid[known])
        values.append(found[known])
    if not rows:
        raise table.error("no series is two steps long. Give a smaller --step.")
    table = table.take_rows(np.concatenate(rows))
    table.numbers[:, roles.value] = np.concatenate(values)
    table.notes.append(f"The series were interpolated at steps of {table.options.step}.")
    return table, np.concatenate(grids)


def _at_distinct_times(moments: Integers, numbers: Floats, step: int) -> tuple[Integers, Floats]:
    nearest = (moments + step // 2) // step * step
    usual = np.median(np.diff(moments)) if len(moments) > 1 else step
    snapped = np.where(np.abs(moments - nearest) <= _DRIFT * min(step, usual), nearest, moments)
    times, time_of = np.unique(snapped, return_inverse=True)
    return times, np.bincount(time_of, numbers) / np.bincount(time_of)


def _check_one_series(
    table: Table, roles: Roles, order: Integers, series: Integers, moments: Integers
) -> None:
    """Two people's readings, sorted into one series, would be interpolated without a word."""
    if not len(order):
        raise table.error("no row has a value. Check --value.")
    within = np.diff(series[order]) == 0
    twice = within & (np.diff(moments[order]) == 0) & ~at_clock_change(moments[order][1:])
    twice &= np.diff(table.numbers[order, roles.value]) != 0
    for j in set(range(len(table.columns))) - {*roles.key, *roles.time, roles.value}:
        cells = table.text[:, j]
        changes = within & (cells[order][1:] != cells[order][:-1])
        mixed = changes.sum() > 3 * np.count_nonzero(cells[1:] != cells[:-1])
        named = vocabulary.names_id(table.name(j)) and changes.sum() > 3 * len(set(cells))
        if 2 * len(set(cells)) < len(cells) and (
            mixed or named or (twice.any() and changes[twice].all())
        ):
            raise table.error(
                f"the rows are several series that overlap in time, told apart by "
                f"{table.with_examples([j])}. Average each one's curves, compare them or pool them:"
            ).offering(*({role: table.column_word(j)} for role in ("subject", "group", "id")))
    if twice.any():
        stamps = counted(twice.sum(), "timestamp that comes", "timestamps that come")
        table.notes.append(f"Averaged the values at {stamps} twice.")
