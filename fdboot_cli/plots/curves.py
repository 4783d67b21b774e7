"""The curves themselves, as a rainbow plot."""

import numpy as np
from matplotlib.colors import hsv_to_rgb
from matplotlib.figure import Figure

from fdboot_cli.plots.canvas import AS_TYPED, add_legend, label_grid, short, tidy
from fdboot_cli.reading.curves import Curves


def draw_rainbow(curves: Curves, order: list[int], title: str, credit: str) -> Figure:
    """`order` runs from the red curve to the purple one."""
    figure = Figure(figsize=(10, 5.4), layout="constrained")
    ax, entries = figure.add_subplot(), {}
    for row, hue in zip(order, np.linspace(0, 0.78, len(order)), strict=True):
        colour = hsv_to_rgb((hue, 1, 0.85))
        (line,) = ax.plot(curves.axis.points, curves.values[row], color=colour, linewidth=0.9)
        entries[short(curves.names[row])] = line
    tidy(ax)
    label_grid(ax, curves.axis)
    ax.set_ylabel(f"{curves.value_name} ({curves.unit})", **AS_TYPED)
    ax.set_title(title, fontsize=11)
    add_legend(
        figure, entries, loc="outside right center", ncols=2, columnspacing=1, handlelength=1.4
    )
    figure.supxlabel(credit, fontsize=8, color="0.25")
    return figure
