"""The keys of a config, their defaults and limits, and the rules between them."""

import math
from itertools import product
from typing import Annotated, Any, NamedTuple, Self

from pydantic import model_validator

from fdboot_cli.engine.methods import AUTO, METHODS, TIE_WEIGHTS
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.permutation import Permutation
from fdboot_cli.engine.schemes.rebuilt import Rebuilt
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError, KeyProblem
from fdboot_cli.inference.options import SETTINGS, SIZES
from fdboot_cli.inference.settings import Settings, check_block, scheme_for
from fdboot_cli.simulation.config.populations import LocalShift, Process
from fdboot_cli.simulation.config.questions import Against, Predict, Regress
from fdboot_cli.simulation.config.references import method_name, statistic_name
from fdboot_cli.simulation.config.section import Section, filled, is_list, one, several
from fdboot_cli.simulation.config.sweeps import further_groups, populations
from fdboot_cli.simulation.own_code.calling import Code, statistic_for
from fdboot_cli.values import CURVE_COUNT, as_given, name, whole

_READ = {key: option.read for key, option in SETTINGS.items()}
PAPER_LEVELS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
MAX_ROWS = 200_000
_NESTED_METHODS = ("single", "double")  # the others need the second level of every b
_LATER_KEYS = ("against", "resampling", "block", "nested", "regress", "predict")
_REQUIRED = ("n", "B1", "B2", "R", "statistic", "metric")
_NONE = (0,)  # as B1 or B2, where that level is not resampled


class Group(NamedTuple):
    """All other settings share a group's resamples."""

    n: int
    scheme: type[Scheme]
    process: int = 0  # its place among the config's


def _words(typed: Any) -> list[str]:
    return [str(each).strip().lower() for each in (typed if typed and is_list(typed) else [typed])]


class Config(Section):
    n: Annotated[
        tuple[int, ...], several(CURVE_COUNT)
    ] = ()  # `load_config` takes it from a design file
    B1: Annotated[tuple[int, ...], several(_READ["B1"])] = _NONE
    B2: Annotated[tuple[int, ...], several(_READ["B2"])] = _NONE
    nested: Annotated[int | None, one(_READ["B1"])] = None
    R: Annotated[int, one(whole(1, 10_000_000))]
    statistic: Annotated[tuple[str, ...], several(statistic_name)] = ("mean",)
    metric: Annotated[tuple[str, ...], several(_READ["metric"])] = ("auto",)
    smooth: Annotated[tuple[bool, ...], several(_READ["smooth"])] = (False,)
    resampling: Annotated[tuple[str, ...], several(_READ["resampling"])] = ("iid",)
    block: Annotated[int | None, one(_READ["block"])] = None
    seed: Annotated[int, one(_READ["seed"])] = 0
    method: Annotated[tuple[str, ...], several(method_name)] = ()
    levels: Annotated[tuple[float, ...], several(_READ["level"])] = PAPER_LEVELS
    ties: Annotated[str, one(name(TIE_WEIGHTS, "tie rule"))] = "inclusive"
    beta: Annotated[float, one(_READ["beta"])] = Tuning.beta
    gamma: Annotated[float, one(_READ["gamma"])] = Tuning.gamma
    alpha: Annotated[float, one(_READ["alpha"])] = Tuning.alpha
    process: Annotated[tuple[Process, ...], filled(populations)] = (Process(),)
    against: Annotated[tuple[Against, ...], filled(further_groups)] = ()
    regress: Annotated[Regress | None, filled(as_given)] = None
    predict: Annotated[Predict | None, filled(as_given)] = None

    @classmethod
    def completed(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Keys that do not apply are not required."""
        methods, schemes = (_words(given.get(key)) for key in ("method", "resampling"))
        spared: set[str] = set()
        if "predict" in given or all(":" in each for each in methods):
            spared = {"B1", "B2", "statistic", "metric"}
        if "regress" in given or schemes == [Permutation.name]:
            spared |= {"B2", "statistic", "metric", *["n"] * ("regress" in given)}
            if any(METHODS[each].uses_second_level for each in methods if each in METHODS):
                given = {"B2": SIZES[1]} | given
        if absent := [key for key in _REQUIRED if key not in given and key not in spared]:
            raise InputError(f"missing key {', '.join(absent)}. Add a line for each.")
        return given

    @property
    def methods(self) -> tuple[str, ...]:
        if self.method:
            return self.method
        if self.predict:
            return (AUTO,)
        if self.nested:
            return _NESTED_METHODS
        if self.regress or self.B2 == _NONE:
            return ("single",) if self.B2 == _NONE else ("single", AUTO)
        return ("single", "pooled", "fast") if 1 in self.B2 else ("single", "double", "calibrated")

    @property
    def own_methods(self) -> list[str]:
        return [each for each in self.methods if ":" in each]

    def fitted_as(self, method: str) -> str:
        """A prediction has one band, and so has anything else without B2."""
        return AUTO if self.predict else "single" if self.B2 == _NONE else method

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
        design = [self.regress.function] if self.regress and self.regress.function else []
        named = (each for each in (*self.statistic, *self.methods) if ":" in each)
        return [*named, *of_processes, *design]

    def each_alone(self) -> list["Config"]:
        """The config that each population would have by itself."""
        configs = []
        for process in self.process:
            against = self.against
            if against and process.shift is not None:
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
        tested = self.against or self.regress or self.predict or self.own_methods
        return ("width", "saturated", "power") if tested else ("width", "saturated")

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
        methods = dict.fromkeys(self.fitted_as(each) for each in self.methods if ":" not in each)
        return Settings(
            *(statistics, self.metric, self.B1, self.B2, self.levels, tuple(methods)),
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
        later |= {key for key in ("B1", "B2") if getattr(self, key) == _NONE}
        keys = self.model_dump(mode="json", exclude=later, exclude_none=True, by_alias=True)
        return keys | complete | ({"against": keys["against"][0]} if len(self.against) == 1 else {})

    @model_validator(mode="after")
    def _one_question_is_asked(self) -> Self:
        asked = [key for key in ("against", "regress", "predict") if getattr(self, key)]
        if len(asked) > 1:
            raise KeyProblem(asked[1], f"a config asks one question. Remove this or `{asked[0]}`.")
        if self.own_methods and len(self.statistic) > 1:
            raise KeyProblem(
                "statistic", "your own method is held against one statistic. Keep one."
            )
        for process in self.process:
            if process.shift is not None and not asked:
                raise KeyProblem(
                    "process", "a `shift` has no effect without `against`, `regress` or `predict`."
                )
            if self.regress and isinstance(process.shift, LocalShift):
                raise KeyProblem("process", "here a `shift` multiplies the effects. Give a number.")
        return self

    @model_validator(mode="after")
    def _models_have_one_way_to_resample(self) -> Self:
        section = "regress" if self.regress else "predict" if self.predict else None
        if not section:
            return self
        allowed: dict[str, set[Any]] = {
            "statistic": {"mean"},
            "metric": {"auto"},
            "smooth": {False},
        }
        allowed |= {"resampling": {"iid", "auto"}}
        for key in (key for key, values in allowed.items() if not {*getattr(self, key)} <= values):
            raise KeyProblem(key, f"does not apply to `{section}`. Remove it.")
        ours = {*self.methods} - {*self.own_methods}
        if self.predict and (len(ours) > 1 or ours - {AUTO, "single", "calibrated"}):
            raise KeyProblem("method", "fdboot has one prediction band. Name it as auto.")
        if self.regress and self.regress.function and not self.n:
            raise InputError("missing key n, which the design's function is given. Add it.")
        return self

    @model_validator(mode="after")
    def _settings_keep_the_commands_rules(self) -> Self:
        if len(set(self.schemes)) < len(self.schemes):
            raise KeyProblem("resampling", "with `smooth`, auto and iid are the same. Remove one.")
        if Permutation in self.schemes and not self.against:
            raise KeyProblem("resampling", "permutation shuffles groups or pairs. Add `against`.")
        check_block(self.block, self.schemes)
        for scheme in self.schemes:
            settings = self.settings(scheme, Code())
            if settings.methods and not self.predict:
                settings.check()
            if not self.regress:
                settings.check_size(self.fewest_curves)
        return self

    @model_validator(mode="after")
    def _nesting_serves_the_methods(self) -> Self:
        if self.nested and (
            "double" not in self.methods or {*self.methods} - {*_NESTED_METHODS, *self.own_methods}
        ):
            raise KeyProblem(
                "nested",
                "saves work for the method double, and no other method but single can run beside "
                "it. Remove `nested`, or set `method: [single, double]`.",
            )
        return self

    @model_validator(mode="after")
    def _sizes_make_sense(self) -> Self:
        if self.rows > MAX_ROWS:
            raise InputError(
                f"the lists multiply to {self.rows:,} coverages, and the limit is {MAX_ROWS:,}. "
                "Split the config."
            )
        return self
