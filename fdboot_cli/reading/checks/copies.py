"""Curves that are copies of one another, and would count as more evidence than there is."""

from collections.abc import Iterator

import numpy as np

from fdboot_cli.curves.attributes import rows_by
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import listing, quoted
from fdboot_cli.reading.found import Found

_CHANCE = 0.01  # that any two of the curves agree by accident
_MOST_ADVISED, _LONGEST_ADVICE = 200, 4000  # curves, and characters


def copies(found: Found) -> Iterator[str]:
    values, names = found.curves.values, found.curves.names
    alike = list(rows_by(row.tobytes() for row in np.nan_to_num(values, nan=np.inf)).values())
    sets = [rows for rows in alike if len(rows) > 1]
    if len(alike) == 1:  # the band says that nothing varies
        return
    if sets:
        originals = values[[rows[0] for rows in alike]]
        sets = [rows for rows in sets[:200] if _is_no_accident(values[rows[0]], originals)]
    if not sets:
        return
    extra = sorted(row for rows in sets for row in rows[1:])
    facts = listing((" = ".join(quoted(names[row]) for row in rows[:4]) for rows in sets), 4)
    removal = found.removal(extra) if len(extra) <= _MOST_ADVISED else ""
    remedy = f" with {removal}" if 0 < len(removal) < _LONGEST_ADVICE else ""
    are_copies = "is a copy of another" if len(extra) == 1 else "are copies of others"
    yield (
        f"{len(extra):,} of the {len(values):,} curves {are_copies}: {facts}. Counting copies "
        f"makes the band too narrow. Leave them out{remedy}."
    )


def _is_no_accident(curve: Floats, originals: Floats) -> bool:
    """Flat and straight curves, and short ones of a few scores, do agree by chance."""
    known = np.isfinite(curve)
    levels, first = np.unique(curve[known], return_index=True)
    if len(levels) < 3 or np.allclose(np.diff(curve[known], 2), 0, atol=1e-9 * np.ptp(levels)):
        return False
    # A value that a curve keeps for a while counts once.
    others = (originals[:, known][:, first] == levels).sum(axis=0) - 1
    kinds = len(np.unique(originals[np.isfinite(originals)][:100_000]))
    shares = np.maximum(others / len(originals), 1 / kinds)
    return bool(np.prod(shares) * len(originals) ** 2 / 2 < _CHANCE)
