"""The words `module:function` that name a user's own code. Nothing is imported here."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from fdboot_cli.engine.methods import AUTO, METHODS
from fdboot_cli.engine.statistics import statistic_named
from fdboot_cli.errors import InputError, choose, quoted

Functions = dict[str, Callable[..., Any]]


def reference(given: Any) -> str:
    """
    >>> reference(" my_study.py: iqr")
    'my_study:iqr'
    """
    match = re.fullmatch(r"\s*([^\W\d][\w.]*?)(?:\.py)?\s*:\s*([^\W\d]\w*)\s*", str(given))
    if not match:
        raise InputError(
            f"expected a module and its function, such as my_study:iqr, not {quoted(given)}. The "
            "file lies beside the config, and has only letters, digits and _ in its name."
        )
    return f"{match[1]}:{match[2]}"


def statistic_name(given: Any) -> str:
    return reference(given) if ":" in str(given) else statistic_named(given).name


def method_name(given: Any) -> str:
    return reference(given) if ":" in str(given) else choose(given, [*METHODS, AUTO], "method")


def with_references(given: Any, functions: Functions) -> Any:
    """A copy of a config from Python, whose functions are named, and put in `functions`."""
    if isinstance(given, Mapping):
        return {key: with_references(value, functions) for key, value in given.items()}
    if isinstance(given, list | tuple):
        return [with_references(value, functions) for value in given]
    if hasattr(given, "columns"):
        raise InputError("a config holds no table. Give a file, or a function that returns it.")
    if not callable(given):
        return given
    own = re.sub(r"\W", "", getattr(given, "__name__", "function"))
    name = f"{getattr(given, '__module__', None) or '__main__'}:{own}"
    if functions.setdefault(name, given) is not given:
        functions[name := f"{name}_{len(functions) + 1}"] = given
    return name
