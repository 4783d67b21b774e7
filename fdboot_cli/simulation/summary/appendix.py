"""Tables in the layout of the paper's Appendix B: one for each method, with the levels across."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from fdboot_cli.runtime.cells import as_cell
from fdboot_cli.simulation.config.calls import file_name_of
from fdboot_cli.simulation.plan.columns import label_in_words
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.summary.latex import latex_table

ROW_KEYS = ["statistic", "B1", "B2", "metric", "n"]


def usual_level(rows: pd.DataFrame) -> float:
    """Choose the level nearest to 0.95, for where only one can be shown."""
    return float(min(rows["level"].unique(), key=lambda level: abs(level - 0.95)))


def each_method(performance: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Give each method and kind of resampling, with their rows of performance.csv."""
    for (method, scheme), rows in performance.groupby(["method", "resampling"], sort=False):
        yield method, scheme, rows


def row_keys(plan: Plan, rows: pd.DataFrame) -> list[str]:
    """The labels of one method's rows, without a bootstrap that has no resamples."""
    keys = ["process"] if plan.has_several_populations else []
    keys += [key for key in ROW_KEYS if key not in ("B1", "B2") or rows[key].any()]
    return keys + [name for name in plan.columns_within_populations if rows[name].notna().any()]


def by_level(rows: pd.DataFrame, keys: list[str], value: str) -> pd.DataFrame:
    """One method's rows with a column for each level, in their original order."""
    columns = [[label_in_words(label) for label in rows[key].tolist()] for key in keys]
    by_labels: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
    for *labels, level, number in zip(*columns, rows["level"].tolist(), rows[value], strict=True):
        by_labels[tuple(labels)][str(level)] = number
    index = pd.MultiIndex.from_tuples(list(by_labels), names=keys)
    return pd.DataFrame(list(by_labels.values()), index=index)


def is_test(rows: pd.DataFrame) -> bool:
    """Whether these rows of one method are of p-values, and of no band."""
    return bool(rows["limits_coverage"].isna().all() and rows["width"].isna().all())


def with_titles_in_words(plan: Plan, performance: pd.DataFrame) -> pd.DataFrame:
    """With the keys that set a population apart in its name, and not in columns of their own."""
    titles = [plan.title_in_words(study) for study in range(len(plan.configs))]
    return performance.assign(process=[titles[row.study] for row in plan.rows])


def appendix_tables(plan: Plan, performance: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """The name and text of each file. A test's LaTeX table has its power, as the terminal has."""
    for method, scheme, rows in each_method(with_titles_in_words(plan, performance)):
        name = table_name(method, scheme)
        keys = row_keys(plan, rows)
        as_stored = rows.assign(process=pd.Series(plan.titles)[rows.index])
        table = _with_failures(as_stored, keys, "coverage").rename(index=as_cell)
        yield f"{name}.csv", table.to_csv(float_format="%.2f", lineterminator="\n")
        if is_test(rows):
            text = latex_table(_with_failures(rows, keys, "power"), "Power at 1 minus the level")
        else:
            text = latex_table(_with_failures(rows, keys, "coverage"), "Nominal coverage")
        yield f"{name}.tex", text


def _with_failures(rows: pd.DataFrame, keys: list[str], value: str) -> pd.DataFrame:
    table = by_level(rows, keys, value)
    if (rows["failed"] > 0).any():
        table["failed"] = by_level(rows, keys, "failed").max(axis=1)
    return table


def table_name(method: str, scheme: str) -> str:
    name = f"table_{file_name_of(method)}"
    return name if scheme == "iid" else f"{name}_{scheme}"
