"""Numbers such as -999 that stand for a missing value."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.engine.arrays import Flags, Floats
from fdboot_cli.errors import InputError, Way, counted, option, quoted
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.numbers import either_number
from fdboot_cli.reading.options import ReadOptions

_USUAL = re.compile(
    r"-?9{2,}(\.9+)?|-([1-8])\2{2,}|-999\.25|-3276[78]|32767|65535|-?[19].*e\+[23]\d"
)
_EXTREMES = 4  # distinct values looked at, at each end
_ABSURD = 25  # times the range of the other values
_FEWEST_OTHERS = 6  # distinct values; with fewer they are scores, which have gaps
NO_CODES = "none"


def is_code(values: Floats, codes: tuple[str, ...]) -> Flags:
    found = np.zeros(values.shape, bool)
    for code in filter(np.isfinite, map(either_number, codes)):
        found |= (values == code) | (values == np.float32(code))
    return found


def ways_with(codes: tuple[str, ...], options: ReadOptions) -> list[Way]:
    rules = [{"missing": "drop"}, {"missing": "keep"}] if options.missing == "error" else [{}]
    return [*({"na": codes, **rule} for rule in rules), {"na": (NO_CODES,)}]


def settle_codes(found: Found, options: ReadOptions) -> Found:
    """Named codes become missing values. Others stop the reading of a table."""
    curves, codes = found.curves, options.na
    if (coded := is_code(curves.values, codes)).any():
        note = f"Took {counted(coded.sum(), 'cell')} as missing, by --na."
        curves = replace(
            curves, values=np.where(coded, np.nan, curves.values), notes=[*curves.notes, note]
        )
    for rows in [] if NO_CODES in codes else curves.rows_by(Role.PANEL):  # each has its own range
        values = curves.values[rows]
        if _has_plain_ends(values):
            continue
        if suspects := suspected_codes(values):
            said = _suspicion(found._replace(curves=curves), rows, suspects)
            named = tuple(f"{code:.7g}" for code in suspects)
            if found.is_table:
                raise InputError(f"{said} Say whether it is one:").offering(
                    *ways_with(named, options)
                )
            flags = " ".join(option("--na", code) for code in named)
            curves = curves.warning(
                f"{said} Give {flags} --missing drop, or if it is real --na {NO_CODES}."
            )
        else:
            curves = curves.warning(*_recurring_codes(values))
    return found._replace(curves=curves)


def _has_plain_ends(values: Floats) -> bool:
    """Whether the extremes neither repeat nor look like codes, which spares finding all values."""
    ascending = np.sort(values[np.isfinite(values)])
    ends = np.r_[ascending[:_EXTREMES], ascending[-_EXTREMES:]]
    return len(set(ends)) == len(ends) and not any(_USUAL.fullmatch(f"{x:.7g}") for x in ends)


def _suspicion(found: Found, rows: list[int], suspects: list[float]) -> str:
    curves, values = found.curves, found.curves.values[rows]
    cells = np.isin(values, suspects)
    place, point = np.argwhere(cells)[0]
    curve, others = rows[place], values[~cells & np.isfinite(values)]
    return (
        f"{found.locate(curve, point)[0]}: {curves.values[curve, point]:.7g} in "
        f"{quoted(curves.names[curve])} looks like a code for a missing value: "
        f"{counted(cells.sum(), 'such cell lies', 'such cells lie')} far outside the others, which "
        f"run from {others.min():.4g} to {others.max():.4g}."
    )


def suspected_codes(values: Floats) -> list[float]:
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    ends = {*range(len(distinct))[:_EXTREMES], *range(len(distinct))[-_EXTREMES:]}
    usual = [k for k in sorted(ends) if _USUAL.fullmatch(f"{distinct[k]:.7g}")]
    others = np.delete(distinct, usual)
    codes = [distinct[k] for k in usual if len(others) > 1 and _is_outside(distinct[k], others)]
    if codes or len(distinct) < 12:
        return codes
    # Any value that repeats so far out, unless it is a point's value in every curve.
    for k, rest in ((0, distinct[1:]), (-1, distinct[:-1])):
        fixed = (values == distinct[k]).all(axis=0).any()
        if (
            counts[k] > 2
            and distinct[k]
            and not fixed
            and _gap(distinct[k], rest) > _ABSURD * np.ptp(rest)
        ):
            codes.append(distinct[k])
    return codes


def _recurring_codes(values: Floats) -> Iterator[str]:
    """A whole number at either end that recurs, with an empty stretch between it and the rest."""
    known = np.isfinite(values)
    distinct, counts = np.unique(values[known], return_counts=True)
    if len(distinct) <= _FEWEST_OTHERS:
        return
    for k, rest in ((0, distinct[1:]), (-1, distinct[:-1])):
        code, gap, cells = distinct[k], _gap(distinct[k], rest), values == distinct[k]
        loose = cells[:, ~(cells | ~known).all(axis=0)].sum()  # all curves may start at 0, say
        apart = gap > np.ptp(rest) or (code < 0 <= rest[0] and gap > 10 * np.median(np.diff(rest)))
        if apart and code % 1 == 0 and loose > 2 and counts[k] < known.sum() / 2:
            yield (
                f"the value {code:g} comes {counts[k]:,} times, and all others lie from "
                f"{rest[0]:.4g} to {rest[-1]:.4g}. If it is a code for a missing value, give "
                f"{option('--na', f'{code:.7g}')}, together with --missing keep or --missing drop. "
                f"If it is real, --na {NO_CODES} says so."
            )


def _gap(value: float, ascending: Floats) -> float:
    return float(max(ascending[0] - value, value - ascending[-1], 0))


def _is_outside(code: float, others: Floats) -> bool:
    gap, span = _gap(code, others), np.ptp(others)
    if code < 0:  # below values that are never negative, it need not be far
        return bool(gap > 0.5 * span or others[0] >= 0)
    return bool(code > others[-1] and gap > (10 if code < 100 else 3) * span)
