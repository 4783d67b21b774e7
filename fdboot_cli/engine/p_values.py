"""The p-value that belongs to a band: one minus the lowest level at which it holds the null."""

from bisect import bisect_left
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.levels.bootstrap import Bootstrap
from fdboot_cli.engine.methods import Cutoffs

SMALLEST = 0.0001
_MOST_FURTHER = 100  # times B1
_ENOUGH_PASSING = 20  # further resamples beyond the observed distance, which fix p to about a fifth
_CHECK_EVERY = 4096  # resamples


class PValue(NamedTuple):
    value: float
    is_least: bool  # the resamples can show none smaller, so it is a bound


def p_values(bootstrap: Bootstrap, method: str, level: float) -> list[PValue]:
    """For each panel. They agree with the band of that method and level."""
    _, cell, cloud, distances = bootstrap

    @cache
    def cutoffs(at: float) -> Cutoffs:
        return cell.method(method, level).cutoffs(distances, (at,))

    def holds_null(panel: int, at: float) -> bool:
        return bool(cell.metric.holds_null(cloud, cutoffs(at).values)[panel])

    alpha, steps = 1 - level, cell.B1 + 1
    levels = sorted({k / steps for k in range(1, steps)} | {level})
    unresolved = bisect_left(levels, True, key=lambda at: at > level and cutoffs(at).saturated[0])
    levels, found = levels[: unresolved + 1], {}
    for panel in range(cloud.panels):
        lowest = bisect_left(levels, True, key=partial(holds_null, panel))
        if lowest < len(levels):
            p = 1.0 if lowest == 0 else round(1 - levels[lowest], 12)
            # However `1 - level` rounds, a band that holds the null has no p-value below it.
            found[panel] = PValue(max(p, alpha) if levels[lowest] <= level else p, False)
    if beyond := [panel for panel in range(cloud.panels) if panel not in found]:
        last = round(1 - levels[-1], 12) if levels[-1] > level else alpha / 2
        further = _beyond(bootstrap, beyond, last, cutoffs(levels[-1]).values)
        found |= zip(beyond, further, strict=True)
    return [found[panel] for panel in range(cloud.panels)]


def _beyond(bootstrap: Bootstrap, panels: list[int], last: float, cutoffs: Floats) -> list[PValue]:
    """Past the last level that calibration resolves, level one carries on alone.

    That level's p is scaled by the share of further distances that pass the observed one, over
    the share that pass that level's cut-off.
    """
    marks = np.array([cutoffs, *(np.maximum(_observed(bootstrap, k), cutoffs) for k in panels)])
    passing, drawn = np.zeros(marks.shape[:2]), 0
    for distances in bootstrap.further_distances(_MOST_FURTHER * bootstrap.cell.B1):
        passing += (distances >= marks).sum(axis=-1)
        checks, drawn = drawn // _CHECK_EVERY, drawn + distances.shape[-1]
        ratios = (passing[1:] + 1) / (passing[0] + 1)
        p = last * ratios.min(axis=1)
        counts = passing[1:][np.arange(len(panels)), ratios.argmin(axis=1)]
        if drawn // _CHECK_EVERY > checks and ((p <= SMALLEST) | (counts >= _ENOUGH_PASSING)).all():
            break
    return [
        PValue(min(float(f"{max(each, SMALLEST):.2g}"), last), not count or each <= SMALLEST)
        for each, count in zip(p, counts, strict=True)
    ]


def _observed(bootstrap: Bootstrap, panel: int) -> Floats:
    """The distance of that panel's estimate from the null curve."""
    source, cell, cloud, _ = bootstrap
    estimate = cloud.estimate.curves[0]
    is_own = np.arange(len(estimate)) // (len(estimate) // cloud.panels) == panel
    return cell.metric.distance(cloud.estimate, np.where(is_own, cloud.null, estimate), source.grid)
