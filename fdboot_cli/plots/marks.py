"""The marks that figures of results share: a band, a stretch, and the curves at each point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import transforms
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fdboot_cli.curves.axis import Axis
from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.inference.result import Band, Stretch

SHADE: dict[str, Any] = {"alpha": 0.25, "linewidth": 0}
UNBANDED: dict[str, Any] = {"linestyle": ":", "linewidth": 1, "markerfacecolor": "white"}
EFFECT_COLOUR = "#5E3C99"  # no group has it
STRIP_INCHES = 0.36
_STRETCH: dict[str, Any] = {"color": EFFECT_COLOUR, "linewidth": 3, "solid_capstyle": "butt"}
_COARSE_STRETCH: dict[str, Any] = {"marker": "s", "markersize": 3.5, "linewidth": 1}
_ONE_POINT: dict[str, Any] = {"marker": "s", "markersize": 2, "clip_on": False}
_MOST_COARSE = 25  # points


def is_coarse(axis: Axis) -> bool:
    return len(axis.points) <= _MOST_COARSE


def points_marked(axis: Axis) -> dict[str, Any]:
    return {"marker": "o", "markersize": 3.5} if is_coarse(axis) else {}


def shade(ax: Axes, axis: Axis, band: Band, colour: str, gid: str) -> None:
    """On a coarse grid the band is a bar at each point: it says nothing of what lies between."""
    t, (lower, upper) = axis.points, band.reported
    if is_coarse(axis):
        known = np.isfinite(band.estimate)
        t, lower, upper = t[known], lower[known], upper[known]
        ax.fill_between(t, lower, upper, color=colour, gid=gid, alpha=0.07, linewidth=0)
        ax.vlines(t, lower, upper, colour, alpha=0.4, linewidth=4, gid=f"bars-{gid}")
        return
    ax.fill_between(t, lower, upper, color=colour, gid=gid, **SHADE)
    if (lone := _alone(np.isfinite(lower))).any():
        ax.vlines(t[lone], lower[lone], upper[lone], colour, alpha=SHADE["alpha"])


def _alone(known: Flags) -> Flags:
    """The points that have no neighbour to be joined to."""
    padded = np.r_[False, known, False]
    return np.asarray(known & ~padded[:-2] & ~padded[2:])


def draw_line(ax: Axes, axis: Axis, values: Floats, **style: Any) -> Line2D:
    """On a coarse grid the points are marked, so the line may pass over those that it lacks."""
    known = np.isfinite(values) | (not is_coarse(axis))
    return ax.plot(axis.points[known], values[known], **style)[0]


def draw_estimate(ax: Axes, axis: Axis, values: Floats, banded: Flags, **style: Any) -> Line2D:
    """It is dotted where it has no band."""
    t, known = axis.points, np.isfinite(values)
    if (known & ~banded).any():
        faint: dict[str, Any] = style | UNBANDED | {"gid": "unbanded", "zorder": 3}
        ax.plot(t[known], values[known], **faint)
    kept = known | (not is_coarse(axis))
    return ax.plot(t[kept], np.where(banded, values, np.nan)[kept], **style)[0]


def mark_stretches(ax: Axes, axis: Axis, stretches: Sequence[Stretch], null: str) -> dict[str, Any]:
    """As bars along the foot of the panel. Returns the legend's entry."""
    ax.set_ymargin(0.1)
    style = _STRETCH | (_COARSE_STRETCH if is_coarse(axis) else {})
    for first, last, *_ in stretches:
        t, foot = axis.points[first : last + 1], ax.get_xaxis_transform()
        own: dict[str, Any] = (_ONE_POINT if first == last else {}) | style
        ax.plot(t, np.full(len(t), 0.035), transform=foot, gid=f"stretch-{first}", **own)
    return {f"The band excludes {null}": Line2D([], [], **style)} if stretches else {}


def draw_counts(ax: Axes, axis: Axis, counts: list[tuple[Integers, str]]) -> None:
    """In a strip between the panel and its grid's ticks, with a line of each given colour."""
    ax.spines["bottom"].set_position(("outward", 72 * STRIP_INCHES))
    corner: Any = ax.transAxes
    inches_up = ax.figure.dpi_scale_trans + transforms.ScaledTranslation(0, 0, corner)
    strip = ax.inset_axes(
        (0, -STRIP_INCHES, 1, 0.8 * STRIP_INCHES),
        transform=transforms.blended_transform_factory(ax.transAxes, inches_up),
        sharex=ax,
        facecolor="0.96",
        gid="counts",
    )
    for each, colour in counts:
        strip.step(axis.points, each, where="mid", color=colour, linewidth=0.9)
    most = int(np.max([each for each, _ in counts]))
    strip.set_ylim(0, 1.25 * most)
    strip.set_yticks([0, most], ["0", f"n = {most:,}"], fontsize=8)
    strip.xaxis.set_visible(False)
    strip.spines[["top", "right", "bottom"]].set_visible(False)
