"""The keys of a config, their defaults and limits, and the rules between them."""

import math
from typing import Annotated, Any, Self

from pydantic import model_validator

from fdboot_cli.engine.methods import AUTO, METHODS, TIE_WEIGHTS
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.permutation import Permutation
from fdboot_cli.engine.schemes.rebuilt import Rebuilt
from fdboot_cli.engine.statistics import Statistic, statistic_named
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError, KeyProblem
from fdboot_cli.inference.options import SETTINGS, SIZES
from fdboot_cli.inference.settings import Settings, check_block, scheme_for
from fdboot_cli.simulation.config.calls import (
    OwnCall,
    read_methods,
    read_statistics,
    resolved_args,
)
from fdboot_cli.simulation.config.populations import LocalShift, Process
from fdboot_cli.simulation.config.questions import Against, Predict, Regress
from fdboot_cli.simulation.config.section import Section, filled, is_list, one, several
from fdboot_cli.simulation.config.sweeps import further_groups, populations
from fdboot_cli.simulation.own_code.calling import Code, statistic_for
from fdboot_cli.values import CURVE_COUNT, as_given, flag, name, whole

_READ = {key: option.read for key, option in SETTINGS.items()}
PAPER_LEVELS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
_NESTED_METHODS = ("single", "double")  # the others need the second level of every b
_LATER_KEYS = (
    *("against", "resampling", "block", "nested", "regress", "predict"),
    *("on_error", "pointwise"),
)
_REQUIRED = ("n", "B1", "B2", "R", "statistic", "metric")
_NONE = (0,)  # as B1 or B2, where that level is not resampled


def _words(typed: Any) -> list[str]:
    entries = typed if is_list(typed) and len(typed) else [typed]
    return [str(entry).strip().lower() for entry in entries]


class Config(Section):
    """A config with one value for each number that `lists` expands."""

    n: Annotated[tuple[int, ...], several(CURVE_COUNT)] = ()  # or the size of a design file
    B1: Annotated[tuple[int, ...], several(_READ["B1"])] = _NONE
    B2: Annotated[tuple[int, ...], several(_READ["B2"])] = _NONE
    nested: Annotated[int | None, one(_READ["B1"])] = None
    R: Annotated[int, one(whole(1, 10_000_000))]
    statistic: Annotated[tuple[Any, ...], filled(read_statistics)] = ("mean",)
    metric: Annotated[tuple[str, ...], several(_READ["metric"])] = ("auto",)
    smooth: Annotated[tuple[bool, ...], several(_READ["smooth"])] = (False,)
    resampling: Annotated[tuple[str, ...], several(_READ["resampling"])] = ("iid",)
    block: Annotated[int | None, one(_READ["block"])] = None
    seed: Annotated[int, one(_READ["seed"])] = 0
    method: Annotated[tuple[Any, ...], filled(read_methods)] = ()
    levels: Annotated[tuple[float, ...], several(_READ["level"])] = PAPER_LEVELS
    ties: Annotated[str, one(name(TIE_WEIGHTS, "tie rule"))] = "inclusive"
    beta: Annotated[float, one(_READ["beta"])] = Tuning.beta
    gamma: Annotated[float, one(_READ["gamma"])] = Tuning.gamma
    alpha: Annotated[float, one(_READ["alpha"])] = Tuning.alpha
    process: Annotated[tuple[Process, ...], filled(populations)] = (Process(),)
    against: Annotated[tuple[Against, ...], filled(further_groups)] = ()
    regress: Annotated[Regress | None, filled(as_given)] = None
    predict: Annotated[Predict | None, filled(as_given)] = None
    on_error: Annotated[str, one(name(["stop", "record"], "choice"))] = "stop"
    pointwise: Annotated[bool, one(flag)] = False

    @classmethod
    def completed(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Keys that do not apply are not required."""
        methods = _words(given.get("method"))
        ours = [method for method in methods if ":" not in method]
        spared: set[str] = set()
        if "predict" in given or not ours:
            spared = {"B1", "B2", "statistic", "metric"}
        if ours == ["single"]:
            spared.add("B2")
        if "regress" in given:
            spared.add("n")
        if "regress" in given or _words(given.get("resampling")) == [Permutation.name]:
            spared |= {"B2", "statistic", "metric"}
            named = [METHODS[method] for method in ours if method in METHODS]
            if "nested" in given or any(method.uses_second_level for method in named):
                given = {"B2": SIZES[1]} | given
        absent = [key for key in _REQUIRED if key not in given and key not in spared]
        if absent:
            raise InputError(f"missing key {', '.join(absent)}. Add a line for each.")
        return given

    @property
    def methods(self) -> tuple[str | OwnCall, ...]:
        """Those that the config names, or else the default ones."""
        if self.method:
            return self.method
        if self.predict:
            return (AUTO,)
        if self.nested:
            return _NESTED_METHODS
        if self.B2 == _NONE:
            return ("single",)
        if self.regress:
            return ("single", AUTO)
        return ("single", "pooled", "fast") if 1 in self.B2 else ("single", "double", "calibrated")

    @property
    def our_methods(self) -> list[str]:
        return [method for method in self.methods if isinstance(method, str)]

    @property
    def own_methods(self) -> list[OwnCall]:
        return [method for method in self.methods if isinstance(method, OwnCall)]

    @property
    def own_statistics(self) -> list[OwnCall]:
        return [statistic for statistic in self.statistic if isinstance(statistic, OwnCall)]

    @property
    def resamples(self) -> bool:
        """Whether any method is one of fdboot's bootstraps."""
        return bool(self.our_methods) and not self.predict

    @property
    def question(self) -> str | None:
        """The section that asks it. With none, it is that of one sample's level."""
        return next((key for key in ("against", "regress", "predict") if getattr(self, key)), None)

    def fitted_as(self, method: str) -> str:
        """A prediction has one band, and so has anything else without B2."""
        if self.predict:
            return AUTO
        return "single" if self.B2 == _NONE else method

    @property
    def tuning(self) -> Tuning:
        return Tuning(self.gamma, self.alpha, self.beta, self.block)

    def tuning_of(self, statistic: str | OwnCall) -> dict[str, float]:
        """The keys, besides its own arguments, on which a statistic depends."""
        keys = {}
        if isinstance(statistic, str):
            known = statistic_named(statistic)
            if known.trims:
                keys["gamma"] = self.gamma
            if known.depth and known.depth.name == "radius":
                keys["alpha"] = self.alpha
        return keys

    @property
    def fewest_curves(self) -> int:
        return min([*self.n, *(group.n for group in self.against if group.n)])

    @property
    def references(self) -> list[str]:
        """To all of the user's own code."""
        calls = [*self.own_statistics, *self.own_methods]
        return [*(call.function for call in calls), *self.references_of_samples]

    @property
    def references_of_samples(self) -> list[str]:
        """To the user's code behind the samples and their true values."""
        functions = [name for process in self.process for name in (process.function, process.truth)]
        if self.regress:
            functions.append(self.regress.function)
        return [function for function in functions if function]

    def each_alone(self) -> list["Config"]:
        """The config that each population would have by itself."""
        configs = []
        for process in self.process:
            keys: dict[str, Any] = {"process": (process,)}
            shift = {} if process.shift is None else {"shift": process.shift}
            if self.against:
                keys["against"] = (*self.against[:-1], self.against[-1].model_copy(update=shift))
            if self.predict:
                keys["predict"] = self.predict.model_copy(update=shift)
            configs.append(self.model_copy(update=keys))
        return configs

    @property
    def schemes(self) -> list[type[Scheme]]:
        return [scheme_for(name, smooth) for smooth in self.smooth for name in self.resampling]

    @property
    def has_power(self) -> bool:
        """Whether the tables give the power. A user's method may be a test."""
        return bool(self.question or self.own_methods)

    @property
    def rows(self) -> int:
        lists = self.process, self.schemes, self.statistic, self.metric, self.methods, self.levels
        return math.prod(map(len, (*lists, self.n or [0], self.B1, self.B2)))

    @property
    def rebuilds_resamples(self) -> bool:
        """Whether rounding decides ties, for which each resample is built as the paper built it."""
        known = [statistic_named(name) for name in self.statistic if isinstance(name, str)]
        return self.ties == "rounding" and any(statistic.is_one_curve for statistic in known)

    def settings(self, scheme: type[Scheme], code: Code) -> Settings:
        return Settings(
            statistics=tuple(_statistic(entry, code) for entry in self.statistic),
            metrics=self.metric,
            B1=self.B1,
            B2=self.B2,
            levels=self.levels,
            methods=tuple(dict.fromkeys(map(self.fitted_as, self.our_methods))),
            scheme=scheme,
            seed=self.seed,
            tuning=self.tuning,
            nested=self.nested,
            plain=Rebuilt if self.rebuilds_resamples else Plain,
            p_values=False,
        )

    def resolved(self) -> dict[str, Any]:
        """With every default filled in; it reads back as an equal run."""
        # Keys that came after the first release are left out while they change nothing, so that
        # a stored run keeps its fingerprint.
        later = {
            key for key in _LATER_KEYS if getattr(self, key) == Config.model_fields[key].default
        }
        later |= {key for key in ("B1", "B2") if getattr(self, key) == _NONE}
        keys = self.model_dump(mode="json", exclude=later, exclude_none=True, by_alias=True)
        for key, entries in (("statistic", self.statistic), ("method", self.methods)):
            keys[key] = [x.resolved() if isinstance(x, OwnCall) else x for x in entries]
        processes = [process.resolved() for process in self.process]
        keys["process"] = processes if len(processes) > 1 else processes[0]
        if len(self.against) == 1:
            keys["against"] = keys["against"][0]
        if self.regress and self.regress.args:
            keys["regress"]["args"] = resolved_args(self.regress.args)
        return keys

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
        section = self.question
        if section not in ("regress", "predict"):
            return self
        allowed: dict[str, set[Any]] = {
            "statistic": {"mean"},
            "metric": {"auto"},
            "smooth": {False},
            "resampling": {"iid", "auto", "blocks"} if self.regress else {"iid", "auto"},
        }
        for key, values in allowed.items():
            if not {*getattr(self, key)} <= values:
                raise KeyProblem(key, f"does not apply to `{section}`. Remove it.")
        ours = set(self.our_methods)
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
        ours = set(self.our_methods)
        if self.nested and ("double" not in ours or ours - set(_NESTED_METHODS)):
            raise KeyProblem(
                "nested",
                "saves work for the method double, and no other method but single can run beside "
                "it. Remove `nested`, or set `method: [single, double]`.",
            )
        return self


def _statistic(entry: str | OwnCall, code: Code) -> Statistic:
    if isinstance(entry, str):
        return statistic_named(entry)
    return statistic_for(entry.name, code, entry.args, entry.function)
