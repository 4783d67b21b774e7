"""A figure's panels, and its legend and text fitted to its size."""

import logging
import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fdboot_cli.plots.canvas import AS_TYPED, add_legend
from fdboot_cli.plots.look import Look

log = logging.getLogger(__name__)

Place = tuple[int, int]  # the row and the column
_LETTER = 0.55 / 72  # inches for each point of the font's size
_WIDTHS = {1: 6.7, 2: 8.0, 3: 9.6, 4: 11.0}  # by the number of columns


def in_rows(count: int, columns: int | None = None) -> list[Place]:
    columns = columns or (1 if count == 1 else 2 if count in (2, 4) else 3 if count <= 12 else 4)
    return [divmod(k, columns) for k in range(count)]


class Sheet:
    def __init__(self, places: Sequence[Place], look: Look, figure: Figure | None = None) -> None:
        self.figure, self._look = figure or Figure(), look
        self._rows, self._columns = (max(each) + 1 for each in zip(*places, strict=True))
        self._width, height = look.size or (_WIDTHS[self._columns], None)
        across = self._width / self._columns
        down = min(max(0.6 * across, 1.7), 3.6 if self._rows == 1 else 2.5)
        self._height = height or self._rows * down + 0.9
        self._font = float(np.clip(9 * math.sqrt(across / 4.5), 7, 9))
        self.figure.set_size_inches(self._width, self._height)
        self.figure.set_layout_engine("constrained")
        cells = self.figure.add_gridspec(self._rows, self._columns)
        self.axes = [self.figure.add_subplot(cells[place]) for place in places]
        self._lowest = [(row + 1, column) not in places for row, column in places]

    def finish(self, entries: dict[str, Any], caption: str) -> Figure:
        """The legend stands above the panels, and the caption below them."""
        look, figure = self._look, self.figure
        if look.title is not None and len(self.axes) == 1:
            self.axes[0].set_title(look.title, loc="left", **AS_TYPED)
        for ax, is_lowest in zip(self.axes, self._lowest, strict=True):
            is_its_own = ax.get_xlabel() != self.axes[-1].get_xlabel()
            ax.set_xlabel(ax.get_xlabel() if is_lowest or is_its_own else "")
            scale(ax, look)
            self._fit_text(ax)
        title = look.title if len(self.axes) > 1 else None
        longest = max(map(len, entries), default=1) + 4
        columns = max(min(_letters(self._width, self._font) // longest, len(entries)), 1)
        add_legend(
            figure,
            entries,
            self._font,
            loc="outside upper center",
            ncols=math.ceil(len(entries) / math.ceil(len(entries) / columns)),
            columnspacing=1.0,
            handlelength=1.6,
            handletextpad=0.5,
            title=title and wrapped(title, self._width, self._font + 2),
            title_fontsize=self._font + 2,
        )
        if caption := caption if look.caption is None else look.caption:
            text = wrapped(caption, self._width, self._font - 1)
            figure.supxlabel(text, fontsize=self._font - 1, color="0.25", **AS_TYPED)
        figure.align_ylabels()
        return figure

    def _fit_text(self, ax: Axes) -> None:
        across, down = self._width / self._columns - 0.6, (self._height - 0.8) / self._rows - 0.3
        ax.tick_params(which="both", labelsize=self._font)
        for strip in ax.child_axes:
            strip.tick_params(labelsize=self._font - 1)
        title = wrapped(ax.get_title("left"), across, self._font + 1)
        ax.set_title(title, loc="left", fontsize=self._font + 1, **AS_TYPED)
        for label, room in ((ax.xaxis.label, across), (ax.yaxis.label, down)):
            label.set(text=wrapped(label.get_text(), room, self._font), size=self._font)
        ticks, labels = ax.get_xticks(), ax.get_xticklabels()
        needed = len(labels) * (max((len(each.get_text()) for each in labels), default=0) + 1)
        step = math.ceil(needed / _letters(across, self._font))
        if step > 1 and isinstance(ax.xaxis.get_major_locator(), ticker.FixedLocator):
            first, last = sorted(ax.get_xlim())
            seen = [k for k, tick in enumerate(ticks) if first <= tick <= last]
            seen = seen[
                :: math.ceil(needed * len(seen) / len(ticks) / _letters(across, self._font))
            ]
            ax.set_xticks(ticks[seen], [labels[k].get_text() for k in seen], **AS_TYPED)


def scale(ax: Axes, look: Look) -> None:
    if look.log_y and ax.dataLim.y0 > 0:
        ax.set_yscale("log")
        _plain_numbers(ax.yaxis)
    elif look.log_y:
        log.warning("A panel reaches zero or below, so its value axis is not logarithmic.")
    if look.log_x:
        ax.set_xscale("log")
        _plain_numbers(ax.xaxis)
    if look.reverse_x:
        ax.xaxis.set_inverted(True)
    if look.reverse_y:
        ax.yaxis.set_inverted(True)


def _letters(inches: float, font: float) -> int:
    return max(int(inches / (_LETTER * font)), 8)


def wrapped(text: str, inches: float, font: float) -> str:
    lines = re.sub(" ([=<]) ", "\0\\1\0", text).splitlines()  # p = 0.02 stays on one line
    wrapped = "\n".join(textwrap.fill(line, _letters(inches, font)) for line in lines)
    return wrapped.replace("\0", " ")


def _plain_numbers(axis: Any) -> None:
    """A logarithmic axis with 20 and 50 on it, not powers of ten."""
    low, high = sorted(axis.get_view_interval())
    if high < 1000 * low:
        steps = (1, 2, 5) if high > 5 * low else np.arange(1, 10, 0.5 if high > 2 * low else 0.1)
        axis.set_major_locator(ticker.LogLocator(subs=tuple(steps)))
    axis.set_major_formatter(ticker.FuncFormatter(lambda x, _: f"{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
