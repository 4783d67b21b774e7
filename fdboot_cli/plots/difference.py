"""Two groups' estimates, above their difference with its band."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fdboot_cli.inference.bands import Band
from fdboot_cli.inference.difference import DifferenceSet, Finding
from fdboot_cli.inference.report import group_sizes, p_value_text
from fdboot_cli.plots.bands import band_entries, caption, draw_band, title_of
from fdboot_cli.plots.canvas import AS_TYPED, add_legend, label_grid, label_values, short, tidy

_GROUPS: tuple[dict[str, Any], ...] = (
    {"color": "#D55E00"},
    {"color": "#009E73", "linestyle": "--"},
)
_STRETCH: dict[str, Any] = {"color": "0.9", "linewidth": 0, "zorder": 0}


def draw_figure(result: DifferenceSet, figure: Figure | None = None, credit: str = "") -> Figure:
    count = len(result.bands)
    columns = min(count, 3)
    rows = -(-count // columns)
    figure = figure or Figure()
    figure.set_size_inches(max(7.5, 5 * columns), 6.6 * rows)
    figure.set_layout_engine("constrained")
    places = [2 * columns * (k // columns) + k % columns + 1 for k in range(count)]
    axes = [
        figure.add_subplot(2 * rows, columns, at + step) for at in places for step in (0, columns)
    ]
    draw_panels(result, axes)
    figure.align_ylabels()
    figure.supxlabel(caption(result, credit, group_sizes(result)), fontsize=8, color="0.25")
    return figure


def draw_panels(result: DifferenceSet, axes: Sequence[Axes]) -> None:
    """On an upper and a lower axes for each statistic."""
    for band, finding, upper, lower in zip(
        result.bands, result.findings, axes[::2], axes[1::2], strict=True
    ):
        for ax in (upper, lower):
            tidy(ax)
            label_grid(ax, result.curves.axis)
        _draw_groups(upper, result, band, finding)
        _draw_difference(lower, result, band, finding)


def _draw_groups(ax: Axes, result: DifferenceSet, band: Band, finding: Finding) -> None:
    entries, t = {}, result.curves.axis.points
    for (name, n), estimate, style in zip(
        result.sizes.items(), finding.estimates, _GROUPS, strict=True
    ):
        label = f"{short(name, 24)} (n = {n})"
        entries[label + " " * (label in entries)] = ax.plot(t, estimate, linewidth=1.6, **style)[0]
    ax.set_title(title_of(result, [band]), fontsize=11, loc="left", **AS_TYPED)
    ax.set_xlabel("")
    label_values(ax, result.curves, band.statistic.spread_power == 2)
    add_legend(ax, entries)


def _draw_difference(ax: Axes, result: DifferenceSet, band: Band, finding: Finding) -> None:
    t = result.curves.axis.points
    draw_band(ax, result, band, 0, 0)
    ax.axhline(0, color="0.3", linewidth=0.9, gid="zero")
    edges = np.r_[t[0], (t[1:] + t[:-1]) / 2, t[-1]]  # so that a single point shows
    for first, last, _ in finding.stretches:
        ax.axvspan(edges[first], edges[last + 1], gid=f"stretch-{first}", **_STRETCH)
    a, b = (short(name, 24) for name in result.sizes)
    p = p_value_text(finding).replace("<=", "≤")
    ax.set_title(f"{a} less {b}: {p}", fontsize=11, loc="left", **AS_TYPED)
    unit = result.curves.unit and result.curves.unit + "²" * (band.statistic.spread_power == 2)
    ax.set_ylabel(f"Difference ({unit})" if unit else "Difference", **AS_TYPED)
    stretches = {"excludes zero": Patch(**_STRETCH)} if finding.stretches else {}
    add_legend(ax, band_entries(result) | stretches)
