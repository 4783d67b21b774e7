"""A figure's panels, and its legend and text fitted to its size."""

import math
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from fdboot_cli.plots.canvas import AS_TYPED, add_legend
from fdboot_cli.plots.look import Look
from fdboot_cli.plots.marks import STRIP_INCHES
from fdboot_cli.plots.scales import scale

Place = tuple[int, int]  # the row and the column
NewFigure = Callable[[], Figure]
Item = TypeVar("Item")

PANELS_ON_A_PAGE = 24
_LETTER, _LINE = 0.55 / 72, 1.3 / 72  # inches for each point of the font's size
_NARROWEST = 1.65  # inches for a panel: two fit a column of 8.5 cm
_WIDTHS = {1: 6.7, 2: 8.0, 3: 9.6, 4: 11.0}  # by the number of columns


def in_rows(count: int, look: Look, columns: int | None = None) -> list[Place]:
    columns = columns or (1 if count == 1 else 2 if count in (2, 4) else 3 if count <= 12 else 4)
    if look.size and not look.size[1]:  # it may grow downwards
        columns = min(columns, max(int(look.size[0] / _NARROWEST), 1))
    return [divmod(k, columns) for k in range(count)]


def in_pages(items: Sequence[Item], most: int = PANELS_ON_A_PAGE) -> list[list[Item]]:
    """
    >>> list(map(len, in_pages(range(28))))
    [14, 14]
    """
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [list(items[k : k + size]) for k in range(0, len(items), size)]


class Sheet:
    def __init__(self, places: Sequence[Place], look: Look, new: NewFigure = Figure) -> None:
        self.figure, self._look = new(), look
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

    def finish(self, entries: dict[str, Any], caption: str, page: tuple[int, int]) -> Figure:
        """The legend stands above the panels, and the caption below them. `page` is 1 of 2, say."""
        look, figure = self._look, self.figure
        if look.title is not None and len(self.axes) == 1:
            self.axes[0].set_title(look.title, loc="left", **AS_TYPED)
        said = [caption, scale(self.axes, look), "Page {} of {}.".format(*page) * (page[1] > 1)]
        for ax, is_lowest in zip(self.axes, self._lowest, strict=True):
            is_its_own = ax.get_xlabel() != self.axes[-1].get_xlabel()
            ax.set_xlabel(ax.get_xlabel() if is_lowest or is_its_own else "")
            self._fit_text(ax)
        lines = self._add_legend(entries, look.title if len(self.axes) > 1 else None)
        if caption := " ".join(filter(None, said)) if look.caption is None else look.caption:
            caption = wrapped(caption, self._width - 0.2, self._font - 1)
            figure.supxlabel(caption, fontsize=self._font - 1, color="0.25", **AS_TYPED)
        lines += caption.count("\n")
        lines += self._rows * max(ax.get_title("left").count("\n") for ax in self.axes)
        strips = self._rows * STRIP_INCHES * any(ax.child_axes for ax in self.axes)
        if not (look.size and look.size[1]):  # long text takes no room from the panels
            figure.set_figheight(self._height + lines * _LINE * self._font + strips)
        figure.align_ylabels()
        return figure

    def _add_legend(self, entries: dict[str, Any], title: str | None) -> int:
        """Returns the number of its lines after the first."""
        room, beside = self._width - 0.2, 3.1 * self._font / 72  # a handle, and the gaps
        entries = {wrapped(name, room - beside, self._font): x for name, x in entries.items()}
        widths = [_inches(name, self._font) + beside for name in entries]
        rows = next(
            count
            for count in range(1, len(widths) + 1)
            if count == len(widths)
            or sum(map(max, np.array_split(widths, math.ceil(len(widths) / count)))) <= room
        )
        title = title and wrapped(title, room, self._font + 2)
        add_legend(
            self.figure,
            entries,
            self._font,
            loc="outside upper center",
            ncols=math.ceil(len(entries) / rows),
            columnspacing=1.0,
            handlelength=1.6,
            handletextpad=0.5,
            title=title,
            title_fontsize=self._font + 2,
        )
        return rows - 1 + "".join(entries).count("\n") + len((title or "").splitlines())

    def _fit_text(self, ax: Axes) -> None:
        across, down = self._width / self._columns - 0.75, (self._height - 0.8) / self._rows - 0.3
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


def _letters(inches: float, font: float) -> int:
    return max(int(inches / (_LETTER * font)), 8)


def _inches(text: str, font: float) -> float:
    """Of its widest line."""
    measure, style = text_to_path.get_text_width_height_descent, FontProperties(size=font)
    with warnings.catch_warnings(action="ignore"):  # rendering tells of missing letters
        return float(max(measure(line, style, False)[0] for line in text.split("\n")) / 72)


def wrapped(text: str, inches: float, font: float) -> str:
    lines = re.sub(" ([=<]) ", "\0\\1\0", text).splitlines()  # p = 0.02 stays on one line
    letters = int(1.3 * _letters(inches, font))
    while True:
        filled = "\n".join(textwrap.fill(line, letters) for line in lines).replace("\0", " ")
        if letters <= 8 or _inches(filled, font) <= inches:
            return filled
        letters = int(0.95 * letters)
