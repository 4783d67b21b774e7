"""One value, or a list of values, for a key."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BeforeValidator

from fdboot_cli.errors import InputError
from fdboot_cli.values import Reader


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or np.ndim(value) > 0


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
