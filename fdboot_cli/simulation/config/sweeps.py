"""The sections that may be lists: `process`, whose keys may be lists too, and `against`."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from fdboot_cli.errors import InputError
from fdboot_cli.simulation.config.lists import each_args, each_section, each_shift, each_value
from fdboot_cli.simulation.config.populations import LocalShift, Process
from fdboot_cli.simulation.config.questions import Against
from fdboot_cli.simulation.config.section import is_list, under_key

MAX_PROCESSES = 200
_TOO_MANY = f"there are more than {MAX_PROCESSES} populations. Split the config."
_MOST_GROUPS = 32  # whose pairs are within the limit on bands
PARAMETERS = ("distribution", "covariance", "scale", "points", "df", "sigma", "rho", "memory")
# The other reading options have lists of their own, such as the columns of `id`.
SWEPT_KEYS = (*PARAMETERS, "function", "data", "missing")
_EXPANSIONS = dict.fromkeys(SWEPT_KEYS, each_value) | {"shift": each_shift, "args": each_args}


def populations(given: Any) -> tuple[Process, ...]:
    entries = list(given) if is_list(given) else [given]
    if not entries:
        raise InputError("the list is empty. Give at least one population.")
    processes: list[Process] = []
    for number, entry in enumerate(entries, 1):
        with _in_entry(number, given):
            processes += _expanded(entry)
        if len(processes) > MAX_PROCESSES:
            raise InputError(_TOO_MANY)
    if len(processes) == 1:
        return tuple(processes)
    titles = distinct_titles(processes, [process.title for process in processes])
    return tuple(
        process.model_copy(update={"name": title})
        for process, title in zip(processes, titles, strict=True)
    )


def further_groups(given: Any) -> tuple[Against, ...]:
    groups = []
    for number, entry in enumerate(given if is_list(given) else [given], 1):
        with _in_entry(number, given):
            groups.append(Against.model_validate(entry))
    if not 0 < len(groups) < _MOST_GROUPS:
        raise InputError(f"give one further group, or a list of up to {_MOST_GROUPS - 1}.")
    if len({group.paired is None for group in groups}) > 1:
        raise InputError("all groups are `paired` with the first, or none is. Make them alike.")
    return tuple(groups)


def _in_entry(number: int, given: Any) -> AbstractContextManager[None]:
    return under_key(str(number)) if is_list(given) else nullcontext()


def _expanded(entry: Any) -> list[Process]:
    with under_key():
        if not isinstance(entry, Mapping):
            return [Process.model_validate(entry)]
        combinations = each_section(_EXPANSIONS, entry)
        if len(combinations) > MAX_PROCESSES:
            raise InputError(_TOO_MANY)
        # With distribution: [gaussian, student_t], `df` is for the one that has it.
        lenient = [Process.model_validate(keys, context={"lenient": True}) for keys in combinations]
        used = {key for process in lenient for key in process.keys_in_use}
        if lenient[0].model_fields_set - used:
            Process.model_validate(combinations[0])
        distinct = {repr(process.resolved()): process.resolved() for process in lenient}
        return [Process.model_validate(keys) for keys in distinct.values()]


def distinct_titles(processes: Sequence[Process], titles: Sequence[str]) -> list[str]:
    """Where several populations have one title, it is followed by the keys in which they differ."""
    distinct = []
    for process, title in zip(processes, titles, strict=True):
        namesakes = [
            _keys_and_args(other)
            for other, its_title in zip(processes, titles, strict=True)
            if its_title == title
        ]
        keys = dict.fromkeys(key for namesake in namesakes for key in namesake if key != "name")
        differing = [key for key in keys if len({repr(one.get(key)) for one in namesakes}) > 1]
        # Where an argument is not given, the function's default holds, which is not known here.
        told = [x for x in differing if not x.startswith("args.") or x in _keys_and_args(process)]
        distinct.append(" ".join([title, *(_fact(process, key) for key in told)]))
    for title in distinct:
        if distinct.count(title) > 1:
            raise InputError(f"{title} is listed twice. Remove one.")
    return distinct


def title_without(title: str, process: Process, keys: Collection[str] | None = None) -> str:
    """The title without what `distinct_titles` added for these keys, or for any key."""
    if keys is None:
        keys = [*Process.model_fields, *(f"args.{name}" for name in process.args)]
    for key in keys:
        title = re.sub(f" {re.escape(_fact(process, key))}(?= |$)", "", title)
    return title


def title_in_words(title: str, process: Process) -> str:
    """A local shift stands in a title as a mapping, which a reader should not have to parse."""
    if not isinstance(process.shift, LocalShift):
        return title
    return title.replace(_fact(process, "shift"), f"shift={process.shift.in_words()}")


def _keys_and_args(process: Process) -> dict[str, Any]:
    keys = process.resolved()
    keys.pop("args", None)
    return keys | {f"args.{name}": value for name, value in process.args.items()}


def _fact(process: Process, key: str) -> str:
    value = _keys_and_args(process).get(key, getattr(process, key, None))
    name = key.removeprefix("args.")
    return f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}"
