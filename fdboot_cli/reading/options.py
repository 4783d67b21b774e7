"""What a user can say about a file where the file itself does not show it."""

from dataclasses import dataclass

LAYOUTS = ("rows", "columns", "long")
MISSING_RULES = ("error", "drop", "interpolate")
DECIMAL_MARKS = ("point", "comma")
DATE_ORDERS = ("dmy", "mdy")


@dataclass(frozen=True)
class ReadOptions:
    """None means: find out from the file, and ask if it does not tell."""

    layout: str | None = None
    header: bool | None = None  # the first row holds names or the grid, not data
    index: bool | None = None  # and so does the first column
    columns: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    id: str | None = None
    time: str | None = None
    value: str | None = None
    group: str | None = None
    missing: str = "error"
    decimal: str | None = None
    dates: str | None = None
    sheet: str | None = None
    encoding: str | None = None
