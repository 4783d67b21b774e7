"""The p-value that belongs to a band: one minus the lowest level at which it holds zero."""

from bisect import bisect_left
from functools import cached_property, partial

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.estimates import Estimates
from fdboot_cli.engine.methods import Cutoffs, Distances
from fdboot_cli.inference.limits import sides_of_zero
from fdboot_cli.inference.results import PValue
from fdboot_cli.inference.running import Run
from fdboot_cli.inference.settings import Settings

SMALLEST = 0.0001
_MOST_FURTHER = 100  # times B1
_ENOUGH_PASSING = 20  # further resamples beyond the observed distance, which fix p to about a fifth
_CHECK_EVERY = 4096  # resamples


class ZeroTest:
    """Of each panel of a run. Make it before level two, which may then stop early."""

    def __init__(self, run: Run, settings: Settings) -> None:
        self._bootstrap, self._cell, _ = run
        self._settings, self.cloud = settings, self._bootstrap.cloud(self._cell)
        width = len(self._bootstrap.source.grid.points)
        self.panels = [slice(k * width, (k + 1) * width) for k in range(self.cloud.panels)]
        ascending = np.sort(self.cloud.distances)

        def some_panel_holds_zero(rank: int) -> bool:
            return any(self._holds_zero(ascending[:, rank, None], each) for each in self.panels)

        lowest = bisect_left(range(self._cell.B1), True, key=some_panel_holds_zero) + 1
        self._bootstrap.keep_exact_from(self._cell, lowest)

    @cached_property
    def distances(self) -> Distances:
        """Once level two is in."""
        return self._bootstrap.distances(self._cell, self.cloud)

    def p_values(self) -> list[PValue]:
        level, alpha, steps = self._settings.level, 1 - self._settings.level, self._cell.B1 + 1
        levels = sorted({k / steps for k in range(1, steps)} | {level})
        unresolved = bisect_left(
            levels, True, key=lambda at: at > level and self._cutoffs(at).saturated[0]
        )
        levels, found = levels[: unresolved + 1], {}
        for k, panel in enumerate(self.panels):
            lowest = bisect_left(levels, True, key=partial(self._holds_zero_at, panel))
            if lowest < len(levels):
                p = 1.0 if lowest == 0 else round(1 - levels[lowest], 12)
                # However `1 - level` rounds, a band that holds zero has no p-value below it.
                found[k] = PValue(max(p, alpha) if levels[lowest] <= level else p, False)
        if beyond := [k for k in range(len(self.panels)) if k not in found]:
            last = round(1 - levels[-1], 12) if levels[-1] > level else alpha / 2
            found |= zip(
                beyond, self._beyond(beyond, last, self._cutoffs(levels[-1]).values), strict=True
            )
        return [found[k] for k in range(len(self.panels))]

    def _cutoffs(self, level: float) -> Cutoffs:
        return self._settings.double_method.cutoffs(self.distances, (level,))

    def _holds_zero_at(self, panel: slice, level: float) -> bool:
        return self._holds_zero(self._cutoffs(level).values, panel)

    def _holds_zero(self, cutoffs: Floats, panel: slice) -> bool:
        return not sides_of_zero(*self._cell.metric.band(self.cloud, cutoffs))[:, panel].any()

    def _beyond(self, panels: list[int], last: float, cutoffs: Floats) -> list[PValue]:
        """Past the last level that calibration resolves, level one carries on alone.

        That level's p is scaled by the share of further distances that pass the observed one, over
        the share that pass that level's cut-off.
        """
        marks = np.array([cutoffs, *(np.maximum(self._observed(k), cutoffs) for k in panels)])
        passing, drawn = np.zeros(marks.shape[:2]), 0
        further = self._bootstrap.further_distances(
            self._cell, self.cloud, _MOST_FURTHER * self._cell.B1
        )
        for distances in further:
            passing += (distances >= marks).sum(axis=-1)
            checks, drawn = drawn // _CHECK_EVERY, drawn + distances.shape[-1]
            ratios = (passing[1:] + 1) / (passing[0] + 1)
            p, counts = (
                last * ratios.min(axis=1),
                passing[1:][np.arange(len(panels)), ratios.argmin(axis=1)],
            )
            if (
                drawn // _CHECK_EVERY > checks
                and ((p <= SMALLEST) | (counts >= _ENOUGH_PASSING)).all()
            ):
                break
        return [
            PValue(min(float(f"{max(each, SMALLEST):.2g}"), last), not count or each <= SMALLEST)
            for each, count in zip(p, counts, strict=True)
        ]

    def _observed(self, panel: int) -> Floats:
        """The distance of that panel's estimate from zero."""
        estimate: Estimates = self.cloud.estimate
        zero = estimate.curves[0].copy()
        zero[self.panels[panel]] = 0
        return self._cell.metric.distance(estimate, zero, self._bootstrap.source.grid)
