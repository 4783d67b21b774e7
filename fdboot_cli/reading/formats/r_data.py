"""R's .rda, .RData and .rds files, through rdata, which parses them and runs nothing."""

import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import check_cell_count
from fdboot_cli.reading.formats.variables import Matrix, Unusable


def r_variables(content: bytes, path: Path) -> Any:
    from rdata import conversion, parser

    compact = {
        name: partial(_within_limit, expand, path) if name.startswith(b"compact") else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    try:
        with warnings.catch_warnings(action="ignore"):  # about classes that it does not know
            parsed = parser.parse_data(content, altrep_constructor_dict=compact)
            classes = {**conversion.DEFAULT_CLASS_MAP, **_CLASSES}
            return _plain(conversion.convert(parsed, classes, default_encoding="utf-8"))
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{path} is damaged, or holds an R object that cannot be read. In R, save the curves "
            "alone with saveRDS(as.matrix(x), 'curves.rds') or write.csv."
        ) from error


def _within_limit(expand: Any, path: Path, state: Any) -> Any:
    check_cell_count(int(state.value[0]), path)  # 1:1e10 is stored in a few bytes
    return expand(state)


def _plain(each: Any) -> Any:
    if isinstance(each, dict):
        return {name: _plain(value) for name, value in each.items()}
    if isinstance(each, list):
        return list(map(_plain, each))
    if hasattr(each, "dims"):  # an array with dimnames
        return (
            Matrix(each.values, _labels(each, 0), _labels(each, 1))
            if each.ndim == 2
            else each.values
        )
    return each


def _labels(array: Any, axis: int) -> list[str] | None:
    if not hasattr(array, "dims") or array.dims[axis] not in array.coords:
        return None
    return list(map(str, array.coords[array.dims[axis]].values))


def _curves(values: Any, curve_axis: int, grid: Any, *titles: Any) -> Matrix:
    names = _labels(values, curve_axis) or [str(i + 1) for i in range(values.shape[curve_axis])]
    array = getattr(values, "values", values)
    points = list(map(str, np.ravel(grid).tolist()))
    if len(points) != array.shape[1 - curve_axis]:
        raise ValueError("the grid does not fit the curves")
    grid_name, value_name = ("".join(map(str, np.ravel(title)[:1])) for title in titles)
    return Matrix(array.T if curve_axis else array, names, points, "rows", grid_name, value_name)


def _fdata(parts: Any, _: Mapping[str, Any]) -> Any:
    """fda.usc's curves."""
    titles = parts.get("names") or {}
    return _curves(
        parts["data"], 0, parts["argvals"], titles.get("xlab", ""), titles.get("ylab", "")
    )


def _fds(parts: Any, _: Mapping[str, Any]) -> Any:
    """rainbow's curves; `fts` and `sfts` are kinds of it."""
    return _curves(parts["y"], 1, parts["x"], parts.get("xname", ""), parts.get("yname", ""))


def _moments(unit: str, numbers: Any, attributes: Mapping[str, Any]) -> Any:
    import pandas as pd

    moments = pd.to_datetime(np.ma.filled(numbers.astype(float), np.nan), unit=unit, utc=True)
    zone = str(np.ravel(attributes.get("tzone", ""))[0]) or "UTC"
    return moments.tz_convert(zone).tz_localize(None).to_numpy()


_CLASSES: dict[Any, Any] = {
    "fdata": _fdata,
    **dict.fromkeys(("fds", "fts", "sfts"), _fds),
    "fd": lambda *_: Unusable("basis coefficients: save eval.fd(grid, x) instead"),
    "ts": lambda values, _: values,
    "Date": partial(_moments, "D"),
    "POSIXct": partial(_moments, "s"),
}
