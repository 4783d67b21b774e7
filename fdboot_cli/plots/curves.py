"""The curves themselves, as they were read or as a rainbow plot."""

from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import hsv_to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.limits import USUAL_PANELS as MAX_PANELS
from fdboot_cli.curves.sample import Curves, Recording
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.plots.canvas import GROUP_COLOURS, add_legend, label_panel, short
from fdboot_cli.plots.look import Look
from fdboot_cli.plots.sheet import Sheet, in_rows

_MOST_NAMED, _MOST_CUTS = 40, 60


def draw_as_read(curves: Curves, title: str, look: Look) -> Figure:
    """Coloured by group, or else from red to purple in the order of the file."""
    n, panels = len(curves.names), curves.labels(Role.PANEL)
    if not (curves.groups or panels or curves.recording) and n <= _MOST_NAMED:
        return draw_rainbow(curves, list(range(n)), title)
    blocks, entries = curves.rows_by(Role.PANEL)[:MAX_PANELS], {}
    places = in_rows(len(blocks))
    if curves.recording:  # it stands above them
        places = [(k, 0) for k in range(len(blocks) + 1)]
    axes = list((sheet := Sheet(places, look)).axes)
    if curves.recording:
        _draw_recording(axes.pop(0), curves, curves.recording)
    colour_of = dict(zip(curves.by_group(), cycle(GROUP_COLOURS)))
    style: dict[str, Any] = {"linewidths": 0.7, "alpha": min(max(6 / n**0.5, 0.1), 0.8)}
    for ax, rows in zip(axes, blocks, strict=True):
        for name, group in curves.take(rows).by_group().items():
            lines = list(np.stack(np.broadcast_arrays(curves.axis.points, group.values), axis=-1))
            colour = colour_of.get(name, "0.5")
            colours: Any = _rainbow(len(lines)) if name is None else colour
            ax.add_collection(LineCollection(lines, colors=colours, rasterized=n > 500, **style))
            label = f"{short(name or 'Curves', 24)} (n = {len(lines):,})"
            entries[name] = label, Line2D([], [], color=colour)
        ax.autoscale_view()
        label_panel(ax, curves, short(panels[rows[0]] if panels else title, 80))
    order = "" if curves.groups else "From the first curve (red) to the last (purple)."
    return sheet.finish(dict(entries.values()), f"{short(title, 80)}. {order}" if panels else order)


def _draw_recording(ax: Axes, curves: Curves, recording: Recording) -> None:
    name, axis, values, pieces = recording
    shown = slice(pieces[_MOST_CUTS - 1, 1] + 1 if len(pieces) > _MOST_CUTS else None)
    ax.plot(axis.points[shown], values[shown], color="0.2", linewidth=0.6)
    for first, last in axis.points[pieces[:_MOST_CUTS]]:
        ax.axvspan(first, last, color=GROUP_COLOURS[0], alpha=0.15, linewidth=0)
        ax.axvline(first, color=GROUP_COLOURS[0], linewidth=0.6, gid="cut")
    title = (
        f"The {'start of the ' * bool(shown.stop)}first recording; each shaded stretch is a curve"
    )
    label_panel(ax, replace(curves, axis=axis, value_name=name), title)


def _rainbow(count: int) -> Floats:
    return hsv_to_rgb([(hue, 1, 0.85) for hue in np.linspace(0, 0.78, count)])


def draw_rainbow(curves: Curves, order: list[int], title: str) -> Figure:
    """`order` runs from the red curve to the purple one."""
    figure = Figure(figsize=(10, 5.4), layout="constrained")
    ax, entries = figure.add_subplot(), {}
    for row, colour in zip(order, _rainbow(len(order)), strict=True):
        (line,) = ax.plot(curves.axis.points, curves.values[row], color=colour, linewidth=0.9)
        entries[short(curves.names[row])] = line
    label_panel(ax, curves, short(title, 80))
    add_legend(
        figure, entries, loc="outside right center", ncols=2, columnspacing=1, handlelength=1.4
    )
    figure.supxlabel(curves.credit, fontsize=8, color="0.25")
    return figure
