"""A prediction band, with new curves over it."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fdboot_cli.inference.results import PredictionSet, Verdict
from fdboot_cli.plots.canvas import GROUP_COLOURS, label_panel, short
from fdboot_cli.plots.look import Look
from fdboot_cli.plots.marks import SHADE, points_marked, shade
from fdboot_cli.plots.sheet import Place, Sheet, in_rows
from fdboot_cli.reports.phrases import percent
from fdboot_cli.reports.prediction import reference_size

_COLOURS = ("black", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_OUTSIDE: dict[str, Any] = {"color": "#D55E00", "marker": ".", "markersize": 4}


def draw_figure(
    result: PredictionSet, verdicts: Sequence[Verdict], look: Look, figure: Figure | None = None
) -> Figure:
    sheet = Sheet(places(result), look, figure)
    caption = f"From {reference_size(result)}, each left out in turn."
    if result.guaranteed < result.level:
        caption += f" They can guarantee only {100 * result.guaranteed:.3g}%."
    return sheet.finish(draw_panels(result, verdicts, sheet.axes), caption)


def places(result: PredictionSet) -> list[Place]:
    return in_rows(len(result.curves.panels) or 1)


def draw_panels(
    result: PredictionSet, verdicts: Sequence[Verdict], axes: Sequence[Axes]
) -> dict[str, Any]:
    """Returns the legend's entries."""
    axis, blue, named = result.curves.axis, GROUP_COLOURS[0], len(verdicts) <= len(_COLOURS)
    t, entries = axis.points, dict[str, Any]()
    for k, (ax, panel) in enumerate(zip(axes, result.curves.panels or [None], strict=True)):
        own = slice(k * len(t), (k + 1) * len(t))
        shade(ax, axis, result.lower[own], result.upper[own], blue, f"band-{k}")
        (mean,) = ax.plot(t, result.reference.shape.centre[own], blue, linewidth=1, linestyle="--")
        entries = {f"{percent(result.level)} prediction band": Patch(color=blue, **SHADE)}
        entries["Reference mean"] = mean
        for verdict, colour in zip(verdicts, cycle(_COLOURS if named else ["0.3"])):
            values, width = verdict.values[own], 1.3 if named else 0.5
            (line,) = ax.plot(t, values, colour, linewidth=width, **points_marked(axis))
            name = f"{short(verdict.name, 24)} (p = {verdict.p_value:.2g})"
            entries[name if named else f"{len(verdicts):,} new curves"] = line
            if verdict.excess[own].any():
                outside = np.where(verdict.excess[own] != 0, values, np.nan)
                ax.plot(t, outside, gid="outside", linewidth=2.4 * width, **_OUTSIDE)
        label_panel(ax, result.curves, short(panel or ""), panel=panel)
    if any(verdict.stretches for verdict in verdicts):
        entries["Outside the band"] = Line2D([], [], linewidth=3, **_OUTSIDE)
    return entries
