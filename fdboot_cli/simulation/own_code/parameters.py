"""Checking that a user's function can take the arguments that it will be given."""

import difflib
import inspect
from collections.abc import Callable, Collection
from inspect import Parameter
from typing import Any

from fdboot_cli.errors import counted, in_words

_BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_BY_KEYWORD = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


def takes_keyword(function: Callable[..., Any], name: str) -> bool:
    """Tell whether a function has a parameter of this name that can be given by keyword."""
    parameters = _parameters_of(function) or []
    return any(parameter.name == name and parameter.kind in _BY_KEYWORD for parameter in parameters)


def problem_with_call(
    function: Callable[..., Any], positional: int, keywords: Collection[str], args: Collection[str]
) -> str | None:
    """Say why a call could not be bound, in words that follow the function's name.

    Parameters
    ----------
    positional
        The number of arguments that fdboot gives by position.
    keywords
        The names of those that fdboot gives by keyword.
    args
        The names of those that the config gives.
    """
    for name in args:
        if name in keywords:
            return f"is given `{name}` by fdboot itself. Remove it from `args`."
    parameters = _parameters_of(function)
    if parameters is None:
        return None
    kinds = {parameter.kind for parameter in parameters}
    by_position = [parameter for parameter in parameters if parameter.kind in _BY_POSITION]
    if len(by_position) < positional and Parameter.VAR_POSITIONAL not in kinds:
        return (
            f"is called with {counted(positional, 'argument')} by position, but it takes "
            f"{len(by_position)}. Give it a parameter for each."
        )
    filled = by_position[:positional]
    taken = {parameter.name for parameter in filled}
    unfilled = [parameter for parameter in parameters if parameter.name not in taken]
    filled_names = [parameter.name for parameter in filled if parameter.kind in _BY_KEYWORD]
    free_names = [parameter.name for parameter in unfilled if parameter.kind in _BY_KEYWORD]
    names = [*keywords, *args]
    for name in names:
        if name in filled_names:
            remedy = "Remove it from `args`" if name in args else "Rename that parameter"
            return (
                f"would get `{name}` twice, since fdboot fills its first "
                f"{counted(positional, 'parameter')} by position. {remedy}."
            )
        if name not in free_names and Parameter.VAR_KEYWORD not in kinds:
            return _lacks(name, [free for free in free_names if free not in keywords])
    for parameter in unfilled:
        if parameter.default is not Parameter.empty:
            continue
        if parameter.kind is Parameter.POSITIONAL_ONLY:
            return f"needs `{parameter.name}` by position. Let it be a keyword, given under `args`."
        if parameter.kind in _BY_KEYWORD and parameter.name not in names:
            return f"needs a value for `{parameter.name}`. Give it under `args`."
    return None


def _lacks(name: str, free_names: list[str]) -> str:
    problem = f"has no parameter `{name}` that can be given by keyword."
    nearest = difflib.get_close_matches(name, free_names, n=1, cutoff=0.5)
    if nearest:
        return f"{problem} Did you mean `{nearest[0]}`?"
    if free_names:
        return f"{problem} It takes {in_words(f'`{free}`' for free in free_names)}."
    return f"{problem} Add that parameter to it, or remove the argument."


def _parameters_of(function: Callable[..., Any]) -> list[Parameter] | None:
    """List the parameters, or give None for a compiled function that does not tell them."""
    try:
        return list(_signature_of(function).parameters.values())
    except (TypeError, ValueError):
        return None


def _signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """Take a decorator's own parameters, unless it only passes on whatever it is given."""
    if inspect.isfunction(function):
        signature = inspect.signature(function, follow_wrapped=False)
        if any(parameter.kind in _BY_POSITION for parameter in signature.parameters.values()):
            return signature
    return inspect.signature(function)
