"""Empirical against nominal coverage."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.engine.statistics import statistic_named
from fdboot_cli.errors import InputError
from fdboot_cli.plots.canvas import AS_TYPED, add_legend, short, tidy
from fdboot_cli.plots.look import Look
from fdboot_cli.plots.sheet import wrapped

MAX_PANELS = 72
_METHODS = {
    "single": ("#D55E00", "o"),
    "double": ("#0072B2", "s"),
    "calibrated": ("#000000", "^"),
    "pooled": ("#009E73", "D"),
    "fast": ("#CC79A7", "v"),
    "auto": ("#E69F00", "P"),
}
_LINES = ("-", "--", ":", "-.")
_IDEAL: dict[str, Any] = {"color": "0.6", "linewidth": 1, "zorder": 1}


def draw_coverage(rows: pd.DataFrame, error: bool, look: Look) -> Figure:
    """`rows` are of coverage.csv, with one (B1, B2) for each kind of resampling."""
    across = ["metric", "n"] if rows.groupby(["metric", "n"]).ngroups <= 4 else ["n"]
    down = [key for key in ("process", "statistic", "metric") if key in rows and key not in across]
    if "process" in rows and rows.groupby(across).ngroups == 1:
        across, down = ["process"], down[1:]
    height, width = rows.groupby(down).ngroups, rows.groupby(across).ngroups
    if height * width > MAX_PANELS:
        raise InputError(
            f"this would be {height * width} panels, and the limit is {MAX_PANELS}. "
            "Choose some with --process, --statistic, --metric or --n."
        )
    size = 4.4 if width <= 2 else 3.2
    across_inches, down_inches = look.size or (max(size * width, 6.5), None)
    size = min(size, across_inches / width)
    inches = across_inches, down_inches or 0.9 * size * height + 1.3
    figure, narrow = Figure(figsize=inches, layout="constrained"), across_inches < 6
    axes = figure.subplots(height, width, squeeze=False, sharex=True, sharey="row")
    row_of, column_of = (rows.groupby(keys, sort=False).ngroup() for keys in (down, across))
    entries: dict[str, Any] = {}
    for (i, j), panel in rows.groupby([row_of, column_of]):
        entries |= _draw_panel(axes[i, j], panel, error)
    for ax in axes[-1]:
        ax.set_xlabel("Nominal coverage")
    for ax in axes[:, 0]:
        ax.set_ylabel("Empirical minus nominal" if error else "Empirical coverage")
    entries["nominal"] = Line2D([], [], **_IDEAL)
    placing = {"loc": "outside upper center", "ncols": 2 if narrow else 4, "handlelength": 3}
    add_legend(figure, entries, 9, title=look.title, **placing)
    if caption := _caption(rows) if look.caption is None else look.caption:
        text = wrapped(caption, across_inches, 8) if look.size else caption
        figure.supxlabel(text, fontsize=8, color="0.25", **AS_TYPED)
    return figure


def _draw_panel(ax: Axes, panel: pd.DataFrame, error: bool) -> dict[str, Any]:
    entries, lines = {}, panel.groupby(["method", "scheme"], sort=False)
    low, high = panel["level"].min(), panel["level"].max()
    margin = max((high - low) * 0.05, 0.01)
    ends = [low - margin, min(high + margin, 1)]
    ax.plot(ends, [0, 0] if error else ends, **_IDEAL)
    order = list(SCHEMES).index
    ranked = sorted(lines, key=lambda line: (list(_METHODS).index(line[0][0]), order(line[0][1])))
    for (method, scheme), line in ranked:
        line = line.sort_values("level")
        colour, marker = _METHODS[method]
        name = method if (panel["scheme"] == "iid").all() else f"{method}, {SCHEMES[scheme].title}"
        entries[name] = ax.errorbar(
            line["level"],
            line["coverage"] - error * line["level"],
            line["se"].fillna(0),
            color=colour,
            marker=marker,
            markersize=4,
            markerfacecolor=colour if scheme == "iid" else "white",
            linestyle=_LINES[order(scheme) % len(_LINES)],
            linewidth=1.1,
            elinewidth=0.5,
            capsize=1.5,
            capthick=0.5,
            label=name,
        )
    first = panel.iloc[0]
    title = name if ":" in (name := first["statistic"]) else statistic_named(name).title
    population = f"{short(first['process'])}\n" if "process" in first else ""
    facts = f"{first['metric']}, n = {first['n']}"
    ax.set_title(f"{population}{short(title)}\n{facts}", fontsize=10, **AS_TYPED)
    ax.set_xlim(*ends)
    tidy(ax)
    return entries


def _caption(rows: pd.DataFrame) -> str:
    sizes = rows[["scheme", "B1", "B2", "R"]].drop_duplicates().itertuples(index=False)
    parts = [
        f"{SCHEMES[s].title.capitalize()}: B1 = {B1}, B2 = {B2}, R = {R}." for s, B1, B2, R in sizes
    ]
    caption = " ".join(parts) + "\nBars: ± 1 Monte Carlo standard error."
    if (rows["method"] == "double").any():
        caption += " “double” is the bootstrap's own estimate of the single band's coverage."
    for scheme, nested in rows[["scheme", "nested"]].drop_duplicates().itertuples(index=False):
        if nested:
            caption += (
                f"\n{SCHEMES[scheme].title.capitalize()} “double” averages over {nested} of the B1 "
                "resamples, each with all B2 of its own, which estimates the same number."
            )
    return caption
