"""What a user can choose about a figure."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from fdboot_cli import values
from fdboot_cli.errors import InputError, quoted
from fdboot_cli.options import declare, declared_in

if TYPE_CHECKING:
    from fdboot_cli.curves.sample import Curves

_INCHES = {"cm": 1 / 2.54, "mm": 1 / 25.4, "in": 1.0}
_SMALLEST, _LARGEST, _MOST_PIXELS = 1.5, 60, 2e8
_FIGURE = "The figure"


def read_size(given: object) -> tuple[float, float | None]:
    """
    >>> read_size("3.5x2in"), read_size("12.7 cm")
    ((3.5, 2.0), (5.0, None))
    """
    number = r"(\d*\.?\d+)"
    match = re.fullmatch(
        rf"{number}(?:(?:cm|mm|in)?[x*]{number})?(cm|mm|in)", "".join(str(given).lower().split())
    )
    if not match:
        raise InputError(
            f"expected a width, or a width and a height, with their unit, such as 8.5cm, "
            f"170x120mm or 3.5x2.5in, not {quoted(given)}."
        )
    width, *height = sides = [float(x) * _INCHES[match[3]] for x in match.groups()[:2] if x]
    if not _SMALLEST <= min(sides) <= max(sides) <= _LARGEST:
        raise InputError(f"each side must be from 4 to 150 cm, and {quoted(given)} is not.")
    return round(width, 9), round(height[0], 9) if height else None


@dataclass(frozen=True)
class Look:
    title: str | None = declare(_FIGURE, "TEXT", "The title.", str)
    xlabel: str | None = declare(_FIGURE, "TEXT", "What the grid is.", str)
    ylabel: str | None = declare(_FIGURE, "TEXT", "What the values are: 'Knee angle (°)'.", str)
    caption: str | None = declare(
        _FIGURE, "TEXT", "In place of the method's facts; '' for none.", str
    )
    size: tuple[float, float | None] | None = declare(  # in inches
        _FIGURE, "SIZE", "The width, or both sides: 8.5cm, 7x4in.", read_size
    )
    dpi: int = declare(_FIGURE, "N", "Dots per inch.", values.whole(50, 2400), 160)
    log_x: bool = declare(_FIGURE, None, "A logarithmic grid axis.", values.flag, False)
    log_y: bool = declare(_FIGURE, None, "A logarithmic value axis.", values.flag, False)
    reverse_x: bool = declare(_FIGURE, None, "The grid from right to left.", values.flag, False)
    reverse_y: bool = declare(_FIGURE, None, "The values from top to bottom.", values.flag, False)
    separate: bool | None = declare(
        _FIGURE,
        None,
        "A panel for each group.  [default: if their bands would hide each other]",
        values.flag,
    )

    def __post_init__(self) -> None:
        width, height = self.size or (10, 10)
        if width * (height or width) * self.dpi**2 > _MOST_PIXELS:
            raise InputError("--size and --dpi make over 200 million pixels. Lower one of them.")

    def labelled(self, curves: "Curves") -> "Curves":
        """The labels serve the sentences too. Refuses a grid that cannot be drawn as asked."""
        axis = replace(curves.axis, given_title=self.xlabel or curves.axis.given_title)
        if self.log_x and (axis.points[0] <= 0 or axis.kind in ("date", "clock", "label")):
            raise InputError(
                "--log-x needs a grid of numbers above zero, and this one starts at "
                f"{axis.label(axis.points[0])}. Leave it out."
            )
        both = re.fullmatch(r"(.+) \(([^()]+)\)", self.ylabel or "")
        name, unit = both.groups() if both else (self.ylabel or curves.value_name, curves.unit)
        return replace(curves, axis=axis, value_name=name, unit=unit)


LOOK = declared_in(Look)
