"""The cells of a file: their text, and their numbers and types where the format has them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from fdboot_cli.curves.attributes import Column
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError
from fdboot_cli.reading.options import line_ranges

MAX_BYTES = 100_000_000
MAX_CELLS = 6_000_000
WHITESPACE = " "


class Beside(NamedTuple):
    """Another object in the file, with an entry for each of a matrix's rows, or of its columns."""

    column: Column
    down: bool
    first: int  # the number of the row, or column, that its first entry is for


@dataclass
class Cells:
    rows: list[list[str]]
    lines: list[int]  # where each row is in the file; 0 for a header that its format implies
    separator: str | None = None  # none for a workbook or an array
    notes: list[str] = field(default_factory=list)
    marks_unknown: bool = True  # the numbers were typed, so the decimal mark has to be found
    implied: dict[str, Any] = field(default_factory=dict)  # reading options that the format settles
    grid_name: str = ""
    value_name: str = ""
    numbers: Floats | None = None  # none where they have to be read from the text
    typed: dict[int, Column] = field(default_factory=dict)  # by their numbers, which count from 1
    values_in: range | None = None  # the numbers of the columns that hold the curves
    beside: list[Beside] = field(default_factory=list)

    @property
    def row_word(self) -> str:
        return "line" if self.separator else "row"

    @property
    def gaps_show(self) -> bool:
        """Whether an empty cell keeps its place."""
        return self.separator != WHITESPACE


def chosen_lines(numbers: Iterable[int], lines: str | None) -> list[bool]:
    ranges = line_ranges(lines or "1:")
    return [not number or any(a <= number <= b for a, b in ranges) for number in numbers]


def check_unpacked(size: int, path: Path, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"{path} unpacks to over the limit of {limit:,} bytes. Save only the curves."
        )


def check_cell_count(count: int, path: Path | str) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"{path} has about {count:,} cells, and the limit is {MAX_CELLS:,}. "
            "Use fewer curves or a coarser grid."
        )
