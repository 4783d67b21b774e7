"""The rows and measures of a run that a figure or a table is to show.

Throughout this package, `rows` are rows of `Run.performance`, and their index is their position
in the plan. They also have the column `replication`, the number of those that are finished.
"""

import logging
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from fdboot_cli.errors import InputError, choose, listing
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.plan.selecting import column_named, matching
from fdboot_cli.simulation.results import Run
from fdboot_cli.simulation.summary.appendix import is_test

log = logging.getLogger(__name__)

Where = Mapping[str, Sequence[str]]

# No argument and no measure of a user's may have this name, so it cannot clash with one.
FINISHED = "replication"


def chosen_labels(plan: Plan, where: Where) -> pd.DataFrame:
    """Give the labels of the rows that have one of the values under each key of `where`."""
    labels = _with_none_as_a_word(plan)
    chosen = np.ones(len(labels), bool)
    for name, texts in where.items():
        if column_named(name, labels.columns) == "process":
            chosen &= np.any([_is_population(plan, text) for text in texts], axis=0)
        else:
            chosen &= matching(labels, {name: texts})
    if not chosen.any():
        raise InputError(f"no row has these values of {listing(where)} together. Leave one out.")
    return labels[chosen]


def chosen_rows(run: Run, where: Where) -> pd.DataFrame:
    """Give those rows with their measures, and warn if the run is not finished.

    A user's method does its own resampling, if any. Its rows therefore lose the labels of
    fdboot's bootstrap, and appear once however many values of those the run has.
    """
    plan = run.plan
    labels = chosen_labels(plan, where)
    rows = labels.join(run.performance.drop(columns=labels.columns))
    if run.is_finished:
        rows[FINISHED] = [plan.R_by_key[plan.rows[position].key] for position in rows.index]
    else:
        rows[FINISHED] = run.averages.stored[rows.index]
        _warn_of_unfinished_run(run, rows)
    is_own = [not isinstance(plan.rows[position].analysis.method, str) for position in rows.index]
    for name in ("resampling", "B1", "B2", *plan.names_of("resampling", "ties")):
        rows[name] = rows[name].mask(is_own)
    return rows.drop_duplicates([name for name in labels if name != "smooth"])


def measures_in(table: pd.DataFrame) -> list[str]:
    """Give the names of the columns that have a Monte Carlo error beside them."""
    return [name for name in table if f"{name}_se" in table]


def measure_named(name: str, table: pd.DataFrame) -> str:
    """Two measures of a user's may differ only in case, so the exact spelling comes first."""
    measures = measures_in(table)
    if name in measures:
        return name
    return choose(name, measures, "measure")


def require_measure(run: Run, rows: pd.DataFrame, measure: str, flag: str) -> None:
    """Refuse a measure that none of the rows has, with the likely reason."""
    if rows[measure].notna().any():
        return
    runs = listing(path.name for path in run.paths)
    if measure == "power" and not run.plan.has_power:
        raise InputError(
            f"there is no power in {runs}: that takes `against`, `regress` or `predict`."
        )
    if not rows["R"].any():
        raise InputError(f"these methods failed in every replication. Give {flag} failed.")
    if is_test(rows) and rows["power"].notna().any():
        raise InputError(
            f"these methods give a p-value, which has no {measure}. Give {flag} power."
        )
    present = [name for name in measures_in(rows) if rows[name].notna().any()]
    raise InputError(
        f"these rows of {runs} have no {measure}. Give {flag} one of: {listing(present, 16)}."
    )


def chosen_replications(run: Run, where: Where) -> Iterator[pd.DataFrame]:
    """Give the matching rows of `Run.replications`, in parts of which the first has no rows."""
    labels = run.plan.labels.loc[chosen_labels(run.plan, where).index]
    parts = run.replications_in_parts()
    if not run.is_finished:
        log.warning("The run is not finished, so the file has only the replications that are.")
    if len(labels) == len(run.plan.labels):
        return parts
    return (part if part.empty else part.merge(labels) for part in parts)


def _with_none_as_a_word(plan: Plan) -> pd.DataFrame:
    """An argument that is given as None must not pass for one that a function does not have."""
    labels = plan.labels.copy()
    for column in plan.columns:
        is_given = [column.path in row.analysis.parameters for row in plan.rows]
        is_none = labels[column.name].isna() & np.array(is_given)
        if column.is_argument and is_none.any():
            labels[column.name] = labels[column.name].astype(object).mask(is_none, "None")
    return labels


def _is_population(plan: Plan, text: str) -> pd.Series:
    """A population may be named as performance.csv names it, or as coverage.csv does."""
    titles = pd.Series(plan.titles)
    if text in plan.titles:
        return titles == text
    try:
        return pd.Series(matching(pd.DataFrame({"process": titles}), {"process": [text]}))
    except InputError:
        return pd.Series(matching(plan.labels, {"process": [text]}))


def _warn_of_unfinished_run(run: Run, rows: pd.DataFrame) -> None:
    runs = listing(path.name for path in run.paths)
    if not rows[FINISHED].any():
        raise InputError(
            f"{runs} has no finished replication of these rows yet. Run `fdboot simulate` on it."
        )
    log.warning(
        "%s is not finished, so this shows only the replications that are. "
        "`fdboot simulate` resumes it.",
        runs,
    )
