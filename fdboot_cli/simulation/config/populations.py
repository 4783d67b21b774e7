"""The sections of a config that say where the curves come from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, create_model, model_validator

from fdboot_cli import values
from fdboot_cli.curves.limits import MAX_BANDS
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.grid import Grid
from fdboot_cli.errors import InputError, KeyProblem
from fdboot_cli.reading.options import READING, ReadOptions
from fdboot_cli.simulation.config.calls import (
    Arguments,
    one_combination,
    read_label,
    resolved_args,
)
from fdboot_cli.simulation.config.references import reference, without_main
from fdboot_cli.simulation.config.section import Section, filled, is_list, one, scalar
from fdboot_cli.simulation.processes.dependence import Draws, in_series
from fdboot_cli.simulation.processes.distributions import COVARIANCES, DISTRIBUTIONS
from fdboot_cli.simulation.processes.holes import HOLES
from fdboot_cli.simulation.processes.shapes import SHAPES
from fdboot_cli.values import number, whole

_FILE_KEYS = ("data", *READING)
_READING_FIELDS: dict[str, Any] = {
    key: (Annotated[Any, filled(declared.read)], getattr(ReadOptions(), key))
    for key, declared in READING.items()
}
_READ_RULES = str(READING["missing"].metavar).split("|")
_ReadingKeys: Any = create_model("ReadingKeys", __base__=Section, **_READING_FIELDS)


_SIZE = number(lambda x: abs(x) <= 1e60, "at most 1e60 in size")


class LocalShift(Section):
    """An effect that lasts for part of the curve. The ends are in the grid's unit, and included."""

    heading = "shift"

    size: Annotated[float, one(_SIZE)]
    first: Annotated[float | None, one(_SIZE)] = Field(None, alias="from")
    last: Annotated[float | None, one(_SIZE)] = Field(None, alias="to")

    def on(self, points: Floats) -> Floats:
        slack = 1e-9 * np.ptp(points)
        after = points >= (-np.inf if self.first is None else self.first - slack)
        before = points <= (np.inf if self.last is None else self.last + slack)
        if not (after & before).any():
            raise InputError(
                f"no point of the grid, which runs from {points[0]:g} to {points[-1]:g}, lies "
                "between the shift's `from` and `to`. Give them in the grid's unit."
            )
        return np.where(after & before, self.size, 0.0)

    def in_words(self) -> str:
        words = f"{self.size:g}"
        if self.first is not None:
            words += f" from {self.first:g}"
        if self.last is not None:
            words += f" to {self.last:g}"
        return words


def read_shift(given: Any) -> float | LocalShift:
    if not isinstance(given, Mapping | LocalShift):
        return float(scalar(_SIZE, given))
    return LocalShift.model_validate(given) if isinstance(given, Mapping) else given


def _units(given: Any) -> tuple[float, ...]:
    if not is_list(given) or not 1 < len(given) <= MAX_BANDS:
        raise InputError(f"expected a unit for each of 2 to {MAX_BANDS} panels, such as [1, 1000].")
    return tuple(scalar(number(lambda x: 1e-9 <= x <= 1e9, "from 1e-9 to 1e9"), x) for x in given)


class Process(_ReadingKeys):
    heading = "process"

    distribution: Annotated[str, one(values.name([*DISTRIBUTIONS, *SHAPES], "distribution"))] = (
        "gaussian"
    )
    covariance: Annotated[str, one(values.name(COVARIANCES, "covariance"))] = "exponential"
    scale: Annotated[float, one(number(lambda x: 1e-9 <= x <= 1e9, "from 1e-9 to 1e9"))] = 0.3
    points: Annotated[int, one(whole(2, 10_000))] = 101
    df: Annotated[float, one(number(lambda x: 2 < x <= 1e9, "above 2, to have a variance"))] = 5.0
    sigma: Annotated[float, one(number(lambda x: 1e-6 <= x <= 3, "from 1e-6 to 3"))] = 0.5
    rho: Annotated[float, one(number(lambda x: -1 < x < 1, "between -1 and 1"))] = 0.0
    memory: Annotated[float, one(number(lambda x: 0 <= x < 0.5, "from 0 to below 0.5"))] = 0.0
    data: Annotated[str | None, one(str)] = None
    function: Annotated[str | None, one(reference)] = None
    missing: Annotated[str, one(values.name([*_READ_RULES, *HOLES], "rule"))] = "error"
    panels: Annotated[tuple[float, ...], filled(_units)] = ()  # each an independent variable's unit
    truth: Annotated[str | None, one(reference)] = None
    name: Annotated[str | None, one(read_label)] = None
    args: Annotated[Arguments, filled(one_combination)] = Field(default_factory=dict)
    # It replaces that of `against` or `predict`, and multiplies the effects of `regress`.
    shift: Annotated[Any, filled(read_shift)] = None

    @model_validator(mode="after")
    def _no_idle_keys(self, info: ValidationInfo) -> Self:
        idle = sorted(self.model_fields_set - set(self.keys_in_use))
        if idle and not info.context:
            raise KeyProblem(idle[0], f"has no effect on {self._source_in_words}. Remove it.")
        if callable(self.apply):
            raise KeyProblem(
                "apply", "name the function as module:function, so that it is recorded."
            )
        if self.rho and self.memory:
            raise KeyProblem("memory", "curves follow `rho` or `memory`, not both. Remove one.")
        return self

    @property
    def _source_in_words(self) -> str:
        if self.data:
            return "curves from a file"
        if self.function:
            return "curves from your function"
        return f"the {self.distribution} distribution"

    @property
    def read_options(self) -> ReadOptions:
        rule = "error" if self.missing in HOLES else self.missing
        given: dict[str, Any] = {key: getattr(self, key) for key in READING}
        given["missing"] = rule
        return ReadOptions(**given)

    def draws(self, rng: np.random.Generator) -> Draws:
        return in_series(rng, self.rho, self.memory)

    def shifted(self, shift: float | LocalShift, grid: Grid) -> Floats:
        """At each point of the grid, in the unit of its panel."""
        if isinstance(shift, LocalShift):
            in_one_panel = shift.on(grid.points)
        else:
            in_one_panel = np.full(len(grid.points), shift)
        return np.outer(self.panels or np.ones(grid.panels), in_one_panel).ravel()

    @property
    def title(self) -> str:
        source = Path(self.data).stem.lstrip("-=+@") if self.data else self.function
        return without_main(self.name or source or self.distribution)

    @property
    def keys_in_use(self) -> tuple[str, ...]:
        keys = ["name", *self._keys_of_source()]
        if self.missing in HOLES and not self.data:
            keys.append("missing")
        if not self.data:
            keys.append("panels")
        keys += ["truth", "shift"]
        if "function" in keys or self.truth:
            keys.append("args")
        return tuple(keys)

    def _keys_of_source(self) -> tuple[str, ...]:
        if self.data:
            return _FILE_KEYS
        if self.function:
            return ("function", "grid")
        if self.distribution in SHAPES:
            return ("distribution", "rho", "memory")
        parameter = DISTRIBUTIONS[self.distribution].parameter
        parameters = [parameter] if parameter else []
        return ("distribution", "covariance", "scale", "points", *parameters, "rho", "memory")

    def resolved(self) -> dict[str, Any]:
        dumped = self.model_dump(mode="json", by_alias=True, exclude_none=True)
        dumped["args"] = resolved_args(self.args)
        return {
            key: dumped[key]
            for key in self.keys_in_use
            if key in dumped and (dumped[key] or dumped[key] is False or key == "shift")
        }
