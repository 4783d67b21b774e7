"""Rows of text cells: what every format is turned into."""

from dataclasses import dataclass, field
from pathlib import Path

from fdboot_cli.errors import InputError

MAX_BYTES = 100_000_000
MAX_CELLS = 6_000_000
WHITESPACE = " "


@dataclass
class Cells:
    rows: list[list[str]]
    lines: list[int]  # where each row is in the file
    separator: str | None = None  # none for a workbook or an array
    notes: list[str] = field(default_factory=list)
    marks_unknown: bool = True  # the numbers were typed, so the decimal mark has to be found

    @property
    def row_word(self) -> str:
        return "line" if self.separator else "row"

    @property
    def gaps_show(self) -> bool:
        """Whether an empty cell keeps its place."""
        return self.separator != WHITESPACE


def check_cell_count(count: int, path: Path) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"{path} has about {count:,} cells, and the limit is {MAX_CELLS:,}. "
            "Use fewer curves or a coarser grid."
        )
