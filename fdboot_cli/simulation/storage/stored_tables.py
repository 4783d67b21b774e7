"""The numbers in a finished run's tables, which a folder may have without its pieces."""

import contextlib
from pathlib import Path

import numpy as np
import pandas as pd

from fdboot_cli.errors import InputError, shell_words
from fdboot_cli.runtime.cells import as_cell
from fdboot_cli.simulation.plan.columns import MEASURES
from fdboot_cli.simulation.plan.rows import Plan

_TEXTS = ("other", "band", "message", "warning")
# Before version 3, pandas gives up a number's last digit unless it is told otherwise.
_EXACT = {"float_precision": "round_trip"} if int(pd.__version__.split(".")[0]) < 3 else {}
_CHECKED = ["statistic", "B1", "B2", "metric", "n", "level"]


def read_table(path: Path, plan: Plan) -> pd.DataFrame:
    """Each label is read as the plan has it, even if it looks like a number, a formula or NA."""
    words = [name for name in plan.labels if not pd.api.types.is_numeric_dtype(plan.labels[name])]
    sources = {column: name for name in words for column in (name, f"other_{name}")}
    try:
        table = pd.read_csv(
            path,
            dtype=dict.fromkeys([*_TEXTS, *sources], str),
            keep_default_na=False,
            na_values=[""],
            **_EXACT,
        )
    except (ValueError, OSError) as error:
        raise _not_as_written(path) from error
    for column in table.columns.intersection(sources):
        labels = plan.labels[sources[column]].dropna().unique()
        changed = {str(as_cell(x)): x for x in labels if str(as_cell(x)) != x}
        if changed:
            table[column] = table[column].astype(object).map(lambda x, to=changed: to.get(x, x))
    return table


def stored_measures(folder: Path, plan: Plan) -> pd.DataFrame:
    """For each of the plan's rows. A folder from before format 5 has fewer measures."""
    coverage = _numbers_in(folder / "coverage.csv", plan, ["coverage", "se", "R", "width"])
    if (folder / "performance.csv").is_file():
        measures = _numbers_in(folder / "performance.csv", plan, ["R", *MEASURES])
        return measures.drop(columns="seconds_shared", errors="ignore")
    names = ["R", *(name + suffix for name in MEASURES for suffix in ("", "_se"))]
    measures = coverage.rename(columns={"se": "coverage_se"}).assign(failed=0.0, failed_se=0.0)
    if "power" in measures:  # exact for a share of replications, and else too large
        power = measures["power"]
        measures["power_se"] = np.sqrt(power * (1 - power) / np.maximum(measures["R"] - 1, 1))
    with contextlib.suppress(InputError):
        errors = _numbers_in(folder / "errors.csv", plan, ["R", "width_se"])
        if errors["R"].equals(measures["R"]):
            measures[errors.columns] = errors
    return measures.reindex(columns=names)


def _numbers_in(path: Path, plan: Plan, needed: list[str]) -> pd.DataFrame:
    table = read_table(path, plan)
    try:
        numbers = table.drop(columns=plan.labels.columns, errors="ignore").astype(float)
        has_the_rows = (
            table[_CHECKED].to_numpy().tolist() == plan.labels[_CHECKED].to_numpy().tolist()
        )
        is_cut = numbers["R"].hasnans or not path.read_bytes().endswith((b"\n", b"\r"))
        if has_the_rows and not is_cut and {*needed} <= {*numbers}:
            return numbers.astype({"R": int})
    except (ValueError, KeyError):
        pass
    raise _not_as_written(path)


def _not_as_written(path: Path) -> InputError:
    command = shell_words(["fdboot", "merge", str(path.parent), "--out", str(path.parent)])
    return InputError(f"{path} is not as fdboot wrote it. Rebuild it with `{command}`.")
