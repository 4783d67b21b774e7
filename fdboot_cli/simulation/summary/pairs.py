"""Which rows are set against each other on the same samples."""

from collections import defaultdict
from itertools import combinations
from typing import Any

from fdboot_cli.simulation.config.calls import name_of
from fdboot_cli.simulation.plan.rows import Plan, Row


def pairs_in(plan: Plan) -> list[tuple[int, int]]:
    """The positions of a later row and an earlier one, for each gap.

    The two differ either in the method or its arguments, or in the resampling or its tuning.
    """
    by_cell = defaultdict(list)
    by_method = defaultdict(list)
    for position, (row, title) in enumerate(zip(plan.rows, plan.titles, strict=True)):
        analysis = row.analysis
        statistic = (analysis.statistic, _values(plan, row, "statistic"))
        common = (title, analysis.condition, statistic, analysis.metric, analysis.B1, analysis.B2)
        by_cell[*common, analysis.scheme, _values(plan, row, "resampling")].append(position)
        if isinstance(analysis.method, str):  # a user's method does not resample by a scheme
            by_method[*common, analysis.method, _values(plan, row, "method")].append(position)
    groups = [*by_cell.values(), *by_method.values()]
    return [pair for positions in groups for pair in _pairs_among(plan, positions)]


def _values(plan: Plan, row: Row, section: str) -> tuple[Any, ...]:
    columns = [column for column in plan.columns if column.section == section]
    return tuple(column.value_in(row.analysis.parameters) for column in columns)


def _pairs_among(plan: Plan, positions: list[int]) -> list[tuple[int, int]]:
    """Each pair of analyses, at each level that both have."""
    by_analysis: dict[tuple[str, str], dict[float, int]] = defaultdict(dict)
    for position in positions:
        row = plan.rows[position]
        by_analysis[row.analysis.key, name_of(row.analysis.method)][row.level] = position
    return [
        (position, earlier[level])
        for earlier, later in combinations(by_analysis.values(), 2)
        for level, position in later.items()
        if level in earlier
    ]
