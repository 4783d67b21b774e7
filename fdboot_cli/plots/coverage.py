"""A run's coverage, width or power, against the level or any other key."""

from collections.abc import Iterable
from itertools import cycle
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

MAX_PANELS, _MOST_TICKS = 72, 5
_METHODS = {
    "single": ("#D55E00", "o"),
    "double": ("#0072B2", "s"),
    "calibrated": ("#000000", "^"),
    "pooled": ("#009E73", "D"),
    "fast": ("#CC79A7", "v"),
    "auto": ("#E69F00", "P"),
}
_OWN_METHODS = (("#56B4E9", "X"), ("#882255", "*"), ("#999933", "<"), ("#44AA99", ">"))
_LINES = ("-", "--", ":", "-.")
_IDEAL: dict[str, Any] = {"color": "0.6", "linewidth": 1, "zorder": 1}


def draw_coverage(rows: pd.DataFrame, x: str, y: str, error: bool, look: Look) -> Figure:
    """`rows` are of coverage.csv, with one (B1, B2) for each kind of resampling, unless on `x`."""
    facts = [key for key in ("metric", "n", "level") if key != x]
    across = facts if rows.groupby(facts).ngroups <= 4 else facts[1:]
    down = [
        key for key in ("process", "statistic", "metric") if key in rows and key not in (*across, x)
    ]
    if "process" in down and rows.groupby(across).ngroups == 1:
        across, down = ["process"], down[1:]
    down = down or ["R"]  # one row of panels
    styles = _styles(rows["method"].unique())
    if rows[x].dtype.kind not in "fi":  # the same places in every panel
        rows = rows.assign(**{x: pd.Categorical(rows[x], rows[x].unique())})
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
    axes = figure.subplots(
        height, width, squeeze=False, sharex=True, sharey="row" if y != "width" else False
    )
    row_of, column_of = (rows.groupby(keys, sort=False).ngroup() for keys in (down, across))
    entries: dict[str, Any] = {}
    for (i, j), panel in rows.groupby([row_of, column_of]):
        entries |= _draw_panel(axes[i, j], panel, x, y, error, styles)
        title = wrapped(_title(panel.iloc[0], x), across_inches / width - 0.5, 10)
        axes[i, j].set_title(title, fontsize=10, **AS_TYPED)
    is_usual = (x, y) == ("level", "coverage")
    for ax in axes[-1]:
        ax.set_xlabel("Nominal coverage" if x == "level" else x)
    for ax in axes[:, 0]:
        label = "Empirical coverage" if is_usual else y.capitalize()
        ax.set_ylabel("Empirical minus nominal" if error else label)
    if y != "width":
        entries["nominal" if y == "coverage" else "1 minus the level"] = Line2D([], [], **_IDEAL)
    placing = {"loc": "outside upper center", "ncols": 2 if narrow else 4, "handlelength": 3}
    add_legend(figure, entries, 9, title=look.title, **placing)
    if caption := _caption(rows, x) if look.caption is None else look.caption:
        text = wrapped(caption, across_inches, 8) if look.size else caption
        figure.supxlabel(text, fontsize=8, color="0.25", **AS_TYPED)
    return figure


def _styles(methods: Iterable[str]) -> dict[str, tuple[str, str]]:
    """A colour and a marker for each; ours come first, and keep theirs in every figure."""
    own = [each for each in methods if each not in _METHODS]
    return _METHODS | dict(zip(own, cycle(_OWN_METHODS)))


def _draw_panel(
    ax: Axes, panel: pd.DataFrame, x: str, y: str, error: bool, styles: dict[str, tuple[str, str]]
) -> dict[str, Any]:
    nominal = {"coverage": lambda level: level * (not error), "power": lambda level: 1 - level}.get(
        y
    )
    if x == "level":
        low, high = panel["level"].min(), panel["level"].max()
        margin = max((high - low) * 0.05, 0.01)
        ax.set_xlim(ends := (low - margin, min(high + margin, 1)))
        if nominal:
            ax.plot(ends, list(map(nominal, ends)), **_IDEAL)
    elif nominal:
        ax.axhline(nominal(panel["level"].iloc[0]), **_IDEAL)
    entries, order, is_word = {}, list(SCHEMES).index, panel[x].dtype == "category"
    lines = panel.groupby(["method", "scheme"], sort=False, observed=True)
    ranked = sorted(lines, key=lambda line: (list(styles).index(line[0][0]), order(line[0][1])))
    for (method, scheme), line in ranked:
        line, (colour, marker) = line.sort_values(x), styles[method]
        name = method if (panel["scheme"] == "iid").all() else f"{method}, {SCHEMES[scheme].title}"
        entries[short(name, 60)] = ax.errorbar(
            line[x].cat.codes if is_word else line[x],
            line[y] - error * line["level"],
            line["se"].fillna(0),
            color=colour,
            marker=marker,
            markersize=4,
            markerfacecolor=colour if scheme == "iid" else "white",
            linestyle="" if is_word else _LINES[order(scheme) % len(_LINES)],
            linewidth=1.1,
            elinewidth=0.5,
            capsize=1.5,
            capthick=0.5,
            label=name,
        )
    if is_word:
        words = [wrapped(short(str(each)), 1.6, 9) for each in panel[x].cat.categories]
        ax.set_xticks(range(len(words)), words, rotation=30, ha="right", **AS_TYPED)
    elif x != "level" and panel[x].nunique() <= _MOST_TICKS:
        ax.set_xticks(panel[x].unique())
    tidy(ax)
    return entries


def _title(row: pd.Series, x: str) -> str:
    name = row["statistic"]
    facts = {"metric": row["metric"], "n": f"n = {row['n']}", "level": f"level {row['level']:g}"}
    lines = {
        "process": short(row.get("process", "")),
        "statistic": short(name if ":" in name else statistic_named(name).title),
        "": ", ".join(fact for key, fact in facts.items() if key != x),
    }
    return "\n".join(line for key, line in lines.items() if line and key != x)


def _caption(rows: pd.DataFrame, x: str) -> str:
    parts = []
    for scheme, own in rows.groupby("scheme", sort=False):
        first = own.iloc[0]
        sizes = [f"{key} = {first[key]}" for key in ("B1", "B2", "R") if first[key] and key != x]
        parts.append(
            f"{SCHEMES[scheme].title.capitalize()}: " * bool(first["B1"]) + ", ".join(sizes) + "."
        )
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
