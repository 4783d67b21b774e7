"""Cells that hold no usable number."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Flags
from fdboot_cli.errors import InputError, listing, quoted
from fdboot_cli.reading.checks.codes import is_code
from fdboot_cli.reading.numbers import (
    either_number,
    is_missing,
    is_number,
    is_spreadsheet_error,
    odd_negative,
)
from fdboot_cli.reading.options import ReadOptions

_FILLING = "(--missing interpolate would make values up, from the neighbours in each curve.)"


def settle_missing(
    curves: Curves, options: ReadOptions, locate: Callable[[int, int], tuple[str, str]]
) -> Curves:
    bad, rule = ~np.isfinite(curves.values), options.missing
    if not bad.any():
        return curves
    if rule == "error":
        raise InputError(_refusal(curves, bad, options, locate))
    lost = bad.sum(axis=1) >= (1 if rule == "drop" else bad.shape[1])
    if (~lost).sum() < 2:
        place, _ = locate(*np.argwhere(bad)[0])
        raise InputError(
            f"{place}: dropping the curves with missing values, like this one, leaves fewer than "
            f"two. Leave out columns that are mostly empty with --drop. {_FILLING}"
        )
    if lost.any():
        names = listing(np.array(curves.names, object)[lost])
        curves = curves.noting(f"Dropped {lost.sum()} curves with missing values: {names}.")
    values = np.where(bad | lost[:, None], np.nan, curves.values)
    return _interpolated(replace(curves, values=values).without_empty())


def _refusal(
    curves: Curves, bad: Flags, options: ReadOptions, locate: Callable[[int, int], tuple[str, str]]
) -> str:
    curve, point = np.argwhere(bad)[0]
    place, text = locate(curve, point)
    more = f", as are {bad.sum() - 1:,} more cells" if bad.sum() > 1 else ""
    fact = (
        f"{place}: the value of {quoted(curves.names[curve])} at "
        f"{curves.axis.label(curves.axis.points[point])} is {_fault(text, options.na)}{more}."
    )
    if usual := odd_negative(text):
        return f"{fact} Write such numbers as {usual}; in a spreadsheet, change their format."
    touched = f"{bad.any(axis=1).sum():,} of the {len(bad):,} curves"
    return (
        f"{fact} Correct it, or go on with --missing drop, which leaves out {touched}. {_FILLING}"
    )


def _interpolated(curves: Curves) -> Curves:
    bad, grid, values = np.isnan(curves.values), curves.axis.points, curves.values.copy()
    if not bad.any():
        return curves
    names, mended = np.array(curves.names, object), bad.any(axis=1)
    for i in np.flatnonzero(mended):
        values[i, bad[i]] = np.interp(grid[bad[i]], grid[~bad[i]], values[i, ~bad[i]])
    curves = replace(curves, values=values).noting(
        f"Interpolated {bad.sum():,} missing values linearly in: {listing(names[mended])}."
    )
    padded = bad.argmin(axis=1) + bad[:, ::-1].argmin(axis=1)
    if not padded.any():
        return curves
    return curves.warning(
        "curves that start late or end early were padded: "
        f"{listing(map(quoted, names[padded > 0]))}. Their nearest value is repeated at up to "
        f"{padded.max():,} of the {len(grid):,} points, which invents data. To leave such curves "
        "out, give --missing drop."
    )


def _fault(text: str, codes: tuple[str, ...]) -> str:
    if is_spreadsheet_error(text):
        return f"the error {text}"
    if is_missing(text):
        return "missing"
    if odd_negative(text):
        return f"{quoted(text)}, an accountant's notation for a negative number"
    if not is_number(text):
        return f"{quoted(text)}, not a number"
    if np.isinf(either_number(text)):
        return f"{quoted(text)}, infinite"
    if is_code(np.array([either_number(text)]), codes)[0]:
        return f"{text}, a code for missing"
    return f"{quoted(text)}, with another decimal mark than the rest of the file"
