"""A table's entries: each value with its Monte Carlo error, to the digits that the error allows."""

import math

import pandas as pd

from fdboot_cli.simulation.publishing.intervals import SHARES

_FEWEST_PLACES_OF_SHARE = 2
_MOST_PLACES = 6  # beyond these, and beyond the largest number, an entry has an exponent
_LARGEST = 1e7
_ROUNDING = 1e-7  # an error below this share of a width is that of a constant


def entries_for(rows: pd.DataFrame, measures: list[str], cells: pd.Series) -> pd.DataFrame:
    """Give the text of each measure of each row.

    Numbers that a reader compares have the same decimals where their errors allow it. For a share
    those are all of the table's, and else those of one of the `cells`, since scales may differ.
    """
    texts = {}
    for measure in measures:
        errors = rows[f"{measure}_se"].astype(float)
        if measure == "width":
            errors = errors.mask(errors <= _ROUNDING * rows[measure], 0)
        positive = errors.where(errors > 0)
        if measure in SHARES:
            typical = positive.median() if positive.notna().any() else math.inf
            places = pd.Series(max(_places_for(typical), _FEWEST_PLACES_OF_SHARE), rows.index)
        else:
            places = positive.groupby(cells).transform("median").map(_places_for)
        texts[measure] = [
            entry(value, error, decimals, is_share=measure in SHARES)
            for value, error, decimals in zip(rows[measure], errors, places, strict=True)
        ]
    table = pd.DataFrame(texts, rows.index)
    if "failed" in measures and len(measures) > 1 and (rows["failed"] > 0).any():
        has_failed = rows.groupby("method")["failed"].transform("max") > 0
        table["failed"] = table["failed"].where(has_failed, "")
    return table


def entry(value: float, error: float, places: int, is_share: bool = False) -> str:
    """Give these decimal places, or more if the error would otherwise be rounded to 0.

    >>> entry(0.9234, 0.012, 2), entry(0.9234, 0.0012, 2), entry(-0.0001, 0.02, 2)
    ('0.92 (0.01)', '0.923 (0.001)', '0.00 (0.02)')
    >>> entry(1, 0, 2, is_share=True), entry(6.54321, 0, 0), entry(1.234e-9, 2e-11, 11)
    ('1.00 (0.00)', '6.543 (0)', '1.23e-09 (2e-11)')
    """
    if pd.isna(value):
        return ""
    if not math.isfinite(error) or not math.isfinite(value):
        return f"{value:.{places}f}" if is_share else f"{value:.3g}"
    if error == 0 and not is_share:
        return f"{value:.4g} (0)"
    if error > 0 and round(error, places) == 0:
        places = _places_for(error)
    if error > 0 and (places > _MOST_PLACES or max(abs(value), error) >= _LARGEST):
        digits = max(_places_for(error) - _places_for(abs(value) or error), 0)
        return f"{value:.{digits}e} ({error:.0e})"
    decimals = max(places, 0)
    return f"{value:z.{decimals}f} ({error:.{decimals}f})"


def _places_for(error: float) -> int:
    """Give the decimal place of the first digit of an error, once that is rounded."""
    if not math.isfinite(error):
        return 0
    return -int(f"{error:.0e}".partition("e")[2])
