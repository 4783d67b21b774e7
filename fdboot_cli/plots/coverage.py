"""A figure of one of a run's measures: against the level, another key, or along the curve."""

import math
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fdboot_cli.engine.statistics import statistic_named
from fdboot_cli.errors import InputError
from fdboot_cli.plots.canvas import AS_TYPED, add_legend, short
from fdboot_cli.plots.coverage_lines import Painter
from fdboot_cli.plots.look import Look
from fdboot_cli.plots.sheet import wrapped
from fdboot_cli.simulation.publishing.caption import caption_for
from fdboot_cli.simulation.publishing.figure_rows import FigureRows
from fdboot_cli.simulation.publishing.intervals import SHARES
from fdboot_cli.simulation.publishing.labels import facts, group_numbers, source_keys, varies

MAX_PANELS = 72
_MOST_ACROSS = 4
_LEGEND_FONT = 9
_CAPTION_FONT = 8
_MEASURES = {
    "coverage": "Coverage",
    "width": "Width",
    "power": "Power",
    "bias": "Bias",
    "rmse": "RMSE",
    "limits_coverage": "Coverage of the drawn limits",
    "saturated": "Share saturated",
    "failed": "Share failed",
    "warned": "Share warned",
    "seconds": "Seconds",
    "above": "Share above the band",
    "below": "Share below the band",
}


def draw_coverage(shown: FigureRows, error: bool, look: Look) -> Figure:
    """Draw a panel for each cell and a line for each method, between a legend and a caption.

    With `error`, the nominal level is subtracted from the coverage.
    """
    row_of, column_of = _places_of_panels(shown)
    height = row_of.max() + 1
    width = column_of.max() + 1
    figure = Figure(layout="constrained")
    # Measures that are in the unit of the curves need not be alike in size between populations.
    is_comparable = shown.y in SHARES or shown.y == "seconds"
    panels = dict(iter(shown.rows.groupby([row_of, column_of])))
    shares_x = _have_one_scale(list(panels.values()), shown.x)
    axes = figure.subplots(
        height, width, squeeze=False, sharex=shares_x, sharey="row" if is_comparable else False
    )
    panel_inches = 4.4 if width <= 2 else 3.2
    across, down = look.size or (max(panel_inches * width, 6.5), None)
    panel_inches = min(panel_inches, across / width)

    painter = Painter(shown, error)
    for (row, column), panel in panels.items():
        ax = axes[row, column]
        painter.draw_panel(ax, panel)
        title = wrapped(_title(shown, panel.iloc[0]), across / width - 0.5, 10)
        ax.set_title(title, fontsize=10, **AS_TYPED)
        if (row + 1, column) not in panels:
            _label_x(ax, shown.x)
        if (row, column - 1) not in panels:
            ax.set_ylabel(_y_label(shown, error), **AS_TYPED)
            ax.tick_params(labelleft=True)
    for ax in axes.flat:
        if not ax.get_title() and not ax.has_data():
            ax.remove()

    legend_lines = _add_legend(figure, painter.legend(), across, look.title)
    caption = caption_for(shown) if look.caption is None else look.caption
    caption = wrapped(caption, across - 0.3, _CAPTION_FONT)
    if caption:
        figure.supxlabel(caption, fontsize=_CAPTION_FONT, color="0.25", **AS_TYPED)
    text_inches = 0.5 + 0.2 * legend_lines + 0.14 * len(caption.splitlines())
    figure.set_size_inches(across, down or max(0.85 * panel_inches, 2.2) * height + text_inches)
    return figure


def _have_one_scale(panels: list[pd.DataFrame], x: str) -> bool:
    """Populations may differ in their grid, or in the unit of a shift."""
    if panels[0][x].dtype.kind not in "fi":
        return True
    return len({(panel[x].min(), panel[x].max()) for panel in panels}) == 1


def _places_of_panels(shown: FigureRows) -> tuple[pd.Series, pd.Series]:
    """Give the row and the column of the panel in which each point lies."""
    rows = shown.rows
    keys = [*shown.population_keys, *shown.statistic_keys, *shown.other_keys]
    panel_of = group_numbers(rows, keys)
    count = panel_of.max() + 1
    if count > MAX_PANELS:
        varying = [key for key in keys if rows[key].nunique(dropna=False) > 1 and key != "band"]
        raise InputError(
            f"this would be {count} panels, and the limit is {MAX_PANELS}. Choose some with "
            f"--where KEY=VALUE, where KEY is {' or '.join(varying) or 'any that varies'}."
        )
    without_metric = [key for key in shown.other_keys if key != "metric"]
    for across in (shown.other_keys, without_metric, shown.population_keys):
        column_of = group_numbers(rows, across)
        row_of = group_numbers(rows, [key for key in keys if key not in across])
        is_mostly_filled = (row_of.max() + 1) * (column_of.max() + 1) < 2 * count
        if 0 < column_of.max() < _MOST_ACROSS and is_mostly_filled:
            return row_of, column_of
    width = math.ceil(count / math.ceil(count / _MOST_ACROSS))
    return panel_of // width, panel_of % width


def _title(shown: FigureRows, row: pd.Series) -> str:
    plan = shown.run.plan
    told = [key for key in source_keys(plan) if not varies(shown.rows, key, ["process"])]
    population = [facts(row, [x for x in shown.population_keys if x not in ("process", *told)])]
    if "process" in shown.population_keys and plan.has_several_populations:
        population.insert(0, row["process"])
    statistic = [facts(row, [key for key in shown.statistic_keys if key != "statistic"])]
    if "statistic" in shown.statistic_keys and plan.first.question in (None, "against"):
        name = row["statistic"]
        is_ours = any(name in config.statistic for config in plan.configs)
        statistic.insert(0, statistic_named(name).title if is_ours else name)
    other_keys = list(shown.other_keys)
    if (shown.rows["metric"] == "auto").all() and "metric" in other_keys:
        other_keys.remove("metric")
    lines = [population, statistic, [facts(row, other_keys)]]
    return "\n".join(short(", ".join(filter(None, words))) for words in lines if any(words))


def _label_x(ax: Axes, x: str) -> None:
    ax.set_xlabel("Nominal coverage" if x == "level" else x, **AS_TYPED)
    ax.tick_params(labelbottom=True)


def _y_label(shown: FigureRows, error: bool) -> str:
    if error:
        return "Empirical minus nominal"
    if shown.y == "coverage" and shown.x == "level":
        return "Empirical coverage"
    if shown.y == "coverage" and shown.x == "t":
        return "Pointwise coverage"
    return _MEASURES.get(shown.y, shown.y)


def _add_legend(figure: Figure, entries: dict[str, Any], inches: float, title: str | None) -> int:
    """Put the legend on top, in as many columns as fit, and give the number of its lines."""
    entries = {wrapped(name, inches - 1, _LEGEND_FONT): mark for name, mark in entries.items()}
    inches_of_entry = 0.75 + 0.068 * max(map(len, entries))
    columns = min(max(int(inches / inches_of_entry), 1), 4)
    placing = {"loc": "outside upper center", "ncols": columns, "handlelength": 3}
    add_legend(figure, entries, _LEGEND_FONT, title=title, **placing)
    return math.ceil(len(entries) / columns) + len((title or "").splitlines())
