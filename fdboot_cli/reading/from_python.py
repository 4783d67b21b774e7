"""Curves from an array, a DataFrame or a scikit-fda object."""

from typing import Any

import numpy as np
import pandas as pd

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, listing, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.axes import Axis, is_monotone, read_axis
from fdboot_cli.reading.curves import Curves, check_magnitude, check_shape


def curves_from_object(given: Any, grid: Any = None) -> Curves:
    names = None
    if hasattr(given, "data_matrix") and hasattr(given, "grid_points"):
        values = _as_floats(given.data_matrix, "data_matrix")
        values = values[..., 0] if values.ndim == 3 and values.shape[2] == 1 else values
        if grid is None:
            grid = given.grid_points[0] if np.ndim(given.grid_points[0]) else given.grid_points
    elif isinstance(given, pd.DataFrame):
        if words := list(given.select_dtypes(exclude="number").columns):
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


def _as_floats(given: Any, what: str) -> Floats:
    try:
        array = np.ma.asarray(given)
        if array.dtype.kind in "cmM":
            raise TypeError
        return np.asarray(np.ma.filled(array.astype(np.float64), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a rectangular array of real numbers.") from error


def _given_axis(grid: Any, count: int) -> Axis:
    if np.ndim(grid) == 1 and np.asarray(grid).dtype.kind == "M":
        axis = Axis((np.asarray(grid) - np.datetime64("1970")) / np.timedelta64(1, "D"), "date")
    else:
        axis = Axis(_as_floats(grid, "grid"))
    if axis.points.shape != (count,):
        raise InputError(
            f"grid has shape {axis.points.shape}, but each curve has {count} points. "
            "The curves must be in rows."
        )
    if not (np.isfinite(axis.points).all() and is_monotone(axis.points)):
        raise InputError("grid must be finite, and strictly increasing or decreasing.")
    return axis


def _frame_axis(frame: pd.DataFrame) -> Axis:
    labels = list(map(str, frame.columns))
    axis = read_axis(labels, ".", None)
    fits = np.isfinite(axis.points)
    if vocabulary.names_time(str(frame.index.name or "")) and not fits.all():
        raise InputError(
            f"the index is {quoted(frame.index.name)}: pass frame.T, a curve to a row."
        )
    odd = [label for label in labels if vocabulary.names_id(label) or vocabulary.names_time(label)]
    if not fits.any() and not odd:
        return Axis.positions(len(labels))
    if not fits.all() or len(set(axis.points)) < len(labels):
        strangers = listing(odd or np.array(labels, object)[~fits]) or "that repeat"
        raise InputError(
            f"the columns {strangers} are not on one grid with the others. "
            "Drop them, or pass grid= if every column is a point of the curves."
        )
    return axis
