"""Typed attributes from text."""

import contextlib
from collections import Counter
from collections.abc import Sequence

import numpy as np

from fdboot_cli.curves.attributes import Column
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError
from fdboot_cli.reading.axes import read_dates
from fdboot_cli.reading.numbers import is_missing, to_number

_EXACT = 2**53  # whole numbers beyond it are ids that a float would blur


def typed(
    name: str, labels: Sequence[str], numbers: Floats | None = None, dates: str | None = None
) -> Column:
    """Numbers if all that are there are numbers, or else dates, or else text.

    >>> typed("age", ["7", "NA", "7.5"]).values, typed("seen", ["8 Mar 2021"]).keys.tolist()
    (array([7. , nan, 7.5]), ['2021-03-08'])
    """
    numbers = np.array(list(map(to_number, labels))) if numbers is None else numbers
    words = list(dict.fromkeys(labels[row] for row in np.flatnonzero(np.isnan(numbers)).tolist()))
    present = [word for word in words if not is_missing(word)]
    if not present and np.abs(np.nan_to_num(numbers)).max() < _EXACT:
        if np.isnan(numbers).all():
            return Column.of(name, labels)
        whole = not words and not (numbers % 1).any()
        written = np.where(np.isnan(numbers), "", np.array(labels, object))
        return Column.of(name, numbers.astype(np.int64) if whole else numbers, written)
    if present and np.isnan(numbers).all():
        with contextlib.suppress(InputError):  # day first or month first: it stays text
            days = dict(zip(present, read_dates(present, dates), strict=True))
            if np.isfinite(list(days.values())).all():
                moments = np.array([days.get(label, np.nan) for label in labels]) * 86_400_000
                return Column.of(name, np.rint(moments).astype("M8[ms]"), labels)
    return Column.of(name, labels)


def named(labels: Sequence[str], places: Sequence[str]) -> Column:
    """Names for messages: a label that is empty or repeats gets its place in the file."""
    counts = Counter(labels)
    names = [
        label if label and counts[label] == 1 else f"{label} ({place})" if label else place
        for label, place in zip(labels, places, strict=True)
    ]
    return Column.of("name", names)
