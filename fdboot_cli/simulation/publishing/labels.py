"""What sets the methods of a figure or a table apart, and labels in words."""

from collections.abc import Iterable

import pandas as pd

from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.errors import in_words
from fdboot_cli.simulation.plan.columns import label_in_words
from fdboot_cli.simulation.plan.rows import Plan

_SOURCES = ("distribution", "function", "data")


def varies(rows: pd.DataFrame, key: str, within: list[str]) -> bool:
    """Tell whether rows that agree in the labels `within` can differ in `key`."""
    return len(rows.drop_duplicates([*within, key])) > len(rows.drop_duplicates(within))


def group_numbers(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Number the combinations of these labels from 0, in the order in which they first occur."""
    numbers: dict[tuple[str, ...], int] = {}
    labels = rows[keys].map(label_in_words).to_numpy()
    return pd.Series([numbers.setdefault(tuple(row), len(numbers)) for row in labels], rows.index)


def sorted_by(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Sort by each label in turn: numbers from the smallest, and words as the config has them."""
    if not keys:
        return rows
    ranks = pd.DataFrame(index=rows.index)
    for key in keys:
        is_numeric = rows[key].dtype.kind in "fi"
        ranks[key] = rows[key] if is_numeric else group_numbers(rows, [key])
    return rows.loc[ranks.sort_values(keys, kind="stable", na_position="first").index]


def sample_keys(plan: Plan) -> list[str]:
    """Give the swept keys and arguments that say how the samples are drawn."""
    others = ("statistic", "resampling", "method", "ties", "seed")
    return [column.name for column in plan.columns if column.section not in others]


def source_keys(plan: Plan) -> list[str]:
    """Give those of them that say where the curves come from, as a population's name does."""
    paths = [("process", key) for key in _SOURCES]
    return [column.name for column in plan.columns if column.path in paths]


def variant_keys(plan: Plan, rows: pd.DataFrame) -> list[str]:
    """Give the labels that are needed beside a method's name to say which version of it ran."""
    ours = rows.dropna(subset="resampling")
    keys = []
    if (ours["resampling"] != "iid").any():
        keys.append("resampling")
    for name in plan.names_of("resampling", "method"):
        if varies(plan.labels, name, ["method", "resampling"]) and rows[name].notna().any():
            keys.append(name)
    # Runs that are shown together may differ in these two, and are still of the same cells.
    keys += [name for name in plan.names_of("ties") if varies(ours, name, ["resampling"])]
    for name in plan.names_of("seed"):
        if varies(rows, name, [key for key in plan.labels if key != name]):
            keys.append(name)
    return keys + [name for name in ("B1", "B2") if varies(ours, name, ["resampling"])]


def facts(row: pd.Series, keys: Iterable[str]) -> str:
    """Spell out those of these labels that apply to the row.

    >>> facts(pd.Series({"resampling": "iid", "h": 0.1, "k": None}), ["resampling", "h", "k"])
    'plain, h = 0.1'
    """
    words = []
    for key in keys:
        value = label_in_words(row[key])
        if not value:
            continue
        if key == "resampling":
            words.append(SCHEMES[value].title)
        elif key in ("method", "metric", "band"):
            words.append(value)
        elif key == "level":
            words.append(f"level {value}")
        else:
            words.append(f"{key} = {value}")
    return ", ".join(words)


def values_in_words(values: Iterable[object]) -> str:
    """List the distinct values.

    >>> values_in_words([10, 20.0, 10, None])
    '10 and 20'
    """
    words = [word for word in dict.fromkeys(map(label_in_words, values)) if word]
    return in_words(words) if words else ""


def range_in_words(counts: pd.Series) -> str:
    """Give the one count that all rows have, or else the least and the greatest."""
    if counts.min() == counts.max():
        return f"{counts.max():,}"
    return f"{counts.min():,} to {counts.max():,}"


def percent(share: float) -> str:
    """Give a share in per cent, to three digits so that a rare event does not become none."""
    return f"{100 * share:.3g}%"
