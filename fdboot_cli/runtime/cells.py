"""Users' text in a cell of a CSV file."""

import re
from typing import Any


def as_cell(value: Any) -> Any:
    """A spreadsheet would run a cell that starts like a formula. NaN is an empty cell."""
    if not isinstance(value, str):
        return value if value == value else None
    risky = value.startswith(tuple("=+-@\t\r"))
    number = risky and re.fullmatch(r"[-+](\d*[.,]?\d+([eE][-+]?\d+)?|\d+:[\d:.]+)", value)
    return "'" + value if risky and not number else value
