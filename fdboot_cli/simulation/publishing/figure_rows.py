"""The rows of a run that one figure shows, and which of them share a line or a panel."""

import logging
from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from fdboot_cli.errors import InputError, listing, located
from fdboot_cli.runtime.cells import as_cell
from fdboot_cli.simulation.measures import POINTWISE
from fdboot_cli.simulation.plan.columns import label_in_words
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.plan.selecting import column_named
from fdboot_cli.simulation.publishing import choosing, labels
from fdboot_cli.simulation.publishing.choosing import FINISHED, Where
from fdboot_cli.simulation.results import Run
from fdboot_cli.simulation.summary.appendix import usual_level

log = logging.getLogger(__name__)

_USUAL_KEYS = ("level", "n", "B1", "B2", "statistic", "metric", "method", "resampling", "process")


@dataclass(frozen=True)
class FigureRows:
    """What a figure shows. Two rows of one line in one panel differ in nothing but `x`.

    Attributes
    ----------
    rows
        A row for each point. One that has no value of `x` stands for a horizontal line.
    x, y
        The columns that go across and up.
    line_keys
        The labels that give a method several lines.
    population_keys, statistic_keys, other_keys
        The labels that make panels, as the three lines of a panel's title give them.
    """

    run: Run
    rows: pd.DataFrame
    x: str
    y: str
    line_keys: list[str]
    population_keys: list[str]
    statistic_keys: list[str]
    other_keys: list[str]


def figure_rows(run: Run, where: Where, x: str, y: str) -> FigureRows:
    """Choose the rows for a figure of the measure `y` against the key `x`.

    Unless `x` runs over them or `where` chooses them, the rows have the level nearest to 0.95,
    and the largest B1 and B2.
    """
    plan = run.plan
    with located("--x"):
        x = column_named(x, [*_USUAL_KEYS, *(column.name for column in plan.columns), "t"])
    rows = choosing.chosen_rows(run, where)
    decided = [x, *(column_named(name, plan.labels.columns) for name in where)]
    if "level" not in decided:
        rows = rows[rows["level"] == usual_level(rows)]
    for key in ("B1", "B2"):
        if key not in decided:
            rows = _with_largest(plan, rows, key, decided)
    if x == "t":
        rows = _along_the_curve(run, rows)
    y = _measure_for(x, y, rows)
    if x != "t":
        choosing.require_measure(run, rows, y, "--y")
    rows = _with_values(rows, y)

    population_keys = ["process", *labels.sample_keys(plan)]
    if x == "process":
        rows = rows.assign(process=[_title(plan, position) for position in rows.index])
        population_keys = [key for key in population_keys if labels.varies(rows, key, ["process"])]
    elif x in population_keys:
        rows = _with_populations_joined(plan, rows, x)
    groups = [
        labels.variant_keys(plan, rows),
        population_keys,
        ["statistic", *plan.names_of("statistic")],
        ["metric", "n", "level", "band"],
    ]
    groups = [[key for key in keys if key != x and key in rows] for keys in groups]
    panel_keys = [key for keys in groups[1:] for key in keys]
    rows = _without_empty_panels(rows.reset_index(drop=True), x, panel_keys)
    return FigureRows(run, labels.sorted_by(rows, panel_keys), x, y, *groups)


def _title(plan: Plan, position: int) -> str:
    return plan.title_in_words(plan.rows[position].study)


def _with_largest(plan: Plan, rows: pd.DataFrame, key: str, decided: list[str]) -> pd.DataFrame:
    """Each cell keeps its own largest, since runs that are shown together may differ in it."""
    ignored = [key] if "B2" in decided else [key, "B2"]
    others = [name for name in plan.labels if name not in ignored]
    largest = rows[key].groupby(labels.group_numbers(rows, others)).transform("max")
    return rows[(rows[key] == largest) | rows[key].isna()]


def _measure_for(x: str, y: str, rows: pd.DataFrame) -> str:
    name = y.strip().lower()
    if x == "t" and name not in POINTWISE:
        raise InputError(f"along the curve, --y is one of: {listing(POINTWISE)}. Choose one.")
    if name in POINTWISE and name not in rows:
        raise InputError(f"`{name}` is measured at each point of the curve. Add --x t.")
    with located("--y"):
        return choosing.measure_named(y, rows)


def _along_the_curve(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each band and point of each of the rows, with its measures there."""
    plan = run.plan
    if not plan.pointwise:
        raise InputError(
            "--x t takes the measures at each point, and they were not recorded. Add "
            "`pointwise: true` to each run's config, and run `fdboot simulate` again."
        )
    points = run.pointwise
    if points.empty:
        raise InputError(
            "no band of this run is stored point by point. If its methods give bands, run "
            "`fdboot simulate` on it again, or else choose another --x."
        )
    names = list(plan.labels.columns)
    position_of = {label: place for place, label in enumerate(_as_stored(plan.labels))}
    positions = [position_of.get(label, -1) for label in _as_stored(points[names])]
    numbers = points.drop(columns=names).set_axis(positions)
    return rows[[*names, "failed", FINISHED]].join(numbers).fillna({"R": 0})


def _as_stored(table: pd.DataFrame) -> list[tuple[str, ...]]:
    """Spell labels alike, whether they are the plan's or were read back from a CSV file."""

    def spelled(value: object) -> str:
        try:
            return repr(float(label_in_words(value)))
        except ValueError:
            return str(as_cell(label_in_words(value)))

    columns = []
    for name in table:
        codes, values = pd.factorize(table[name], use_na_sentinel=False)
        columns.append(pd.Series(list(map(spelled, values))).to_numpy()[codes])
    return list(zip(*columns, strict=True))


def _with_values(rows: pd.DataFrame, y: str) -> pd.DataFrame:
    """Leave out the methods that lack the measure, but not those that only ever failed."""
    if rows[y].isna().all():
        raise InputError(f"these methods have no {y} along the curve. Choose another --y.")
    methods = rows.loc[rows[y].notna() | (rows["failed"] == 1), "method"]
    is_shown = rows["method"].isin(methods)
    if not is_shown.all():
        log.info("Left out, for having no %s: %s.", y, listing(rows["method"][~is_shown].unique()))
    return rows[is_shown]


def _with_populations_joined(plan: Plan, rows: pd.DataFrame, x: str) -> pd.DataFrame:
    """Give one name to populations that differ only in `x`, so that they share a line."""
    (path,) = [column.path for column in plan.columns if column.name == x]
    families = defaultdict(list)
    for position in rows.index:
        process = plan.configs[plan.rows[position].study].process[0]
        keys = process.resolved() | {"name": None, "args": dict(process.args)}
        if path[:2] == ("process", "args"):
            keys["args"].pop(path[2], None)
        elif path[0] == "process" or "shift" in path:
            keys.pop("shift" if "shift" in path else path[1], None)
        source = process.model_copy(update={"name": None}).title
        families[source, repr(keys)].append(position)
    joined = rows.copy()
    for (source, _), positions in families.items():
        if x in labels.source_keys(plan):
            joined.loc[rows.loc[positions, x].dropna().index, "process"] = ""
        elif rows.loc[positions, "process"].nunique() > 1:
            joined.loc[positions, "process"] = source
    return rows if joined.duplicated(list(plan.labels.columns)).any() else joined


def _without_empty_panels(rows: pd.DataFrame, x: str, panel_keys: list[str]) -> pd.DataFrame:
    """Leave out the panels to which `x` does not apply, as `gamma` does not to the mean."""
    has_x = rows[x].notna().groupby(labels.group_numbers(rows, panel_keys)).transform("any")
    if not has_x.any():
        raise InputError(f"{x} applies to none of these rows. Choose another --x, or other rows.")
    if not has_x.all() and x != "t":
        log.info("The panels to which %s does not apply are left out.", x)
    return rows[has_x]
