"""A formula's columns get the care that values get: codes for missing, and stray text."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fdboot_cli.curves.attributes import Column, own_columns
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, counted, quoted
from fdboot_cli.reading.attributes import typed
from fdboot_cli.reading.checks.codes import NO_CODES, is_code, suspected_codes
from fdboot_cli.reading.numbers import either_number, is_missing
from fdboot_cli.reading.options import ReadOptions

_MOSTLY, _FEWEST_NUMBERS = 0.75, 5  # of the rows, and distinct; fewer may be categories' names
Place = Callable[[Column, int], str]  # the file of a column's row, and its cell if that is known


def settle_covariates(curves: Curves, options: ReadOptions, place_of: Place) -> Curves:
    codes = (*curves.codes, *options.na)
    curves = replace(curves, codes=codes)
    for name, column in own_columns(curves.attributes).items():
        if name.casefold() not in map(str.casefold, options.covariates):
            continue
        if column.values.dtype.kind not in "fiuO":
            continue
        coded = is_code(_numbers(column), codes) | np.isin(column.labels, codes)
        if (coded := coded & (column.labels != NO_CODES)).any():
            cells = counted(coded.sum(), "cell")
            curves = curves.noting(f"Took {cells} of {name} as missing, by --na.")
            labels = list(np.where(coded, "", column.labels))
            blanked = typed(name, labels, np.where(coded, np.nan, _numbers(column)))
            curves = curves.having({name: (column := replace(blanked, levels=column.levels))})
        if name.casefold() in map(str.casefold, options.quantities):
            place = partial(_place, curves, column, place_of)
            _check_text(column, place)
            if NO_CODES not in codes and column.values.dtype.kind != "O" and not column.levels:
                _check_codes(column, place)
    return curves


def _numbers(column: Column) -> Floats:
    if column.values.dtype.kind == "O":
        return np.array(list(map(either_number, column.labels)))
    return column.values.astype(np.float64)


def _place(curves: Curves, column: Column, place_of: Place, row: int) -> str:
    return f"{place_of(column, row)}: the {column.name} of {quoted(curves.names[row])}"


def _check_text(column: Column, place: Callable[[int], str]) -> None:
    """One word must not turn a column of numbers into categories."""
    known = np.isfinite(numbers := _numbers(column))
    if column.values.dtype.kind != "O" or column.levels or known.mean() < _MOSTLY:
        return
    stray = [row for row in np.flatnonzero(~known).tolist() if not is_missing(column.labels[row])]
    if stray and len(set(numbers[known])) >= _FEWEST_NUMBERS:
        word = column.labels[stray[0]]
        raise InputError(
            f"{place(stray[0])} is {quoted(word)}, among numbers. If the column holds categories, "
            f"write C({column.name}). Or else correct it, or leave that curve out:"
        ).offering({"na": (word,), "missing": "drop"})


def _check_codes(column: Column, place: Callable[[int], str]) -> None:
    numbers = _numbers(column)
    if suspects := suspected_codes(numbers[:, None]):
        cells = np.isin(numbers, suspects)
        others, row = numbers[~cells & np.isfinite(numbers)], int(cells.argmax())
        named = tuple(f"{code:.7g}" for code in suspects)
        raise InputError(
            f"{place(row)} is {numbers[row]:.7g}, which looks like a code for a missing value: the "
            f"others run from {others.min():.4g} to {others.max():.4g}. Say whether it is one:"
        ).offering({"na": named, "missing": "drop"}, {"na": (NO_CODES,)})
