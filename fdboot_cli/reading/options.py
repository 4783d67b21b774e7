"""What a user can say about a file where the file itself does not show it.

Each option of `ReadOptions` declares a flag of the commands, a keyword and a config key.
"""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from fdboot_cli import values
from fdboot_cli.errors import InputError, quoted
from fdboot_cli.options import declare, declared_in, texts, with_commas
from fdboot_cli.preparing.options import STEPS, Steps, read_step

NAMES = "names"  # as --subject: the curves' names, without the number of the repeat
ORDER = "order"  # as --join-by


def line_ranges(text: str) -> list[tuple[int, float]]:
    """
    >>> line_ranges("1, 3:40,52:")
    [(1, 1), (3, 40), (52, inf)]
    """
    ranges = []
    for part in text.split(","):
        match = re.fullmatch(r"(\d{0,9})([:-]?)(\d{0,9})", part.replace(" ", ""))
        if not match or not match[0]:
            raise InputError(f"expected line numbers such as 1,3:40 or 12:, not {quoted(text)}.")
        first = int(match[1] or 1)
        last = first if not match[2] else int(match[3]) if match[3] else math.inf
        if not 1 <= first <= last:
            raise InputError(f"{quoted(part)} holds no line. Lines count upwards from 1.")
        ranges.append((first, last))
    return ranges


def condition(text: str) -> tuple[str, bool, str]:
    """The column, whether its rows are kept or left out, and the value."""
    match = re.fullmatch(r"(.+?)(!=|==?)(.*)", text, re.DOTALL)
    if not match:
        raise InputError(f"expected COLUMN=VALUE or COLUMN!=VALUE, not {quoted(text)}.")
    return match[1].strip(), match[2] != "!=", match[3].strip()


def _lines(given: Any) -> str:
    line_ranges(text := with_commas(given))
    return text


def _conditions(given: Any) -> tuple[str, ...]:
    for text in (each := texts(given)):
        condition(text)
    return each


def _zone(given: Any) -> str:
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(str(given).strip()).key
    except (KeyError, ValueError, OSError) as error:
        raise InputError(
            f"unknown time zone {quoted(given)}. Name it like Europe/Berlin or America/New_York."
        ) from error


def _time_format(given: Any) -> str:
    try:
        written = datetime(2021, 3, 8, 14, 30, tzinfo=UTC).strftime(text := str(given))
        if written == text:
            raise ValueError
        datetime.strptime(written, text)
    except (ValueError, re.error) as error:
        raise InputError(
            f"{quoted(given)} is no format. Use %Y or %y, %m or %b, %d, %H, %M and %S, each once."
        ) from error
    return text


def _pattern(given: Any) -> str:
    from fdboot_cli.reading.patterns import Pattern

    return Pattern(str(given)).text


_WHOSE, _WHERE, _CELLS = "Whose curves they are", "Where the curves are", "What the cells mean"
_GRID = "One grid for all curves"


def _one_of(heading: str, what: str, choices: str, text: str, default: str | None = None) -> Any:
    return declare(heading, choices, text, values.name(choices.split("|"), what), default)


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Steps):
    """None means: find out from the file, and ask if it does not tell."""

    group: str | None = declare(_WHOSE, "COLUMN", "The column that says which group a curve is in.")
    subject: str | None = declare(
        _WHOSE, "COLUMN", "Average each subject's curves; `names` takes it from their names."
    )
    where: tuple[str, ...] = declare(
        _WHOSE,
        "COLUMN=VALUE",
        "Keep these rows; with != leave them out. Repeatable.",
        _conditions,
        (),
    )
    panel: str | None = declare(
        _WHOSE, "COLUMNS", "The column that says which variable a curve is of, or several: A,B."
    )
    file_pattern: str | None = declare(
        _WHOSE, "PATTERN", "Take columns from the files' names: '{subject}_{trial}.csv'.", _pattern
    )
    name_pattern: str | None = declare(
        _WHOSE, "PATTERN", "Take columns from the curves' names: '{bird}.{patch}'.", _pattern
    )
    header_rows: str | None = declare(
        _WHOSE, "NAMES", "Name each row of a header with several: trial,joint,-,axis; - skips one."
    )
    join: str | None = declare(
        _WHOSE, "FILE", "Take columns from a second table, such as of subjects.", str
    )
    join_by: str | None = declare(
        _WHOSE, "COLUMNS", "What matches that table's rows to the curves: columns, or `order`."
    )
    object: str | None = declare(
        _WHERE,
        "NAME",
        "Which variable of an R, MATLAB or NumPy file, or a slice: 'gait[:,:,1]'; or a zip's file.",
    )
    sheet: str | None = declare(_WHERE, "NAME", "The sheet of a workbook.")
    lines: str | None = declare(
        _WHERE, "LIST", "The lines or rows that hold the table, such as 1,3:40 or 12:", _lines
    )
    layout: str | None = _one_of(
        _WHERE,
        "layout",
        "rows|columns|long|pairs",
        "A curve in each row or column, a value in each row, or an x and a y column for each.",
    )
    period: str | None = _one_of(
        _WHERE, "period", "day|week|year", "Cut a timestamped series into curves."
    )
    columns: tuple[str, ...] = declare(
        _WHERE, "LIST", "The values' columns: names, numbers or FIRST:LAST.", texts, ()
    )
    drop: tuple[str, ...] = declare(_WHERE, "LIST", "Columns to ignore, given likewise.", texts, ())
    header: bool | None = declare(_WHERE, None, "The first row is names or the grid.", values.flag)
    index: bool | None = declare(
        _WHERE, None, "The first column is names or the grid.", values.flag
    )
    id: str | None = declare(
        _WHERE, "COLUMNS", "The column that names the curves, or several: A,B."
    )
    time: str | None = declare(_WHERE, "COLUMN", "The column that holds the grid.")
    value: str | None = declare(
        _WHERE, "COLUMNS", "The column of values; several, as knee,hip, are panels."
    )
    grid: str | None = declare(
        _WHERE, "LIST", "The grid: 0.25,0.5,1, or FIRST:LAST, or a vector in the file."
    )
    normalise: int | None = declare(
        _GRID,
        "N",
        "Stretch each curve over 0 to 100%, at N points, such as 101.",
        values.whole(2, 100_000),
    )
    step: str | None = declare(
        _GRID,
        "SIZE",
        "Interpolate onto an even grid with this step, such as 0.5 or 5min.",
        read_step,
    )
    missing: str = _one_of(
        _GRID,
        "rule",
        "error|keep|drop|interpolate",
        "For a curve that lacks a value; keep uses it where it has one.",
        "error",
    )
    duplicates: str | None = _one_of(
        _GRID, "rule", "error|mean", "For a curve that has several values at one point."
    )
    na: tuple[str, ...] = declare(
        _CELLS, "CODE", "A value that means missing, such as -999. Repeatable.", texts, ()
    )
    decimal: str | None = _one_of(_CELLS, "decimal mark", "point|comma", "The decimal mark.")
    dates: str | None = _one_of(_CELLS, "order", "dmy|mdy", "Day first or month first.")
    time_format: str | None = declare(
        _CELLS, "FORMAT", "How the times are written, such as '%d %b %y %H.%M.%S'.", _time_format
    )
    timezone: str | None = declare(
        _CELLS, "ZONE", "The zone whose clock times to use, such as Europe/Berlin.", _zone
    )
    encoding: str | None = declare(_CELLS, "NAME", "The text encoding, such as cp1250.")
    covariates: tuple[str, ...] = ()  # no option: the columns that a formula names
    quantities: tuple[str, ...] = ()  # no option: those of them that may be numbers
    folder: Path = Path()  # no option: where the files of --cut and --apply are looked for
    any_layout: bool = False  # no option: a frame that has no curve in each row is read as a table
    kept_apart: tuple[str, ...] = ()  # no option: trials that differ in these are not averaged
    keeps_trials: bool = False  # no option: the caller does not average each subject's trials
    is_part: bool = False  # no option: these are one group of a sample, or new curves

    def __post_init__(self) -> None:
        if self.normalise and (self.step or self.period):
            other = "--step" if self.step else "--period"
            raise InputError(f"--normalise and {other} each make a grid. Leave one out.")
        if self.bin and (self.normalise or (self.step and not self.period)):
            other = "--normalise" if self.normalise else "--step"
            raise InputError(f"--bin and {other} each make a grid. Leave one out.")
        if self.cut and self.period:
            raise InputError("--cut and --period each cut a series into curves. Leave one out.")
        if self.divide_by == "baseline" and not self.baseline:
            raise InputError("to divide by the baseline, say where it is, with --baseline.")
        if self.header_rows and (self.period or self.layout not in (None, "columns")):
            raise InputError(
                "--header-rows needs a curve in each column. Leave out --layout and --period."
            )

    @property
    def regrids(self) -> bool:
        """A series is put on its grid before it is cut, and needs no more."""
        return bool(self.normalise or (self.step and not self.period))

    @property
    def own_grids(self) -> bool:
        """Whether each curve may have times of its own until it is prepared."""
        return self.regrids or bool(self.cut or ((self.bin or self.align) and not self.period))

    @property
    def zone(self) -> str | None:
        """For times that know their own, which a series keeps. A grid has no hour twice."""
        return self.timezone or (None if self.period else "UTC")

    @property
    def row_labels(self) -> set[str]:
        """With curves in columns, the rows of these names say whose curves they are."""
        return set(filter(None, (self.group, self.subject, *(self.panel or "").split(","))))


READING = dict(sorted(declared_in(ReadOptions).items(), key=lambda item: item[0] in STEPS))
