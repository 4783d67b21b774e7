"""What is known about each curve: a table of typed columns, with a row for each."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from fdboot_cli.engine.arrays import Flags, Integers
from fdboot_cli.errors import choose, listing

Texts = NDArray[Any]  # of str

# Levels that others are compared with, where the data give no order.
BASELINES = ("control", "ctrl", "ctl", "placebo", "sham", "baseline", "pre", "before", "wt")
_WHOLE = re.compile(r"\+?(-?)0*(\d+)(?:[.,]0+)?")
_ABSENT = {"M": np.datetime64("NaT", "ms"), "m": np.timedelta64("NaT", "ms"), "f": np.nan}


class Role(Enum):
    """What a column is used for. Each role is a key of the table, beside the columns' names."""

    NAME = auto()  # for messages and legends only; every curve has one
    IDENTITY = auto()  # what the user calls the curve, without its group
    GROUP = auto()
    SUBJECT = auto()
    LIKELY_SUBJECT = auto()  # where subjects seem to repeat, but the user named none
    TIME = auto()
    PANEL = auto()  # which variable it is of
    TRACE = auto()  # its values are the records of `traces.py`, and its labels are empty


@dataclass(frozen=True)
class Column:
    """`values` keep their type, `labels` are as written, and equal `keys` mean the same thing.

    A missing entry has an empty key.

    >>> Column.of("id", np.array(["01", "2.0", "2.10"])).keys.tolist()
    ['1', '2', '2.10']
    """

    name: str
    values: NDArray[Any]
    labels: Texts
    keys: Texts
    levels: tuple[str, ...] = ()  # the order of its categories, where the source gives one

    @classmethod
    def of(cls, name: str, values: Any, labels: Any = None) -> "Column":
        if not isinstance(values, np.ndarray) or values.dtype.kind in "US":
            values = _texts(values)
        written = _written(values)
        labels = written if labels is None else _texts(labels)
        return cls(name, values, labels, written if values.dtype.kind in "Mm" else keys_of(labels))

    @classmethod
    def combined(cls, columns: Sequence["Column"]) -> "Column":
        if len(columns) == 1:
            return columns[0]
        labels = _texts(map(" ".join, zip(*(each.labels for each in columns), strict=True)))
        keys = zip(*(each.keys for each in columns), strict=True)
        joint = _texts("\0".join(parts) if all(parts) else "" for parts in keys)
        return cls(",".join(each.name for each in columns), labels, labels, joint)

    def take(self, rows: Any) -> "Column":
        return Column(self.name, self.values[rows], self.labels[rows], self.keys[rows], self.levels)

    def called(self, name: str) -> "Column":
        return replace(self, name=name)

    def rows_by_label(self) -> dict[str, list[int]]:
        """In the order of first appearance, each under its first spelling."""
        return {self.labels[rows[0]]: rows for rows in rows_by(self.keys).values()}

    def is_constant_within(self, first_rows: Integers) -> bool:
        """`first_rows` has, for each row, the first of those that it goes with."""
        return bool((self.keys == self.keys[first_rows]).all())

    def with_examples(self, most: int = 3) -> str:
        return f"{self.name} ({listing(dict.fromkeys(filter(None, self.labels)), most)})"


Attributes = Mapping[str | Role, Column]


def own_columns(attributes: Attributes) -> dict[str, Column]:
    return {key: column for key, column in attributes.items() if isinstance(key, str)}


def find(attributes: Attributes, names: str) -> Column:
    """One attribute by its name, or several with commas between."""
    own = own_columns(attributes)
    words = [names] if names in own else names.split(",")
    return Column.combined([own[w if w in own else choose(w, own, "column")] for w in words])


def take(attributes: Attributes, rows: Integers | Flags) -> Attributes:
    return {key: column.take(rows) for key, column in attributes.items()}


def stack(tables: Sequence[Attributes]) -> Attributes:
    """One table's rows below another's. A column that a table lacks is missing in its rows."""
    sizes = [len(table[Role.NAME].keys) for table in tables]
    keys = dict.fromkeys(key for table in tables for key in table)
    stacked: dict[str | Role, Column] = {}
    for key in keys:
        parts = [table.get(key) for table in tables]
        if key is Role.TRACE:
            stacked[key] = _stacked_records(parts, sizes)
        elif isinstance(key, str) or all(parts):
            stacked[key] = _stacked(parts, sizes)
    return stacked


def rows_by(keys: Iterable[Hashable]) -> dict[Any, list[int]]:
    rows = defaultdict(list)
    for row, key in enumerate(keys):
        rows[key].append(row)
    return dict(rows)


def _stacked_records(parts: list[Column | None], sizes: list[int]) -> Column:
    """For values that are objects and no text. They are None where a table has none."""
    pieces = zip(parts, sizes, strict=True)
    records = [part.values if part else np.full(size, None) for part, size in pieces]
    return replace(_stacked(parts, sizes), values=np.concatenate(records))


def _stacked(parts: list[Column | None], sizes: list[int]) -> Column:
    known = [part for part in parts if part]
    kinds = {part.values.dtype.kind for part in known}
    if len(kinds) > 1 or len(known) < len(parts):
        kinds = {"f"} if kinds <= {*"fiub"} else kinds

    def whole(field: str, absent: Any = "") -> NDArray[Any]:
        blank = np.array([absent], object if absent == "" else None)
        pieces = zip(parts, sizes, strict=True)
        return np.concatenate([getattr(p, field) if p else blank.repeat(n) for p, n in pieces])

    labels, (kind, *other_kinds) = whole("labels"), kinds
    values = labels if other_kinds or kind == "O" else whole("values", _ABSENT.get(kind, np.nan))
    return Column(known[0].name, values, labels, whole("keys"), known[0].levels)


def _texts(items: Iterable[Any]) -> Texts:
    return np.fromiter(("" if each is None else str(each) for each in items), object)


def _written(values: NDArray[Any]) -> Texts:
    if values.dtype.kind == "f":
        return _texts("" if x != x else repr(x).removesuffix(".0") for x in values.tolist())
    if values.dtype.kind == "M":
        known = values[~np.isnat(values)]
        exact = (u for u in ("D", "s") if (known == known.astype(f"M8[{u}]")).all())
        unit: Any = next(exact, "ms")
        stamps = np.datetime_as_string(values, unit).tolist()
        return _texts("" if each == "NaT" else each.replace("T", " ") for each in stamps)
    if values.dtype.kind == "m":
        return _texts(map(_elapsed, (values / np.timedelta64(1, "s")).tolist()))
    return _texts(values.tolist())


def _elapsed(seconds: float) -> str:
    if seconds != seconds:
        return ""
    minutes, rest = divmod(abs(seconds), 60)
    clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:012.9f}"
    return "-" * (seconds < 0) + clock.rstrip("0").rstrip(".")


def keys_of(labels: Texts) -> Texts:
    """Programs write one whole number as 1, 1.0 or 01. Only in one column are 01 and 1 two."""
    distinct = dict.fromkeys(labels.tolist())
    whole = {label: match for label in distinct if (match := _WHOLE.fullmatch(label))}
    digits = {label: re.split("[.,]", label)[0] for label in whole}
    keys = {label: match[1] + match[2] for label, match in whole.items()}
    if len(set(keys.values())) < len(set(digits.values())):
        keys = digits
    # macOS spells an accent in a file's name as a letter of its own.
    keys |= {label: normalize("NFC", label) for label in distinct if not label.isascii()}
    if "NA" in distinct:
        keys["NA"] = ""
    return _texts(map(keys.get, labels, labels)) if keys else labels
