"""Cells that hold no usable number."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fdboot_cli.errors import InputError, listing, quoted
from fdboot_cli.reading.curves import Curves
from fdboot_cli.reading.numbers import either_number, is_missing, is_number

Locator = Callable[[int, int], tuple[str, str]]  # (curve, point) -> the cell's place and its text


def settle_missing(curves: Curves, rule: str, locate: Locator) -> Curves:
    bad = ~np.isfinite(curves.values)
    if not bad.any():
        return curves
    if rule == "error":
        curve, point = np.argwhere(bad)[0]
        place, text = locate(curve, point)
        more = f", as are {bad.sum() - 1} more cells" if bad.sum() > 1 else ""
        raise InputError(
            f"{place}: the value of {quoted(curves.names[curve])} at "
            f"{curves.axis.label(curves.axis.points[point])} is {_fault(text)}{more}. "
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


def _fault(text: str) -> str:
    if is_missing(text):
        return "missing"
    if not is_number(text):
        return f"{quoted(text)}, not a number"
    if np.isinf(either_number(text)):
        return f"{quoted(text)}, infinite"
    return f"{quoted(text)}, with another decimal mark than the rest of the file"
