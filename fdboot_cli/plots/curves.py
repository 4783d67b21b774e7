"""The curves themselves, as they were read or as a rainbow plot."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import hsv_to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.plots.canvas import (
    AS_TYPED,
    GROUP_COLOURS,
    add_legend,
    label_grid,
    label_values,
    short,
    tidy,
)

_MOST_NAMED = 40


def draw_as_read(curves: Curves, title: str) -> Figure:
    """Coloured by group, or else from red to purple in the order of the file."""
    n = len(curves.names)
    if not curves.groups and n <= _MOST_NAMED:
        return draw_rainbow(curves, list(range(n)), title, "")
    figure = Figure(figsize=(10, 5.4), layout="constrained")
    ax, groups = figure.add_subplot(), curves.by_group()
    style: dict[str, Any] = {"linewidths": 0.7, "alpha": min(max(6 / n**0.5, 0.1), 0.8)}
    entries = {}
    for (name, group), colour in zip(groups.items(), cycle(GROUP_COLOURS)):
        lines = np.stack(np.broadcast_arrays(curves.axis.points, group.values), axis=-1)
        colours: Any = _rainbow(n) if name is None else colour
        ax.add_collection(LineCollection(list(lines), colors=colours, rasterized=n > 500, **style))
        entries[f"{short(name or '', 24)} (n = {len(lines)})"] = Line2D([], [], color=colour)
    ax.autoscale_view()
    _label(ax, curves, title)
    if curves.groups:
        add_legend(figure, entries, loc="outside right center")
    else:
        figure.supxlabel(f"{n:,} curves, from the first (red) to the last (purple).", fontsize=8)
    return figure


def _rainbow(count: int) -> Floats:
    return hsv_to_rgb([(hue, 1, 0.85) for hue in np.linspace(0, 0.78, count)])


def _label(ax: Axes, curves: Curves, title: str) -> None:
    tidy(ax)
    label_grid(ax, curves.axis)
    label_values(ax, curves)
    ax.set_title(short(title, 80), fontsize=11, **AS_TYPED)


def draw_rainbow(curves: Curves, order: list[int], title: str, credit: str) -> Figure:
    """`order` runs from the red curve to the purple one."""
    figure = Figure(figsize=(10, 5.4), layout="constrained")
    ax, entries = figure.add_subplot(), {}
    for row, colour in zip(order, _rainbow(len(order)), strict=True):
        (line,) = ax.plot(curves.axis.points, curves.values[row], color=colour, linewidth=0.9)
        entries[short(curves.names[row])] = line
    _label(ax, curves, title)
    add_legend(
        figure, entries, loc="outside right center", ncols=2, columnspacing=1, handlelength=1.4
    )
    figure.supxlabel(credit, fontsize=8, color="0.25")
    return figure
