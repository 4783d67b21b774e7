"""Curves that look like different variables, and not like repeats of one."""

import re
from collections.abc import Iterator

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import listing, quoted

_FEWEST, _MOST = 3, 500
_UNLIKE = 10  # times
_UNLIKE_IF_NUMBERED = 30  # S01, S02 are repeats by their names, so the values must say more


def different_variables(curves: Curves) -> Iterator[str]:
    for rows in curves.rows_by(Role.GROUP):
        sample = curves.take(rows)
        sample = sample.take(np.isfinite(sample.values).sum(axis=1) > 2)
        if not _FEWEST <= len(sample.values) <= _MOST:
            continue
        values = np.where(np.isfinite(sample.values), sample.values, np.nan)
        low, high = np.nanmin(values, axis=1), np.nanmax(values, axis=1)
        labels = sample.labels(Role.IDENTITY) or sample.names
        numbered = np.mean([bool(re.search(r"\d", label)) for label in labels]) > 0.8
        if _are_unlike(low, high, bool(numbered)):
            ends = dict.fromkeys((high - low).argsort()[[-1, len(low) // 3]])
            ends |= dict.fromkeys([high.argmax(), low.argmin()])
            ranges = (f"{quoted(sample.names[k])} from {low[k]:.4g} to {high[k]:.4g}" for k in ends)
            yield (
                f"these curves look like different variables, not like repeats of one: "
                f"{listing(ranges)}. A band needs one variable from several subjects or trials. "
                "Choose it with --columns, --value or --where."
            )
            return


def _are_unlike(low: Floats, high: Floats, numbered: bool) -> bool:
    spans, levels = high - low, np.maximum(np.abs(low), np.abs(high))
    small, large = np.quantile(spans, [0.25, 0.75], method="nearest")
    overlapping = (low[:, None] <= high) & (low <= high[:, None])
    overlap = (overlapping.sum() - len(low)) / (len(low) * (len(low) - 1))
    relative = np.quantile(spans / np.where(levels > 0, levels, np.inf), [0.1, 0.9])
    if 0 < relative[1] < 4 * relative[0]:  # one shape at many sizes, as of countries or firms
        return False
    if numbered:
        return bool(large > _UNLIKE_IF_NUMBERED * small and overlap < 0.5 and np.ptp(low) > large)
    far_apart = overlap < 0.5 and levels.max() > _UNLIKE * np.median(levels)
    return bool((large > _UNLIKE * small and overlap < 0.9) or far_apart)
