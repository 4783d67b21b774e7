"""Curves that a band is held against: new ones for a prediction, or the one of `versus`."""

import contextlib
from numbers import Real
from typing import Any

import numpy as np

from fdboot_cli import values
from fdboot_cli.api.call import Call
from fdboot_cli.curves.sample import Curves
from fdboot_cli.errors import InputError, located
from fdboot_cli.options import is_given
from fdboot_cli.preparing.options import STEPS
from fdboot_cli.reading.from_files import paths_in
from fdboot_cli.reading.numbers import is_number
from fdboot_cli.reading.options import READING

_OF_ANY_CURVE = ("normalise", "step", "na", "decimal", "dates", "encoding")


def _as_rows(given: Any) -> Any:
    if hasattr(given, "iloc") and given.ndim == 1:
        return given.to_frame().T
    return np.ma.atleast_2d(given) if not paths_in(given) and np.ndim(given) == 1 else given


def read_versus(call: Call, given: Any) -> float | Curves:
    """A file may be laid out as the curves' is, or hold nothing but the one curve."""
    with located("versus"):
        if isinstance(given, Real) or (isinstance(given, str) and is_number(given)):
            return float(values.number(lambda x: abs(x) < 1e100, "below 1e100")(given))
        given, title = _as_rows(given), "the curve to compare with"
        of_sample = dict.fromkeys(["subject", "group", "where", "join", "missing", *STEPS])
        with contextlib.suppress(InputError):
            return call.read(given, 1, title, **of_sample)
        return call.read(given, 1, title, **dict.fromkeys(READING.keys() - {*_OF_ANY_CURVE}))


def read_new(call: Call, given: Any, **own: Any) -> Curves:
    """With the reference's options, as far as they fit. Whose a new curve is does not matter."""
    given = given if is_given(call.given.get("cut")) else _as_rows(given)
    said, columns = call.given, list(getattr(given, "columns", []))
    if paths_in(given) or any(said.get(key) in columns for key in ("time", "value")):
        kept = [key for key in READING if key not in ("subject", "group")]
    else:
        kept = ["normalise", "step", "na", *STEPS, *["panel"] * (str(said.get("panel")) in columns)]
    changes: dict[str, Any] = dict.fromkeys(READING.keys() - kept)
    if where := call.chosen["new_where"]:
        changes["where"] = [each for each in where if each != "all"]
    if not is_given((said | changes).get("where")):
        patterns = () if is_given(said.get("panel")) else ("file_pattern", "name_pattern")
        changes |= dict.fromkeys(["join", *patterns])
    try:
        changes |= {key: value for key, value in own.items() if value is not None}
        return call.read(given, 1, "the new curves", **changes)
    except InputError as error:
        if is_given(said.get("where")) and "where" not in changes:
            error.add_note(
                "--where applies to the new curves too. Choose them otherwise with --new-where, or "
                "take every one with --new-where all."
            )
        raise
