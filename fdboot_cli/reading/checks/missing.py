"""Cells that hold no usable number."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.traces import with_visits
from fdboot_cli.engine.arrays import Flags
from fdboot_cli.errors import InputError, counted, listing, quoted
from fdboot_cli.reading.checks.codes import is_code
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.numbers import (
    either_number,
    is_missing,
    is_number,
    is_spreadsheet_error,
    odd_negative,
)
from fdboot_cli.reading.options import ReadOptions

Locate = Callable[[int, int], tuple[str, str]]


def settle_missing(curves: Curves, options: ReadOptions, locate: Locate, fewest: int = 2) -> Curves:
    bad, rule = ~np.isfinite(curves.values), options.missing
    curves = replace(curves, missing=rule)
    if rule == "interpolate":  # whole curves too, as another file's may be compared with them
        curves = with_visits(curves, np.broadcast_to(curves.axis.points, bad.shape), rule)
    if not bad.any():
        return curves
    if rule == "error":
        raise _refusal(curves, bad, options, locate)
    lost = bad.sum(axis=1) >= (1 if rule == "drop" else bad.shape[1])
    if (~lost).sum() < fewest:
        place, _ = locate(*np.argwhere(bad)[0])
        raise InputError(
            f"{place}: dropping the curves with missing values, like this one, leaves too few. "
            "Leave out columns that are mostly empty with --drop, or keep each curve at the points "
            "that it has:"
        ).offering({"missing": "keep"})
    if lost.any():
        names = listing(np.array(curves.names, object)[lost])
        lack = "missing" if rule == "drop" else "no"
        curves = curves.noting(
            f"Dropped {counted(lost.sum(), 'curve')} with {lack} values: {names}."
        )
    curves = replace(
        curves, values=np.where(bad | lost[:, None], np.nan, curves.values)
    ).without_empty()
    if rule != "keep":
        return _interpolated(curves)
    if not (holes := np.isnan(curves.values)).any():
        return curves
    return curves.noting(
        f"{counted(holes.sum(), 'value is', 'values are')} missing, in "
        f"{counted(holes.any(axis=1).sum(), 'curve')}."
    )


def refuse_faulty_cells(found: Found, options: ReadOptions) -> None:
    """Before interpolating: an empty cell was not measured, but a mistyped one must not pass so."""
    for curve, point in np.argwhere(
        ~np.isfinite(found.curves.values) & np.isfinite(found.own_times)
    ):
        place, text = found.locate(curve, point)
        if not is_missing(text) and not is_code(np.array([either_number(text)]), options.na)[0]:
            raise InputError(
                f"{place}: this value is {_fault(text, options.na)}. Correct it, or name it "
                "with --na."
            )


def _refusal(curves: Curves, bad: Flags, options: ReadOptions, locate: Locate) -> InputError:
    curve, point = np.argwhere(bad)[0]
    place, text = locate(curve, point)
    others = bad.sum() - 1
    more = f", as {'is' if others == 1 else 'are'} {counted(others, 'more cell')}" if others else ""
    fact = (
        f"{place}: the value of {quoted(curves.names[curve])} at "
        f"{curves.axis.label(curves.axis.points[point])} is {_fault(text, options.na)}{more}."
    )
    if usual := odd_negative(text):
        return InputError(f"{fact} Write such numbers as {usual}, or change the cells' format.")
    touched = bad.any(axis=1)
    ending = (np.diff(bad.astype(int)) >= 0).all(axis=1) & ~bad[:, 0]
    rules = [{"missing": x} for x in ("drop", "keep")[:: 1 if touched.mean() < 0.5 else -1]]
    if ending[touched].all() and is_missing(text) and not (options.own_grids or options.period):
        return InputError(
            f"{fact} These curves end early. Keep them as far as they go, drop them, or, if they "
            "are whole trials of unequal length, stretch them:"
        ).offering({"missing": "keep"}, {"missing": "drop"}, {"normalise": 101})
    return InputError(
        f"{fact} Correct it, drop such curves, or keep each at the points that it has:"
    ).offering(*rules)


def _interpolated(curves: Curves) -> Curves:
    bad, grid, values = np.isnan(curves.values), curves.axis.points, curves.values.copy()
    if not bad.any():
        return curves
    names, mended = np.array(curves.names, object), bad.any(axis=1)
    for i in np.flatnonzero(mended):
        values[i, bad[i]] = np.interp(grid[bad[i]], grid[~bad[i]], values[i, ~bad[i]])
    curves = replace(curves, values=values).noting(
        f"Interpolated {counted(bad.sum(), 'missing value')} linearly in: {listing(names[mended])}."
    )
    padded = bad.argmin(axis=1) + bad[:, ::-1].argmin(axis=1)
    if not padded.any():
        return curves
    return curves.warning(
        "curves that start late or end early were padded: "
        f"{listing(map(quoted, names[padded > 0]))}. Their nearest value is repeated at up to "
        f"{padded.max():,} of the {len(grid):,} points, which invents data. Leave such curves out "
        "with --missing drop. For a mean or a difference, --missing keep uses each as far as it "
        "goes."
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
