"""What a user can choose about a figure."""

import re
from dataclasses import dataclass

from fdboot_cli.errors import InputError, quoted

_INCHES = {"cm": 1 / 2.54, "mm": 1 / 25.4, "in": 1.0}
_SMALLEST, _LARGEST, _MOST_PIXELS = 1.5, 60, 2e8


@dataclass(frozen=True)
class Look:
    title: str | None = None
    caption: str | None = None  # in place of the facts of the method; empty for none
    size: tuple[float, float | None] | None = None  # in inches
    dpi: int = 160
    log_x: bool = False
    log_y: bool = False
    reverse_x: bool = False
    reverse_y: bool = False
    separate: bool | None = False  # a panel for each group; None if their bands hide each other

    def __post_init__(self) -> None:
        width, height = self.size or (10, 10)
        if width * (height or width) * self.dpi**2 > _MOST_PIXELS:
            raise InputError("--size and --dpi make over 200 million pixels. Lower one of them.")


def read_size(text: str) -> tuple[float, float | None]:
    """
    >>> read_size("3.5x2in"), read_size("12.7 cm")
    ((3.5, 2.0), (5.0, None))
    """
    number = r"(\d*\.?\d+)"
    match = re.fullmatch(
        rf"{number}(?:(?:cm|mm|in)?[x*]{number})?(cm|mm|in)", "".join(text.lower().split())
    )
    if not match:
        raise InputError(
            f"--size: expected a width, or a width and a height, with their unit, such as 8.5cm, "
            f"170x120mm or 3.5x2.5in, not {quoted(text)}."
        )
    width, *height = sides = [float(x) * _INCHES[match[3]] for x in match.groups()[:2] if x]
    if not _SMALLEST <= min(sides) <= max(sides) <= _LARGEST:
        raise InputError(f"--size: each side must be from 4 to 150 cm, and {quoted(text)} is not.")
    return round(width, 9), round(height[0], 9) if height else None
