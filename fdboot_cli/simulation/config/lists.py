"""Lists of numbers in a config, which stand for one config for each combination of the values.

Lists of sample sizes, resamples, statistics, methods and levels are no concern of this file. They
share samples or resamples, so `Config` keeps them together.
"""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

from fdboot_cli.errors import InputError
from fdboot_cli.simulation.config.calls import combinations_of_args, resolved_args
from fdboot_cli.simulation.config.section import is_list, under_key

# It takes what a config has under one key, and gives each single value that this stands for.
Expansion = Callable[[Any], list[Any]]

MAX_COMBINATIONS = 1000
_ANY_KEY = "*"


def each_value(given: Any) -> list[Any]:
    if not is_list(given):
        return [given]
    if not len(given):
        raise InputError("the list is empty. Give at least one value.")
    return list({str(value): value for value in given}.values())


def each_section(expansions: Mapping[str, Expansion], given: Any) -> list[Any]:
    """Every combination of the values of a section's keys."""
    if not isinstance(given, Mapping):
        return [given]
    choices = []
    for key, value in given.items():
        expand = expansions.get(str(key).strip().lower(), expansions.get(_ANY_KEY))
        with under_key(str(key)):
            choices.append(expand(value) if expand else [value])
    return [dict(zip(given, values, strict=True)) for values in _combinations(choices)]


def each_shift(given: Any) -> list[Any]:
    numbers = dict.fromkeys(("size", "from", "to"), each_value)
    return [shift for value in each_value(given) for shift in each_section(numbers, value)]


def each_args(given: Any) -> list[Any]:
    return [resolved_args(args) for args in combinations_of_args(given)]


def _each_list_of_sections(expansions: Mapping[str, Expansion], given: Any) -> list[Any]:
    if not is_list(given):
        return each_section(expansions, given)
    choices = []
    for number, entry in enumerate(given, 1):
        with under_key(str(number)):
            choices.append(each_section(expansions, entry))
    return [list(entries) for entries in _combinations(choices)]


def _combinations(choices: list[list[Any]]) -> list[tuple[Any, ...]]:
    if math.prod(map(len, choices)) > MAX_COMBINATIONS:
        raise InputError(
            f"the lists multiply to more than {MAX_COMBINATIONS:,} combinations. Split the config."
        )
    return list(product(*choices))


def _numbers(*keys: str) -> dict[str, Expansion]:
    return dict.fromkeys(keys, each_value)


_REGRESS: dict[str, Expansion] = _numbers("shared") | {
    "effects": partial(each_section, {_ANY_KEY: each_shift}),
    "dropout": partial(each_section, _numbers("share", "who")),
    "design": partial(each_section, {"args": each_args}),
    "args": each_args,
}
_CONFIG = _numbers("gamma", "beta", "alpha", "block") | {
    "statistic": partial(_each_list_of_sections, {"args": each_args}),
    "against": partial(
        _each_list_of_sections, _numbers("n", "paired", "spread") | {"shift": each_shift}
    ),
    "predict": partial(each_section, _numbers("new", "trials", "shared") | {"shift": each_shift}),
    "regress": partial(each_section, _REGRESS),
}


def each_config(given: Any) -> list[Any]:
    """
    >>> each_config({"n": [10, 20], "against": {"shift": [0, 1]}})
    [{'n': [10, 20], 'against': {'shift': 0}}, {'n': [10, 20], 'against': {'shift': 1}}]
    """
    return each_section(_CONFIG, given)


def with_lists(configs: Sequence[Any], path: tuple[str, ...] = ()) -> Any:
    """The inverse of `each_config`, for configs in which every default is filled in.

    >>> with_lists([{"n": [10], "gamma": 0.1}, {"n": [10], "gamma": 0.2}])
    {'n': [10], 'gamma': [0.1, 0.2]}
    """
    distinct = list({json.dumps(config): config for config in configs}.values())
    first = distinct[0]
    if len(distinct) == 1:
        return first
    if path[-2:-1] == ("args",):
        return [value[0] if isinstance(value, list) else value for value in distinct]
    is_shift = path[-1:] == ("shift",) or path[-2:-1] == ("effects",)
    if isinstance(first, dict) and not is_shift:
        return {key: with_lists([one[key] for one in distinct], (*path, key)) for key in first}
    if isinstance(first, list):
        return [with_lists(entries, path) for entries in zip(*distinct, strict=True)]
    return distinct
