"""Curves that a band is held against: new ones for a prediction, or the one of `versus`."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from fdboot_cli import values
from fdboot_cli.api.call import Call
from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.traces import traces_of
from fdboot_cli.errors import InputError, located, quoted
from fdboot_cli.options import is_given, read_all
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


def as_reference(curves: Curves) -> Curves:
    """For a prediction. Once trials are averaged, its band is not for one trial of a subject."""
    if any(trace.trials for trace in traces_of(curves)):
        attributes = dict(curves.attributes)
        attributes.pop(Role.SUBJECT, None)
        curves = replace(curves, attributes=attributes)
    return curves.as_analysed()


def read_new(call: Call, given: Any, reference: Curves, **own: Any) -> Curves:
    new = _read_like_reference(call, given, own)
    fewest = min(trace.trials or 1 for trace in traces_of(reference))
    counts = [trace.trials or 1 for trace in traces_of(new)]
    if min(counts) < fewest:
        name = quoted(new.names[int(np.argmin(counts))])
        call.warn(
            f"the reference curves are averages of at least {fewest:,} trials, and the new curve "
            f"{name} is of {min(counts):,}. Fewer trials vary more, so it may leave the band by "
            "noise alone, unless you averaged it yourself. Give as many trials of each new "
            "subject, or leave out --average-first."
        )
    return new


def _to_average(given: Any, said: Mapping[str, Any]) -> dict[str, Any]:
    """The changes to the reading options with which new curves are averaged too."""
    subject = said.get("subject")
    has_columns = paths_in(given) or hasattr(given, "columns")
    if isinstance(subject, str) and has_columns:
        return {"keeps_trials": True, "subject": subject}
    if not paths_in(given) and not is_given(said.get("cut")) and np.shape(given)[:1] == (1,):
        return {"keeps_trials": True, "subject": ["0"]}  # one curve is its own average
    return {"keeps_trials": True}


def _read_like_reference(call: Call, given: Any, own: dict[str, Any]) -> Curves:
    """With the reference's options, as far as they fit.

    Whose a new curve is matters only if trials are to be averaged.
    """
    given = given if is_given(call.given.get("cut")) else _as_rows(given)
    said, columns = call.given, list(getattr(given, "columns", []))
    if paths_in(given) or any(said.get(key) in columns for key in ("time", "value")):
        kept = [key for key in READING if key not in ("subject", "group")]
    else:
        kept = ["normalise", "step", "na", *STEPS, *["panel"] * (str(said.get("panel")) in columns)]
    changes: dict[str, Any] = dict.fromkeys(READING.keys() - kept)
    if where := call.chosen["new_where"]:
        changes["where"] = [each for each in where if each != "all"]
    averages = read_all(READING, {"average_first": said.get("average_first")})["average_first"]
    if averages:
        changes |= _to_average(given, said)
    elif not is_given((said | changes).get("where")):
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
        if averages and not is_given(changes.get("subject")) and not is_given(said.get("cut")):
            error.add_note(
                "New curves are averaged as the reference was. Give the result's `check` their "
                "subjects, with --subject."
            )
        raise
