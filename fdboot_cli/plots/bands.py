"""Estimates with their single and double bootstrap bands, a panel for each statistic."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fdboot_cli.curves.attributes import Role
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.inference.bands import Band, BandSet
from fdboot_cli.plots.canvas import (
    AS_TYPED,
    GROUP_COLOURS,
    GROUP_MARKERS,
    add_legend,
    label_grid,
    label_values,
    short,
    tidy,
)

_STYLES: dict[str, dict[str, Any]] = {
    "estimate": {"color": "black", "linestyle": "-", "linewidth": 1.6, "zorder": 4},
    "single": {"color": "red", "linestyle": "-", "linewidth": 0.7, "zorder": 2},
    "double": {"color": "blue", "linestyle": ":", "linewidth": 1.4, "zorder": 3},
}
SHADE: dict[str, Any] = {"alpha": 0.25, "linewidth": 0}


def draw_figure(result: BandSet, figure: Figure | None = None, credit: str = "") -> Figure:
    count = len(result.settings.statistics)
    columns = 1 if count == 1 else 2
    rows = math.ceil(count / columns)
    figure = figure or Figure()
    figure.set_size_inches((7.5, 5) if count == 1 else (10, 3 * rows + 0.9))
    figure.set_layout_engine("constrained")
    entries = draw_panels(result, [figure.add_subplot(rows, columns, i + 1) for i in range(count)])
    add_legend(figure, entries, loc="outside upper center", ncols=3 if count == 1 else 4)
    figure.supxlabel(caption(result, credit), fontsize=8, color="0.25")
    return figure


def draw_panels(result: BandSet, axes: Sequence[Axes], own_legend: bool = False) -> dict[str, Any]:
    """Returns the legend's entries."""
    entries: dict[str, Any] = {}
    for ax, statistic in zip(axes, result.settings.statistics, strict=True):
        bands = [band for band in result.bands if band.statistic is statistic]
        for index, band in enumerate(bands):
            estimate = draw_band(ax, result, band, index / len(bands), index)
            name = "Estimate" if band.group is None else f"{short(band.group, 24)} (n = {band.n})"
            entries[name] = estimate
        tidy(ax)
        label_grid(ax, result.curves.axis)
        ax.set_title(title_of(result, bands), fontsize=11, **AS_TYPED)
        label_values(ax, result.curves, statistic.spread_power == 2)
    entries |= band_entries(result)
    if own_legend:
        add_legend(axes[0], entries)
    return entries


def band_entries(result: BandSet) -> dict[str, Any]:
    level, grouped = f"{100 * result.settings.level:g}%", result.bands[0].group is not None
    if result.settings.shades_one_band:
        colour = "0.3" if grouped else GROUP_COLOURS[0]
        return {f"{level} simultaneous band": Patch(color=colour, **SHADE)}
    tint: dict[str, Any] = {"color": "0.3"} if grouped else {}
    return {
        f"{level} {method} bootstrap": Line2D([], [], **_STYLES[method] | tint)
        for method in ("single", "double")
    }


def draw_band(ax: Axes, result: BandSet, band: Band, stagger: float, index: int) -> Line2D:
    t, name = result.curves.axis.points, f"{band.statistic.name}-{index}"
    lower, upper, *_ = band.limits["double"]
    tint: dict[str, Any] = {} if band.group is None else {"color": GROUP_COLOURS[index]}
    marks: dict[str, Any] = {}
    if band.group is not None:
        marks = {
            "marker": GROUP_MARKERS[index],
            "markevery": (0.12 * stagger, 0.12),
            "markersize": 5,
        }
    if result.settings.shades_one_band:
        ax.fill_between(t, lower, upper, color=GROUP_COLOURS[index], gid=f"band-{name}", **SHADE)
    else:
        if band.group is not None:
            ax.fill_between(t, lower, upper, alpha=0.1, linewidth=0, **tint)
        for method, limits in band.limits.items():
            for side, limit in (("lower", limits.lower), ("upper", limits.upper)):
                ax.plot(t, limit, gid=f"{method}-{side}-{name}", **_STYLES[method] | tint)
    return ax.plot(t, band.estimate, gid=f"estimate-{name}", **_STYLES["estimate"] | tint | marks)[
        0
    ]


def title_of(result: BandSet, bands: list[Band]) -> str:
    statistic = bands[0].statistic
    if statistic.trims:
        return f"{100 * result.settings.tuning.gamma:g}% {statistic.title.replace('T', 't', 1)}"
    if bands[0].singled_out and bands[0].group is None:
        return f"{statistic.title}: {short(bands[0].singled_out[0], 28)}"
    return short(statistic.title)


def caption(result: BandSet, credit: str, sizes: str = "") -> str:
    settings, metrics = result.settings, list(dict.fromkeys(band.metric for band in result.bands))
    scheme = "" if settings.scheme is Plain else f"{settings.scheme.title} resampling, "
    subjects = result.curves.count(Role.SUBJECT)
    n = f"{sizes or subjects or len(result.curves.values)}{' (subjects)' * bool(subjects)}"
    facts = (
        f"n = {n}, B1 = {settings.B1}, B2 = {settings.B2}, "
        f"{scheme}"
        f"metric {' and '.join(dict.fromkeys(metric.name for metric in metrics))}."
    )
    if settings.shades_one_band:
        facts = f"Double bootstrap; {facts}"
    if not all(metric.simultaneous for metric in metrics):
        facts += " The bands picture a ball of curves and are not simultaneous."
    return f"{facts}\n{credit}".strip()
