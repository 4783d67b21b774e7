"""Curves from an array, a DataFrame or a scikit-fda object."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, listing, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.axes import Axis, is_monotone, read_axis
from fdboot_cli.reading.curves import Curves, Repeats, check_magnitude, check_shape
from fdboot_cli.reading.layouts.direction import counts_within_period, is_grid
from fdboot_cli.reading.options import NAMES

_UNITS = {"days": 86_400, "h": 3600, "min": 60, "s": 1}


def curves_from_object(given: Any, grid: Any = None, subject: Any = None) -> Curves:
    """`subject` has a label for each curve, or names a DataFrame's column or index level."""
    if isinstance(subject, str):
        if subject in getattr(given, "columns", ()):
            given, subject = given.drop(columns=subject), given[subject]
        elif subject in getattr(getattr(given, "index", None), "names", ()):
            subject = given.index.get_level_values(subject)
        elif subject != NAMES:
            raise InputError(
                f"subject: the curves have no column {quoted(subject)}. Give a label for each "
                "curve; for a file, give subject= to read()."
            )
    curves = _without_subjects(given, grid)
    stems = list(map(vocabulary.subject_in, curves.names))
    if subject is None:
        hinted = not curves.repeats and 1 < len(set(stems)) < len(stems)
        return replace(curves, repeats=Repeats(NAMES, stems)) if hinted else curves
    if isinstance(subject, str):
        return replace(curves, subjects=stems)
    if np.ndim(subject) != 1 or len(subject) != len(curves.names):
        raise InputError(f"subject must have one label for each of the {len(curves.names)} curves.")
    labels = list(map(str, subject))
    if absent := {"nan", "None", "<NA>", "NaT"} & set(labels):
        raise InputError(f"subject[{labels.index(min(absent))}] is missing. Give every curve one.")
    return replace(curves, subjects=labels)


def _without_subjects(given: Any, grid: Any) -> Curves:
    if isinstance(given, Curves):
        return given if grid is None else _regridded(given, grid)
    names = None
    if hasattr(given, "data_matrix") and hasattr(given, "grid_points"):
        values = _as_floats(given.data_matrix, "data_matrix")
        values = values[..., 0] if values.ndim == 3 and values.shape[2] == 1 else values
        if grid is None:
            grid = given.grid_points[0] if np.ndim(given.grid_points[0]) else given.grid_points
    elif hasattr(given, "select_dtypes"):  # a DataFrame
        if words := list(given.select_dtypes(exclude=["number", "bool"]).columns):
            raise InputError(f"the columns {listing(words)} are not numeric. Drop them first.")
        values, names = given.to_numpy(float, na_value=np.nan), list(map(str, given.index))
    else:
        values = _as_floats(given, "curves")
    if values.ndim != 2:
        raise InputError(f"curves must have shape (n, T), a curve to a row, not {values.shape}.")
    check_shape(*values.shape)
    if grid is not None:
        axis = _given_axis(grid, values.shape[1])
    else:
        axis = _frame_axis(given) if names else Axis.positions(values.shape[1])
    names = names or [f"row {i}" for i in range(len(values))]
    if not np.isfinite(values).all():
        curve, point = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"curves[{curve}, {point}] is {values[curve, point]}. Drop that curve or fill it in."
        )
    check_magnitude(values, axis.points)
    order = axis.points.argsort()
    return Curves(values[:, order], axis.take(order), names)


def _regridded(curves: Curves, grid: Any) -> Curves:
    axis = _given_axis(grid, len(curves.axis.points))
    order = axis.points.argsort()
    return replace(curves, values=curves.values[:, order], axis=axis.take(order))


def _as_floats(given: Any, what: str) -> Floats:
    try:
        array = np.ma.asarray(given)
        if array.dtype.kind in "cmM":
            raise TypeError
        return np.asarray(np.ma.filled(array.astype(np.float64), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a rectangular array of real numbers.") from error


def _given_axis(grid: Any, count: int) -> Axis:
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
    name, down = str(frame.index.name or ""), _time_axis(frame.index)
    down = down or read_axis(list(map(str, frame.index[:50])), ".", "dmy")
    dated = down.is_time and bool(np.isfinite(down.points).all())
    if not (dated or vocabulary.names_time(name) or frame.index.dtype.kind == "m"):
        return
    on_grid = np.isfinite(across.points).all() and (
        is_grid(across)
        or vocabulary.names_time(str(frame.columns.name or ""))
        or counts_within_period(across, name, down.kind == "date")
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
        return Axis.positions(len(labels))
    if not fits.all() or len(set(axis.points)) < len(labels):
        strangers = listing(odd or np.array(labels, object)[~fits]) or "that repeat"
        raise InputError(
            f"the columns {strangers} are not on one grid with the others. "
            "Drop them, or pass grid= if every column is a point of the curves."
        )
    return axis
