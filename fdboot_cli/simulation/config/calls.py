"""A user's function as a config names it: with a name for the tables, and its arguments."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from fdboot_cli.engine.methods import AUTO, METHODS
from fdboot_cli.engine.statistics import STATISTICS, statistic_named
from fdboot_cli.errors import InputError, KeyProblem, choose, quoted
from fdboot_cli.simulation.config.references import reference, without_main
from fdboot_cli.simulation.config.section import is_list, scalar, under_key

Arguments = dict[str, Any]

MAX_METHODS = 100  # every pair of them has a gap
_MAX_COMBINATIONS = 1000


@dataclass(frozen=True)
class OwnCall:
    """A statistic or a method of the user's own, with one value for each of its arguments."""

    name: str
    function: str
    args: Arguments = field(default_factory=dict)
    entry: tuple[str, ...] = field(default=(), compare=False)  # its place in a list, for messages

    def __hash__(self) -> int:
        return hash((self.name, self.function))

    def resolved(self) -> str | dict[str, Any]:
        """As a config would give it."""
        if self.name == without_main(self.function) and not self.args:
            return self.function
        return {"name": self.name, "function": self.function, "args": resolved_args(self.args)}


def name_of(entry: str | OwnCall) -> str:
    return entry if isinstance(entry, str) else entry.name


def resolved_args(args: Arguments) -> Arguments:
    """A list is swept, so a value that is itself a list goes inside another."""
    return {name: [value] if isinstance(value, list) else value for name, value in args.items()}


def read_label(given: Any) -> str:
    text = str(given).strip()
    if not re.fullmatch(r"[^-=+@\s][^\x00-\x1f]{0,199}", text):
        raise InputError("must be one short line, and not start with - = + or @ as a formula does.")
    return text


def combinations_of_args(given: Any) -> list[Arguments]:
    """Every combination of the values under `args`.

    >>> combinations_of_args({"h": [1, 2], "kernel": "box"})
    [{'h': 1, 'kernel': 'box'}, {'h': 2, 'kernel': 'box'}]
    """
    if not isinstance(given, Mapping):
        raise InputError("expected a value or a list for each argument, such as {h: [0.1, 0.2]}.")
    choices = {}
    for name, values in given.items():
        with under_key(str(name)):
            if not str(name).isidentifier():
                raise InputError(f"{quoted(name)} cannot be the name of an argument. Check it.")
            choices[str(name)] = _values_of_argument(values)
    if math.prod(map(len, choices.values())) > _MAX_COMBINATIONS:
        raise InputError(f"the lists multiply to more than {_MAX_COMBINATIONS:,}. Shorten them.")
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def one_combination(given: Any) -> Arguments:
    """For `args` whose lists have been expanded already."""
    (args,) = combinations_of_args(given)
    return args


def _values_of_argument(given: Any) -> list[Any]:
    values = [_storable(value) for value in (given if is_list(given) else [given])]
    if not values:
        raise InputError("the list is empty. Give at least one value.")
    words = [str(value) for value in values]  # by which the tables tell them apart
    for position, value in enumerate(values):
        if value in values[:position] or words[position] in words[:position]:
            raise InputError(f"{json.dumps(value)} is listed twice. Remove one.")
    return values


def _storable(value: Any) -> Any:
    """The value in the types of JSON, since the run's folder must record it."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        if isinstance(value, float) and math.isnan(value):
            raise InputError("NaN cannot label a row of a table. Use null, which gives None.")
        return value
    if isinstance(value, Mapping):
        return {str(key): _storable(item) for key, item in value.items()}
    if is_list(value):
        return [_storable(item) for item in value]
    raise InputError(
        f"expected numbers or words, not a {type(value).__name__}. Bind any other argument with "
        "functools.partial, or choose it inside your function by a word."
    )


def read_statistics(given: Any) -> tuple[str | OwnCall, ...]:
    statistics = _read_entries(given, "statistic")
    _refuse_repeats([name_of(statistic) for statistic in statistics])
    return statistics


def read_methods(given: Any) -> tuple[str | OwnCall, ...]:
    methods = _read_entries(given, "method")
    if len(methods) > MAX_METHODS:
        raise InputError(
            f"with their arguments these are {len(methods)} methods, and the limit is "
            f"{MAX_METHODS}. Split the config."
        )
    _refuse_repeats(methods)
    by_file_name: dict[str, OwnCall] = {}
    for method in methods:
        if isinstance(method, str):
            continue
        first = by_file_name.setdefault(file_name_of(method.name).casefold(), method)
        if (first.name, first.function) != (method.name, method.function):
            raise KeyProblem(
                method.entry,
                f"{first.function} and {method.function} would share the table of "
                f"{quoted(method.name)}. Give each a `name` of its own.",
            )
    return methods


def file_name_of(method: str) -> str:
    """A method's name in characters that every system allows in the name of a file."""
    return re.sub(r"[^\w.=-]", "_", method.replace(":", "."))


def _refuse_repeats(entries: Any) -> None:
    for position, entry in enumerate(entries):
        if entry in entries[:position]:
            raise InputError(f"{name_of(entry)} is listed twice. Remove one.")


def _read_entries(given: Any, kind: str) -> tuple[str | OwnCall, ...]:
    if not is_list(given):
        return tuple(_read_entry(given, kind, ()))
    if not len(given):
        raise InputError("the list is empty. Give at least one value.")
    entries: list[str | OwnCall] = []
    for number, entry in enumerate(given, 1):
        with under_key(str(number)):
            entries += _read_entry(entry, kind, (str(number),))
    return tuple(entries)


def _read_entry(given: Any, kind: str, entry: tuple[str, ...]) -> list[str] | list[OwnCall]:
    if isinstance(given, Mapping):
        return _read_mapping(given, kind, entry)
    word = scalar(str, given)
    if ":" in word:
        function = reference(word)
        return [OwnCall(without_main(function), function, entry=entry)]
    if kind == "method":
        return [choose(word, [*METHODS, AUTO], kind)]
    return [statistic_named(word).name]


def _read_mapping(given: Mapping[Any, Any], kind: str, entry: tuple[str, ...]) -> list[OwnCall]:
    keys = {}
    for typed, value in given.items():
        with under_key(str(typed)):
            keys[choose(typed, ("name", "function", "args"), "key")] = value
    if "function" not in keys:
        raise InputError(
            f"a {kind} with keys is one of your own. Add `function`, such as "
            f'{{name: mine, function: "lab:{kind}", args: {{h: 0.1}}}}.'
        )
    with under_key("function"):
        function = scalar(reference, keys["function"])
    with under_key("name"):
        name = scalar(read_label, keys.get("name", without_main(function)))
        if name.casefold() in ([*METHODS, AUTO] if kind == "method" else STATISTICS):
            raise InputError(f"fdboot has a {kind} {name} of its own. Choose another name.")
    with under_key("args"):
        combinations = combinations_of_args(keys.get("args", {}))
    return [OwnCall(name, function, args, entry) for args in combinations]
