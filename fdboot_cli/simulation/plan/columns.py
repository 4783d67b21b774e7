"""The columns that label a table's rows: which parameters get one, and under what name."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from fdboot_cli.simulation.plan.analyses import KeyPath, Parameters

CELL = ("process", "statistic", "smooth", "resampling", "B1", "B2", "metric", "n")
# What performance.csv gives for each row, before a method's own measures.
MEASURES = (
    *("coverage", "width", "power", "bias", "rmse", "limits_coverage", "saturated"),
    *("failed", "warned", "seconds"),
)
RESERVED = {
    *CELL,
    *MEASURES,
    *(f"{measure}_se" for measure in (*MEASURES, "above", "below")),
    *("method", "level", "R", "se", "seconds_shared", "other", "scheme", "squared_error"),
    *("t", "band", "above", "below", "replication", "message", "warning"),
}


class Column(NamedTuple):
    """A swept key, or an argument of a user's function."""

    name: str
    path: KeyPath

    @property
    def section(self) -> str:
        """Whose parameter it is: the `method`'s, the `resampling`'s, the `statistic`'s or else."""
        return self.path[0]

    @property
    def is_argument(self) -> bool:
        return _is_argument(self.path)

    def value_in(self, parameters: Parameters) -> Any:
        """None where the parameter does not apply. A shift that is a number is its own size."""
        if self.path not in parameters and self.path[-1] == "size" and not self.is_argument:
            return parameters.get(self.path[:-1])
        value = parameters.get(self.path)
        return json.dumps(value) if isinstance(value, list | dict) else value


def columns_for(every: Sequence[Parameters]) -> list[Column]:
    """One for each argument, and for each other parameter that has several values.

    A column has the name of its key, such as `size`. Where that is taken, it has the key's whole
    path, such as `against.n`.
    """
    values: dict[KeyPath, set[str]] = defaultdict(set)
    for parameters in every:
        for path, value in parameters.items():
            values[path].add(repr(value))
    for path in list(values):
        if (*path, "size") in values and (*path, "from") in values:  # some shifts are local
            values[*path, "size"] |= values.pop(path)
            values[*path, "from"].add(repr(None))
            values[*path, "to"].add(repr(None))
    paths = [path for path, distinct in values.items() if len(distinct) > 1 or _is_argument(path)]
    paths.sort(key=_rank_of_section)
    uses = Counter(path[-1] for path in paths)
    return [
        Column(".".join(path) if uses[path[-1]] > 1 or path[-1] in RESERVED else path[-1], path)
        for path in paths
    ]


def _is_argument(path: KeyPath) -> bool:
    return path[1:-1] == ("args",)


def _rank_of_section(path: KeyPath) -> int:
    return {"process": 0, "statistic": 2, "resampling": 3, "method": 4}.get(path[0], 1)


def as_series(values: list[Any]) -> pd.Series:
    """Numbers stay numbers where some rows have no value."""
    kinds = {type(value) for value in values if value is not None}
    if kinds <= {int, float} or (kinds == {bool} and None not in values):
        return pd.Series([float("nan") if value is None else value for value in values])
    return pd.Series(values, dtype=None if kinds == {str} else object)


def label_in_words(value: object) -> str:
    if pd.isna(value):
        return ""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
