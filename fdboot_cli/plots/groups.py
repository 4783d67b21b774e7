"""How a group is drawn. It looks the same in every figure, whichever others stand beside it."""

import re
from typing import NamedTuple

from fdboot_cli.curves.attributes import BASELINES
from fdboot_cli.curves.sample import Curves

# Okabe and Ito's colours. Markers and dashes tell them apart in greyscale.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9", "0.5")
MARKERS = "os^DvPX*"
_DASHES = ("-", "--", "-.", ":")


class Style(NamedTuple):
    colour: str
    marker: str
    dashes: str


def styles_of(curves: Curves) -> dict[str | None, Style]:
    """By a group's place among all that were read, unless that would give two one colour."""
    shown, count = list(dict.fromkeys(curves.groups or ())), len(COLOURS)
    order = sorted({*curves.all_groups, *shown}, key=_rank)
    if len({order.index(name) % count for name in shown}) < len(shown):
        order = sorted(shown, key=_rank)
    places: dict[str | None, int] = {None: 0, **{name: order.index(name) for name in shown}}
    return {
        name: Style(COLOURS[k % count], MARKERS[k % count], _DASHES[(k + k // count) % 4])
        for name, k in places.items()
    }


def _rank(name: str) -> tuple[bool, str, str]:
    """
    >>> sorted(["dose 10", "dose 2", "Placebo", "aspirin"], key=_rank)
    ['Placebo', 'aspirin', 'dose 2', 'dose 10']
    """
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())
    return name.casefold() not in BASELINES, padded, name
