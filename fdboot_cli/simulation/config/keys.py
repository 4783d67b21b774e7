"""The keys of a config, their defaults and limits, and the rules between them."""

import math
from itertools import product
from typing import Annotated, Any, NamedTuple, Self

from pydantic import model_validator

from fdboot_cli.engine.exact import ceil_product
from fdboot_cli.engine.levels.design import Design
from fdboot_cli.engine.methods import METHODS, TIE_WEIGHTS, fewest_resamples, resolves
from fdboot_cli.engine.metrics import METRICS
from fdboot_cli.engine.sample import Tuning
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.schemes.blocks import Blocks
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.errors import InputError
from fdboot_cli.inference.settings import RESAMPLINGS, scheme_for
from fdboot_cli.simulation.config.populations import Against, Process
from fdboot_cli.simulation.config.references import statistic_for, statistic_name
from fdboot_cli.simulation.config.section import KeyProblem, Section
from fdboot_cli.simulation.config.sweeps import further_groups, populations
from fdboot_cli.simulation.config.validators import filled, one, several
from fdboot_cli.values import (
    CURVE_COUNT,
    LEVEL,
    RESAMPLE_COUNT,
    SEED,
    TUNING,
    block_length,
    flag,
    name,
    whole,
)

PAPER_LEVELS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
MAX_ROWS = 200_000
_NESTED_METHODS = ("single", "double")  # the others need the second level of every b
_LATER_KEYS = ("against", "resampling", "block", "nested")


class Group(NamedTuple):
    """All other settings share a group's resamples."""

    n: int
    scheme: type[Scheme]
    process: int = 0  # its place among the config's


class Config(Section):
    n: Annotated[tuple[int, ...], several(CURVE_COUNT)]
    B1: Annotated[tuple[int, ...], several(RESAMPLE_COUNT)]
    B2: Annotated[tuple[int, ...], several(RESAMPLE_COUNT)]
    nested: Annotated[int | None, one(RESAMPLE_COUNT)] = None
    R: Annotated[int, one(whole(1, 10_000_000))]
    statistic: Annotated[tuple[str, ...], several(statistic_name)]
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
    process: Annotated[tuple[Process, ...], filled(populations)] = (Process(),)
    against: Annotated[tuple[Against, ...], filled(further_groups)] = ()

    @property
    def methods(self) -> tuple[str, ...]:
        if self.nested:
            return self.method or _NESTED_METHODS
        usual = ("pooled", "fast") if 1 in self.B2 else ("double", "calibrated")
        return self.method or ("single", *usual)

    @property
    def tuning(self) -> Tuning:
        return Tuning(self.gamma, self.alpha, self.beta, self.block)

    @property
    def fewest_curves(self) -> int:
        return min([*self.n, *(each.n for each in self.against if each.n)])

    @property
    def statistics(self) -> list[Statistic]:
        return list(map(statistic_for, self.statistic))

    @property
    def references(self) -> list[str]:
        """To all of the user's own code."""
        of_processes = (each for p in self.process for each in (p.function, p.truth) if each)
        return [*(each for each in self.statistic if ":" in each), *of_processes]

    def each_alone(self) -> list["Config"]:
        """The config that each population would have by itself."""
        configs = []
        for process in self.process:
            against = self.against
            if process.shift is not None:
                against = (*against[:-1], against[-1].model_copy(update={"shift": process.shift}))
            configs.append(self.model_copy(update={"process": (process,), "against": against}))
        return configs

    @property
    def schemes(self) -> list[type[Scheme]]:
        return [
            scheme_for(each, smooth, self.statistics)
            for smooth in self.smooth
            for each in self.resampling
        ]

    @property
    def groups(self) -> list[Group]:
        every = product(range(len(self.process)), self.schemes, self.n)
        return [Group(n, scheme, process) for process, scheme, n in every]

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
        statistics = self.statistics
        return Design(
            tuple(map(Statistic.signed, statistics) if self.against else statistics),
            self.metric,
            self.B1,
            self.B2,
            any(METHODS[key].uses_second_level for key in self.methods),
            min(self.levels) if set(self.methods) <= {"single", "calibrated"} else None,
            self.nested,
        )

    def resolved(self) -> dict[str, Any]:
        """With every default filled in; it reads back as an equal run."""
        first, *others = processes = [process.resolved() for process in self.process]
        complete = {"method": list(self.methods), "process": processes if others else first}
        # Keys that came after the first release are left out while they change nothing, so that
        # a stored run keeps its fingerprint.
        later = {
            key for key in _LATER_KEYS if getattr(self, key) == Config.model_fields[key].default
        }
        keys = self.model_dump(mode="json", exclude=later, exclude_none=True, by_alias=True)
        return keys | complete | ({"against": keys["against"][0]} if len(self.against) == 1 else {})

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
    def _nesting_serves_the_methods(self) -> Self:
        if self.nested and ("double" not in self.methods or {*self.methods} - {*_NESTED_METHODS}):
            raise KeyProblem(
                "nested",
                "saves work for the method double, and no other method but single can run beside "
                "it. Remove `nested`, or set `method: [single, double]`.",
            )
        return self

    @model_validator(mode="after")
    def _sizes_make_sense(self) -> Self:
        n = self.fewest_curves
        if (
            any(statistic.trims for statistic in self.statistics)
            and ceil_product(self.gamma, n) >= n
        ):
            raise KeyProblem("gamma", f"{self.gamma} trims all {n} curves. Lower it.")
        try:
            schemes = self.schemes
        except InputError as error:
            raise KeyProblem("resampling", str(error)) from error
        if len(set(schemes)) < len(schemes):
            raise KeyProblem("resampling", "with `smooth`, auto and iid are the same. Remove one.")
        if self.block and Blocks not in schemes:
            raise KeyProblem("block", "has no effect without `resampling: blocks`. Remove it.")
        if self.block and self.block > n // 2:
            raise KeyProblem("block", f"{n} curves hold no two blocks of {self.block}. Lower it.")
        if not self.against and any(process.shift is not None for process in self.process):
            raise KeyProblem("process", "a `shift` has no effect without `against`. Add that.")
        if self.rows > MAX_ROWS:
            raise InputError(
                f"the lists multiply to {self.rows:,} coverages, and the limit is {MAX_ROWS:,}. "
                "Split the config."
            )
        return self
