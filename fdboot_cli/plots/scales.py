"""Logarithmic and reversed axes."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from fdboot_cli.plots.look import Look

log = logging.getLogger(__name__)

SIGNED = "signed"  # the gid of a panel of differences, for which zero matters


def scale(axes: Sequence[Axes], look: Look) -> str:
    """Returns what a caption has to say of it."""
    logarithmic = [ax for ax in axes if look.log_y and _is_positive(ax)]
    if look.log_y and not logarithmic:
        log.warning("The values may be negative, so their axis cannot be logarithmic.")
    is_cut = [_logarithmic_values(ax) for ax in logarithmic]
    for ax in axes:
        if look.log_x and ax.dataLim.x0 > 0:  # a recording above its curves may start at 0
            ax.set_xlim(left=max(ax.get_xlim()[0], 0.9 * ax.dataLim.x0))
            ax.set_xscale("log")
            _plain_numbers(ax.xaxis)
        if look.reverse_x:
            ax.xaxis.set_inverted(True)
        if look.reverse_y:
            ax.yaxis.set_inverted(True)
    return "What reaches zero runs off the logarithmic axis." * any(is_cut)


def _is_positive(ax: Axes) -> bool:
    """Its curves may touch zero, and its bands may pass it."""
    values = _values(ax)
    return bool(ax.get_gid() != SIGNED and len(values) and values.min() >= 0 < values.max())


def _values(ax: Axes) -> Any:
    """Of the estimates and curves in it, and in the panels that share its axis."""
    parts: list[Any] = [[]]
    for each in ax.get_shared_y_axes().get_siblings(ax):
        for line in each.lines:
            if not (line.get_gid() or "").startswith(("single", "double", "stretch")):
                parts.append(line.get_ydata())
        for bundle in each.findobj(lambda artist: artist.get_gid() == "curves"):
            parts += [curve[:, 1] for curve in bundle.get_segments() if len(curve)]
    values = np.concatenate(parts)
    return values[np.isfinite(values)]


def _logarithmic_values(ax: Axes) -> bool:
    """Returns whether anything reaches zero. The axis then ends somewhat below the curves."""
    limits = [each.dataLim for each in ax.get_shared_y_axes().get_siblings(ax)]
    ax.set_yscale("log")
    if reaches_zero := min(each.y0 for each in limits) <= 0:
        values = _values(ax)
        least, highest = values[values > 0].min(), max(each.y1 for each in limits)
        lowest = np.clip(min(each.minposy for each in limits), least / 10, least / 2)
        ax.set_ylim(lowest, highest * (highest / lowest) ** 0.05)
    _plain_numbers(ax.yaxis)
    return bool(reaches_zero)


def _plain_numbers(axis: Any) -> None:
    """A logarithmic axis with 20 and 50 on it, not powers of ten."""
    low, high = sorted(axis.get_view_interval())
    if high < 5 * low:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    elif high < 1000 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(ticker.FuncFormatter(lambda x, _: f"{x:,.7g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
