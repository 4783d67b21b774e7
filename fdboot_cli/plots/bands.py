"""Estimates with their bands, a panel for each statistic and variable."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fdboot_cli.curves.attributes import Role, rows_by
from fdboot_cli.inference.results import Band, BandSet
from fdboot_cli.plots.canvas import GROUP_COLOURS, GROUP_MARKERS, label_panel, short
from fdboot_cli.plots.look import Look
from fdboot_cli.plots.marks import SHADE, draw_counts, is_coarse, points_marked, shade
from fdboot_cli.plots.sheet import Place, Sheet, in_rows
from fdboot_cli.reports.methods import metrics_of, resamples_of, schemes_of, sizes_of
from fdboot_cli.reports.phrases import percent

_STYLES: dict[str, dict[str, Any]] = {
    "estimate": {"color": "black", "linestyle": "-", "linewidth": 1.6, "zorder": 4},
    "single": {"color": "red", "linestyle": "-", "linewidth": 0.7, "zorder": 2},
    "double": {"color": "blue", "linestyle": ":", "linewidth": 1.4, "zorder": 3},
}
_HIDDEN = 0.25  # the share of estimates' points that lie under two or more other bands
_MOST_SEPARATE = 24


def draw_figure(
    result: BandSet, look: Look, figure: Figure | None = None, credit: str = ""
) -> Figure:
    blocks, separate = _blocks(result), look.separate
    if separate is None:
        separate = len(result.bands) <= _MOST_SEPARATE and any(map(_hide_each_other, blocks))
    sheet = Sheet(places(result, separate), look, figure)
    return sheet.finish(draw_panels(result, sheet.axes), caption(result, credit))


def places(result: BandSet, separate: bool = False) -> list[Place]:
    blocks = _blocks(result)
    if separate and (groups := len(blocks[0])) > 1:
        return in_rows(len(result.bands), groups if len(blocks) > 1 and groups <= 4 else None)
    return in_rows(len(blocks), 2 if len(blocks) > 1 and not result.curves.panels else None)


def _blocks(result: BandSet) -> list[list[Band]]:
    """The groups' bands, for each statistic and variable."""
    rows = rows_by((band.statistic, band.panel) for band in result.bands)
    return [[result.bands[k] for k in own] for own in rows.values()]


def _hide_each_other(bands: list[Band]) -> bool:
    lower, upper = np.array([band.limits["double"][:2] for band in bands]).swapaxes(0, 1)
    estimates = np.array([band.estimate for band in bands])[:, None]
    return bool(np.mean(((lower <= estimates) & (estimates <= upper)).sum(axis=1) > 2) > _HIDDEN)


def draw_panels(result: BandSet, axes: Sequence[Axes]) -> dict[str, Any]:
    """On an axes for each block, or else for each band. Returns the legend's entries."""
    entries: dict[str, Any] = {}
    blocks, free = _blocks(result), iter(axes)
    separate = len(axes) > len(blocks)
    for bands in blocks:
        first = ax = next(free)
        for index, band in enumerate(bands):
            if separate and index:
                (ax := next(free)).sharey(first)
            estimate = draw_band(ax, result, band, index / len(bands), index)
            name = "Estimate" if band.group is None else f"{short(band.group, 24)} (n = {band.n})"
            title = title_of(result, band)
            if separate:
                others = np.transpose([other.estimate for other in bands if other is not band])
                estimate = ax.plot(result.curves.axis.points, others, "0.6", linewidth=0.7)[0]
                title, name = f"{name}: {title}" if len(blocks) > 1 else name, "Other groups"
            entries[name] = estimate
            label_panel(ax, result.curves, title, band.statistic, band.panel)
            if band.counts and (separate or not index):
                shown = [(index, band)] if separate else enumerate(bands)
                counts = [(each.counts["n"], GROUP_COLOURS[k]) for k, each in shown]
                draw_counts(ax, result.curves.axis, counts)
    return entries | band_entries(result)


def band_entries(result: BandSet) -> dict[str, Any]:
    level, grouped = percent(result.settings.level), result.bands[0].group is not None
    if result.settings.shades_one_band:
        colour = "0.3" if grouped else GROUP_COLOURS[0]
        return {f"{level} simultaneous band": Patch(color=colour, **SHADE)}
    tint: dict[str, Any] = {"color": "0.3"} if grouped else {}
    return {
        f"{level} {method} bootstrap": Line2D([], [], **_STYLES[method] | tint)
        for method in ("single", "double")
    }


def draw_band(ax: Axes, result: BandSet, band: Band, stagger: float = 0, index: int = 0) -> Line2D:
    axis, name = result.curves.axis, f"{band.statistic.name}-{index}"
    t, (lower, upper, *_) = axis.points, band.limits["double"]
    tint: dict[str, Any] = {} if band.group is None else {"color": GROUP_COLOURS[index]}
    marks = points_marked(axis)
    if band.group is not None:
        every = None if is_coarse(axis) else (0.12 * stagger, 0.12)
        marks = {"marker": GROUP_MARKERS[index], "markevery": every, "markersize": 4}
    if result.settings.shades_one_band:
        shade(ax, axis, lower, upper, GROUP_COLOURS[index], f"band-{name}")
    else:
        if band.group is not None:
            ax.fill_between(t, lower, upper, alpha=0.1, linewidth=0, **tint)
        for method, limits in band.limits.items():
            for side, limit in (("lower", limits.lower), ("upper", limits.upper)):
                ax.plot(t, limit, gid=f"{method}-{side}-{name}", **_STYLES[method] | tint)
    style = _STYLES["estimate"] | tint | marks
    return ax.plot(t, band.estimate, gid=f"estimate-{name}", **style)[0]


def title_of(result: BandSet, band: Band) -> str:
    statistic, title = band.statistic, short(band.statistic.title)
    if statistic.trims:
        title = f"{100 * result.settings.tuning.gamma:g}% {statistic.title.replace('T', 't', 1)}"
    elif band.singled_out and band.group is None:
        title = f"{statistic.title}: {short(band.singled_out[0], 28)}"
    return title if band.panel is None else f"{short(band.panel)}: {title[0].lower()}{title[1:]}"


def caption(result: BandSet, credit: str) -> str:
    settings, scheme = result.settings, schemes_of(result)
    unit = " subjects" * (
        Role.SUBJECT in result.curves.attributes and sizes_of(result)[-1].isdigit()
    )
    facts = (
        f"n = {sizes_of(result)}{unit}, "
        f"{resamples_of(result)}, "
        f"{f'{scheme} resampling, ' * (scheme != 'plain')}metric {metrics_of(result)}."
    )
    if settings.shades_one_band:
        facts = f"{'Single' if settings.one_level else 'Double'} bootstrap; {facts}"
    if len({(band.effect, band.panel) for band in result.bands}) > 1:
        facts += " The level holds for all panels together."
    if not all(band.metric.simultaneous for band in result.bands):
        facts += " The bands picture a ball of curves and are not simultaneous."
    return f"{facts}\n{credit}".strip()
