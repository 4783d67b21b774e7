"""A run's tables: the plan's labels beside the numbers. docs/study-results.md describes each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from fdboot_cli.engine.arrays import Integers
from fdboot_cli.runtime.cells import as_cell
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.storage.inventory import Inventory
from fdboot_cli.simulation.summary.averages import Averages


class Tables(NamedTuple):
    """The three tables that `fdboot.simulate(..., all_tables=True)` unpacks into."""

    coverage: pd.DataFrame
    errors: pd.DataFrame  # Monte Carlo standard errors of the width and the power
    gaps: pd.DataFrame  # a method minus an earlier one, on the same samples


def performance(plan: Plan, measures: pd.DataFrame) -> pd.DataFrame:
    table = pd.concat([plan.labels, measures], axis=1)
    if not plan.has_power:
        table[["power", "power_se"]] = np.nan
    is_ours = [isinstance(row.analysis.method, str) for row in plan.rows]
    table.insert(table.columns.get_loc("seconds_se") + 1, "seconds_shared", is_ours)
    return table


def coverage(plan: Plan, measures: pd.DataFrame) -> pd.DataFrame:
    names = ["coverage", "coverage_se", "R", "width", "saturated"]
    if plan.has_power:
        names.append("power")
    table = _between_keys(plan, _keys(plan), measures[names].rename(columns={"coverage_se": "se"}))
    if (measures["failed"] > 0).any():
        table["failed"] = measures["failed"]
    return table


def errors(plan: Plan, measures: pd.DataFrame) -> pd.DataFrame:
    table = _between_keys(plan, _keys(plan), measures[["R"]])
    return table.join(measures[["width_se", "power_se"] if plan.has_power else ["width_se"]])


def gaps(plan: Plan, averages: Averages) -> pd.DataFrame:
    later, earlier = averages.pairs.T
    numbers = averages.gaps
    keys = _keys(plan).iloc[later].reset_index(drop=True)
    others = plan.labels.iloc[earlier].reset_index(drop=True)
    keys.insert(keys.columns.get_loc("level"), "other", others["method"])
    for name in ("resampling", *plan.names_of("resampling", "method")):
        is_swept = name in plan.columns_within_populations
        if is_swept or (name == "resampling" and plan.labels[name].nunique() > 1):
            keys.insert(keys.columns.get_loc("level"), f"other_{name}", others[name])
    table = _between_keys(plan, keys, numbers[["R"]], later)
    return table.join(numbers.drop(columns=["R"] if plan.has_power else ["R", "power", "power_se"]))


def pointwise(plan: Plan, averages: Averages) -> pd.DataFrame:
    numbers = averages.pointwise
    if (numbers["band"] == "").all():
        numbers = numbers.drop(columns="band")
    labels = plan.labels.iloc[numbers.index].reset_index(drop=True)
    return pd.concat([labels, numbers.reset_index(drop=True)], axis=1)


def replications(inventory: Inventory, only_failures: bool = False) -> Iterator[pd.DataFrame]:
    """A row for each replication, cell, method and level, in parts. The first has no rows."""
    plan = inventory.plan
    places = np.array([inventory.place_of[row.key] for row in plan.rows])
    measures = [] if only_failures else inventory.measures
    texts = ["message"] if only_failures else ["message", "warning"]
    yield pd.DataFrame(columns=[*plan.labels, "replication", *measures, *texts])
    for window in inventory.windows(further_values=2 * plan.labels.size):
        wanted = window.said[..., 0] != "" if only_failures else window.is_stored
        replication, position = wanted[:, places].nonzero()
        if not len(position):
            continue
        chosen = (replication, places[position])
        columns = {"replication": window.replications[replication] + 1}
        columns |= dict(zip(measures, window.values[chosen].T, strict=False))
        columns |= dict(zip(texts, window.said[chosen].T, strict=False))
        if "power" in columns and not plan.has_power:
            columns["power"] = np.full(len(position), np.nan)
        labels = plan.labels.iloc[position].reset_index(drop=True)
        yield pd.concat([labels, pd.DataFrame(columns)], axis=1)


def joined(parts: Iterator[pd.DataFrame]) -> pd.DataFrame:
    empty, *filled = parts
    return pd.concat(filled, ignore_index=True) if filled else empty


def as_csv(table: pd.DataFrame, header: bool = True) -> str:
    """A spreadsheet will take none of its cells for a formula."""
    texts = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    table = table.assign(**{name: _as_cells(table[name]) for name in texts})
    return str(
        table.rename(columns=as_cell).to_csv(index=False, header=header, lineterminator="\n")
    )


def parts_as_csv(parts: Iterator[pd.DataFrame]) -> Iterator[str]:
    for number, part in enumerate(parts):
        yield as_csv(part, header=number == 0)


def _as_cells(column: pd.Series) -> pd.Series:
    risky = [value for value in column.dropna().unique() if as_cell(value) != value]
    return column.map(as_cell) if risky else column


def _keys(plan: Plan) -> pd.DataFrame:
    """The columns with which coverage.csv begins. It has no more of them than it needs."""
    swept = plan.columns_within_populations
    of_method = [name for name in swept if name in plan.names_of("method")]
    of_cell = [name for name in swept if name not in of_method]
    names = ["statistic", "smooth", "B1", "B2", "metric", "n", *of_cell, "method", *of_method]
    keys = plan.labels[[*names, "level"]].copy()
    if plan.has_several_populations:
        keys.insert(0, "process", plan.titles)
    return keys


def _between_keys(
    plan: Plan, keys: pd.DataFrame, numbers: pd.DataFrame, positions: Integers | None = None
) -> pd.DataFrame:
    """The column `resampling` came later than the other keys, and so follows the first numbers."""
    table = pd.concat([keys, numbers], axis=1)
    if any(config.resampling != ("iid",) for config in plan.configs):
        schemes = plan.labels["resampling"].to_numpy()
        table["resampling"] = schemes if positions is None else schemes[positions]
    return table
