"""Curves from an array, a data frame, or an object of xarray or scikit-fda."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Attributes, Column, Role
from fdboot_cli.curves.axis import Axis, is_monotone
from fdboot_cli.curves.limits import check_magnitude, check_shape
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, listing, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.axes import read_axis
from fdboot_cli.reading.checks.missing import settle_missing
from fdboot_cli.reading.formats.typed import column_of
from fdboot_cli.reading.layouts.direction import counts_within_period, is_grid
from fdboot_cli.reading.options import NAMES, read_options
from fdboot_cli.reading.roles import with_implied_roles

_UNITS = {"days": 86_400, "h": 3600, "min": 60, "s": 1}


def curves_from_object(
    given: Any,
    grid: Any = None,
    subject: Any = None,
    *,
    panel: Any = None,
    missing: str = "error",
    data: Any = None,
    fewest: int = 2,
) -> Curves:
    """`subject` and `panel` have a label for each curve, or name a column, level or coordinate.

    `data` is a table with more columns, and a row for each curve.
    """
    options = read_options({"missing": missing})
    if isinstance(given, Curves):
        curves = given if grid is None else _regridded(given, grid)
    else:
        beside = [name for name in (subject, panel) if isinstance(name, str)]
        curves = _from_table(_as_pandas(given, grid), grid, beside, options.missing, fewest)
    if data is not None:
        curves = replace(curves.having(_columns_of(data, curves)), dropped=None)
    if panel is not None:
        curves = _with_role(curves, Role.PANEL, panel)
    if subject is None or (isinstance(subject, str) and subject == NAMES not in curves.attributes):
        curves = with_implied_roles(_without(curves, Role.SUBJECT) if subject else curves, subject)
    else:
        curves = _with_role(curves, Role.SUBJECT, subject)
    if options.missing == "error":
        return curves
    return settle_missing(curves, options, lambda row, t: (f"curves[{row}, {t}]", ""), fewest)


def _with_role(curves: Curves, role: Role, given: Any) -> Curves:
    what = role.name.lower()
    if isinstance(given, str):
        if given not in curves.attributes:
            raise InputError(
                f"{what}: the curves have no column {quoted(given)}. Give a label for each "
                f"curve; for a file, give {what}= to read()."
            )
        column = curves.attributes[given]
    elif np.ndim(given) != 1 or len(given) != len(curves.values):
        raise InputError(f"{what} must have one label for each of the {len(curves.values)} curves.")
    else:
        column = column_of(what, given if _is_pandas(given) else list(np.asarray(given)))
    if not all(column.keys):
        raise InputError(f"{what}[{list(column.keys).index('')}] is missing. Give every curve one.")
    if curves.dropped and isinstance(given, str):
        whole = curves.with_dropped()
        return whole.having({role: whole.attributes[given]}).without_empty()
    return with_implied_roles(replace(curves.having({role: column}), dropped=None), None)


def _columns_of(data: Any, curves: Curves) -> Attributes:
    """By the index, if that holds the curves' own names; else in order."""
    import pandas as pd

    try:
        frame = pd.DataFrame(_as_pandas(data, None))
    except (TypeError, ValueError) as error:
        raise InputError("data must be a DataFrame, or a dict of equally long columns.") from error
    if len(frame) != len(curves.values):
        raise InputError(
            f"data has {len(frame):,} rows for {len(curves.values):,} curves. Give one for each."
        )
    own, theirs = curves.attributes.get(Role.IDENTITY), _index_attributes(frame.index)[Role.NAME]
    row_of = {key: row for row, key in enumerate(theirs.keys)}
    labelled = not isinstance(frame.index, pd.RangeIndex) and len(row_of) == len(frame)
    if own and labelled and set(row_of) == set(own.keys):
        frame = frame.iloc[[row_of[key] for key in own.keys]]
    return {str(name): column_of(str(name), column) for name, column in frame.items()}


def _without(curves: Curves, role: Role) -> Curves:
    kept = {key: column for key, column in curves.attributes.items() if key is not role}
    return replace(curves, attributes=kept)


def _is_pandas(given: Any) -> bool:
    return type(given).__module__.partition(".")[0] == "pandas"


def _as_pandas(given: Any, grid: Any) -> Any:
    """xarray's arrays and other libraries' frames; anything else is left as it is."""
    import narwhals
    import pandas as pd

    if hasattr(given, "coords") and getattr(given, "ndim", 0) == 2:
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
    if _is_pandas(given) or not hasattr(given, "columns"):
        return given
    other = narwhals.from_native(given, eager_only=True, pass_through=True)
    if not isinstance(other, narwhals.DataFrame):
        return given
    return pd.DataFrame({name: other[name].to_numpy() for name in other.columns})


def _from_table(given: Any, grid: Any, beside: list[str], missing: str, fewest: int) -> Curves:
    attributes: dict[str | Role, Column] = {}
    if is_frame := hasattr(given, "select_dtypes"):
        attributes = _index_attributes(given.index)
        for name in given.columns.intersection(beside):
            attributes[name] = column_of(name, given[name])
            given = given.drop(columns=name)
        if words := list(given.select_dtypes(exclude=["number", "bool"]).columns):
            raise InputError(
                f"the columns {listing(words)} are not numeric. Drop them first, or name one as "
                "subject=."
            )
        values = given.to_numpy(float, na_value=np.nan)
    elif hasattr(given, "data_matrix") and hasattr(given, "grid_points"):
        values = _as_floats(given.data_matrix, "data_matrix")
        values = values[..., 0] if values.ndim == 3 and values.shape[2] == 1 else values
        if grid is None:
            grid = given.grid_points[0] if np.ndim(given.grid_points[0]) else given.grid_points
    else:
        values = _as_floats(given, "curves")
    if values.ndim != 2:
        raise InputError(f"curves must have shape (n, T), a curve to a row, not {values.shape}.")
    check_shape(len(values) + (fewest == 1 == len(values)), values.shape[1])
    if grid is not None:
        axis = _given_axis(grid, values.shape[1])
    else:
        axis = _frame_axis(given) if is_frame else Axis.positions(values.shape[1])
    attributes.setdefault(Role.NAME, Column.of("name", (f"row {i}" for i in range(len(values)))))
    bad = np.isinf(values) if missing != "error" else ~np.isfinite(values)
    if bad.any() or np.isnan(values).all():
        curve, point = divmod(bad.argmax(), values.shape[1])
        keeping = ', or give missing="keep"' * bool(np.isnan(values[bad]).any() and fewest > 1)
        raise InputError(
            f"curves[{curve}, {point}] is {values[curve, point]}. Drop that curve or fill it "
            f"in{keeping}."
        )
    check_magnitude(values, axis.points)
    order = axis.points.argsort()
    return Curves(values[:, order], axis.take(order), attributes)


def _index_attributes(index: Any) -> dict[str | Role, Column]:
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    columns = [column_of(level.name, level) for level in levels]
    # `Data.to_frame` puts the group and panel first, and a curve's partner is in another one.
    naming = Column.combined(
        [each for each in columns if each.name not in ("group", "panel")] or columns
    )
    attributes: dict[str | Role, Column] = {each.name: each for each in columns if each.name}
    return attributes | {Role.NAME: naming, Role.IDENTITY: naming}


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
    index = frame.index
    name, down = str(index.name or ""), _time_axis(index)
    down = down or read_axis(list(map(str, index[:50])), ".", "dmy")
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
        return Axis.positions(len(labels), labels)
    if not fits.all() or len(set(axis.points)) < len(labels):
        strangers = listing(odd or np.array(labels, object)[~fits]) or "that repeat"
        raise InputError(
            f"the columns {strangers} are not on one grid with the others. "
            "Drop them, or pass grid= if every column is a point of the curves."
        )
    return axis
