"""What each panel of a result's figure holds."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fdboot_cli.engine.arrays import Flags
from fdboot_cli.inference.result import Band, Result
from fdboot_cli.inference.wording import percent
from fdboot_cli.plots import marks
from fdboot_cli.plots.canvas import label_panel, short
from fdboot_cli.plots.groups import COLOURS, styles_of
from fdboot_cli.plots.scales import SIGNED
from fdboot_cli.reports.phrases import p_text

Entries = dict[str, Any]  # of the legend

_STYLES: dict[str, dict[str, Any]] = {
    "estimate": {"color": "black", "linestyle": "-", "linewidth": 1.6, "zorder": 4},
    "behind": {"color": COLOURS[0], "linestyle": "--", "linewidth": 1},
    "single": {"color": "red", "linestyle": "-", "linewidth": 0.7, "zorder": 2},
    "double": {"color": "blue", "linestyle": ":", "linewidth": 1.4, "zorder": 3},
    "outside": {"color": "#D55E00", "marker": ".", "markersize": 4},
}
_NEW_COLOURS = ("black", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


class Painter:
    """Draws one page, and gathers its legend: first the lines, and then what is marked."""

    def __init__(self, result: Result) -> None:
        self._result, self._axis = result, result.curves.axis
        self._styles, self._has_holes = styles_of(result.curves), result.curves.has_holes
        self._lines, self._marks = Entries(), self._band_entries()
        self._in_view = _in_view(result)
        self._viewed = replace(result.curves, axis=self._axis.take(self._in_view.nonzero()[0]))

    def draw(self, blocks: Sequence[list[Band]], axes: Sequence[Axes]) -> Entries:
        """Each block has as many of the axes."""
        result, size = self._result, len(axes) // len(blocks)
        for number, bands in enumerate(blocks):
            own = list(axes[number * size : (number + 1) * size])
            if result.groups:
                self._draw_groups(own.pop(0), bands[0])
            for ax in own[1:] if result.groups or not result.words.null else ():
                ax.sharey(own[0])
            if result.words.null:
                for ax, band in zip(own, bands, strict=True):
                    self._draw_effect(ax, band, bool(result.groups) and size == 2)
            else:
                self._draw_levels(own, bands)
                self._draw_new_curves(own[0], bands[0])
        return self._lines | self._marks

    def _draw_levels(self, axes: list[Axes], bands: list[Band]) -> None:
        """All on one axes, or each on its own."""
        result, separate = self._result, len(axes) > 1
        for index, (band, ax) in enumerate(zip(bands, cycle(axes))):
            line, title = self._draw_band(ax, band, index / len(bands), index), band.label.title
            if band.label.singled_out and band.group is None and not band.statistic.trims:
                title += f": {band.label.singled_out[0]}"
            title = _in_panel(title, band)
            name = "Reference mean" if result.words.kind == "prediction" else "Estimate"
            if band.group is not None:
                name = self._group_name(band.group, band.label.aside)
            if separate:
                for other in (other for other in bands if other is not band):
                    line = marks.draw_line(ax, self._axis, other.estimate, color="0.75", lw=0.6)
                titled = band.panel is not None or len(result.statistics) > 1
                title, name = f"{name}: {title}" if titled else name, "Other groups"
            self._lines[name] = line
            label_panel(ax, self._viewed, title, band.statistic, band.panel)
            if self._has_holes and (separate or not index):
                shown = [band] if separate else bands
                counts = [(each.counts["n"], self._styles[each.group].colour) for each in shown]
                marks.draw_counts(ax, self._axis, counts)

    def _group_name(self, label: str, size: str) -> str:
        return f"{short(self._result.curves.group_title(label))} ({size})"

    def _panel_number(self, band: Band) -> int:
        return [*self._result.curves.panels, None].index(band.panel)

    def _draw_groups(self, ax: Axes, band: Band) -> None:
        for (label, size), estimates in self._result.groups[band.statistic].items():
            colour, marker, dashes = self._styles[label]
            style: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": 1.6}
            if marks.is_coarse(self._axis):
                style |= {"marker": marker, "markersize": 3.5}
            values = np.where(self._in_view, estimates[self._panel_number(band)], np.nan)
            line = marks.draw_line(ax, self._axis, values, **style)
            self._lines[self._group_name(label, size)] = line
        title = _in_panel(band.statistic.title, band)
        label_panel(ax, self._viewed, title, band.statistic, band.panel)

    def _draw_effect(self, ax: Axes, band: Band, is_below_its_groups: bool) -> None:
        result = self._result
        self._draw_band(ax, band)
        style: dict[str, Any] = {"color": "0.3", "linewidth": 0.9, "gid": "zero"}
        if np.ptp(band.null):
            (self._marks["The given curve"],) = ax.plot(self._axis.points, band.null, "--", **style)
        else:
            ax.axhline(band.null[0], **style)
        if result.words.quantity and not band.log:
            ax.set_gid(SIGNED)
        title = short(band.label.title, 400)
        if band.panel is not None and not is_below_its_groups:
            first = title[0] if band.label.compared else title[0].lower()
            title = f"{short(band.panel)}, {first}{title[1:]}"
        title += f": {p_text(band.p_value) if band.p_value and not band.is_empty else 'no band'}"
        panel = band.panel if result.words.versus else None  # whose name is then the axis's too
        label_panel(ax, self._viewed, title, band.statistic, panel, result.words.quantity)
        if self._has_holes:
            each = zip(("n_a", "n_b"), band.label.compared, strict=False)
            counts = [(band.counts[k], self._styles[x].colour) for k, x in each if k in band.counts]
            marks.draw_counts(ax, self._axis, counts or [(band.counts["n"], "0.3")])
        self._marks |= marks.mark_stretches(ax, self._axis, band.stretches, result.null_name)

    def _draw_new_curves(self, ax: Axes, band: Band) -> None:
        verdicts, t, number = self._result.verdicts, self._axis.points, self._panel_number(band)
        named = len(verdicts) <= len(_NEW_COLOURS)
        width = 1.3 if named else 0.5
        for verdict, colour in zip(verdicts, cycle(_NEW_COLOURS if named else ["0.3"])):
            values, excess = verdict.values[number], verdict.excess[number]
            name = f"{short(verdict.name)} (p = {verdict.p_value:.2g})"
            (line,) = ax.plot(t, values, colour, linewidth=width, **marks.points_marked(self._axis))
            self._marks[name if named else f"{len(verdicts):,} new curves"] = line
            if excess.any():
                outside = np.where(excess != 0, values, np.nan)
                ax.plot(t, outside, gid="outside", lw=2.4 * width, **_STYLES["outside"])
        if any(verdict.excess[number].any() for verdict in verdicts):
            self._marks["Outside the band"] = Line2D([], [], linewidth=3, **_STYLES["outside"])

    def _band_colour(self, band: Band) -> str:
        is_effect = self._result.words.quantity
        return marks.EFFECT_COLOUR if is_effect else self._styles[band.group].colour

    def _band_entries(self) -> Entries:
        level, kind = percent(self._result.level), self._result.words.kind
        first = self._result.bands[0]
        tint: dict[str, Any] = {} if first.group is None else {"color": "0.3"}
        if kind:
            shade: dict[str, Any] = marks.SHADE | {"color": self._band_colour(first)} | tint
            return {f"{level} {kind} band": Patch(**shade)}
        return {
            f"{level} {method} bootstrap": Line2D([], [], **_STYLES[method] | tint)
            for method in first.limits
        }

    def _draw_band(self, ax: Axes, band: Band, stagger: float = 0, index: int = 0) -> Line2D:
        axis, name, colour = self._axis, f"{band.statistic.name}-{index}", self._band_colour(band)
        t, (lower, upper) = axis.points, band.reported
        tint: dict[str, Any] = {} if band.group is None else {"color": colour}
        marked = marks.points_marked(axis)
        if band.group is not None:
            every = None if marks.is_coarse(axis) else (0.12 * stagger, 0.12)
            marked = {"marker": self._styles[band.group].marker, "markevery": every, "ms": 4}
        if self._result.words.kind:
            marks.shade(ax, axis, band, colour, f"band-{name}")
        else:
            if band.group is not None:
                ax.fill_between(t, lower, upper, alpha=0.1, linewidth=0, **tint)
            for method, limits in band.limits.items():
                for side, limit in zip(("lower", "upper"), limits, strict=True):
                    ax.plot(t, limit, gid=f"{method}-{side}-{name}", **_STYLES[method] | tint)
        estimate = np.where(self._in_view, band.estimate, np.nan)
        if (np.isfinite(estimate) & np.isnan(lower)).any():
            faint: dict[str, Any] = {"color": "0.3"} | marks.points_marked(axis) | marks.UNBANDED
            self._marks["Too few curves for a band"] = Line2D([], [], **faint)
        style = _STYLES["behind"] if self._result.verdicts else _STYLES["estimate"] | tint | marked
        banded = np.isfinite(lower)
        return marks.draw_estimate(ax, axis, estimate, banded, gid=f"estimate-{name}", **style)


def _in_view(result: Result) -> Flags:
    """The points, but for any at the ends where no estimate has two curves."""
    enough = [np.isfinite(band.estimate) & (band.counts.get("n", 2) >= 2) for band in result.bands]
    shown = np.any(enough, axis=0)
    inner = np.logical_or.accumulate(shown) & np.logical_or.accumulate(shown[::-1])[::-1]
    return np.asarray(inner | (inner.sum() < 2))


def _in_panel(title: str, band: Band) -> str:
    if band.panel is None:
        return short(title)
    return short(band.panel) + (title and f": {title[0].lower()}{short(title[1:])}")
