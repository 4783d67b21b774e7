"""Choosing rows of a table by their labels, as `--where n=30` does."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from fdboot_cli.engine.arrays import Flags
from fdboot_cli.errors import InputError, choose, listing, quoted
from fdboot_cli.values import number

_NUMBER = number(lambda value: True, "a number")  # which may be written as 95%


def read_where(given: Iterable[str]) -> dict[str, list[str]]:
    """
    >>> read_where(["n=20,30", "method = mine"])
    {'n': ['20,30'], 'method': ['mine']}
    """
    where: dict[str, list[str]] = {}
    for text in given:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--where: expected KEY=VALUE, such as n=30, not {quoted(text)}.")
        where.setdefault(key.strip(), []).append(value.strip())
    return where


def column_named(name: str, columns: Iterable[str]) -> str:
    """A key may be given with its section, and a local shift's column `size` as `shift`."""
    columns = list(columns)
    leaf = name.strip().rpartition(".")[2]
    for candidate in (name.strip(), leaf, "size" if leaf == "shift" else leaf):
        if candidate in columns:
            return candidate
    return choose(name, columns, "key")


def matching(labels: pd.DataFrame, where: Mapping[str, Sequence[str]]) -> Flags:
    """The rows that have one of the values under each key.

    A row to which a key does not apply stays, as a method without a bandwidth does under h=0.1.
    """
    chosen = np.ones(len(labels), bool)
    for name, texts in where.items():
        column = labels[column_named(name, labels.columns)]
        values = [value for text in texts for value in _values_meant(text, column)]
        chosen &= (column.isin(values) | column.isna()).to_numpy()
    if not chosen.any():
        raise InputError(f"no row has these values of {listing(where)} together. Leave one out.")
    return chosen


def _values_meant(text: str, column: pd.Series) -> list[object]:
    """Commas divide a list, unless they are part of a name."""
    present = list(column.dropna().unique())
    by_words = {str(value): value for value in present}
    if text in by_words:
        return [by_words[text]]
    values = []
    for word in text.split(","):
        equal = [value for value in present if _is_the_number(word, value)]
        values += equal or [by_words[choose(word, by_words, f"{column.name}")]]
    return values


def _is_the_number(word: str, value: object) -> bool:
    try:
        return not isinstance(value, str) and _NUMBER(word) == value
    except ValueError:
        return False
