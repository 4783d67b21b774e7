"""The curves themselves, as they were read or as a rainbow plot."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import hsv_to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves, Recording
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.plots.canvas import label_panel, short
from fdboot_cli.plots.groups import COLOURS, styles_of
from fdboot_cli.plots.look import Look
from fdboot_cli.plots.sheet import PANELS_ON_A_PAGE, Sheet, in_pages, in_rows

_MOST_NAMED, _MOST_CUTS, _MOST_IN_COLUMN = 40, 60, 4


def draw_curves(curves: Curves, title: str, look: Look) -> list[Figure]:
    """Coloured by group, or else from red to purple in their order."""
    apart = [Role.PANEL, *[Role.GROUP] * bool(look.separate)]
    most = _MOST_IN_COLUMN if curves.recording else PANELS_ON_A_PAGE  # it stands above them
    pages, figures = in_pages(curves.rows_by(*apart), most), []
    caption = f"{short(title)}. " * any(role in curves.attributes for role in apart)
    if not (curves.groups or _is_few(curves)):
        caption += "From the first curve (red) to the last (purple). "
    caption = (caption + curves.credit).strip()
    for number, page in enumerate(pages, 1):
        places = in_rows(len(page) + 1, look, 1) if curves.recording else in_rows(len(page), look)
        axes, entries = list((sheet := Sheet(places, look)).axes), dict[str, Any]()
        if curves.recording:
            _draw_recording(axes.pop(0), curves, curves.recording)
        for ax, rows in zip(axes, page, strict=True):
            entries |= _draw_panel(ax, curves, rows)
            names = [x[rows[0]] for x in map(curves.labels, apart) if x]
            if curves.groups and look.separate:
                names[-1] = curves.group_title(names[-1])
            panel = names[0] if Role.PANEL in curves.attributes else None
            label_panel(ax, curves, short(", ".join(names) or title), panel=panel)
        figures.append(sheet.finish(entries, caption, (number, len(pages))))
    return figures


def _is_few(curves: Curves) -> bool:
    """So that the legend can name each."""
    is_divided = curves.groups or curves.recording or Role.PANEL in curves.attributes
    return not is_divided and len(curves.values) <= _MOST_NAMED


def _draw_panel(ax: Axes, curves: Curves, rows: list[int]) -> dict[str, Any]:
    t, n, entries = curves.axis.points, len(curves.values), {}
    if _is_few(curves):
        for name, values, colour in zip(curves.names, curves.values, _rainbow(n), strict=True):
            (entries[short(name)],) = ax.plot(t, values, color=colour, linewidth=0.9)
        return entries
    style: dict[str, Any] = {"linewidths": 0.7, "alpha": min(max(6 / n**0.5, 0.1), 0.8)}
    styles = styles_of(curves)
    for label, group in curves.take(rows).by_group().items():
        lines = list(np.stack(np.broadcast_arrays(t, group.values), axis=-1))
        colour = "0.5" if label is None else styles[label].colour
        colours: Any = _rainbow(len(lines)) if label is None else colour
        bundle = LineCollection(lines, colors=colours, rasterized=n > 500, gid="curves", **style)
        ax.add_collection(bundle)
        name = "Curves" if label is None else short(curves.group_title(label))
        entries[f"{name} (n = {len(lines):,})"] = Line2D([], [], color=colour)
    ax.autoscale_view()
    return entries


def _draw_recording(ax: Axes, curves: Curves, recording: Recording) -> None:
    name, axis, values, pieces = recording
    shown = slice(pieces[_MOST_CUTS - 1, 1] + 1 if len(pieces) > _MOST_CUTS else None)
    ax.plot(axis.points[shown], values[shown], color="0.2", linewidth=0.6)
    for first, last in axis.points[pieces[:_MOST_CUTS]]:
        ax.axvspan(first, last, color=COLOURS[0], alpha=0.15, linewidth=0)
        ax.axvline(first, color=COLOURS[0], linewidth=0.6, gid="cut")
    which = "start of the " * bool(shown.stop) + "first " * bool(curves.subjects)
    title = f"The {which}recording, and where it was cut"
    label_panel(ax, replace(curves, axis=axis, value_name=name), title)


def _rainbow(count: int) -> Floats:
    return hsv_to_rgb([(hue, 1, 0.85) for hue in np.linspace(0, 0.78, count)])
