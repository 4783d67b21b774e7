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

from fdboot_cli.curves.axis import WEEKDAYS, Axis
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.plots.look import Look
from fdboot_cli.plots.marks import is_coarse
from fdboot_cli.reports.phrases import unit_of

log = logging.getLogger(__name__)

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}  # users' text is no mathtext
_EDITABLE_TEXT: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "none"}
_MONTH_STARTS = np.cumsum([1, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def short(text: str, most: int = 150) -> str:
    """On one line. Names are wrapped later, so only a whole paragraph is cut."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else text[: most - 1] + "…"


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(labelsize=9)


def label_grid(ax: Axes, axis: Axis) -> None:
    first, last = axis.points[0], axis.points[-1]
    name = axis.title
    if axis.kind == "date":
        locator = dates.AutoDateLocator(maxticks=8)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif axis.kind == "clock":
        steps = [1, 2, 3, 4, 6, 10] if last - first > 6 else [1, 2, 2.5, 5, 10]
        ax.xaxis.set_major_locator(ticker.MaxNLocator(7, steps=steps))
        ax.xaxis.set_major_formatter(
            lambda hours, _: axis.label(hours % 24 if axis.wraps else hours)
        )
    elif axis.kind == "label":
        named = axis.points[:: -(-len(axis.points) // 12)]
        ax.set_xticks(named, [short(axis.label(point), 30) for point in named], **AS_TYPED)
    elif axis.kind == "month" or (axis.kind == "day" and last - first > 90):
        ticks = (
            np.r_[_MONTH_STARTS, _MONTH_STARTS + 365] if axis.kind == "day" else np.arange(1, 25)
        )
        ax.set_xticks(ticks, 2 * list(calendar.month_abbr)[1:])
        name = axis.given_title or "Month"
    elif axis.kind == "weekday":
        ax.set_xticks(range(7), [day[:3] for day in WEEKDAYS])
        name = axis.given_title or "Day of the week"
    elif not (axis.points % 1).any():  # so no tick at day 2.5
        ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    if axis.kind == "number":
        _separate_thousands(ax.xaxis, first, last)
    margin = 0.03 * (last - first) if is_coarse(axis) else 0  # so that the end points show
    ax.set_xlim(first - margin, last + margin)
    ax.set_xlabel(short(name), **AS_TYPED)


def _separate_thousands(ticks: Any, low: float, high: float) -> None:
    if 10_000 <= max(-low, high) < 1e10 and high - low >= 10:
        ticks.set_major_formatter("{x:,.10g}")


def label_panel(
    ax: Axes,
    curves: Curves,
    title: str,
    statistic: Statistic | None = None,
    panel: str | None = None,
    quantity: str = "",
) -> None:
    tidy(ax)
    label_grid(ax, curves.axis)
    _separate_thousands(ax.yaxis, *ax.dataLim.intervaly)
    ax.set_title(title, fontsize=11, loc="left", **AS_TYPED)
    name, unit = short(curves.value_name or panel or "Value"), unit_of(curves.unit, statistic)
    unit = "" if quantity == "Ratio" else unit
    name = quantity or ("Variance" if statistic and statistic.spread_power == 2 else name)
    ax.set_ylabel(f"{name} ({unit})" if unit else name, **AS_TYPED)


def add_legend(owner: Any, entries: dict[str, Any], font: float = 9, **placing: Any) -> None:
    legend = owner.legend(entries.values(), entries, frameon=False, fontsize=font, **placing)
    for text in [legend.get_title(), *legend.get_texts()]:
        text.set(**AS_TYPED)


def render(figure: Figure, suffix: str, dpi: int = Look.dpi, *more_pages: Figure) -> bytes:
    """The same figure gives the same bytes: no dates and no random ids. Only a PDF has pages."""
    kind, content = suffix.lower().lstrip("."), io.BytesIO()
    with (
        matplotlib.rc_context(_EDITABLE_TEXT | {"svg.hashsalt": "fdboot"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        if kind == "pdf":
            from matplotlib.backends.backend_pdf import PdfPages

            with PdfPages(content, metadata={"CreationDate": None}) as pages:
                for page in (figure, *more_pages):
                    pages.savefig(page, dpi=dpi)
        else:
            undated = {"Date": None} if kind == "svg" else None
            figure.savefig(content, format=kind, dpi=dpi, metadata=undated)
    if any("missing from" in str(warning.message) for warning in caught):
        log.warning("The font lacks some letters of the labels. Set font.family in a matplotlibrc.")
    if any("collapsed to zero" in str(warning.message) for warning in caught):
        log.warning("The figure is too small for its panels and text. Give it a larger size.")
    return content.getvalue()
