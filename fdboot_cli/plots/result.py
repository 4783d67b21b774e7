"""The figure of any result: a block of panels for each statistic and variable."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fdboot_cli.curves.attributes import rows_by
from fdboot_cli.errors import InputError
from fdboot_cli.inference.result import Band, Result
from fdboot_cli.inference.wording import percent
from fdboot_cli.plots import marks
from fdboot_cli.plots.canvas import (
    AS_TYPED,
    GROUP_COLOURS,
    GROUP_MARKERS,
    add_legend,
    label_panel,
    short,
)
from fdboot_cli.plots.look import Look
from fdboot_cli.plots.sheet import Place, Sheet, in_rows, scale
from fdboot_cli.reports.phrases import p_text

Entries = dict[str, Any]  # of the legend

_STYLES: dict[str, dict[str, Any]] = {
    "estimate": {"color": "black", "linestyle": "-", "linewidth": 1.6, "zorder": 4},
    "behind": {"color": GROUP_COLOURS[0], "linestyle": "--", "linewidth": 1},
    "single": {"color": "red", "linestyle": "-", "linewidth": 0.7, "zorder": 2},
    "double": {"color": "blue", "linestyle": ":", "linewidth": 1.4, "zorder": 3},
    "outside": {"color": "#D55E00", "marker": ".", "markersize": 4},
}
_COMPARED_COLOURS = (*GROUP_COLOURS[1:], GROUP_COLOURS[0])  # the first is the band's
_NEW_COLOURS = ("black", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
_HIDDEN = 0.25  # the share of estimates' points that lie under two or more other bands
_MOST_SEPARATE, _MOST_IN_ROW = 24, 4


def draw_figure(result: Result, look: Look, figure: Figure | None = None) -> Figure:
    separate = look.separate
    if separate is None:
        hiding = any(map(_hide_each_other, _blocks(result)))
        separate = hiding and len(result.bands) <= _MOST_SEPARATE
    sheet = Sheet(places(result, separate), look, figure)
    caption = f"{result.words.caption}\n{result.curves.credit}".strip()
    return sheet.finish(_draw_panels(result, sheet.axes), caption)


def draw_on(axes: Sequence[Axes], result: Result, look: Look) -> None:
    """On the user's own axes, which leave no room for a caption."""
    if len(axes) != (count := len(places(result, bool(look.separate)))):
        raise InputError(
            f"ax must hold one Axes for each of the {count} panels. A difference has one for its "
            "groups and one for each contrast, for each statistic."
        )
    add_legend(axes[0], _draw_panels(result, axes))
    for ax in axes:
        scale(ax, look)
    if look.title is not None:
        axes[0].set_title(look.title, loc="left", **AS_TYPED)


def places(result: Result, separate: bool = False) -> list[Place]:
    """Bands with p-values have a panel each. Others share one, unless they are to be `separate`."""
    blocks = _blocks(result)
    size = len(blocks[0]) + bool(result.groups) if separate or result.words.null else 1
    if result.groups and size == 2:  # the two groups stand above their difference
        return [(2 * row + k, column) for row, column in in_rows(len(blocks)) for k in (0, 1)]
    if size == 1 and not result.words.null:
        return in_rows(len(blocks), 2 if len(blocks) > 1 and not result.curves.panels else None)
    in_line = len(blocks) > 1 and 1 < size <= _MOST_IN_ROW
    return in_rows(size * len(blocks), size if in_line else None)


def _blocks(result: Result) -> list[list[Band]]:
    rows = rows_by((band.statistic, band.panel) for band in result.bands)
    return [[result.bands[k] for k in own] for own in rows.values()]


def _hide_each_other(bands: list[Band]) -> bool:
    lower, upper = np.array([band.reported for band in bands]).swapaxes(0, 1)
    estimates = np.array([band.estimate for band in bands])[:, None]
    return bool(np.mean(((lower <= estimates) & (estimates <= upper)).sum(axis=1) > 2) > _HIDDEN)


def _draw_panels(result: Result, axes: Sequence[Axes]) -> Entries:
    """On the axes of `places`."""
    blocks, entries, later = _blocks(result), Entries(), _band_entries(result)
    size = len(axes) // len(blocks)
    for number, bands in enumerate(blocks):
        own = list(axes[number * size : (number + 1) * size])
        if result.groups:
            entries = _draw_groups(own.pop(0), result, bands[0])
        for ax in own[1:] if result.groups or not result.words.null else ():
            ax.sharey(own[0])
        if result.words.null:
            for ax, band in zip(own, bands, strict=True):
                later |= _draw_effect(ax, result, band)
        else:
            entries |= _draw_levels(own, result, bands, len(blocks) > 1)
            later |= _draw_new_curves(own[0], result, number)
    return entries | later


def _draw_levels(axes: list[Axes], result: Result, bands: list[Band], titled: bool) -> Entries:
    """All on one axes, or each on its own."""
    entries, axis, separate = {}, result.curves.axis, len(axes) > 1
    for index, (band, ax) in enumerate(zip(bands, cycle(axes))):
        line, title = _draw_band(ax, result, band, index / len(bands), index), band.label.title
        if band.label.singled_out and band.group is None and not band.statistic.trims:
            title += f": {short(band.label.singled_out[0], 28)}"
        title = _in_panel(title, band)
        name = "Estimate" if band.group is None else f"{short(band.group, 24)} ({band.label.aside})"
        if separate:
            others = np.transpose([other.estimate for other in bands if other is not band])
            line = ax.plot(axis.points, others, "0.6", linewidth=0.7)[0]
            title, name = f"{name}: {title}" if titled else name, "Other groups"
        entries["Reference mean" if result.verdicts else name] = line
        label_panel(ax, result.curves, title, band.statistic, band.panel)
        if band.counts and (separate or not index):
            shown = [(index, band)] if separate else enumerate(bands)
            marks.draw_counts(ax, axis, [(each.counts["n"], GROUP_COLOURS[k]) for k, each in shown])
    return entries


def _in_panel(title: str, band: Band) -> str:
    title = short(title, 70)
    if band.panel is None:
        return title
    return short(band.panel) + (title and f": {title[0].lower()}{title[1:]}")


def _draw_groups(ax: Axes, result: Result, band: Band) -> Entries:
    entries: Entries = {}
    axis, panel = result.curves.axis, [*result.curves.panels, None].index(band.panel)
    styles = zip(cycle(_COMPARED_COLOURS), cycle(_DASHES))
    for (name, size), estimates in result.groups[band.statistic].items():
        label, (colour, dashes) = f"{short(name, 24)} ({size})", next(styles)
        while label in entries:
            label += " "
        style = {"color": colour, "linewidth": 1.6, **marks.points_marked(axis)}
        (entries[label],) = ax.plot(axis.points, estimates[panel], dashes, **style)
    title = _in_panel(band.statistic.title, band)
    label_panel(ax, result.curves, title, band.statistic, band.panel)
    return entries


def _draw_effect(ax: Axes, result: Result, band: Band) -> Entries:
    _draw_band(ax, result, band)
    style: dict[str, Any] = {"color": "0.3", "linewidth": 0.9, "gid": "zero"}
    if np.ptp(band.null):
        ax.plot(result.curves.axis.points, band.null, "--", **style)
    else:
        ax.axhline(band.null[0], **style)
    title = "" if band.panel is None else f"{short(band.panel)}, "
    title += short(band.label.title, 110) + (f": {p_text(band.p_value)}" if band.p_value else "")
    panel = band.panel if result.words.versus else None  # whose name is then the axis's too
    label_panel(ax, result.curves, title, band.statistic, panel, result.words.quantity)
    if band.counts:
        marks.draw_counts(ax, result.curves.axis, [(band.counts["n"], "0.3")])
    return marks.mark_stretches(ax, result.curves.axis, band.stretches, result.null_name)


def _draw_new_curves(ax: Axes, result: Result, band_number: int) -> Entries:
    verdicts, axis, entries = result.verdicts, result.curves.axis, Entries()
    named = len(verdicts) <= len(_NEW_COLOURS)
    for verdict, colour in zip(verdicts, cycle(_NEW_COLOURS if named else ["0.3"])):
        values, excess = verdict.values[band_number], verdict.excess[band_number]
        width, name = (
            1.3 if named else 0.5,
            f"{short(verdict.name, 24)} (p = {verdict.p_value:.2g})",
        )
        (line,) = ax.plot(axis.points, values, colour, linewidth=width, **marks.points_marked(axis))
        entries[name if named else f"{len(verdicts):,} new curves"] = line
        if excess.any():
            outside = np.where(excess != 0, values, np.nan)
            ax.plot(axis.points, outside, gid="outside", lw=2.4 * width, **_STYLES["outside"])
    if any(verdict.stretches for verdict in verdicts):
        entries["Outside the band"] = Line2D([], [], linewidth=3, **_STYLES["outside"])
    return entries


def _band_entries(result: Result) -> Entries:
    level, grouped = percent(result.level), result.bands[0].group is not None
    if result.words.kind:
        colour = "0.3" if grouped else GROUP_COLOURS[0]
        return {f"{level} {result.words.kind} band": Patch(color=colour, **marks.SHADE)}
    tint: dict[str, Any] = {"color": "0.3"} if grouped else {}
    return {
        f"{level} {method} bootstrap": Line2D([], [], **_STYLES[method] | tint)
        for method in result.bands[0].limits
    }


def _draw_band(ax: Axes, result: Result, band: Band, stagger: float = 0, index: int = 0) -> Line2D:
    axis, name = result.curves.axis, f"{band.statistic.name}-{index}"
    t, (lower, upper) = axis.points, band.reported
    tint: dict[str, Any] = {} if band.group is None else {"color": GROUP_COLOURS[index]}
    marked = marks.points_marked(axis)
    if band.group is not None:
        every = None if marks.is_coarse(axis) else (0.12 * stagger, 0.12)
        marked = {"marker": GROUP_MARKERS[index], "markevery": every, "markersize": 4}
    if result.words.kind:
        marks.shade(ax, axis, lower, upper, GROUP_COLOURS[index], f"band-{name}")
    else:
        if band.group is not None:
            ax.fill_between(t, lower, upper, alpha=0.1, linewidth=0, **tint)
        for method, limits in band.limits.items():
            for side, limit in zip(("lower", "upper"), limits, strict=True):
                ax.plot(t, limit, gid=f"{method}-{side}-{name}", **_STYLES[method] | tint)
    style = _STYLES["behind"] if result.verdicts else _STYLES["estimate"] | tint | marked
    return ax.plot(t, band.estimate, gid=f"estimate-{name}", **style)[0]
