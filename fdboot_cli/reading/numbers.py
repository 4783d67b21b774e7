"""Text cells to numbers, with one decimal mark for the whole file."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdboot_cli.errors import InputError, quoted

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", ".", "-", "–", "—", "?", "<na>"}
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([ \xa0\u202f\u2009'’]\d{3})+([.,]\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]\d+$)")
_LIST = re.compile(r"(?:\[|\{|c\()(.*)[\]})]", re.DOTALL)
_OTHER_MARK = {".": ",", ",": "."}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or is_spreadsheet_error(cell)


def is_spreadsheet_error(cell: str) -> bool:
    return cell[:1] in "#E" and bool(re.fullmatch(r"#[A-ZÄ/0]+[!?]|#N/?[AV]|#{4,}|Err:\d{3}", cell))


def to_number(cell: str, decimal: str = ".") -> float:
    """NaN for a cell that is no number with this decimal mark.

    >>> to_number("1.234,5", ","), to_number("1,234.5"), to_number("1,5")
    (1234.5, 1234.5, nan)
    """
    if "_" in cell:  # Python would read the label 1_2 as twelve
        return math.nan
    if decimal == ".":
        try:
            return float(cell)
        except ValueError:
            pass
    if not cell.isascii() and not any(unicodedata.category(letter) == "No" for letter in cell):
        cell = unicodedata.normalize("NFKC", cell)  # full-width digits; a power is no digit
    cell = cell.replace("\u2212", "-").replace("\u2013", "-")
    if _SPACED_THOUSANDS.fullmatch(cell):
        cell = re.sub(r"[^-+\d.,]", "", cell)
    if (thousands := _OTHER_MARK[decimal]) in cell:
        whole, mark, rest = cell.partition(decimal)
        if not _GROUPED[thousands].fullmatch(whole):
            return math.nan
        cell = whole.replace(thousands, "") + mark + rest
    try:
        return float(_FORTRAN_EXPONENT.sub("e", cell.replace(",", ".")))
    except ValueError:
        return math.nan


def to_numbers(cells: NDArray[Any], decimal: str) -> NDArray[np.float64]:
    found = np.fromiter((to_number(cell, decimal) for cell in cells.flat), np.float64, cells.size)
    return found.reshape(cells.shape)


def odd_negative(cell: str) -> str | None:
    """The usual spelling of a negative number as accounts write it.

    >>> odd_negative("(0.5)"), odd_negative("0.5-"), odd_negative("(a)")
    ('-0.5', '-0.5', None)
    """
    match = re.fullmatch(r"\((.+)\)|(.+)-", cell)
    return f"-{match[1] or match[2]}" if match and is_number(match[1] or match[2]) else None


def either_number(cell: str) -> float:
    value = to_number(cell)
    return to_number(cell, ",") if math.isnan(value) and "," in cell else value


def is_number(cell: str) -> bool:
    return not math.isnan(either_number(cell))


def list_in(cell: str) -> list[str] | None:
    """The entries of a cell that holds a whole curve.

    >>> list_in("[0, 1.5, nan]"), list_in("[1. 2.]"), list_in("[mm]")
    (['0', '1.5', 'nan'], ['1.', '2.'], None)
    """
    if not (match := _LIST.fullmatch(cell)):
        return None
    entries = re.split(r"\s*[,;]\s*|\s+", match[1].strip())
    return entries if len(entries) > 1 and any(map(is_number, entries)) else None


def decimal_mark(cells: Iterable[str], semicolons: bool) -> str:
    """The mark that most cells can only be read with; refuses where all could be read both ways."""
    votes, doubtful, has_whole = {".": 0, ",": 0}, {}, False
    for cell in cells:
        if "." not in cell and "," not in cell:
            has_whole = has_whole or cell.lstrip("-").isdecimal()
            continue
        fits = [mark for mark in ".," if not math.isnan(to_number(cell, mark))]
        if len(fits) == 1:
            votes[fits[0]] += 1
            if votes[fits[0]] >= 1000:
                break
        elif fits:
            doubtful["," if "," in cell else "."] = cell
    if any(votes.values()):
        return "," if votes[","] > votes["."] else "."
    # Thousands marks leave the small numbers bare; three fixed decimals do not.
    if len(doubtful) == 1 and not has_whole and (semicolons or "." in doubtful):
        return next(iter(doubtful))
    if "," in doubtful or (doubtful and semicolons):
        raise InputError(
            f"the mark in {quoted(next(iter(doubtful.values())))} could be a decimal mark or a "
            "thousands mark. Name the decimal mark:"
        ).offering({"decimal": "point"}, {"decimal": "comma"})
    return "."
