"""From samples to the limits of their bands. Commands, Python and simulations all come here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats
from fdboot_cli.engine.levels.bootstrap import Bootstrap, double_bootstrap
from fdboot_cli.engine.levels.cells import Cell
from fdboot_cli.engine.methods import Cutoffs
from fdboot_cli.engine.p_values import PValue, p_values
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import Workers


class Limits(NamedTuple):
    lower: Floats  # [level, band, point]; NaN where too few curves have the point
    upper: Floats
    cutoffs: Cutoffs | None = None


@dataclass(frozen=True)
class Fit:
    """Bands that hold together: one statistic's, for each contrast or term and each panel."""

    statistic: Statistic
    estimate: Floats  # [band, point]
    limits: Mapping[str, Limits]  # by method
    bootstrap: Bootstrap | None = None
    p_values: Sequence[PValue] = ()  # of each band, by the last method; adjusted for all of them
    group: str | None = None
    widened: Flags | None = None  # [level, band]: to hold the null, whatever the resamples say
    doubts: Sequence[str] = ()

    @property
    def kinds(self) -> set[str]:
        """Of resampling."""
        return self.bootstrap.source.kinds if self.bootstrap else set()

    @property
    def null(self) -> Floats:
        """[band, point]: what the bands are held against, if they have p-values."""
        null = self.bootstrap.cloud.null if self.bootstrap else 0.0
        return np.broadcast_to(null, self.estimate.size).reshape(self.estimate.shape)


def resampled(
    samples: Sequence[Sample],
    source_of: Callable[[type[Scheme]], Source],
    settings: Settings,
    workers: Workers,
    null: Floats | float | None = None,
) -> list[Fit]:
    """One for each of the settings' cells, in their order. With `null`, they have p-values."""
    holes = any(np.isnan(sample.curves).any() for sample in samples)
    cells = settings.cells(min(sample.n for sample in samples), holes)
    schemes, found = dict.fromkeys(scheme for _, scheme in cells), dict[Cell, Fit]()
    for scheme in schemes:
        own = [cell for cell, its_scheme in cells if its_scheme is scheme]
        fits = fits_of(source_of(scheme), own, settings, workers.for_one_of(len(schemes)), null)
        found |= dict(zip(own, fits, strict=True))
    return [found[cell] for cell, _ in cells]


def fits_of(
    source: Source,
    cells: Sequence[Cell],
    settings: Settings,
    workers: Workers,
    null: Floats | float | None = None,
) -> list[Fit]:
    nested = settings.nested if settings.two_levels else 0
    share = partial(workers.share, source, cells)
    lowest_for_p = None if null is None else settings.lowest_for_p
    bootstraps = double_bootstrap(
        source, cells, nested, settings.lowest_level(cells), null, lowest_for_p, share
    )
    if not settings.two_levels:
        workers.progress(1.0)
    return [_fit(bootstrap, settings, lowest_for_p) for bootstrap in bootstraps]


def _fit(bootstrap: Bootstrap, settings: Settings, lowest_for_p: float | None) -> Fit:
    source, cell, cloud, _ = bootstrap
    limits = {}
    for method in settings.methods:
        cutoffs = bootstrap.cutoffs(method, settings.levels)
        lower, upper = map(source.grid.by_panel, cell.metric.band(cloud, cutoffs.values))
        limits[method] = Limits(lower, upper, cutoffs)
    found = []
    if lowest_for_p is not None:
        found = p_values(bootstrap, settings.methods[-1], settings.levels[0], lowest_for_p)
    estimate = source.grid.by_panel(cloud.estimate.curves[0])
    return Fit(cell.statistic, estimate, limits, bootstrap, found)


def supported(fit: Fit, least_p_values: Floats, levels: Sequence[float]) -> Fit:
    """A band holds the null at each level whose finding its curves are too few to support."""
    widened = least_p_values >= (1 - np.array(levels)).round(12)[:, None]
    limits = {
        method: own._replace(
            lower=np.where(widened[..., None], np.minimum(own.lower, fit.null), own.lower),
            upper=np.where(widened[..., None], np.maximum(own.upper, fit.null), own.upper),
        )
        for method, own in fit.limits.items()
    }
    found, doubts, alpha = [], [], 1 - levels[0]
    for p, least, is_widened in zip(fit.p_values, least_p_values, widened[0], strict=False):
        if is_widened and p.value < alpha:
            p = PValue(max(float(least), alpha), False)
            doubts.append(
                "too few curves differ from the rest to show a difference: chance alone would "
                f"make them fall so {least:.0%} of the time. The band was widened to allow none."
            )
        found.append(max(p, PValue(float(least), False)) if p.is_least else p)
    return replace(fit, limits=limits, p_values=found, widened=widened, doubts=doubts)
