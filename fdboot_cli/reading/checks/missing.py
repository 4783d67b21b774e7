"""Cells that hold no usable number."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fdboot_cli.errors import InputError, listing, quoted
from fdboot_cli.reading.checks.codes import is_code
from fdboot_cli.reading.curves import Curves
from fdboot_cli.reading.numbers import either_number, is_missing, is_number, is_spreadsheet_error
from fdboot_cli.reading.options import ReadOptions


def settle_missing(
    curves: Curves, options: ReadOptions, locate: Callable[[int, int], tuple[str, str]]
) -> Curves:
    bad, rule = ~np.isfinite(curves.values), options.missing
    if not bad.any():
        return curves
    if rule == "error":
        curve, point = np.argwhere(bad)[0]
        place, text = locate(curve, point)
        more = f", as are {bad.sum() - 1} more cells" if bad.sum() > 1 else ""
        raise InputError(
            f"{place}: the value of {quoted(curves.names[curve])} at "
            f"{curves.axis.label(curves.axis.points[point])} is {_fault(text, options.na)}{more}. "
            "Correct it, or go on with --missing drop or --missing interpolate."
        )
    lost = bad.sum(axis=1) >= (1 if rule == "drop" else bad.shape[1])
    values, notes, grid = curves.values.copy(), list(curves.notes), curves.axis.points
    if lost.any():
        names = listing(np.array(curves.names, object)[lost])
        notes.append(f"Dropped {lost.sum()} curves with missing values: {names}.")
    mended = np.flatnonzero(bad.any(axis=1) & ~lost)
    for i in mended:
        values[i, bad[i]] = np.interp(grid[bad[i]], grid[~bad[i]], values[i, ~bad[i]])
    if len(mended):
        notes.append(
            f"Interpolated {bad[mended].sum()} missing values linearly (at an end, the nearest "
            f"value is repeated) in: {listing(curves.names[i] for i in mended)}."
        )
    if (~lost).sum() < 2:
        place, _ = locate(*np.argwhere(bad)[0])
        raise InputError(
            f"{place}: dropping the curves with missing values, like this one, leaves fewer than "
            "two. Try --missing interpolate, or leave a column out with --drop."
        )
    return replace(curves, values=values, notes=notes).take(~lost)


def _fault(text: str, codes: tuple[str, ...]) -> str:
    if is_spreadsheet_error(text):
        return f"the error {text}"
    if is_missing(text):
        return "missing"
    if not is_number(text):
        return f"{quoted(text)}, not a number"
    if np.isinf(either_number(text)):
        return f"{quoted(text)}, infinite"
    if is_code(np.array([either_number(text)]), codes)[0]:
        return f"{text}, a code for missing"
    return f"{quoted(text)}, with another decimal mark than the rest of the file"
