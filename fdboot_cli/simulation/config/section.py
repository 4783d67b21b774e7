"""What all sections of a config share: keys in any spelling, with one value or a list."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from fdboot_cli.errors import InputError, KeyProblem, choose
from fdboot_cli.options import OTHER_SPELLINGS
from fdboot_cli.values import Reader


def problem_in(error: ValidationError) -> tuple[tuple[str, ...], str]:
    """The path of keys to the first fault, and what it is."""
    problem = error.errors()[0]
    key = tuple(map(str, problem["loc"]))
    cause = problem.get("ctx", {}).get("error")
    if isinstance(cause, KeyProblem):
        return key + cause.key, cause.message
    if problem["type"] == "missing":
        return key, "is missing. Add it."
    return key, str(cause or problem["msg"])


@contextmanager
def under_key(*path: str) -> Iterator[None]:
    """Any fault in what is read here is a fault under this path of keys."""
    try:
        yield
    except ValidationError as error:
        key, message = problem_in(error)
        raise KeyProblem((*path, *key), message) from error
    except KeyProblem as error:
        raise KeyProblem((*path, *error.key), error.message) from error
    except InputError as error:
        raise KeyProblem(path, str(error)) from error


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _present(value: Any) -> Any:
    if value is None:
        raise InputError("has no value. Give one, or remove it.")
    return value


def filled(read: Reader) -> BeforeValidator:
    """Whatever `read` takes."""
    return BeforeValidator(lambda value: read(_present(value)))


def scalar(read: Reader, value: Any) -> Any:
    _present(value)
    if is_list(value) or isinstance(value, Mapping):
        raise InputError("expected one value here, not a list or a mapping.")
    return read(value)


def one(read: Reader) -> BeforeValidator:
    return BeforeValidator(lambda value: scalar(read, value))


def several(read: Reader) -> BeforeValidator:
    """One value or a list of different ones, as a tuple."""

    def read_all(given: Any) -> tuple[Any, ...]:
        values = tuple(scalar(read, item) for item in (given if is_list(given) else [given]))
        if not values:
            raise InputError("the list is empty. Give at least one value.")
        if len(set(values)) < len(values):
            twice = next(value for i, value in enumerate(values) if value in values[:i])
            raise InputError(f"{twice} is listed twice. Remove one.")
        return values

    return BeforeValidator(read_all)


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
        return cls.completed(spelled)

    @classmethod
    def completed(cls, given: dict[str, Any]) -> dict[str, Any]:
        """For defaults that depend on other keys."""
        return given


def _misplaced(key: str) -> str:
    homes = [s.heading for s in _leaves(Section) if key.lower() in map(str.lower, s.model_fields)]
    if None in homes:
        return f" To set the run's {key}, do not indent it."
    return f" To set {key}, indent it under `{homes[0]}:`." if homes else ""


def _leaves(section: type[Section]) -> list[type[Section]]:
    return [leaf for each in section.__subclasses__() for leaf in _leaves(each)] or [section]
