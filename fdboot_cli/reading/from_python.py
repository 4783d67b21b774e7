"""Curves from an array, a data frame, an object of xarray or scikit-fda, or an earlier reading."""

import contextlib
import datetime
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, own_columns
from fdboot_cli.curves.axis import Axis, is_monotone
from fdboot_cli.curves.limits import check_shape
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, choose, listing, located, numbered, quoted
from fdboot_cli.options import with_commas
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.axes import read_axis
from fdboot_cli.reading.beside import ROLES
from fdboot_cli.reading.formats.cells import check_cell_count
from fdboot_cli.reading.formats.typed import Array, as_pandas, column_of, frame_of, index_columns
from fdboot_cli.reading.found import Found, removal_by_name
from fdboot_cli.reading.layouts.direction import counts_within_period, is_grid
from fdboot_cli.reading.layouts.given_grid import listed_grid
from fdboot_cli.reading.layouts.long import looks_long
from fdboot_cli.reading.one_file import curves_in, curves_of, table_in
from fdboot_cli.reading.options import ReadOptions, condition
from fdboot_cli.reading.plain_files import needs_no_text, with_numbers

_UNITS = {"days": 86_400, "h": 3600, "min": 60, "s": 1}
_OF_FILES = ("file_pattern", "object", "sheet", "encoding")
_OF_TABLES = (
    *("layout", "period", "columns", "drop", "header", "index", "id", "time", "value", "lines"),
    *("header_rows", "decimal", "dates", "timezone", "time_format", "duplicates"),
)
_WIDEST_LONG = 12  # columns


def found_in_object(
    given: Any, options: ReadOptions, extras: Mapping[str, Any], elsewhere: list[str]
) -> Found:
    """A curve in each row, unless the options or a frame's columns call for reading it as a table.

    `elsewhere` gains the attributes to which no --where has been applied yet.
    """
    grid = extras.get("grid", options.grid)
    given = _from_xarray(given, grid) if hasattr(given, "coords") else as_pandas(given)
    if options.cut:
        return _as_recording(given, options, grid, elsewhere)
    is_frame = hasattr(given, "select_dtypes")
    tabular = [key for key in _OF_TABLES if getattr(options, key) not in (None, ())]
    idle = [key for key in _OF_FILES if getattr(options, key)]
    if idle := idle + tabular * (not is_frame and not isinstance(given, np.ndarray)):
        raise InputError(f"{idle[0]}= has no effect here. Give it with the file, or leave it out.")
    if tabular:
        return _as_table(given, options, grid, elsewhere)
    if isinstance(given, Curves):
        return _found(_read_before(given, options, extras), grid, options, elsewhere)
    said = is_frame and bool(options.row_labels or options.where or options.covariates)
    try:
        curves = _in_rows(given, grid, options, elsewhere)
    except InputError:
        if said or (is_frame and options.any_layout):
            return _as_table(given, options, grid, elsewhere)
        raise
    if said and curves.axis.kind == "position" and _is_long(given, options, elsewhere):
        return _as_table(given, options, grid, elsewhere)
    return _found(curves, grid, options, elsewhere)


def _as_recording(given: Any, options: ReadOptions, grid: Any, elsewhere: list[str]) -> Found:
    """Its time runs down the rows."""
    import pandas as pd

    if isinstance(given, Curves) or np.ndim(given) not in (1, 2):
        raise InputError("cut= needs a recording: a file, a table, or its values. Give it to read.")
    frame = pd.DataFrame(given)
    if not hasattr(given, "iloc") or list(frame.columns) == [0]:
        frame.columns = ["value"] if frame.shape[1] == 1 else np.arange(frame.shape[1]) + 1
    if not frame.index.equals(pd.RangeIndex(len(frame))) and not options.time:
        frame = frame.reset_index(names=[name or "time" for name in frame.index.names])
    if grid is not None:
        frame = frame.assign(time=_given_axis(grid, len(frame)).points)
        options = replace(options, time="time", grid=None)
    if all(kind.kind in "fiu" for kind in frame.dtypes):
        table = table_in(frame_of(frame[:9]).cells(), Path("the table"), options, elsewhere)
        if needs_no_text(table) and len(table.columns) == frame.shape[1]:
            return curves_of(with_numbers(table, frame.to_numpy(float, na_value=np.nan)), elsewhere)
    return _as_table(frame, options, None, elsewhere)


def _is_long(frame: Any, options: ReadOptions, elsewhere: list[str]) -> bool:
    """Columns that are no grid may be a time and a value."""
    with contextlib.suppress(InputError):
        if frame.shape[1] <= _WIDEST_LONG:
            cells = frame_of(frame, options.zone).cells()
            return looks_long(table_in(cells, Path("the table"), options, elsewhere))
    return False


def _as_table(given: Any, options: ReadOptions, grid: Any, elsewhere: list[str]) -> Found:
    """As its CSV file would be read."""
    if np.ndim(given) != 2:
        raise InputError(f"a table has two dimensions, and this has the shape {np.shape(given)}.")
    check_cell_count(given.size, "the table")
    cells = (frame_of(given, options.zone) if hasattr(given, "iloc") else Array(given)).cells()
    if not hasattr(given, "iloc"):
        cells.implied |= {"header": False, "index": False}
    options = replace(options, grid=None if grid is None else with_commas(grid))
    return curves_in(cells, Path("the table"), options, elsewhere)


def _found(curves: Curves, grid: Any, options: ReadOptions, elsewhere: list[str]) -> Found:
    elsewhere += own_columns(curves.attributes)
    for name, _, _ in map(condition, options.where):
        with located("where"):
            choose(name, elsewhere, "column")
    axis = curves.axis if grid is None else _given_axis(grid, curves.values.shape[1])
    order, values = axis.points.argsort(), curves.values

    def locate(curve: int, point: int) -> tuple[str, str]:
        value = values[curve, order[point]]
        return f"curves[{curve}, {order[point]}]", "" if np.isnan(value) else str(value)

    curves = replace(curves, values=values[:, order], axis=axis.take(order))
    return Found(curves, locate, partial(removal_by_name, curves), is_table=False)


def _read_before(curves: Curves, options: ReadOptions, extras: Mapping[str, Any]) -> Curves:
    """Without the roles that are now given anew, and without a formula's columns as points."""
    anew = {role for key, role in ROLES.items() if getattr(options, key)}
    curves = replace(curves, dropped=None) if extras.keys() - {"grid"} else curves.with_dropped()
    attributes = {key: x for key, x in curves.attributes.items() if key not in anew}
    words, labels = set(map(str.casefold, options.covariates)), curves.axis.labels
    aside = [k for k, label in enumerate(labels) if label.casefold() in words]
    if curves.axis.kind != "position" or not aside:
        return replace(curves, attributes=attributes)
    if curves.missing == "interpolate":
        raise InputError(
            f"{labels[aside[0]]} was read as a point of the curves, and may have been "
            "interpolated. Give regress the file itself."
        )
    attributes |= {labels[k]: Column.of(labels[k], curves.values[:, k]) for k in aside}
    rest = [label for k, label in enumerate(labels) if k not in aside]
    values, axis = np.delete(curves.values, aside, axis=1), Axis.positions(len(rest), rest)
    curves = replace(curves, values=values, axis=axis, attributes=attributes)
    return curves.noting(f"Columns set aside: {listing(labels[k] for k in aside)}.")


def _from_xarray(given: Any, grid: Any) -> Any:
    import pandas as pd

    if getattr(given, "ndim", 0) != 2:
        return given
    down, across = given.dims
    beside = {name: x.values for name, x in given.coords.items() if x.dims == (down,)}
    index = pd.MultiIndex.from_frame(pd.DataFrame(beside)) if beside else None
    points = given[across].values if across in given.coords else range(1, given.shape[1] + 1)
    frame = pd.DataFrame(given.values, index, points)
    if frame.index.nlevels == 1:
        frame.index = frame.index.get_level_values(0)
    frame = frame.rename_axis(columns=across)
    if grid is None:  # the first dimension's own name and coordinate tell if it is time
        own = pd.Index(given[down].values, name=down)
        _check_not_transposed(frame.set_axis(own), read_axis(list(map(str, points)), ".", None))
    return frame


def _in_rows(given: Any, grid: Any, options: ReadOptions, elsewhere: list[str]) -> Curves:
    attributes: dict[str | Role, Column] = {}
    axis = None
    if hasattr(given, "select_dtypes"):
        attributes = _index_attributes(given.index)
        named = {*options.row_labels, *(condition(each)[0] for each in options.where)}
        named |= {x for x in options.covariates if x not in elsewhere}
        named |= set(filter(vocabulary.names_id, elsewhere))
        for name in given.columns.intersection(list(named)):
            attributes[name] = column_of(name, given[name])
            given = given.drop(columns=name)
        if words := list(given.select_dtypes(exclude=["number", "bool"]).columns):
            raise InputError(
                f"{numbered('column', words)} {'is' if len(words) == 1 else 'are'} not numeric. "
                "Drop such a column, or name it as subject= or group=. For a long table, name its "
                "columns with time= and value=."
            )
        values = given.to_numpy(float, na_value=np.nan)
    elif hasattr(given, "data_matrix") and hasattr(given, "grid_points"):
        values = _as_floats(given.data_matrix, "data_matrix")
        values = values[..., 0] if values.ndim == 3 and values.shape[2] == 1 else values
        if grid is None and values.ndim == 2:
            own = given.grid_points[0] if np.ndim(given.grid_points[0]) else given.grid_points
            axis = _given_axis(own, values.shape[1])
    else:
        values = _as_floats(given, "curves")
    if values.ndim != 2:
        raise InputError(f"curves must have shape (n, T), a curve to a row, not {values.shape}.")
    check_shape(len(values) + (len(values) == 1), values.shape[1])
    if grid is None and hasattr(given, "select_dtypes"):
        axis = _frame_axis(given)
    if Role.NAME not in attributes:
        names = np.array([f"row {i}" for i in range(len(values))], object)
        attributes[Role.NAME] = Column("name", names, names, names)
    return Curves(values, axis or Axis.positions(values.shape[1]), attributes)


def _index_attributes(index: Any) -> dict[str | Role, Column]:
    columns = index_columns(index)
    # `Data.to_frame` puts the group and panel first, and a curve's partner is in another one.
    naming = Column.combined(
        [each for each in columns if each.name not in ("group", "panel")] or columns
    )
    attributes: dict[str | Role, Column] = {each.name: each for each in columns if each.name}
    return attributes | {Role.NAME: naming, Role.IDENTITY: naming}


def _as_floats(given: Any, what: str) -> Floats:
    try:
        array = np.ma.asarray(given)
        if array.dtype.kind in "cmM":
            raise TypeError
        return np.asarray(np.ma.filled(array.astype(np.float64), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a rectangular array of real numbers.") from error


def _given_axis(grid: Any, count: int) -> Axis:
    if isinstance(grid, str):
        return Axis(listed_grid(grid, count))
    axis = _time_axis(grid) or Axis(_as_floats(grid, "grid"))
    if axis.points.shape != (count,):
        raise InputError(
            f"grid has shape {axis.points.shape}, but each curve has {count} points. "
            "The curves must be in rows."
        )
    if not (np.isfinite(axis.points).all() and is_monotone(axis.points)):
        raise InputError("grid must be finite, and strictly increasing or decreasing.")
    return axis


def _time_axis(grid: Any) -> Axis | None:
    """Dates as days; elapsed times in the largest unit in which all are whole."""
    if np.ndim(grid) != 1 or not len(grid):
        return None
    first = next(iter(grid))
    if not isinstance(first, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64):
        return None
    import pandas as pd

    try:
        if isinstance(first, datetime.date | np.datetime64):
            elapsed = pd.to_datetime(list(grid), utc=True) - pd.Timestamp(0, tz="UTC")
            return Axis(np.asarray(elapsed / pd.Timedelta(days=1)), "date")
        seconds = np.asarray(pd.to_timedelta(list(grid)) / pd.Timedelta(seconds=1))
    except (TypeError, ValueError):
        return None
    unit = next((unit for unit, size in _UNITS.items() if not (seconds % size).any()), "s")
    return Axis(seconds / _UNITS[unit], name=f"Time ({unit})")


def _check_not_transposed(frame: Any, across: Axis) -> None:
    index = frame.index
    name, down = str(index.name or ""), _time_axis(index)
    down = down or read_axis(list(map(str, index[:50])), ".", "dmy")
    dated = down.is_time and bool(np.isfinite(down.points).all())
    if not (dated or vocabulary.names_time(name) or frame.index.dtype.kind == "m"):
        return
    across_name = str(frame.columns.name or "")
    # Beside dates, 24 numbered columns may be the hours, unless they are called something else.
    is_other = across_name and not vocabulary.names_part_of_period(across_name)
    on_grid = np.isfinite(across.points).all() and (
        is_grid(across)
        or vocabulary.names_time(across_name)
        or (not is_other and counts_within_period(across, name, down.kind == "date"))
    )
    if not on_grid:
        raise InputError(
            f"the index {f'is {quoted(name)}' if name else 'holds times'}, so each column looks "
            "like a curve: pass frame.T, a curve to a row. If the rows are curves already, "
            "pass grid=."
        )


def _frame_axis(frame: Any) -> Axis:
    axis = _time_axis(frame.columns)
    if axis and len(set(axis.points)) == len(axis.points) and np.isfinite(axis.points).all():
        return axis
    labels = list(map(str, frame.columns))
    axis = read_axis(labels, ".", None)
    fits = np.isfinite(axis.points)
    _check_not_transposed(frame, axis)
    odd = [each for each in labels if vocabulary.names_id(each) or vocabulary.names_only_time(each)]
    odd += [each for each in labels if each == "t" and fits.any()]
    if not fits.any() and not odd:
        return Axis.positions(len(labels), labels)
    if not fits.all() or len(set(axis.points)) < len(labels):
        strangers = listing(odd or np.array(labels, object)[~fits]) or "that repeat"
        raise InputError(
            f"the columns {strangers} are not on one grid with the others. "
            "Drop them, or pass grid= if every column is a point of the curves. For a long table, "
            "name its columns with time= and value=."
        )
    return axis
