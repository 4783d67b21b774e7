"""From a finished tally to coverage.csv and the tables in the paper's layout."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.latex import latex_table
from fdboot_cli.simulation.tally import Tally

ROW_KEYS = ["statistic", "B1", "B2", "metric", "n"]
CELL_KEYS = ["statistic", "smooth", "B1", "B2", "metric", "n", "method", "level"]


def columns_of(config: Config) -> list[str]:
    resampling = ["resampling"] * (config.resampling != ("iid",))
    process = ["process"] * (len(config.process) > 1)
    return [*process, *CELL_KEYS, "coverage", "se", "R", *config.measures, *resampling]


def row_keys(coverage: pd.DataFrame) -> list[str]:
    return ["process"] * ("process" in coverage) + ROW_KEYS


def coverage_frame(tally: Tally) -> pd.DataFrame:
    config = tally.config
    values = np.array([tally.summary(group) for group in range(len(config.groups))])
    values = values.reshape(
        len(config.process), len(config.schemes), len(config.n), *values.shape[1:]
    )
    axes = {
        "process": [process.title for process in config.process],
        "statistic": config.statistic,
        "scheme": [scheme.name for scheme in config.schemes],
        "B1": config.B1,
        "B2": config.B2,
        "n": config.n,
        "metric": config.metric,
        "method": config.methods,
        "level": config.levels,
    }
    stored = ["process", "scheme", "n", "statistic", "metric", "B1", "B2", "method", "level"]
    values = values.transpose(*map(stored.index, axes), len(stored))
    frame = pd.DataFrame(list(product(*axes.values())), columns=list(axes))
    frame[["coverage", "se", *config.measures]] = values.reshape(len(frame), -1)
    return frame.assign(R=config.R, smooth=frame["scheme"] == "smooth", resampling=frame["scheme"])[
        columns_of(config)
    ]


def with_schemes(coverage: pd.DataFrame) -> pd.DataFrame:
    """With the name of each row's scheme in the column `scheme`."""
    return coverage.assign(
        scheme=np.where(coverage["smooth"], "smooth", coverage.get("resampling", "iid"))
    )


def by_level(rows: pd.DataFrame, value: str = "coverage") -> pd.DataFrame:
    """One method's rows with a column for each level, in their original order."""
    wide = rows.pivot(index=row_keys(rows), columns="level", values=value)
    order = pd.MultiIndex.from_frame(rows[row_keys(rows)].drop_duplicates())
    return wide.reindex(index=order, columns=rows["level"].unique())


def appendix_tables(coverage: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """The name and text of each table file."""
    for (method, scheme), rows in with_schemes(coverage).groupby(["method", "scheme"], sort=False):
        table = by_level(rows).rename(columns=str)
        name = table_name(method, scheme)
        yield f"{name}.csv", table.to_csv(float_format="%.2f", lineterminator="\n")
        yield f"{name}.tex", latex_table(table)


def table_name(method: str, scheme: str) -> str:
    return f"table_{method}" if scheme == "iid" else f"table_{method}_{scheme}"
