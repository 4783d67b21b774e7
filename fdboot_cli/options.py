"""An option is declared once, and is then a flag, a keyword and, where that fits, a config key."""

from collections.abc import Iterable, Mapping
from dataclasses import field, fields
from typing import Any, NamedTuple

from fdboot_cli import values
from fdboot_cli.errors import located

# Where a flag is not just its keyword with hyphens.
FLAGS = {"curves_file": "curves"}
OPPOSITES = {"paired": "unpaired", "separate": "together"}
OTHER_SPELLINGS = {"normalize": "normalise"}


def texts(given: Any) -> tuple[str, ...]:
    """
    >>> texts(-99), texts({"arm": ["a", "b"]})
    (('-99',), ('arm=a', 'arm=b'))
    """
    if isinstance(given, Mapping):
        given = [f"{key}={each}" for key, value in given.items() for each in texts(value)]
    many = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(str, given if many else [given]))


def with_commas(given: Any) -> str:
    return ",".join(texts(given))


class Option(NamedTuple):
    heading: str
    metavar: str | None  # none for a flag that is on or off
    help: str
    read: values.Reader = with_commas
    default: Any = None  # a tuple makes the flag repeatable


Options = Mapping[str, Option]


def declare(*option: Any) -> Any:
    """An `Option` as the field of a dataclass."""
    declared = Option(*option)
    return field(default=declared.default, metadata={"option": declared})


def declared_in(kind: Any) -> Options:
    return {each.name: each.metadata["option"] for each in fields(kind) if each.metadata}


def is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, list | tuple) and not value)


def read_all(declared: Options, given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each of these options, or its default. Others that are given are passed over."""
    found = {}
    for key, option in declared.items():
        with located(key):
            found[key] = option.read(given[key]) if is_given(given.get(key)) else option.default
    return found
