"""The marks that figures of results share: a band, a stretch, and the curves at each point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from fdboot_cli.curves.axis import Axis
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.inference.result import Stretch

SHADE: dict[str, Any] = {"alpha": 0.25, "linewidth": 0}
STRETCH: dict[str, Any] = {
    "color": "0.88",
    "linewidth": 0.7,
    "zorder": 0,
}  # so that one point shows
_MOST_COARSE = 25  # points


def is_coarse(axis: Axis) -> bool:
    return len(axis.points) <= _MOST_COARSE


def points_marked(axis: Axis) -> dict[str, Any]:
    return {"marker": "o", "markersize": 3.5} if is_coarse(axis) else {}


def shade(ax: Axes, axis: Axis, lower: Floats, upper: Floats, colour: str, gid: str) -> None:
    """On a coarse grid the band is a bar at each point: it says nothing of what lies between."""
    alpha = 0.07 if is_coarse(axis) else SHADE["alpha"]
    ax.fill_between(axis.points, lower, upper, color=colour, gid=gid, alpha=alpha, linewidth=0)
    if is_coarse(axis):
        ax.vlines(axis.points, lower, upper, colour, alpha=0.4, linewidth=4, gid=f"bars-{gid}")


def mark_stretches(ax: Axes, axis: Axis, stretches: Sequence[Stretch], null: str) -> dict[str, Any]:
    """Returns the legend's entry."""
    t = axis.points
    for first, last, *_ in stretches:
        spans = [(k, k) for k in range(first, last + 1)] if is_coarse(axis) else [(first, last)]
        for a, b in spans:
            wide = {"linewidth": 9} if is_coarse(axis) else {}
            ax.axvspan(t[a], t[b], gid=f"stretch-{a}", **STRETCH | wide)
    return {f"The band excludes {null}": Patch(**STRETCH)} if stretches else {}


def draw_counts(ax: Axes, axis: Axis, counts: list[tuple[Integers, str]]) -> None:
    """A strip along the bottom, with a line of the given colour for each."""
    ax.set_ymargin(0.3)
    strip = ax.inset_axes((0, 0, 1, 0.15), sharex=ax, facecolor="none", gid="counts")
    for each, colour in counts:
        strip.step(axis.points, each, where="mid", color=colour, linewidth=0.9)
    most = int(np.max([each for each, _ in counts]))
    strip.set_ylim(0, 1.05 * most)
    strip.set_yticks([0, most], ["0", f"n = {most}"])
    strip.tick_params(left=False, labelleft=False, right=True, labelright=True, labelsize=8)
    strip.xaxis.set_visible(False)
    strip.spines[["top", "left", "bottom"]].set_visible(False)
