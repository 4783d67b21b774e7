"""The words `module:function` that name a user's own code. Nothing is imported here."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from fdboot_cli.errors import InputError, quoted
from fdboot_cli.simulation.own_code.objects import label_of

Functions = dict[str, Callable[..., Any]]

# The brackets hold the arguments of a functools.partial in a config from Python.
_REFERENCE = re.compile(r"\s*([^\W\d][\w.]*?)(?:\.py)?\s*:\s*([^\W\d]\w*(?:\(.*\)\w*)?)\s*")


def reference(given: Any) -> str:
    """
    >>> reference(" my_study.py: iqr")
    'my_study:iqr'
    """
    match = _REFERENCE.fullmatch(str(given))
    if not match:
        raise InputError(
            f"expected a module and its function, such as my_study:iqr, not {quoted(given)}. The "
            "file lies beside the config, and has only letters, digits and _ in its name."
        )
    return f"{match[1]}:{match[2]}"


def is_reference(given: Any) -> bool:
    return bool(_REFERENCE.fullmatch(str(given)))


def without_main(name: str) -> str:
    """A function from a script or a notebook is known by its own name alone."""
    return name.removeprefix("__main__:")


def with_references(given: Any, functions: Functions) -> Any:
    """A copy of a config from Python, whose functions are named, and put in `functions`."""
    if isinstance(given, Mapping):
        return {
            key: value if key == "args" else with_references(value, functions)
            for key, value in given.items()
        }
    if isinstance(given, list | tuple):
        return [with_references(value, functions) for value in given]
    if hasattr(given, "columns"):
        raise InputError("a config holds no table. Give a file, or a function that returns it.")
    if not callable(given):
        return given
    for name, function in functions.items():
        if function is given:
            return name
    name = label_of(given)
    if not is_reference(name):
        name = f"__main__:{name}"
    if name in functions:
        name = f"{name}_{len(functions) + 1}"
    functions[name] = given
    return name
