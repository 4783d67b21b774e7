"""The keys of a config, their defaults and limits, and the rules between them."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from fdboot_cli.engine.design import Design
from fdboot_cli.engine.exact import ceil_product
from fdboot_cli.engine.methods import METHODS, TIE_WEIGHTS, fewest_resamples, resolves
from fdboot_cli.engine.metrics import METRICS
from fdboot_cli.engine.sample import Tuning
from fdboot_cli.engine.schemes import RESAMPLINGS, Scheme, scheme_for
from fdboot_cli.engine.schemes.blocks import Blocks
from fdboot_cli.engine.statistics import statistic_named
from fdboot_cli.engine.two_groups import signed
from fdboot_cli.errors import InputError, choose
from fdboot_cli.reading.options import READERS
from fdboot_cli.simulation.config.validators import filled, one, several
from fdboot_cli.simulation.dependence import Draws, in_series
from fdboot_cli.simulation.processes import COVARIANCES, DISTRIBUTIONS
from fdboot_cli.simulation.shapes import SHAPES
from fdboot_cli.values import (
    CURVE_COUNT,
    LEVEL,
    RESAMPLE_COUNT,
    SEED,
    TUNING,
    block_length,
    flag,
    name,
    number,
    whole,
)

PAPER_LEVELS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
MAX_ROWS = 200_000
_LATER_KEYS = ("against", "resampling", "block")
_FILE_KEYS = ("data", *READERS)


class KeyProblem(InputError):
    """A broken rule, with the key to point at."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _respell_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            raise InputError(
                "expected lines of the form `key: value`, with a space after the colon."
            )
        spelled: dict[str, Any] = {}
        for typed, value in given.items():
            try:
                key = choose(typed, cls.model_fields, "key")
            except InputError as error:
                raise KeyProblem(str(typed), f"{error}{_misplaced(str(typed))}") from error
            if key in spelled:
                raise KeyProblem(key, "duplicate key. Keep one.")
            spelled[key] = value
        return spelled


def _misplaced(key: str) -> str:
    if key.lower() in Process.model_fields:
        return f" To set the process's {key}, indent it under `process:`."
    if key.lower() in set(Against.model_fields) - {"n"}:
        return f" To set the second group's {key}, indent it under `against:`."
    if key.lower() in map(str.lower, Config.model_fields):
        return f" To set the run's {key}, do not indent it."
    return ""


def _reading(key: str) -> BeforeValidator:
    return filled(READERS[key])


class Process(_Section):
    distribution: Annotated[str, one(name([*DISTRIBUTIONS, *SHAPES], "distribution"))] = "gaussian"
    covariance: Annotated[str, one(name(COVARIANCES, "covariance"))] = "exponential"
    scale: Annotated[float, one(number(lambda x: 1e-9 <= x <= 1e9, "from 1e-9 to 1e9"))] = 0.3
    points: Annotated[int, one(whole(2, 10_000))] = 101
    df: Annotated[float, one(number(lambda x: 2 < x <= 1e9, "above 2, to have a variance"))] = 5.0
    sigma: Annotated[float, one(number(lambda x: 1e-6 <= x <= 3, "from 1e-6 to 3"))] = 0.5
    rho: Annotated[float, one(number(lambda x: -1 < x < 1, "between -1 and 1"))] = 0.0
    memory: Annotated[float, one(number(lambda x: 0 <= x < 0.5, "from 0 to below 0.5"))] = 0.0
    data: Annotated[str | None, one(str)] = None
    missing: Annotated[str, _reading("missing")] = "error"
    layout: Annotated[str | None, _reading("layout")] = None
    lines: Annotated[str | None, _reading("lines")] = None
    id: Annotated[str | None, _reading("id")] = None
    time: Annotated[str | None, _reading("time")] = None
    value: Annotated[str | None, _reading("value")] = None
    group: Annotated[str | None, _reading("group")] = None
    subject: Annotated[str | None, _reading("subject")] = None
    period: Annotated[str | None, _reading("period")] = None
    grid: Annotated[str | None, _reading("grid")] = None
    decimal: Annotated[str | None, _reading("decimal")] = None
    dates: Annotated[str | None, _reading("dates")] = None
    sheet: Annotated[str | None, _reading("sheet")] = None
    object: Annotated[str | None, _reading("object")] = None
    encoding: Annotated[str | None, _reading("encoding")] = None
    header: Annotated[bool | None, _reading("header")] = None
    index: Annotated[bool | None, _reading("index")] = None
    columns: Annotated[tuple[str, ...], _reading("columns")] = ()
    drop: Annotated[tuple[str, ...], _reading("drop")] = ()
    where: Annotated[tuple[str, ...], _reading("where")] = ()
    na: Annotated[tuple[str, ...], _reading("na")] = ()

    @model_validator(mode="after")
    def _no_idle_keys(self) -> Self:
        for key in sorted(self.model_fields_set - set(self._keys_in_use())):
            source = "curves from a file" if self.data else f"the {self.distribution} distribution"
            raise KeyProblem(key, f"has no effect on {source}. Remove it.")
        if self.rho and self.memory:
            raise KeyProblem("memory", "curves follow `rho` or `memory`, not both. Remove one.")
        return self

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


class Against(_Section):
    """The second group of a difference. With no `n`, it is as large as the first."""

    n: Annotated[int | None, one(CURVE_COUNT)] = None
    paired: Annotated[float | None, one(number(lambda x: -1 < x < 1, "between -1 and 1"))] = None
    spread: Annotated[float, one(number(lambda x: 1e-6 <= x <= 1e6, "from 1e-6 to 1e6"))] = 1.0
    shift: Annotated[float, one(number(lambda x: abs(x) <= 1e60, "at most 1e60 in size"))] = 0.0

    @model_validator(mode="after")
    def _pairs_have_one_size(self) -> Self:
        if self.n and self.paired is not None:
            raise KeyProblem("n", "paired groups are equally large. Remove `n` or `paired`.")
        return self


class Group(NamedTuple):
    """All other settings share a group's resamples."""

    n: int
    scheme: type[Scheme]


class Config(_Section):
    n: Annotated[tuple[int, ...], several(CURVE_COUNT)]
    B1: Annotated[tuple[int, ...], several(RESAMPLE_COUNT)]
    B2: Annotated[tuple[int, ...], several(RESAMPLE_COUNT)]
    R: Annotated[int, one(whole(1, 10_000_000))]
    statistic: Annotated[tuple[str, ...], several(lambda word: statistic_named(word).name)]
    metric: Annotated[tuple[str, ...], several(name(METRICS, "metric"))]
    smooth: Annotated[tuple[bool, ...], several(flag)] = (False,)
    resampling: Annotated[tuple[str, ...], several(name(RESAMPLINGS, "resampling"))] = ("iid",)
    block: Annotated[int | None, one(block_length)] = None
    seed: Annotated[int, one(SEED)] = 0
    method: Annotated[tuple[str, ...], several(name(METHODS, "method"))] = ()
    levels: Annotated[tuple[float, ...], several(LEVEL)] = PAPER_LEVELS
    ties: Annotated[str, one(name(TIE_WEIGHTS, "tie rule"))] = "inclusive"
    beta: Annotated[float, one(TUNING["beta"])] = Tuning.beta
    gamma: Annotated[float, one(TUNING["gamma"])] = Tuning.gamma
    alpha: Annotated[float, one(TUNING["alpha"])] = Tuning.alpha
    process: Process = Process()
    against: Annotated[Against | None, filled(lambda given: given)] = None

    @property
    def methods(self) -> tuple[str, ...]:
        usual = ("pooled", "fast") if 1 in self.B2 else ("double", "calibrated")
        return self.method or ("single", *usual)

    @property
    def tuning(self) -> Tuning:
        return Tuning(self.gamma, self.alpha, self.beta, self.block)

    @property
    def schemes(self) -> list[type[Scheme]]:
        statistics = list(map(statistic_named, self.statistic))
        return [
            scheme_for(each, smooth, statistics)
            for smooth in self.smooth
            for each in self.resampling
        ]

    @property
    def groups(self) -> list[Group]:
        return [Group(n, scheme) for scheme in self.schemes for n in self.n]

    @property
    def measures(self) -> tuple[str, ...]:
        """What is averaged over the replications, besides coverage."""
        return ("width", "saturated", "power") if self.against else ("width", "saturated")

    @property
    def outcome_shape(self) -> tuple[int, ...]:
        """Of one replication; the last axis is covered and then the `measures`."""
        axes = self.statistic, self.metric, self.B1, self.B2, self.methods, self.levels
        return (*map(len, axes), 1 + len(self.measures))

    @property
    def rows(self) -> int:
        return len(self.groups) * math.prod(self.outcome_shape[:-1])

    @property
    def design(self) -> Design:
        statistics = map(statistic_named, self.statistic)
        return Design(
            tuple(map(signed, statistics) if self.against else statistics),
            self.metric,
            self.B1,
            self.B2,
            any(METHODS[key].uses_second_level for key in self.methods),
            min(self.levels) if set(self.methods) <= {"single", "calibrated"} else None,
        )

    def resolved(self) -> dict[str, Any]:
        """With every default filled in; it reads back as an equal run."""
        complete = {"method": list(self.methods), "process": self.process.resolved()}
        # Keys that came after the first release are left out while they change nothing, so that
        # a stored run keeps its fingerprint.
        later = {
            key for key in _LATER_KEYS if getattr(self, key) == Config.model_fields[key].default
        }
        return self.model_dump(mode="json", exclude=later, exclude_none=True) | complete

    @model_validator(mode="after")
    def _levels_can_be_resolved(self) -> Self:
        for level in self.levels:
            if not resolves(min(self.B1), level):
                raise KeyProblem(
                    "B1",
                    f"{min(self.B1)} resamples cannot resolve the level {level}. "
                    f"Raise B1 to at least {fewest_resamples(level)}, or change `levels`.",
                )
        served = [key for key in METHODS if METHODS[key].served_by(min(self.B2), self.levels)]
        for key in self.methods:
            if key not in served:
                level = max(self.levels, key=fewest_resamples)
                raise KeyProblem(
                    "B2",
                    f"{min(self.B2)} cannot serve the method '{key}' at level {level}. Raise B2 to "
                    f"at least {fewest_resamples(level)}, or set `method` to some of those that it "
                    f"can serve: {', '.join(served)}.",
                )
        return self

    @model_validator(mode="after")
    def _sizes_make_sense(self) -> Self:
        n = min(*self.n, self.against.n if self.against and self.against.n else self.n[0])
        if (
            any(statistic_named(key).trims for key in self.statistic)
            and ceil_product(self.gamma, n) >= n
        ):
            raise KeyProblem("gamma", f"{self.gamma} trims all {n} curves. Lower it.")
        try:
            schemes = self.schemes
        except InputError as error:
            raise KeyProblem("resampling", str(error)) from error
        if self.block and Blocks not in schemes:
            raise KeyProblem("block", "has no effect without `resampling: blocks`. Remove it.")
        if self.block and self.block > n // 2:
            raise KeyProblem("block", f"{n} curves hold no two blocks of {self.block}. Lower it.")
        if self.rows > MAX_ROWS:
            raise InputError(
                f"the lists multiply to {self.rows:,} coverages, and the limit is {MAX_ROWS:,}. "
                "Split the config."
            )
        return self
