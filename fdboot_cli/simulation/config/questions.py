"""The sections of a config that ask another question than that of one sample's level."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import model_validator

from fdboot_cli.errors import InputError, KeyProblem
from fdboot_cli.inference.options import MODEL
from fdboot_cli.simulation.config.calls import Arguments, one_combination
from fdboot_cli.simulation.config.populations import read_shift
from fdboot_cli.simulation.config.references import is_reference, reference
from fdboot_cli.simulation.config.section import Section, filled, one, under_key
from fdboot_cli.values import CURVE_COUNT, as_given, name, number, whole

_SHARE = number(lambda x: 0 <= x < 1, "at least 0 and below 1")


class Against(Section):
    """The second group of a difference. With no `n`, it is as large as the first."""

    heading = "against"

    n: Annotated[int | None, one(CURVE_COUNT)] = None
    paired: Annotated[float | None, one(number(lambda x: -1 < x < 1, "between -1 and 1"))] = None
    spread: Annotated[float, one(number(lambda x: 1e-6 <= x <= 1e6, "from 1e-6 to 1e6"))] = 1.0
    shift: Annotated[Any, filled(read_shift)] = 0.0

    @model_validator(mode="after")
    def _pairs_have_one_size(self) -> Self:
        if self.n and self.paired is not None:
            raise KeyProblem("n", "paired groups are equally large. Remove `n` or `paired`.")
        return self


def _design(given: Any) -> str:
    is_function = is_reference(given) or re.fullmatch(r"[^/\\]+:\s*\w+\s*", str(given))
    return reference(given) if is_function else str(given)


def _effects(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError('expected a size for each term, such as {age: 0.1, "arm[T.b]": 2}.')
    effects = {}
    for term, effect in given.items():
        with under_key(str(term)):
            effects[str(term)] = read_shift(effect)
    return effects


class Dropout(Section):
    """This share of the subjects keeps only its first curve."""

    heading = "dropout"

    share: Annotated[float, one(_SHARE)]
    who: Annotated[str, one(name(["random", "lowest"], "choice of subjects"))] = "random"


class Regress(Section):
    """A linear model, and the design and effects from which its curves are drawn."""

    heading = "regress"

    formula: Annotated[str, one(MODEL["formula"].read)]
    design: Annotated[str, one(_design)]
    subject: Annotated[str | None, one(str)] = None
    shared: Annotated[float, one(_SHARE)] = 0.0
    spread: Annotated[str | None, one(str)] = None
    effects: Annotated[dict[str, Any] | None, filled(_effects)] = None
    terms: Annotated[list[str] | None, filled(MODEL["terms"].read)] = None
    reference: Annotated[dict[str, str] | None, filled(MODEL["reference"].read)] = None
    anova: Annotated[bool | None, one(MODEL["anova"].read)] = None
    dropout: Annotated[Dropout | None, filled(as_given)] = None
    args: Annotated[Arguments | None, filled(one_combination)] = None  # of the design's function

    @classmethod
    def completed(cls, given: dict[str, Any]) -> dict[str, Any]:
        """The design may have `function` and `args` under it, as a method has."""
        design = given.get("design")
        if not isinstance(design, Mapping):
            return given
        if "function" not in design or {*design} - {"function", "args"} or "args" in given:
            raise KeyProblem(
                "design", 'expected a file, or {function: "lab:design", args: {...}} with no more.'
            )
        arguments = {"args": design["args"]} if "args" in design else {}
        return given | {"design": design["function"]} | arguments

    @model_validator(mode="after")
    def _no_idle_keys(self) -> Self:
        for key in ("shared", "dropout"):
            if getattr(self, key) and not self.subject:
                raise KeyProblem(key, "has no effect without `subject`. Name the design's column.")
        if self.args and not self.function:
            raise KeyProblem("args", "has no effect on a design from a file. Remove it.")
        return self

    @property
    def function(self) -> str | None:
        """That gives the design, if that is no file."""
        return self.design if is_reference(self.design) else None


class Predict(Section):
    """A prediction band from n subjects, held against `new` curves of new subjects."""

    heading = "predict"

    new: Annotated[int, one(whole(1, 100_000))] = 50
    trials: Annotated[int, one(whole(1, 1000))] = 1
    shared: Annotated[float, one(_SHARE)] = 0.0
    shift: Annotated[Any, filled(read_shift)] = 0.0
