"""The sections that may be lists: `process`, whose keys may be lists too, and `against`."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from typing import Any

from pydantic import ValidationError

from fdboot_cli.errors import InputError, KeyProblem
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.config.questions import Against
from fdboot_cli.simulation.config.section import is_list, problem_in

MAX_PROCESSES = 200
_TOO_MANY = f"there are more than {MAX_PROCESSES} populations. Split the config."
_MOST_GROUPS = 32  # whose pairs are within the limit on bands
# The other reading options have lists of their own, such as the columns of `id`.
SWEPT_KEYS = (
    *("distribution", "covariance", "scale", "points", "df", "sigma", "rho", "memory"),
    *("function", "data", "missing", "shift"),
)


def populations(given: Any) -> tuple[Process, ...]:
    entries = list(given) if is_list(given) else [given]
    if not entries:
        raise InputError("the list is empty. Give at least one population.")
    found: list[Process] = []
    for number, entry in enumerate(entries, 1):
        with _in_entry(number, given):
            found += _expanded(entry)
        if len(found) > MAX_PROCESSES:
            raise InputError(_TOO_MANY)
    return tuple(found if len(found) == 1 else _named(found))


def further_groups(given: Any) -> tuple[Against, ...]:
    groups = []
    for number, entry in enumerate(given if is_list(given) else [given], 1):
        with _in_entry(number, given):
            groups.append(Against.model_validate(entry))
    if not 0 < len(groups) < _MOST_GROUPS:
        raise InputError(f"give one further group, or a list of up to {_MOST_GROUPS - 1}.")
    if len({each.paired is None for each in groups}) > 1:
        raise InputError("all groups are `paired` with the first, or none is. Make them alike.")
    return tuple(groups)


@contextmanager
def _in_entry(number: int, given: Any) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        key, message = problem_in(error)
        raise KeyProblem((str(number),) * is_list(given) + key, message) from error


def _expanded(entry: Any) -> list[Process]:
    if not isinstance(entry, Mapping):
        return [Process.model_validate(entry)]
    lists = {
        k: v
        for k, v in entry.items()
        if str(k).strip().lower() in SWEPT_KEYS and is_list(v) and len(v)
    }
    if math.prod(map(len, lists.values())) > MAX_PROCESSES:
        raise InputError(_TOO_MANY)
    each = [
        {**entry, **dict(zip(lists, values, strict=True))} for values in product(*lists.values())
    ]
    # With distribution: [gaussian, student_t], `df` is for the one that it means something to.
    lenient = [Process.model_validate(one, context={"lenient": True}) for one in each]
    used = {key for process in lenient for key in process.keys_in_use}
    if lenient[0].model_fields_set - used:
        Process.model_validate(each[0])
    distinct = {repr(process.resolved()): process.resolved() for process in lenient}
    return list(map(Process.model_validate, distinct.values()))


def _named(processes: list[Process]) -> list[Process]:
    """Where several have one name, it is followed by the keys in which they differ."""
    named = []
    for process in processes:
        alike = [each.resolved() for each in processes if each.title == process.title]
        keys = dict.fromkeys(key for each in alike for key in each)
        differing = [k for k in keys if len({repr(each.get(k)) for each in alike}) > 1]
        values = {key: process.resolved().get(key, getattr(process, key)) for key in differing}
        facts = [f"{k}={v:g}" if isinstance(v, float) else f"{k}={v}" for k, v in values.items()]
        named.append(process.model_copy(update={"name": " ".join([process.title, *facts])}))
    names = [each.name for each in named]
    if twice := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise InputError(f"{twice[0]} is listed twice. Remove one.")
    return named
