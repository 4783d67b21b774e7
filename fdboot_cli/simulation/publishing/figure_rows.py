"""The rows of a run that one figure can show."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from fdboot_cli.errors import InputError, listing, located
from fdboot_cli.simulation.plan.selecting import column_named, matching
from fdboot_cli.simulation.results import open_runs
from fdboot_cli.simulation.summary.appendix import label_in_words, usual_level

_OF_ROWS = ("level", "n", "B1", "B2", "statistic", "metric", "method", "resampling", "process")


def rows_to_plot(
    runs: Sequence[Path], wanted: Mapping[str, Sequence[str] | None], x: str, y: str
) -> tuple[pd.DataFrame, str]:
    """Give the rows with the `wanted` values, and the column for `x`. `se` is the error of `y`."""
    run = open_runs(runs)
    run.require_tables()
    plan = run.plan
    if y == "power" and not plan.has_power:
        raise InputError(
            f"there is no {y} in {listing(runs)}: that takes `against`, `regress` or `predict`."
        )
    rows = run.performance.assign(
        scheme=plan.labels["resampling"],
        se=run.performance[f"{y}_se"],
        nested=[plan.configs[row.study].nested or 0 for row in plan.rows],
        process=plan.titles,
    )
    rows = rows[matching(rows, {key: words for key, words in wanted.items() if words})]
    swept = [name for name in plan.cell_columns if name not in (*_OF_ROWS, "smooth")]
    with located("--x"):
        x = column_named(x, [*_OF_ROWS, *swept])
    if x in swept:
        others = rows[[name for name in swept if name != x]].map(label_in_words)
        rows["process"] = [" ".join(words) for words in others.to_numpy()]
    if not plan.has_several_populations and x != "process":
        rows = rows.drop(columns="process")
    if x != "level" and not wanted["level"]:
        rows = rows[rows["level"] == usual_level(rows)]
    for column in (key for key in ("B1", "B2") if key != x):
        rows = rows[rows[column] == rows.groupby("scheme")[column].transform("max")]
    rows = rows.dropna(subset=[x, y])
    if rows.empty:
        raise InputError(f"these methods give a p-value, which has no {y}. Give --y power.")
    return rows, x
