"""The rows of finished runs that one figure can show."""

import contextlib
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fdboot_cli.errors import InputError, choose, listing, located
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.sweeps import SWEPT_KEYS
from fdboot_cli.simulation.coverage_tables import usual_level, with_schemes
from fdboot_cli.simulation.storage.store import read_results

log = logging.getLogger(__name__)

_OF_ROWS = ("level", "n", "B1", "B2", "statistic", "metric", "method", "resampling", "process")


def rows_to_plot(
    runs: Sequence[Path], wanted: Mapping[str, Sequence[str] | None], x: str, y: str
) -> tuple[pd.DataFrame, str]:
    """Those with the `wanted` values, and the column for `x`. `se` is then the error of `y`.

    Unless `x` runs over them, they have one level and, for each kind of resampling, one B1 and B2.
    """
    results = [(run, *read_results(run)) for run in runs]
    configs = [manifest.config for _, manifest, _ in results]
    kinds = [scheme for config in configs for scheme in config.schemes]
    asked = {repr((each.process, each.against, each.regress, each.predict)) for each in configs}
    if len(asked) > 1 or len(set(kinds)) < len(kinds):
        raise InputError(
            f"{listing(runs)} cannot share a figure. Give one run, or runs of the same process "
            "that differ in their resampling."
        )
    if y not in ("coverage", *configs[0].measures):
        raise InputError(
            f"there is no {y} in {listing(runs)}: that takes `against`, `regress` or `predict`."
        )
    parts = [
        with_schemes(rows).assign(nested=manifest.config.nested or 0, se=_errors(run, rows, y))
        for run, manifest, rows in results
    ]
    rows = pd.concat(parts, ignore_index=True)
    rows = _chosen(rows.assign(resampling=rows["scheme"]), wanted, listing(runs))
    swept = _swept_keys(configs[0])
    with located("--x"):
        keys = [*(key for key in _OF_ROWS if key in rows), *swept]
        x = choose(x.strip().removeprefix("process."), keys, "key")
    if x in swept:
        rows = rows.assign(**{x: rows["process"].map(swept[x])})
        rows["process"] = rows["process"].map(_names_without(x, configs[0], swept))
    if x != "level" and not wanted["level"]:
        rows = rows[rows["level"] == usual_level(rows)]
    for column in (key for key in ("B1", "B2") if key != x):
        rows = rows[rows[column] == rows.groupby("scheme")[column].transform("max")]
    if (rows := rows.dropna(subset=[x, y])).empty:
        raise InputError(f"these methods give a p-value, which has no {y}. Give --y power.")
    return rows, x


def _chosen(
    rows: pd.DataFrame, wanted: Mapping[str, Sequence[str] | None], runs: str
) -> pd.DataFrame:
    for column, words in wanted.items():
        if words and column not in rows:
            raise InputError(f"{runs} has only one {column}. Leave out --{column}.")
        if words:
            present, what = rows[column].astype(str), f"{column} in {runs}:"
            rows = rows[present.isin([choose(word, present.unique(), what) for word in words])]
    return rows


def _errors(run: Path, coverage: pd.DataFrame, y: str) -> pd.Series:
    """A folder from before format 4 has those of the width and the power only in its pieces."""
    if y == "coverage":
        return coverage["se"]
    with contextlib.suppress(OSError, ValueError, KeyError):
        errors = pd.read_csv(run / "errors.csv")
        if errors[["n", "R"]].equals(coverage[["n", "R"]]):
            return errors[f"{y}_se"].astype(float)
    if y == "power":
        return np.sqrt(coverage[y] * (1 - coverage[y]) / np.maximum(coverage["R"] - 1, 1))
    log.warning("%s has no errors of the width. `fdboot merge %s --out %s` adds them.", *[run] * 3)
    return coverage["se"] * np.nan


def _swept_keys(config: Config) -> dict[str, dict[str, object]]:
    """For each key in which the populations differ, its value by the population's name."""
    found = {}
    for key in SWEPT_KEYS:
        values = {x.title: getattr(x, key) for x in config.process if key in x.keys_in_use}
        values = {name: getattr(value, "size", value) for name, value in values.items()}
        if len(set(values.values())) > 1:
            found[key] = values
    return found


def _names_without(
    x: str, config: Config, swept: Mapping[str, Mapping[str, object]]
) -> dict[str, str]:
    """Populations that differ only in `x` get one name, and so share a line."""
    names = {}
    for process in config.process:
        own = {key: each[process.title] for key, each in swept.items() if process.title in each}
        facts = (
            f"{key}={value}" if key != "distribution" else str(value)
            for key, value in own.items()
            if key != x and value is not None
        )
        names[process.title] = " ".join(facts)
    return names
