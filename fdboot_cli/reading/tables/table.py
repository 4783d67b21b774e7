"""A rectangle of cells that knows where each one is in its file."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import InputError, choose, listing, located, option, quoted
from fdboot_cli.reading import axes
from fdboot_cli.reading.axes import Axis
from fdboot_cli.reading.formats.cells import chosen_lines
from fdboot_cli.reading.numbers import is_missing
from fdboot_cli.reading.options import ReadOptions

Texts = NDArray[Any]  # of str
Index = int | np.integer[Any]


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
        if names:
            self.notes.append(f"{what} set aside: {listing(names, 12)}.")

    def lines_without(self, rows: Iterable[Index]) -> str:
        """The --lines that keeps the table but for these rows."""
        span = np.arange(self.header_line or self.lines[0], self.lines[-1] + 1)
        kept = span[chosen_lines(span, self.options.lines)]
        kept = np.setdiff1d(kept, self.lines[np.fromiter(rows, int)])
        runs = np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1)
        return option(
            "--lines", ",".join(":".join(map(str, np.unique(run[[0, -1]]))) for run in runs)
        )

    def column_word(self, column: Index) -> str:
        """What finds this column again in an option."""
        name = self.name(column)
        unique = (self.header or []).count(name) == 1 and not {",", ":", "="} & set(name)
        return name if unique else str(self.columns[column])

    def take_rows(self, rows: Integers | Flags | slice) -> "Table":
        return replace(
            self, text=self.text[rows], numbers=self.numbers[rows], lines=self.lines[rows]
        )

    def take_columns(self, kept: Flags) -> "Table":
        header = self.header and [
            name for name, keep in zip(self.header, kept, strict=True) if keep
        ]
        text, numbers = self.text[:, kept], self.numbers[:, kept]
        return replace(self, text=text, numbers=numbers, columns=self.columns[kept], header=header)

    def axis(self, labels: list[str]) -> Axis:
        with located(self.path):
            return axes.read_axis(labels, self.decimal, self.options.dates)

    def find(self, name: str) -> int:
        """A column by its name or, where no name matches, its number."""
        names = self.header or []
        for matches in (names, [each.casefold() for each in names]):
            for wanted in (name.strip(), name.strip().casefold()):
                if matches.count(wanted) > 1:
                    raise self.error(f"two columns are called {quoted(name)}. Give its number.")
                if wanted in matches:
                    return matches.index(wanted)
        if name.strip().isdecimal() and int(name) in self.columns:
            return int(np.searchsorted(self.columns, int(name)))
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
        others = text[np.isnan(numbers[:, column]), column]
        wordy[column] = sum(not is_missing(cell) for cell in others) > counts[column]
    return wordy
