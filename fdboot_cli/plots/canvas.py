"""What all figures share: plain text, the grid's ticks, and the bytes of a file."""

import calendar
import io
import logging
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.sample import Curves

log = logging.getLogger(__name__)

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}  # users' text is no mathtext
# Okabe and Ito's colours, with a marker each for greyscale.
GROUP_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9", "0.5")
GROUP_MARKERS = "os^DvPX*"
_MONTH_STARTS = np.cumsum([1, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def short(text: str, most: int = 40) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else text[: most - 1] + "…"


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(labelsize=9)


def label_grid(ax: Axes, axis: Axis) -> None:
    first, last = axis.points[0], axis.points[-1]
    names = {"date": "Date", "clock": "Time", "position": "Point", "numbered": axis.prefix}
    name = axis.name or (names.get(axis.kind, "t") if axis.prefix not in ("x", "v") else "t")
    if axis.kind == "date":
        locator = dates.AutoDateLocator(maxticks=8)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif axis.kind == "clock":
        ax.xaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 2.5, 3, 5, 6, 10]))
        ax.xaxis.set_major_formatter(
            lambda hours, _: axis.label(hours % 24 if axis.wraps else hours)
        )
    elif axis.kind == "label":
        named = axis.points[:: -(-len(axis.points) // 12)]
        ax.set_xticks(named, [short(axis.label(point), 12) for point in named], **AS_TYPED)
    elif axis.kind == "month" or (axis.kind == "day" and last - first > 90):
        ticks = (
            np.r_[_MONTH_STARTS, _MONTH_STARTS + 365] if axis.kind == "day" else np.arange(1, 25)
        )
        ax.set_xticks(ticks, 2 * list(calendar.month_abbr)[1:])
        name = "Month"
    ax.set_xlim(first, last)
    ax.set_xlabel(short(name or "t"), **AS_TYPED)


def label_values(ax: Axes, curves: Curves, squared: bool = False) -> None:
    name, unit = short(curves.value_name) or "Value", curves.unit
    if squared:
        name, unit = "Variance", unit and unit + "²"
    ax.set_ylabel(f"{name} ({unit})" if unit else name, **AS_TYPED)


def add_legend(owner: Any, entries: dict[str, Any], **placing: Any) -> None:
    legend = owner.legend(entries.values(), entries, frameon=False, fontsize=9, **placing)
    for text in legend.get_texts():
        text.set(**AS_TYPED)


def render(figure: Figure, suffix: str) -> bytes:
    """The same figure gives the same bytes: no dates and no random ids."""
    kind = suffix.lower().lstrip(".")
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    content = io.BytesIO()
    with (
        matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "fdboot"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        figure.savefig(content, format=kind, dpi=160, metadata=undated)
    if any("missing from" in str(warning.message) for warning in caught):
        log.warning("The font lacks some letters of the labels. Set font.family in a matplotlibrc.")
    return content.getvalue()
