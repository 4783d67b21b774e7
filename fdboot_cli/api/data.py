"""`read`, and the curves that it gives."""

import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fdboot_cli.curves.attributes import Role, own_columns
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import BootstrapWarning, InputError
from fdboot_cli.reading.from_files import read_curves
from fdboot_cli.reading.from_python import curves_from_object
from fdboot_cli.reading.options import read_options

PathLike = str | os.PathLike[str]


class Data:
    """The result of `read`, for `bands` and the others. Printing it tells how it was read."""

    def __init__(self, curves: Curves) -> None:
        self._curves = curves

    @property
    def grid(self) -> Floats:
        """Dates are days since 1970, and clock times are hours."""
        return self._curves.axis.points.copy()

    @property
    def attributes(self) -> pd.DataFrame:
        """All that is known about the curves, with a row for each, in the order of `to_frame`."""
        columns = own_columns(self._curves.attributes)
        table = {name: column.values for name, column in columns.items()}
        frame = pd.DataFrame(table, pd.Index(self._curves.names), copy=True)
        return (
            frame.mask(np.array([each.keys == "" for each in columns.values()]).T)
            if table
            else frame
        )

    def to_frame(self) -> pd.DataFrame:
        """A curve in each row. The index has the names, after any groups, panels and subjects."""
        curves, axis = self._curves, self._curves.axis
        levels = {"group": curves.groups, "panel": curves.labels(Role.PANEL)}
        levels |= {"subject": curves.subjects, "name": curves.names}
        index = pd.MultiIndex.from_frame(pd.DataFrame({k: v for k, v in levels.items() if v}))
        columns = pd.Index(axis.shown, name=axis.name or None)
        rows = index if index.nlevels > 1 else index.get_level_values(0)
        return pd.DataFrame(curves.values.copy(), rows, columns)

    def __repr__(self) -> str:
        return "\n".join(self._curves.account())


def read(path: PathLike | Iterable[PathLike], **options: Any) -> Data:
    """The curves in a file, a folder, a pattern or a list of these, as `fdboot bands` reads them.

    The keywords are the command's reading options, such as `layout="rows"`, `na=[-999]`,
    `id=["subject", "trial"]` or `where={"region": "frontal"}`. A curve that is absurdly far from
    the others comes with a `BootstrapWarning`.
    """
    curves = read_curves(_paths(path), read_options(options))
    warn(curves.warnings)
    return Data(curves)


def _paths(given: Any) -> list[Path]:
    listed = isinstance(given, list | tuple | set | Iterator)
    paths = sorted(given) if isinstance(given, set | Iterator) else given if listed else [given]
    if not paths or not all(isinstance(each, str | os.PathLike) for each in paths):
        raise InputError(
            f"path must name a file, or list some, and this {type(given).__name__} does not."
        )
    return [Path(each).expanduser() for each in paths]


def warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, BootstrapWarning, stacklevel=3)


def curves_of(
    given: Any, grid: ArrayLike | None = None, subject: Any = None, **more: Any
) -> Curves:
    own = given._curves if isinstance(given, Data) else given
    return curves_from_object(own, grid, subject, **more)
