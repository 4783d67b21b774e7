"""Curves so far from all the others that they are hardly of the same kind."""

from collections.abc import Iterator

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import listing, quoted
from fdboot_cli.reading.found import Found

_ABSURD = 40  # times as far from the median curve as the next
_FEWEST = 4


def far_curves(found: Found) -> Iterator[str]:
    curves = found.curves
    rows, times = _far_rows(curves.values)
    if not rows:
        return
    names, one = listing(quoted(curves.names[row]) for row in rows), len(rows) == 1
    yield (
        f"{names} {'lies' if one else 'lie'} {times:,.0f} times as far from the median curve as "
        "any other. If that is another quantity, another unit or a header, leave it out with "
        f"{found.removal(rows)}."
    )


def _far_rows(values: Floats) -> tuple[list[int], float]:
    known = np.isfinite(values)
    rows, columns = np.flatnonzero(known.any(axis=1)), known.any(axis=0)
    if len(rows) < _FEWEST:
        return [], 0
    if known.all():
        distances = np.abs(values - np.median(values.T.copy(), axis=1)).mean(axis=1)
    else:
        values = np.where(known, values, np.nan)[np.ix_(rows, columns)]
        distances = np.nanmean(np.abs(values - np.nanmedian(values, axis=0)), axis=1)
    order = distances.argsort()[::-1]
    sizes, typical = distances[order], np.median(distances)
    most = max(len(rows) // 5, 1)
    gaps = sizes[:most] / sizes[1 : most + 1]
    # A heavy tail has large steps between its other curves too.
    far = (gaps > _ABSURD) & (gaps > (sizes[1 : most + 1] / typical) ** 3) & np.isfinite(gaps)
    if not far.any():
        return [], 0
    count = int(np.flatnonzero(far)[-1]) + 1
    others = values[order[count:]]
    if sizes[count - 1] < (np.nanmax(others) - np.nanmin(others)) / 2:
        return [], 0
    return sorted(rows[order[:count]].tolist()), float(gaps[count - 1])
