"""The p-value that belongs to a band: one minus the lowest level at which it holds the null."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats
from fdboot_cli.engine.levels.bootstrap import Bootstrap
from fdboot_cli.engine.methods import Cutoffs, single

SMALLEST = 0.0001
_MOST_FURTHER = 100  # times B1
_ENOUGH_PASSING = 20  # further resamples beyond the observed distance, which fix p to about a fifth
_CHECK_EVERY = 4096  # resamples


class PValue(NamedTuple):
    value: float
    is_least: bool  # the resamples can show none smaller, so it is a bound


def p_values(bootstrap: Bootstrap, method: str, level: float, lowest: float = 0) -> list[PValue]:
    """For each panel. They agree with the band of that method and level.

    Calibration is not asked for any level below `lowest`.
    """
    _, cell, cloud, distances = bootstrap
    chosen = cell.method(method, level)
    lowest = lowest if chosen.name == "calibrated" else 0

    @cache
    def cutoffs(at: float) -> Cutoffs:
        return chosen.cutoffs(distances, (at,))

    @cache
    def holding(at: float) -> Flags:
        return cell.metric.holds_null(cloud, cutoffs(at).values)

    def holds_null(panel: int, at: float) -> bool:
        return bool(holding(at)[panel])

    alpha, levels = 1 - level, sorted({*_levels(cell.B1), level, lowest or level})
    levels = levels[bisect_left(levels, lowest) :]
    unresolved = bisect_left(levels, True, key=lambda at: at > level and cutoffs(at).saturated[0])
    levels, found = levels[: unresolved + 1], {}
    for panel in range(cloud.panels):
        first = bisect_left(levels, True, key=partial(holds_null, panel))
        if first == len(levels):
            continue
        p = round(1 - levels[first], 12)
        if first == 0:
            p = max(p, _below(bootstrap, panel, lowest, cutoffs(lowest).values)) if lowest else 1.0
        # However `1 - level` rounds, a band that holds the null has no p-value below it.
        found[panel] = PValue(max(p, alpha) if levels[first] <= level else p, False)
    if beyond := [panel for panel in range(cloud.panels) if panel not in found]:
        last = round(1 - levels[-1], 12) if levels[-1] > level else alpha / 2
        further = _beyond(bootstrap, beyond, last, cutoffs(levels[-1]).values)
        found |= zip(beyond, further, strict=True)
    return [found[panel] for panel in range(cloud.panels)]


def _levels(B1: int) -> list[float]:
    return [k / (B1 + 1) for k in range(1, B1 + 1)]


def _below(bootstrap: Bootstrap, panel: int, lowest: float, cutoffs: Floats) -> float:
    """Below the `lowest` calibrated level, whose band holds the null, level one carries on alone.

    Its levels are scaled so that the one with those `cutoffs` becomes `lowest`.
    """
    _, cell, cloud, distances = bootstrap
    levels = _levels(cell.B1)

    def lowest_with(holds: Callable[[Floats], bool]) -> int:
        return bisect_left(levels, True, key=lambda at: holds(single(distances, (at,)).values))

    own = lowest_with(lambda each: cell.metric.holds_null(cloud, each)[panel])
    meeting = lowest_with(lambda each: bool((each >= cutoffs).all()))
    return round(1 - lowest * own / max(meeting, 1), 4)


def _beyond(bootstrap: Bootstrap, panels: list[int], last: float, cutoffs: Floats) -> list[PValue]:
    """Past the last level that calibration resolves, level one carries on alone.

    That level's p is scaled by the share of further distances that pass the observed one, over
    the share that pass that level's cut-off.
    """
    observed = np.array([_observed(bootstrap, panel) for panel in panels])
    marks = np.array([cutoffs, *np.maximum(observed, cutoffs)])
    # Curves without any spread have the distance zero, so the resamples say nothing of them.
    is_measured = observed.any(axis=(1, 2))
    passing, drawn = np.zeros(marks.shape[:2]), 0
    for distances in bootstrap.further_distances(_MOST_FURTHER * bootstrap.cell.B1):
        passing += (distances >= marks).sum(axis=-1)
        checks, drawn = drawn // _CHECK_EVERY, drawn + distances.shape[-1]
        ratios = (passing[1:] + 1) / (passing[0] + 1)
        p = last * ratios.min(axis=1)
        counts = passing[1:][np.arange(len(panels)), ratios.argmin(axis=1)]
        if drawn // _CHECK_EVERY > checks and ((p <= SMALLEST) | (counts >= _ENOUGH_PASSING)).all():
            break
    is_least = (counts == 0) | ~is_measured | (p <= SMALLEST)
    return [
        PValue(min(float(f"{max(each, SMALLEST):.2g}"), last), bool(is_bound))
        for each, is_bound in zip(p, is_least, strict=True)
    ]


def _observed(bootstrap: Bootstrap, panel: int) -> Floats:
    """The distance of that panel's estimate from the null curve."""
    source, cell, cloud, _ = bootstrap
    estimate = cloud.estimate.curves[0]
    is_own = np.arange(len(estimate)) // (len(estimate) // cloud.panels) == panel
    return cell.metric.distance(cloud.estimate, np.where(is_own, cloud.null, estimate), source.grid)
