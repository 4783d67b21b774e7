"""The keys of a config, their defaults and limits, and the rules between them."""

import math
from itertools import product
from typing import Annotated, Any, NamedTuple, Self

from pydantic import model_validator

from fdboot_cli.engine.methods import AUTO, METHODS, TIE_WEIGHTS
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.rebuilt import Rebuilt
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError, KeyProblem
from fdboot_cli.inference.options import SETTINGS
from fdboot_cli.inference.settings import Settings, check_block, scheme_for
from fdboot_cli.simulation.config.populations import Against, Process
from fdboot_cli.simulation.config.references import statistic_name
from fdboot_cli.simulation.config.section import Section, filled, one, several
from fdboot_cli.simulation.config.sweeps import further_groups, populations
from fdboot_cli.simulation.own_code import Code, statistic_for
from fdboot_cli.values import CURVE_COUNT, name, whole

_READ = {key: option.read for key, option in SETTINGS.items()}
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
    B1: Annotated[tuple[int, ...], several(_READ["B1"])]
    B2: Annotated[tuple[int, ...], several(_READ["B2"])]
    nested: Annotated[int | None, one(_READ["B1"])] = None
    R: Annotated[int, one(whole(1, 10_000_000))]
    statistic: Annotated[tuple[str, ...], several(statistic_name)]
    metric: Annotated[tuple[str, ...], several(_READ["metric"])]
    smooth: Annotated[tuple[bool, ...], several(_READ["smooth"])] = (False,)
    resampling: Annotated[tuple[str, ...], several(_READ["resampling"])] = ("iid",)
    block: Annotated[int | None, one(_READ["block"])] = None
    seed: Annotated[int, one(_READ["seed"])] = 0
    method: Annotated[tuple[str, ...], several(name([*METHODS, AUTO], "method"))] = ()
    levels: Annotated[tuple[float, ...], several(_READ["level"])] = PAPER_LEVELS
    ties: Annotated[str, one(name(TIE_WEIGHTS, "tie rule"))] = "inclusive"
    beta: Annotated[float, one(_READ["beta"])] = Tuning.beta
    gamma: Annotated[float, one(_READ["gamma"])] = Tuning.gamma
    alpha: Annotated[float, one(_READ["alpha"])] = Tuning.alpha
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
        return [scheme_for(each, smooth) for smooth in self.smooth for each in self.resampling]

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

    def settings(self, scheme: type[Scheme], code: Code) -> Settings:
        statistics = tuple(statistic_for(each, code) for each in self.statistic)
        rebuilt = self.ties == "rounding" and any(each.is_one_curve for each in statistics)
        return Settings(
            *(statistics, self.metric, self.B1, self.B2, self.levels, self.methods),
            *(scheme, self.seed, self.tuning, self.nested),
            plain=Rebuilt if rebuilt else Plain,
            p_values=False,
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
    def _settings_keep_the_commands_rules(self) -> Self:
        if len(set(self.schemes)) < len(self.schemes):
            raise KeyProblem("resampling", "with `smooth`, auto and iid are the same. Remove one.")
        check_block(self.block, self.schemes)
        for scheme in self.schemes:
            settings = self.settings(scheme, Code())
            settings.check()
            settings.check_size(self.fewest_curves)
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
        if not self.against and any(process.shift is not None for process in self.process):
            raise KeyProblem("process", "a `shift` has no effect without `against`. Add that.")
        if self.rows > MAX_ROWS:
            raise InputError(
                f"the lists multiply to {self.rows:,} coverages, and the limit is {MAX_ROWS:,}. "
                "Split the config."
            )
        return self
