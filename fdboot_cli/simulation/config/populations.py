"""The sections of a config that say where the curves come from."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import create_model, model_validator

from fdboot_cli.reading.options import DECLARATIONS, ReadOptions
from fdboot_cli.simulation.config.section import KeyProblem, Section
from fdboot_cli.simulation.config.validators import filled, one
from fdboot_cli.simulation.dependence import Draws, in_series
from fdboot_cli.simulation.processes import COVARIANCES, DISTRIBUTIONS
from fdboot_cli.simulation.shapes import SHAPES
from fdboot_cli.values import (
    CURVE_COUNT,
    name,
    number,
    whole,
)

_FILE_KEYS = ("data", *DECLARATIONS)
_READING_FIELDS: dict[str, Any] = {
    key: (Annotated[Any, filled(declared.read)], getattr(ReadOptions(), key))
    for key, declared in DECLARATIONS.items()
}
_ReadingKeys: Any = create_model("ReadingKeys", __base__=Section, **_READING_FIELDS)


class Process(_ReadingKeys):
    heading = "process"

    distribution: Annotated[str, one(name([*DISTRIBUTIONS, *SHAPES], "distribution"))] = "gaussian"
    covariance: Annotated[str, one(name(COVARIANCES, "covariance"))] = "exponential"
    scale: Annotated[float, one(number(lambda x: 1e-9 <= x <= 1e9, "from 1e-9 to 1e9"))] = 0.3
    points: Annotated[int, one(whole(2, 10_000))] = 101
    df: Annotated[float, one(number(lambda x: 2 < x <= 1e9, "above 2, to have a variance"))] = 5.0
    sigma: Annotated[float, one(number(lambda x: 1e-6 <= x <= 3, "from 1e-6 to 3"))] = 0.5
    rho: Annotated[float, one(number(lambda x: -1 < x < 1, "between -1 and 1"))] = 0.0
    memory: Annotated[float, one(number(lambda x: 0 <= x < 0.5, "from 0 to below 0.5"))] = 0.0
    data: Annotated[str | None, one(str)] = None

    @model_validator(mode="after")
    def _no_idle_keys(self) -> Self:
        for key in sorted(self.model_fields_set - set(self._keys_in_use())):
            source = "curves from a file" if self.data else f"the {self.distribution} distribution"
            raise KeyProblem(key, f"has no effect on {source}. Remove it.")
        if self.rho and self.memory:
            raise KeyProblem("memory", "curves follow `rho` or `memory`, not both. Remove one.")
        return self

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{key: getattr(self, key) for key in DECLARATIONS})

    def draws(self, rng: np.random.Generator) -> Draws:
        return in_series(rng, self.rho, self.memory)

    def _keys_in_use(self) -> tuple[str, ...]:
        if self.data:
            return _FILE_KEYS
        if self.distribution in SHAPES:
            return ("distribution", "rho", "memory")
        parameter = DISTRIBUTIONS[self.distribution].parameter
        return (
            "distribution",
            "covariance",
            "scale",
            "points",
            *filter(None, [parameter]),
            "rho",
            "memory",
        )

    def resolved(self) -> dict[str, Any]:
        values = self.model_dump(mode="json")
        return {
            key: values[key] for key in self._keys_in_use() if values[key] or values[key] is False
        }


class Against(Section):
    """The second group of a difference. With no `n`, it is as large as the first."""

    heading = "against"

    n: Annotated[int | None, one(CURVE_COUNT)] = None
    paired: Annotated[float | None, one(number(lambda x: -1 < x < 1, "between -1 and 1"))] = None
    spread: Annotated[float, one(number(lambda x: 1e-6 <= x <= 1e6, "from 1e-6 to 1e6"))] = 1.0
    shift: Annotated[float, one(number(lambda x: abs(x) <= 1e60, "at most 1e60 in size"))] = 0.0

    @model_validator(mode="after")
    def _pairs_have_one_size(self) -> Self:
        if self.n and self.paired is not None:
            raise KeyProblem("n", "paired groups are equally large. Remove `n` or `paired`.")
        return self
