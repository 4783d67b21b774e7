"""What all sections of a config share: keys in any spelling, and errors that point at one."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from fdboot_cli.errors import InputError, choose
from fdboot_cli.reading.options import OTHER_SPELLINGS


class KeyProblem(InputError):
    """A broken rule, with the key to point at."""

    def __init__(self, key: str | tuple[str, ...], message: str) -> None:
        super().__init__(message)
        self.key = (key,) if isinstance(key, str) else key


def problem_in(error: ValidationError) -> tuple[tuple[str, ...], str]:
    """The path of keys to the first fault, and what it is."""
    problem = error.errors()[0]
    key, cause = tuple(map(str, problem["loc"])), problem.get("ctx", {}).get("error")
    message = (
        "is missing. Add it." if problem["type"] == "missing" else str(cause or problem["msg"])
    )
    return key + (cause.key if isinstance(cause, KeyProblem) else ()), message


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")
    heading: ClassVar[str | None] = None  # under which its keys are indented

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
                key = choose(
                    OTHER_SPELLINGS.get(typed, typed),
                    [f.alias or k for k, f in cls.model_fields.items()],
                    "key",
                )
            except InputError as error:
                raise KeyProblem(str(typed), f"{error}{_misplaced(str(typed))}") from error
            if key in spelled:
                raise KeyProblem(key, "duplicate key. Keep one.")
            spelled[key] = value
        return spelled


def _misplaced(key: str) -> str:
    homes = [s.heading for s in _leaves(Section) if key.lower() in map(str.lower, s.model_fields)]
    if None in homes:
        return f" To set the run's {key}, do not indent it."
    return f" To set {key}, indent it under `{homes[0]}:`." if homes else ""


def _leaves(section: type[Section]) -> list[type[Section]]:
    return [leaf for each in section.__subclasses__() for leaf in _leaves(each)] or [section]
