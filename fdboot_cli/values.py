"""The kinds of value in a config or an argument, read the way people type them."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal, InvalidOperation
from typing import Any

from fdboot_cli.errors import InputError, choose, quoted

Reader = Callable[[Any], Any]

_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "off", "0"), False)


def _decimal(value: Any, wanted: str) -> Decimal:
    text = str(value).strip()
    try:
        number = Decimal(text[:-1]) / 100 if text.endswith("%") else Decimal(text)
        if number.is_finite():
            return number
    except (InvalidOperation, ArithmeticError):
        pass
    hint = " Write decimals with a point, and lists in brackets: [a, b]." if "," in text else ""
    raise InputError(f"expected {wanted}, not {quoted(text)}.{hint}")


def whole(least: int, most: int) -> Reader:
    def read(value: Any) -> int:
        number = _decimal(value, "a whole number")
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", str(value).strip()):
            raise InputError(f"{value} could have a thousands mark. Write it with digits only.")
        if not least <= number <= most:
            raise InputError(f"must be from {least} to {most:,}, not {quoted(value)}.")
        if number != int(number):
            raise InputError(f"expected a whole number, not {quoted(value)}.")
        return int(number)

    return read


def number(allowed: Callable[[float], bool], wanted: str) -> Reader:
    def read(value: Any) -> float:
        result = float(_decimal(value, "a number"))
        if not allowed(result):
            raise InputError(f"must be {wanted}, not {quoted(value)}.")
        return result

    return read


def flag(value: Any) -> bool:
    if (word := str(value).strip().lower()) not in _FLAGS:
        raise InputError(f"expected true or false, not {quoted(value)}.")
    return _FLAGS[word]


def name(choices: Iterable[str], what: str) -> Reader:
    return lambda value: choose(value, choices, what)


def as_given(value: Any) -> Any:
    return value


CURVE_COUNT = whole(2, 100_000)
SHARE = number(lambda x: 0 < x < 1, "between 0 and 1, such as 0.9")
