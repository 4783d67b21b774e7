"""From a tally to coverage.csv, its errors and gaps, and the tables in the paper's layout."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.judging import UNDEFINED
from fdboot_cli.simulation.latex import latex_table
from fdboot_cli.simulation.tally import Tally

ROW_KEYS = ["statistic", "B1", "B2", "metric", "n"]
CELL_KEYS = ["statistic", "smooth", "B1", "B2", "metric", "n", "method", "level"]


def columns_of(config: Config) -> list[str]:
    resampling = ["resampling"] * (config.resampling != ("iid",))
    process = ["process"] * (len(config.process) > 1)
    return [*process, *CELL_KEYS, "coverage", "se", "R", *config.measures, *resampling]


class Tables(NamedTuple):
    """Each is written to a CSV file of its name."""

    coverage: pd.DataFrame
    errors: pd.DataFrame  # Monte Carlo standard errors of the width and the power
    gaps: pd.DataFrame  # a method minus an earlier one, on the same samples


def row_keys(coverage: pd.DataFrame) -> list[str]:
    """Without a level that has no resamples."""
    unused = [key for key in ("B1", "B2") if not coverage[key].any()]
    return [key for key in ("process", *ROW_KEYS) if key in coverage and key not in unused]


def tables_of(tally: Tally) -> Tables:
    config, count = tally.config, len(tally.config.methods)
    # [mean or error, group, statistic, metric, B1, B2, method or pair, level, measure]
    values = np.array([tally.summary(group) for group in range(len(config.groups))]).swapaxes(0, 1)
    undefined = values[0, ..., :count, :, :] == UNDEFINED
    of_pairs = [undefined[..., [a], :, :] | undefined[..., [b], :, :] for a, b in tally.pairs]
    values[:, np.concatenate([undefined, *of_pairs], axis=-3)] = np.nan
    methods = _frame(config, values[..., :count, :, :], list(config.methods))
    later, earlier = ([config.methods[pair[k]] for pair in tally.pairs] for k in (1, 0))
    gaps = _frame(config, values[..., count:, :, :], list(range(len(tally.pairs))))
    for key, names in (("other", earlier), ("method", later)):
        gaps[key] = np.array(names, object)[gaps["method"].to_numpy(int)]
    columns, measures = columns_of(config), [x for x in config.measures if x != "saturated"]
    keys = [key for key in columns if key not in ("coverage", "se", *config.measures)]
    paired = [*keys[: keys.index("level")], "other", *keys[keys.index("level") :]]
    paired += [name + suffix for name in ("coverage", *measures) for suffix in ("", "_se")]
    return Tables(
        methods.rename(columns={"coverage_se": "se"})[columns],
        methods[[*keys, *(f"{name}_se" for name in measures)]],
        gaps[paired],
    )


def _frame(config: Config, values: Floats, methods: Sequence[object]) -> pd.DataFrame:
    axes: dict[str, Sequence[object]] = {
        "process": [process.title for process in config.process],
        "statistic": config.statistic,
        "scheme": [scheme.name for scheme in config.schemes],
        "B1": config.B1,
        "B2": config.B2,
        "n": config.n,
        "metric": config.metric,
        "method": methods,
        "level": config.levels,
    }
    stored = ["process", "scheme", "n", "statistic", "metric", "B1", "B2", "method", "level"]
    frame = pd.DataFrame(list(product(*axes.values())), columns=list(axes))
    names = ["coverage", *config.measures]
    for own, suffix in zip(values, ("", "_se"), strict=True):
        own = own.reshape(*(len(axes[key]) for key in stored), len(names))
        own = own.transpose(*map(stored.index, axes), len(stored)).reshape(-1, len(names))
        frame[[name + suffix for name in names]] = own
    return frame.assign(R=config.R, smooth=frame["scheme"] == "smooth", resampling=frame["scheme"])


def usual_level(rows: pd.DataFrame) -> float:
    """Where only one can be shown."""
    return float(min(rows["level"].unique(), key=lambda level: abs(level - 0.95)))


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
    method = method.replace(":", ".")  # which Windows allows in no name
    return f"table_{method}" if scheme == "iid" else f"table_{method}_{scheme}"
