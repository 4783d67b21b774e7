"""What all sections of a config share: keys in any spelling, with one value or a list."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from fdboot_cli.errors import InputError, KeyProblem, choose
from fdboot_cli.options import OTHER_SPELLINGS
from fdboot_cli.values import Reader


def problem_in(error: ValidationError) -> tuple[tuple[str, ...], str]:
    """Give the path of keys to the first fault, and a message that says what it is."""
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
    """Report any fault in the block as a KeyProblem under this path of keys."""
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
    """Tell whether a value is a list in YAML, or a sequence or an array from Python."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _present(value: Any) -> Any:
    if value is None:
        raise InputError("has no value. Give one, or remove it.")
    return value


def filled(read: Reader) -> BeforeValidator:
    """Declare a key that must have a value, in any form that `read` takes."""
    return BeforeValidator(lambda value: read(_present(value)))


def scalar(read: Reader, value: Any) -> Any:
    """Read a single value, and refuse a list, a mapping or nothing."""
    _present(value)
    if is_list(value) or isinstance(value, Mapping):
        raise InputError("expected one value here, not a list or a mapping.")
    return read(value)


def one(read: Reader) -> BeforeValidator:
    """Declare a key that takes a single value."""
    return BeforeValidator(lambda value: scalar(read, value))


def several(read: Reader) -> BeforeValidator:
    """Declare a key that takes one value or a list of different ones, and holds a tuple."""

    def read_all(given: Any) -> tuple[Any, ...]:
        items = given if is_list(given) else [given]
        values = tuple(scalar(read, item) for item in items)
        if not values:
            raise InputError("the list is empty. Give at least one value.")
        seen = set()
        for value in values:
            if value in seen:
                raise InputError(f"{value} is listed twice. Remove one.")
            seen.add(value)
        return values

    return BeforeValidator(read_all)


class Section(BaseModel):
    """A part of a config, whose keys are its fields and may be typed in any case."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    heading: ClassVar[str | None] = None  # under which its keys are indented

    @model_validator(mode="before")
    @classmethod
    def _respell_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            raise InputError(
                "expected lines of the form `key: value`, with a space after the colon."
            )
        respelled: dict[str, Any] = {}
        for typed, value in given.items():
            key = cls._key_meant_by(typed)
            if key in respelled:
                raise KeyProblem(key, "duplicate key. Keep one.")
            respelled[key] = value
        return cls.completed(respelled)

    @classmethod
    def _key_meant_by(cls, typed: Any) -> str:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        try:
            return choose(OTHER_SPELLINGS.get(typed, typed), keys, "key")
        except InputError as error:
            raise KeyProblem(str(typed), f"{error}{_advice_on_indenting(str(typed))}") from error

    @classmethod
    def completed(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Add the defaults that depend on other keys. A section that has any overrides this."""
        return given


def _advice_on_indenting(key: str) -> str:
    """Say where a key belongs, if another section has it."""
    headings = [
        section.heading
        for section in _final_subclasses(Section)
        if key.lower() in map(str.lower, section.model_fields)
    ]
    if not headings:
        return ""
    if None in headings:
        return f" To set the run's {key}, do not indent it."
    return f" To set {key}, indent it under `{headings[0]}:`."


def _final_subclasses(section: type[Section]) -> list[type[Section]]:
    subclasses = section.__subclasses__()
    if not subclasses:
        return [section]
    return [final for subclass in subclasses for final in _final_subclasses(subclass)]
