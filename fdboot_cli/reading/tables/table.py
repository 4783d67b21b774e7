"""A rectangle of cells that knows where each one is in its file."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, Texts
from fdboot_cli.curves.axis import Axis
from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import InputError, choose, listing, located, option, quoted
from fdboot_cli.reading import axes
from fdboot_cli.reading.attributes import typed
from fdboot_cli.reading.formats.cells import Beside, chosen_lines
from fdboot_cli.reading.numbers import is_missing
from fdboot_cli.reading.options import NAMES, ReadOptions

Index = int | np.integer[Any]


class Factor(NamedTuple):
    labels: list[Any]
    codes: Integers

    @classmethod
    def of(cls, cells: Iterable[Any]) -> "Factor":
        """In the order of first appearance."""
        seen: dict[Any, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells])
        return cls(list(seen), codes)

    def first_rows(self) -> Integers:
        return np.unique(self.codes, return_index=True)[1]

    def crossed(self, other: "Factor") -> "Factor":
        """Its levels are the pairs that occur, and have numbers for labels."""
        pairs, codes = np.unique(self.codes * len(other.labels) + other.codes, return_inverse=True)
        return Factor(pairs.tolist(), codes)


@dataclass
class Table:
    """`text` and `numbers` are the same cells; `numbers` is NaN where a cell holds none."""

    path: Path
    options: ReadOptions
    text: Texts
    numbers: Floats
    lines: Integers
    columns: Integers  # each column's number in the file
    row_word: str
    decimal: str
    notes: list[str] = field(default_factory=list)
    header: list[str] | None = None
    header_line: int | None = None
    typed: dict[int, Column] = field(default_factory=dict)  # by their numbers, in a binary file
    values_in: range | None = None  # the numbers of the curves' columns, where the format says so
    heads: dict[str, list[str]] = field(default_factory=dict)  # of a header with several rows
    beside: list[Beside] = field(default_factory=list)
    matched: set[str] = field(default_factory=set)  # the conditions of --where that some row meets

    def error(
        self, message: str, row: Index | None = None, column: Index | None = None
    ) -> InputError:
        return InputError(f"{self.place(row, column)}: {message}")

    def place(self, row: Index | None = None, column: Index | None = None) -> str:
        parts = [str(self.path)]
        if row is not None:
            parts.append(f"{self.row_word} {self.lines[row]}")
        if column is not None:
            named = (
                f" ({quoted(self.header[column])})" if self.header and self.header[column] else ""
            )
            parts.append(f"column {self.columns[column]}{named}")
        return ", ".join(parts)

    def name(self, column: Index) -> str:
        return (self.header[column] if self.header else "") or f"column {self.columns[column]}"

    def note_aside(self, what: str, names: list[str]) -> None:
        used = {each.casefold() for each in self.options.covariates}
        if names := [name for name in names if name.casefold() not in used]:
            self.notes.append(f"{what} set aside: {listing(names, 12)}.")

    def lines_without(self, rows: Iterable[Index]) -> str:
        """The lines of the table but for these rows. They run on, as another file may be longer."""
        span = np.arange(self.header_line or self.lines[0], self.lines[-1] + 2)
        kept = span[chosen_lines(span, self.options.lines)]
        kept = np.setdiff1d(kept, self.lines[np.fromiter(rows, int)])
        runs = np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1)
        return ",".join(
            f"{run[0]}:" if run[-1] == span[-1] else ":".join(map(str, np.unique(run[[0, -1]])))
            for run in runs
        )

    def removal(self, rows: Iterable[Index]) -> str:
        return option("--lines", self.lines_without(rows))

    def column_word(self, column: Index) -> str:
        """What finds this column again in an option."""
        name = self.name(column)
        unique = (self.header or []).count(name) == 1 and not {",", ":", "="} & set(name)
        return name if unique else str(self.columns[column])

    def take_rows(self, rows: Integers | Flags | slice) -> "Table":
        text, numbers, lines = self.text[rows], self.numbers[rows], self.lines[rows]
        known = {number: column.take(rows) for number, column in self.typed.items()}
        return replace(self, text=text, numbers=numbers, lines=lines, typed=known)

    def take_columns(self, kept: Flags) -> "Table":
        header = self.header and [
            name for name, keep in zip(self.header, kept, strict=True) if keep
        ]
        text, numbers = self.text[:, kept], self.numbers[:, kept]
        return replace(self, text=text, numbers=numbers, columns=self.columns[kept], header=header)

    def axis(self, labels: list[str], ordered: bool = True) -> Axis:
        """Only `ordered` labels can be seen to run past midnight."""
        form = self.options.time_format
        with located(self.path):
            axis = (form and axes.in_format(labels, form)) or axes.read_labels(
                labels, self.decimal, self.options.dates
            )
        return axes.unwrapped(axis) if ordered else axis

    def axis_of(self, column: Index, rows: Any = slice(None), ordered: bool = True) -> Axis:
        """A column as grid points. A number stays one, whatever label it has."""
        known = self.typed.get(self.columns[column])
        if known and (axis := axes.of_times(known.values[rows])):
            return axis
        if (
            np.isfinite(numbers := self.numbers[rows, column]).all()
            and not self.options.time_format
        ):
            return Axis(numbers.copy())
        return self.axis(list(self.text[rows, column]), ordered)

    def factor(self, column: Index) -> Factor:
        if column not in self._factors:
            self._factors[column] = Factor.of(self.text[:, column])
        return self._factors[column]

    @cached_property
    def _factors(self) -> dict[Index, Factor]:
        return {}

    def varies_within(self, column: Index, curves: Factor) -> bool:
        codes = self.factor(column).codes
        return bool((codes != codes[curves.first_rows()][curves.codes]).any())

    def attribute(self, column: Index, rows: Any = slice(None)) -> Column:
        """Named by the word that finds it again."""
        name = self.column_word(column) if self.header and self.header[column] else ""
        if known := self.typed.get(self.columns[column]):
            return known.take(rows).called(name)
        cells = self.text[rows, column], self.numbers[rows, column]
        return typed(name, list(cells[0]), cells[1], self.options.dates)

    def attributes(self, columns: Iterable[Index], rows: Any = slice(None)) -> dict[Any, Column]:
        return {self.name(j): self.attribute(j, rows) for j in columns}

    def from_beside(self, numbers: Integers, down: bool) -> dict[Any, Column]:
        """The attributes that other objects give the curves in these rows, or columns."""
        found = {
            each.column.name: each.column.take(numbers - each.first)
            for each in self.beside
            if each.down == down and numbers.min() >= each.first
        }
        if found:
            self.notes.append(f"From other objects in the file, by their order: {listing(found)}.")
        return found

    def with_examples(self, columns: Iterable[Index]) -> str:
        """Each column's word for an option, and a few of its values."""
        names = {
            j: self.name(j) if self.column_word(j) == self.name(j) else self._numbered(j)
            for j in columns
        }
        return listing((f"{name} ({self.examples(j)})" for j, name in names.items()), 12)

    def examples(self, column: Index) -> str:
        cells = (cell for cell in self.factor(column).labels if not is_missing(cell))
        return listing((re.sub(r"(\.\d{4})\d{4,}$", r"\1", cell) for cell in cells), 3)

    def _numbered(self, column: Index) -> str:
        named = f" {quoted(self.header[column])}" if self.header and self.header[column] else ""
        return f"column {self.columns[column]}{named}"

    def role_columns(self) -> dict[Any, int]:
        """Under its role, the one column that an option names; else each under its own word."""
        options = self.options
        found: dict[Any, int] = {}
        given = {
            Role.GROUP: options.group,
            Role.SUBJECT: options.subject,
            Role.PANEL: options.panel,
        }
        for role, names in given.items():
            if not names or (
                role is Role.SUBJECT and names == NAMES and names not in (self.header or [])
            ):
                continue
            columns = self.find_all(names)
            alone = len(columns) == 1 and role is not Role.PANEL
            words: list[Any] = (
                [role] if alone else [names] if len(columns) == 1 else names.split(",")
            )
            found |= dict(zip(words, columns, strict=True))
        return found

    @property
    def covariates(self) -> list[int]:
        words = set(map(str.casefold, self.options.covariates))
        return [j for j, name in enumerate(self.header or []) if name.casefold() in words]

    def find(self, name: str) -> int:
        """A column by its name or, where no name matches, its number."""
        names = self.header or []
        for matches in (names, [each.casefold() for each in names]):
            for wanted in (name.strip(), name.strip().casefold()):
                if matches.count(wanted) > 1:
                    raise self.error(f"two columns are called {quoted(name)}. Give its number.")
                if wanted in matches:
                    return matches.index(wanted)
        number = name.strip().removeprefix("column ")
        if number.isdecimal() and int(number) in self.columns:
            return int(np.searchsorted(self.columns, int(number)))
        with located(self.path):
            return names.index(choose(name, names or map(str, self.columns), "column"))

    def find_all(self, names: str | None) -> list[int]:
        """The columns of a list with commas."""
        if not names:
            return []
        return list(map(self.find, [names] if names in (self.header or []) else names.split(",")))

    def select(self, choices: tuple[str, ...]) -> Flags:
        """Columns by name, number or `first:last`; a choice may list several, with commas."""
        chosen, names = np.zeros(len(self.columns), bool), self.header or []
        for choice in choices:
            for part in [choice] if choice in names else choice.split(","):
                pieces = [part] if part in names else part.split(":")
                half = max(len(pieces) // 2, 1)  # clock times have colons of their own
                ends = [self.find(":".join(end)) for end in (pieces[:half], pieces[half:]) if end]
                chosen[min(ends) : max(ends) + 1] = True
        return chosen


def holds_text(text: Texts, numbers: Floats) -> Flags:
    """For each column, whether it is mostly words, and so labels rather than faulty data."""
    counts = np.count_nonzero(~np.isnan(numbers), axis=0)
    wordy = np.zeros(len(counts), bool)
    for column in (2 * counts < len(numbers)).nonzero()[0]:
        others = Counter(text[np.isnan(numbers[:, column]), column].tolist())
        wordy[column] = (
            sum(n for cell, n in others.items() if not is_missing(cell)) > counts[column]
        )
    return wordy
