"""Bands that hold their level, but reach so far that they say little."""

from collections.abc import Iterator, Sequence

import numpy as np

from fdboot_cli.curves.sample import Curves
from fdboot_cli.errors import listing
from fdboot_cli.inference.result import Band, Words
from fdboot_cli.inference.units import unit_name

_FAR_BELOW = 0.1  # of the estimate's largest value
_FOR_NEW_CURVES = 2  # ranges of the values: a prediction band has to hold one whole range


def doubts_about_reach(bands: Sequence[Band], units: Curves, words: Words) -> Iterator[str]:
    panels, values = units.panels or [None], units.by_panel
    least = dict(zip(panels, np.fmin.reduce(values, axis=(0, 2)), strict=True))
    most = dict(zip(panels, np.fmax.reduce(values, axis=(0, 2)), strict=True))
    drawn = [band for band in bands if not band.is_empty]
    ranges = _FOR_NEW_CURVES if words.kind == "prediction" else 1
    more = f"more {unit_name(units)}s"
    if wide := [x for x in drawn if _is_too_wide(x, ranges * (most[x.panel] - least[x.panel]))]:
        fewer = ", and so would fewer bands at once" * (len(bands) > 1 and bool(words.quantity))
        remedy = f"It takes {more}. A shorter stretch (--window) would help a little{fewer}."
        remedy = remedy if words.kind else f"Try --metric auto, or {more}."
        yield (
            f"{_which(wide, bands)} too wide to tell much: on average, wider than the whole "
            f"range of the values. {remedy}"
        )
    if words.quantity or units.log:  # a difference may be negative, and so may a logarithm
        return
    if low := [band for band in drawn if _is_far_below_zero(band, least[band.panel])]:
        remedy = f"With {more} it would rise."
        if np.nanmin(units.values) > 0 and not words.versus:
            remedy = "For skewed values give --log, whose band stays above zero."
        yield (
            f"{_which(low, bands)} partly far below zero, though no value is negative. If none can "
            f"be, read that part as zero; the level still holds. {remedy}"
        )


def _is_too_wide(band: Band, widest: float) -> bool:
    """One that excludes its null somewhere has told something."""
    lower, upper = band.reported
    usual = np.nanmean(upper - lower) * band.label.per
    limit = widest ** (band.statistic.spread_power or 1)
    return bool(not band.stretches and usual > limit > 0)


def _is_far_below_zero(band: Band, least_value: float) -> bool:
    if min(least_value, np.nanmin(band.estimate)) < 0:
        return False
    return bool(np.nanmin(band.reported[0]) < -_FAR_BELOW * np.nanmax(band.estimate) < 0)


def _which(some: list[Band], bands: Sequence[Band]) -> str:
    if len(some) == len(bands):
        return "the band is" if len(bands) == 1 else "the bands are"
    names = listing((f"({band.name})" for band in some), 3)
    return f"the band for {names} is" if len(some) == 1 else f"the bands for {names} are"
