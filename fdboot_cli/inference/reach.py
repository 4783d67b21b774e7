"""Bands that hold their level, but reach so far that they say little."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Flags, Floats
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.errors import listing
from fdboot_cli.inference.result import Band, Words
from fdboot_cli.inference.units import unit_name

_FAR_BELOW = 0.1  # of the estimate's largest value
_FOR_NEW_CURVES = 2  # ranges of the values: a prediction band has to hold one whole range
TOO_WIDE = "too wide to tell much: on average, wider than the whole range of the values."
BELOW_ZERO = (
    "partly far below zero, though no value is negative. If none can be, read that part as zero; "
    "the level still holds."
)


class Reach:
    """Checks of limits against the curves' own values.

    Limits are `[level, band, point]`, where the bands run over the panels again and again. Each
    check gives `[level, band]`.
    """

    def __init__(self, units: Curves, is_of_effects: bool, is_prediction: bool) -> None:
        self._least = np.fmin.reduce(units.by_panel, axis=(0, 2))
        most = np.fmax.reduce(units.by_panel, axis=(0, 2))
        self._widest = (most - self._least) * (_FOR_NEW_CURVES if is_prediction else 1)
        self._may_be_negative = is_of_effects or units.log

    def too_wide(self, lower: Floats, upper: Floats, statistic: Statistic, per: Floats) -> Flags:
        """`per` turns each band into the curves' own unit."""
        widths = upper - lower
        known = ~np.isnan(widths)
        usual = np.where(known, widths, 0).sum(axis=-1) / np.maximum(known.sum(axis=-1), 1)
        limit = np.resize(self._widest, widths.shape[1]) ** (statistic.spread_power or 1)
        return np.asarray((usual * per > limit) & (limit > 0))

    def far_below_zero(self, lower: Floats, estimate: Floats) -> Flags:
        if self._may_be_negative:
            return np.zeros(lower.shape[:2], bool)
        least = np.minimum(np.resize(self._least, len(estimate)), np.fmin.reduce(estimate, axis=-1))
        floor = -_FAR_BELOW * np.fmax.reduce(estimate, axis=-1)
        return np.asarray((least >= 0) & (floor < 0) & (np.fmin.reduce(lower, axis=-1) < floor))


def doubts_about_reach(
    bands: Sequence[Band], units: Curves, words: Words, reach: Reach
) -> Iterator[str]:
    wide: list[Band] = []
    low: list[Band] = []
    panels = len(units.panels) or 1
    for start in range(0, len(bands), panels):
        own = bands[start : start + panels]
        lower, upper = np.array([band.reported for band in own]).swapaxes(0, 1)[:, None]
        per = np.array([band.label.per for band in own])
        too_wide = reach.too_wide(lower, upper, own[0].statistic, per)[0]
        # A band that excludes its null somewhere has told something.
        wide += [band for band in compress(own, too_wide) if not band.stretches]
        estimates = np.array([band.estimate for band in own])
        low += compress(own, reach.far_below_zero(lower, estimates)[0])
    more = f"more {unit_name(units)}s"
    if wide:
        remedy = f"It takes {more}. A shorter stretch (--window) would help a little"
        if len(bands) > 1 and words.quantity:
            remedy += ", and so would fewer bands at once"
        if not words.kind:
            remedy = f"Try --metric auto, or {more}"
        yield f"{_which(wide, bands)} {TOO_WIDE} {remedy}."
    if low:
        remedy = f"With {more} it would rise."
        if np.nanmin(units.values) > 0 and not words.versus:
            remedy = "For skewed values give --log, whose band stays above zero."
        yield f"{_which(low, bands)} {BELOW_ZERO} {remedy}"


def _which(some: list[Band], bands: Sequence[Band]) -> str:
    if len(some) == len(bands):
        return "the band is" if len(bands) == 1 else "the bands are"
    names = listing((f"({band.name})" for band in some), 3)
    return f"the band for {names} is" if len(some) == 1 else f"the bands for {names} are"
