"""The sections of a config that ask another question than that of one sample's level."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import ValidationError, model_validator

from fdboot_cli.errors import InputError, KeyProblem
from fdboot_cli.inference.options import MODEL
from fdboot_cli.simulation.config.populations import read_shift
from fdboot_cli.simulation.config.references import reference
from fdboot_cli.simulation.config.section import Section, filled, one, problem_in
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
    is_function = re.fullmatch(r"[^/\\]+:\s*\w+\s*", str(given))
    return reference(given) if is_function else str(given)


def _effects(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError('expected a size for each term, such as {age: 0.1, "arm[T.b]": 2}.')
    found = {}
    for term, effect in given.items():
        try:
            found[str(term)] = read_shift(effect)
        except ValidationError as error:
            key, message = problem_in(error)
            raise KeyProblem((str(term), *key), message) from error
    return found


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

    @model_validator(mode="after")
    def _some_keys_need_subjects(self) -> Self:
        for key in (each for each in ("shared", "dropout") if getattr(self, each)):
            if not self.subject:
                raise KeyProblem(key, "has no effect without `subject`. Name the design's column.")
        return self

    @property
    def function(self) -> str | None:
        """That gives the design, if that is no file."""
        return self.design if re.fullmatch(r"[\w.]+:\w+", self.design) else None


class Predict(Section):
    """A prediction band from n subjects, held against `new` curves of new subjects."""

    heading = "predict"

    new: Annotated[int, one(whole(1, 100_000))] = 50
    trials: Annotated[int, one(whole(1, 1000))] = 1
    shared: Annotated[float, one(_SHARE)] = 0.0
    shift: Annotated[Any, filled(read_shift)] = 0.0
