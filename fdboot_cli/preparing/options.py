"""The steps that prepare curves. They run in the order in which they are declared here."""

import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from fdboot_cli import values
from fdboot_cli.errors import InputError, quoted
from fdboot_cli.options import declare, texts

RESTART = "restart"
OWN_SIZES = ("peak", "area", "baseline")  # as --divide-by; any other word is a column
UNITS = {  # each with its spellings and seconds
    "milliseconds": ("ms|msec", 0.001),
    "seconds": ("s|secs?|seconds?", 1),
    "minutes": ("mins?|minutes?", 60),
    "hours": ("h|hrs?|hours?", 3600),
    "days": ("d|days?", 86_400),
    "weeks": ("w|wks?|weeks?", 604_800),
    "months": ("mos?|mths?|months?", 2_629_800),
    "years": ("y|yrs?|years?", 31_557_600),
}


def read_step(given: Any) -> str:
    step_size(text := str(given).strip())
    return text


def step_size(text: str) -> tuple[float, bool]:
    """The size, and whether it is a time; then it is in seconds.

    >>> step_size("0.5"), step_size("5 min")
    ((0.5, False), (300.0, True))
    """
    match = re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?) ?([a-z]*)", text.lower())
    if match and 1e-60 <= float(match[1]) <= 1e60:
        if not match[2]:
            return float(match[1]), False
        for spellings, seconds in UNITS.values():
            if re.fullmatch(spellings, match[2]):
                return float(match[1]) * seconds, True
    raise InputError(f"expected a step such as 0.5, 30s, 5min, 6h or 1d, not {quoted(text)}.")


def ends_of(text: str) -> tuple[float, float]:
    """
    >>> ends_of("-0.2:0.8")
    (-0.2, 0.8)
    """
    try:
        first, last = map(float, text.split(":"))
    except ValueError:
        first = last = math.nan
    if not -math.inf < first <= last < math.inf:
        raise InputError(f"expected FIRST:LAST, such as -0.2:0.8, not {quoted(text)}.")
    return first, last


def _stretch(given: Any) -> str:
    ends_of(text := ":".join(texts(given)))
    return text


def _function(given: Any) -> Any:
    if not callable(given) and not re.fullmatch(r"[\w.]+:\w+", given := str(given).strip()):
        raise InputError(f"expected module:function, such as numpy:abs, not {quoted(given)}.")
    return given


def _cut(given: Any) -> Any:
    """Words; or from Python, the events' times or their table, as a dict of lists."""
    if isinstance(given, str | os.PathLike | int):
        return str(given).strip()
    try:
        if isinstance(given, Mapping) or hasattr(given, "columns"):
            return {str(name): list(given[name]) for name in getattr(given, "columns", given)}
        return {"start": list(map(float, given))}
    except (TypeError, ValueError) as error:
        raise InputError("expected a rule, a file, a table of events, or their times.") from error


_PREPARE = "Preparing the curves, in this order"


@dataclass(frozen=True, kw_only=True)
class Steps:
    apply: Callable[..., Any] | str | None = declare(
        _PREPARE,
        "FUNCTION",
        "Pass each curve through module:function, such as numpy:abs.",
        _function,
    )
    lowpass: float | None = declare(
        _PREPARE,
        "X",
        "Remove what has over X cycles per unit of the grid, with no shift in time.",
        values.number(lambda x: 0 < x < 1e60, "above 0"),
    )
    derivative: int | None = declare(
        _PREPARE, "1|2", "Take the first or second derivative.", values.whole(1, 2)
    )
    cut: str | dict[str, list[Any]] | None = declare(
        _PREPARE,
        "EVENTS",
        "Cut a recording into cycles: at a file's events, at crossings ('Fz>20'), at peaks:COLUMN "
        "or troughs:COLUMN, where a COLUMN marks an event, or where the time starts again "
        "(restart).",
        _cut,
    )
    window: str | None = declare(
        _PREPARE, "FIRST:LAST", "Take this stretch around each event, or of the grid.", _stretch
    )
    average_first: bool | None = declare(
        _PREPARE,
        None,
        "Average each subject's trials in a group before they are aligned or divided.",
        values.flag,
    )
    align: str | None = declare(
        _PREPARE,
        "peak|trough|half",
        "Shift each curve so that this is at 0; half is where it first reaches half its peak.",
        values.name(["peak", "trough", "half"], "landmark"),
    )
    baseline: str | None = declare(
        _PREPARE, "FIRST:LAST", "Subtract each curve's own mean over this stretch.", _stretch
    )
    divide_by: str | None = declare(
        _PREPARE,
        "peak|area|baseline|COLUMN",
        "Divide each curve by its peak, area or baseline, or by a column.",
        str,
    )
    bin: str | None = declare(
        _PREPARE, "SIZE", "Average into steps of this size, such as 10 or 1h.", read_step
    )
    log: bool | None = declare(
        _PREPARE, None, "Work on logarithms, and report geometric means and ratios.", values.flag
    )

    @property
    def prepares(self) -> bool:
        return any(getattr(self, key) for key in STEPS)

    @property
    def minds_noise(self) -> bool:
        """Whether a step turns noise into a bias."""
        return bool(self.align) or self.divide_by in ("peak", "baseline")

    @property
    def divisor_column(self) -> str | None:
        return None if self.divide_by in OWN_SIZES else self.divide_by

    def in_words(self, regridding: str = "") -> Iterator[str]:
        """Each step that is taken, for "the curves were ..."."""
        if self.apply:
            yield f"passed through {getattr(self.apply, '__name__', self.apply)}"
        if self.lowpass:
            yield (
                f"low-pass filtered at {self.lowpass:g} (fourth-order Butterworth, forwards and "
                "backwards)"
            )
        if self.derivative:
            yield "differentiated twice" if self.derivative == 2 else "differentiated"
        if self.cut:
            yield _cut_in_words(self.cut)
        if self.window:
            yield f"taken from {self.window.replace(':', ' to ')}"
        if self.average_first:
            if regridding:  # trials need one grid to be averaged
                yield regridding
            yield "averaged over each subject's trials"
        yield from self._rescaling_in_words()
        if regridding and not self.average_first:
            yield regridding
        if self.log:
            yield "analysed as logarithms"

    def _rescaling_in_words(self) -> Iterator[str]:
        if self.align:
            landmark = "half their peak" if self.align == "half" else f"their {self.align}"
            yield f"aligned at {landmark}"
        if self.baseline:
            yield f"reduced by their mean from {self.baseline.replace(':', ' to ')}"
        if self.divide_by:
            yield f"divided by their {self.divide_by}"
        if self.bin:
            yield f"averaged into steps of {self.bin}"


def _cut_in_words(cut: str | dict[str, list[Any]]) -> str:
    if isinstance(cut, dict):
        return "cut at the given events"
    if cut == RESTART:
        return "cut where the time starts again"
    return f"cut at {os.path.basename(cut)}"


STEPS = tuple(each.name for each in fields(Steps))
