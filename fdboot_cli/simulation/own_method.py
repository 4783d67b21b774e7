"""A user's own band, estimate or test, on the samples that fdboot's methods are given."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.errors import quoted
from fdboot_cli.simulation.config.calls import OwnCall
from fdboot_cli.simulation.own_code.calling import Code, OwnCodeError, OwnFunction
from fdboot_cli.simulation.plan.columns import RESERVED

_LARGEST = 1e150
_CURVES = ("lower", "upper", "estimate")


class WrongForm(OwnCodeError):
    """A method's answer has a form that no sample would excuse, such as the wrong shape."""


@dataclass
class Answer:
    """What a method gave, checked. The curves are [band, point]."""

    curves: dict[str, Floats] = field(default_factory=dict)  # lower, upper and estimate
    p_value: float | None = None
    measures: dict[str, float] = field(default_factory=dict)
    serves_all_levels: bool = False

    @property
    def parts(self) -> list[str]:
        return [*self.curves, *(["p_value"] if self.p_value is not None else [])]


class OwnMethod:
    """`method(curves, data, level, rng)` gives `(lower, upper)`, a p-value, or a dict."""

    def __init__(self, code: Code, call: OwnCall) -> None:
        self.call = call
        self.function = OwnFunction(code, call.function, call.args)
        self._takes_grid = self.function.accepts("grid") and "grid" not in call.args
        self._parts: list[str] | None = None  # of its first answer
        self.taken_names: set[str] = set()  # by the tables' swept columns

    def arguments(
        self, curves: Curves, data: Mapping[str, Any], level: float, stream: Stream
    ) -> tuple[Floats, pd.DataFrame, float, np.random.Generator]:
        """Fresh ones, which it may change. Each panel of a subject is a curve of its own."""
        count, panels, points = curves.by_panel.shape
        if panels > 1:
            of_subjects = {"subject": np.arange(count) + 1, **data}
            data = {name: np.tile(column, panels) for name, column in of_subjects.items()}
            data["panel"] = np.arange(panels).repeat(count) + 1
        values = curves.by_panel.swapaxes(0, 1).copy().reshape(-1, points)
        table = pd.DataFrame(dict(data), pd.RangeIndex(len(values)), copy=True)
        return values, table, level, stream.generator(Purpose.OWN_METHOD)

    def keywords(self, grid: Floats) -> dict[str, Floats]:
        return {"grid": np.array(grid)} if self._takes_grid else {}

    def read(self, given: Any, curves: Curves, bands: int) -> Answer:
        """Check what the function returned for these curves."""
        shape = (bands, len(curves.axis.points))
        if _is_number(given):
            answer = Answer(p_value=self._p_value(given), serves_all_levels=True)
        elif isinstance(given, Mapping):
            answer = self._from_mapping(given, shape)
        else:
            answer = self._from_pair(given, shape)
        self._check_curves(answer.curves, curves)
        if self._parts is None:
            self._parts = answer.parts
        if answer.parts != self._parts:
            raise self._fault(
                "must always give a band, or always a p-value, and in a dict always the same of "
                "lower, upper, estimate and p_value."
            )
        return answer

    def _from_pair(self, given: Any, shape: tuple[int, int]) -> Answer:
        limits = _as_numbers(given)
        if limits.shape not in ((2, *_briefly(shape)), (2, *shape)):
            raise self._wrong_form(
                f"must return (lower, upper), each of the shape {_briefly(shape)}, or one p-value, "
                f"or a dict, but it gave {_described(given)}."
            )
        lower, upper = limits.reshape(2, *shape)
        return Answer({"lower": lower, "upper": upper})

    def _from_mapping(self, given: Mapping[Any, Any], shape: tuple[int, int]) -> Answer:
        if not given:
            raise self._wrong_form("gave an empty dict. Give lower and upper, or other measures.")
        answer = Answer()
        for key in _CURVES:
            if key not in given:
                continue
            values = _as_numbers(given[key])
            if values.shape not in (_briefly(shape), shape):
                raise self._wrong_form(
                    f"must give `{key}` with the shape {_briefly(shape)}, a number for each point "
                    f"of the grid, but it gave {_described(given[key])}."
                )
            answer.curves[key] = values.reshape(shape)
        for key, value in given.items():
            if key == "p_value":
                answer.p_value = self._p_value(value)
            elif key not in _CURVES:
                answer.measures[key] = self._measure(key, value)
        return answer

    def _measure(self, name: Any, value: Any) -> float:
        if value is not None and not _is_number(value):
            raise self._wrong_form(
                f"gave {_described(value)} under {quoted(name)}. Only lower, upper and estimate "
                "are curves, and any other entry of its dict must be a single number."
            )
        is_taken = name in RESERVED or name in self.taken_names
        if not isinstance(name, str) or not re.fullmatch(r"\w[^\x00-\x1f]{0,99}", name):
            raise self._wrong_form(
                f"gave a measure {quoted(name)}. Name each by a short text that starts with a "
                "letter."
            )
        if is_taken or name.endswith("_se"):
            raise self._wrong_form(
                f"gave a measure {quoted(name)}, but the tables keep that name for a column of "
                "their own, as they do any that ends in _se. Give the measure another name."
            )
        return math.nan if value is None or not abs(value) < _LARGEST else float(value)

    def _p_value(self, given: Any) -> float:
        if not _is_number(given):
            raise self._wrong_form(f"must give one p-value, but it gave {_described(given)}.")
        if np.asarray(given).dtype.kind not in "fiu" or not 0 <= given <= 1:
            raise self._fault(f"gave {given}, and a p-value is from 0 to 1.")
        return float(given)

    def _check_curves(self, given: Mapping[str, Floats], curves: Curves) -> None:
        limits = [given[key] for key in ("lower", "upper") if key in given]
        if len(limits) == 2 and (limits[0] > limits[1]).any():
            point = curves.axis.points[(limits[0] > limits[1]).any(axis=0).argmax()]
            raise self._fault(
                f"gave a lower limit above its upper one, at {curves.axis.label(point)}. Return "
                "(lower, upper), in that order."
            )
        if limits and not _is_finite_but_for_holes(np.array(limits), curves):
            raise self._fault(
                "gave a limit that is no finite number. Only where curves have holes may both "
                "limits be NaN."
            )
        if "estimate" in given and not _is_finite_but_for_holes(given["estimate"][None], curves):
            raise self._fault("gave an estimate that is no finite number.")

    def _fault(self, message: str) -> OwnCodeError:
        return self.function.fault(f"{self.call.name} {message}")

    def _wrong_form(self, message: str) -> WrongForm:
        return WrongForm(str(self._fault(message)), f"{self.call.name} {message}")


def _is_finite_but_for_holes(values: Floats, curves: Curves) -> bool:
    finite = np.abs(values) < _LARGEST
    if finite.all():
        return True
    excused = np.isnan(values).all(axis=0) & np.isnan(curves.by_panel).any(axis=(0, 1))
    return bool(finite.any() and (finite | excused).all())


def _is_number(given: Any) -> bool:
    if isinstance(given, np.ndarray | np.generic):
        return given.shape == () and given.dtype.kind in "fiub"
    return isinstance(given, Real)


def _as_numbers(given: Any) -> Floats:
    try:
        return np.array(given, np.float64)
    except (TypeError, ValueError):
        return np.empty(0)


def _briefly(shape: tuple[int, int]) -> tuple[int, ...]:
    """A single band needs no axis for the bands."""
    return shape[1:] if shape[0] == 1 else shape


def _described(given: Any) -> str:
    numbers = _as_numbers(given)
    return f"the shape {numbers.shape}" if numbers.size > 1 else f"a {type(given).__name__}"
