"""The lines, intervals and marks in the panels of a run's figure."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.plots.canvas import AS_TYPED, short, tidy
from fdboot_cli.plots.sheet import wrapped
from fdboot_cli.simulation.plan.columns import label_in_words
from fdboot_cli.simulation.publishing.figure_rows import FigureRows
from fdboot_cli.simulation.publishing.intervals import intervals
from fdboot_cli.simulation.publishing.labels import facts, group_numbers, percent

_MOST_TICKS = 5
_METHODS = {
    "single": ("#D55E00", "o"),
    "double": ("#0072B2", "s"),
    "calibrated": ("#000000", "^"),
    "pooled": ("#009E73", "D"),
    "fast": ("#CC79A7", "v"),
    "auto": ("#E69F00", "P"),
}
# There are seven colours and five markers, so that 35 lines differ in one or the other.
_FURTHER_COLOURS = ("#56B4E9", "#882255", "#999933", "#44AA99", "#332288", "#CC6677", "#117733")
_FURTHER_MARKERS = ("X", "*", "<", ">", "h")
_DASHES = ("-", "--", ":", "-.", (0, (6, 2)), (0, (5, 1.5, 1, 1.5, 1, 1.5)), (0, (1, 3)))
_IDEAL: dict[str, Any] = {"color": "0.6", "linewidth": 1, "zorder": 1}


class Painter:
    """Draws the panels of one figure, so that a line has the same look and name in all of them."""

    def __init__(self, shown: FigureRows, error: bool) -> None:
        self._shown = shown
        self._error = error
        rows = shown.rows
        self._line_of = group_numbers(rows, ["method", *shown.line_keys])
        self._styles = self._styles_of_lines()
        self._opacity = min(0.13, 0.35 / len(self._styles))  # of shading, which adds up
        self._marks: dict[int, Any] = {}
        self._ideal_name = ""
        self._points = intervals(shown.run.plan, rows, shown.y).assign(y=rows[shown.y])
        if error:
            self._points = self._points.sub(rows["level"], axis=0)
        self._words: list[str] = []
        if rows[shown.x].dtype.kind in "fi" and not np.isinf(rows[shown.x]).any():
            self._points["x"] = rows[shown.x]
        else:
            words = rows[shown.x].map(label_in_words).where(rows[shown.x].notna())
            self._words = list(words.dropna().unique())
            self._points["x"] = words.map({word: k for k, word in enumerate(self._words)})

    def draw_panel(self, ax: Axes, panel: pd.DataFrame) -> None:
        """Draw these of the figure's rows."""
        self._draw_ideal(ax, panel)
        lines = dict(iter(self._points.loc[panel.index].groupby(self._line_of)))
        for number, style in self._styles.items():
            if number not in lines:
                continue
            points = lines[number].astype(float).sort_values("x")
            if self._words:
                points["x"] += self._offset(number)
            for _, point in points[points["x"].isna()].iterrows():
                self._marks.setdefault(number, _draw_horizontal(ax, point, style, self._opacity))
            points = points.dropna(subset="x")
            if self._shown.x == "t":
                self._marks[number] = _draw_curve(ax, points, style, self._opacity)
            elif len(points):
                self._marks[number] = _draw_points(ax, points, style, is_joined=not self._words)
        self._set_ticks(ax, self._points.loc[panel.index, "x"].dropna().unique())
        tidy(ax)

    def legend(self) -> dict[str, Any]:
        """Name what has been drawn. Failures are told here too, since a caption can be replaced."""
        entries = {}
        for number, style in self._styles.items():
            name = style["label"]
            failed = self._shown.rows["failed"][self._line_of == number]
            if failed.max() > 0 and self._shown.y != "failed":
                bound = "up to " if failed.nunique() > 1 else ""
                name += f" (failed in {bound}{percent(failed.max())})"
            entries[name] = self._marks.get(number, Line2D([], [], **style))
        if self._ideal_name:
            entries[self._ideal_name] = Line2D([], [], **_IDEAL)
        return entries

    def _styles_of_lines(self) -> dict[int, dict[str, Any]]:
        """fdboot's methods come first, and keep their colours. Dashes tell the resampling."""
        keys = self._shown.line_keys
        firsts = {number: rows.iloc[0] for number, rows in self._shown.rows.groupby(self._line_of)}
        methods = [*_METHODS, *self._shown.rows["method"].unique()]
        unused = dict(_METHODS)
        further = zip(cycle(_FURTHER_COLOURS), cycle(_FURTHER_MARKERS))
        looks: dict[str, tuple[str, str]] = {}
        styles = {}
        for number in sorted(firsts, key=lambda line: methods.index(firsts[line]["method"])):
            row = firsts[number]
            version = facts(row, ["method", *(key for key in keys if key != "resampling")])
            if row["method"] in unused:
                looks[version] = unused.pop(row["method"])
            elif version not in looks:
                looks[version] = next(further)
            colour, marker = looks[version]
            scheme = 0
            if "resampling" in keys and row["resampling"] in SCHEMES:
                scheme = list(SCHEMES).index(row["resampling"])
            styles[number] = {
                "label": short(facts(row, ["method", *keys]), 300),
                "color": colour,
                "marker": marker,
                "markersize": 4,
                "markerfacecolor": "white" if scheme else colour,
                "linestyle": _DASHES[scheme % len(_DASHES)],
                "linewidth": 1.1,
            }
        return styles

    def _draw_ideal(self, ax: Axes, panel: pd.DataFrame) -> None:
        """Draw the value that an exact method would have, for the measures that have one."""
        levels = panel["level"].to_numpy()[[0]]
        if self._shown.x == "level":
            every = panel["level"]
            margin = max((every.max() - every.min()) * 0.05, 0.01)
            levels = np.array([every.min() - margin, min(every.max() + margin, 1)])
            ax.set_xlim(*levels)
        if self._shown.y in ("coverage", "limits_coverage"):
            ideal = 0 * levels if self._error else levels
            self._ideal_name = "nominal, for the whole curve" if self._shown.x == "t" else "nominal"
        elif self._shown.y == "power":
            ideal = 1 - levels
            self._ideal_name = "1 minus the level"
        elif self._shown.y == "bias":
            ideal = 0 * levels
        else:
            return
        if self._shown.x == "level":
            ax.plot(levels, ideal, **_IDEAL)
        else:
            ax.axhline(ideal[0], **_IDEAL)

    def _offset(self, line: int) -> float:
        """Points at the same word stand side by side, so that none hides another."""
        words = self._points["x"][self._line_of == line]
        sharing = set(self._line_of[self._points["x"].isin(words)])
        neighbours = [number for number in self._styles if number in sharing]
        return 0.5 * ((neighbours.index(line) + 0.5) / len(neighbours) - 0.5)

    def _set_ticks(self, ax: Axes, places: Floats) -> None:
        if self._words:
            words = [wrapped(short(word), 1.6, 9) for word in self._words]
            ax.set_xticks(range(len(words)), words, rotation=30, ha="right", **AS_TYPED)
            ax.set_xlim(-0.5, len(words) - 0.5)
        elif self._shown.x != "t" and len(places) <= _MOST_TICKS:
            gaps = np.diff(np.sort(places))
            if not len(gaps) or gaps.min() > 0.12 * gaps.sum():  # or else their labels would meet
                ax.set_xticks(places, [f"{place:g}" for place in places])


def _draw_points(ax: Axes, points: pd.DataFrame, style: dict[str, Any], is_joined: bool) -> Any:
    lengths = pd.concat([points["y"] - points["lower"], points["upper"] - points["y"]], axis=1)
    if not is_joined:
        style = style | {"linestyle": ""}
    return ax.errorbar(
        points["x"].to_numpy(),
        points["y"].to_numpy(),
        lengths.fillna(0).clip(lower=0).to_numpy().T,
        elinewidth=0.5,
        capsize=1.5,
        capthick=0.5,
        **style,
    )


def _draw_curve(ax: Axes, points: pd.DataFrame, style: dict[str, Any], opacity: float) -> Any:
    shading = {"color": style["color"], "alpha": opacity, "linewidth": 0}
    ax.fill_between(points["x"], points["lower"], points["upper"], **shading)
    (line,) = ax.plot(points["x"], points["y"], markevery=max(len(points) // 12, 1), **style)
    return line


def _draw_horizontal(ax: Axes, point: pd.Series, style: dict[str, Any], opacity: float) -> Any:
    style = style | {"marker": ""}
    if pd.isna(point["y"]):
        return Line2D([], [], **style)
    if point[["lower", "upper"]].notna().all():
        ax.axhspan(point["lower"], point["upper"], color=style["color"], alpha=opacity, linewidth=0)
    return ax.axhline(point["y"], **style)
