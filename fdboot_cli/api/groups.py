"""The groups of a difference: in one sample, or each in a file or an object of its own."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from fdboot_cli.api.call import Call
from fdboot_cli.curves.pairing import choose_groups
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.stacking import as_groups
from fdboot_cli.datasets import weather
from fdboot_cli.errors import InputError, located
from fdboot_cli.options import is_given, with_commas
from fdboot_cli.preparing.signs import refuse_divisors_of_both_signs
from fdboot_cli.reading.averaging import refuse_if_nothing_was_averaged
from fdboot_cli.reading.from_files import paths_in
from fdboot_cli.reading.samples import object_names, title_of


def read_groups(call: Call, a: Any, b: Any) -> Curves:
    paths, has_column = paths_in(a if b is None else [a, b]), is_given(call.given.get("group"))
    if isinstance(a, Mapping) and b is not None:
        raise InputError("with a dict of groups, give no second sample, and the grid as grid=.")
    if len(paths) > 1 and not has_column:
        curves = _each_file_a_group(call, paths)
    elif isinstance(a, Mapping) or (b is not None and not paths):
        if has_column:
            raise InputError("the samples are the groups. Leave out group=, or give one sample.")
        curves = _each_a_group(call, a if b is None else {"A": a, "B": b})
    elif paths == [Path("weather")] and not paths[0].exists():
        curves = call.read(weather.load("temperature", by_region=True))
    elif not (curves := call.read(paths or a, any_layout=True)).groups:
        raise InputError(
            f"{title_of(a)}: a difference needs two groups. Name their column with --group, or "
            f"give a second {'file, or two objects with --object A,B' if paths else 'sample'}."
        )
    curves = choose_groups(curves, call.chosen["groups"])
    # Each group may have been read alone.
    refuse_divisors_of_both_signs(curves)
    if call.given.get("average_first"):
        refuse_if_nothing_was_averaged(curves)
    return curves


def _each_a_group(call: Call, samples: Mapping[Any, Any]) -> Curves:
    if len(set(map(str, samples))) < max(len(samples), 2):
        raise InputError("a difference needs two or more groups, each with a name of its own.")
    each = {key: _for_each(key, call.given.get(key), list(samples)) for key in ("subject", "panel")}
    groups = {}
    for k, (name, given) in enumerate(samples.items()):
        with located(name):
            own = {key: listed[k] for key, listed in each.items()}
            groups[str(name)] = call.read(given, 2, str(name), **own)
    return as_groups(groups)


def _for_each(key: str, given: Any, groups: list[Any]) -> list[Any]:
    if given is None or isinstance(given, str):
        return [given] * len(groups)
    by_name = isinstance(given, Mapping)
    listed = [given[name] for name in groups if name in given] if by_name else list(given)
    if len(listed) != len(groups):
        kind = "a pair" if len(groups) == 2 else "a dict"
        raise InputError(f"{key} must be {kind}, with the labels of each group's curves.")
    return listed


def _each_file_a_group(call: Call, paths: Sequence[Path]) -> Curves:
    objects = object_names(with_commas(call.given.get("object") or ()))
    if len(paths) > len(ascii_uppercase):
        raise InputError(
            f"{len(paths):,} files are too many for each to be a group. If they are one sample, "
            "name the column of their groups with --group."
        )
    if len(objects) not in (0, 1, len(paths)):
        raise InputError("The files are the groups. Give one --object for all, or one for each.")
    spellings = [[spell(path) for path in paths] for spell in (_stem, os.path.basename, str)]
    choices = [objects, *spellings, list(ascii_uppercase[: len(paths)])]
    names = next(each for each in choices if len(set(each)) == len(paths))
    own = [[name] for name in objects] if len(objects) > 1 else [objects] * len(paths)
    return as_groups(
        {
            name: call.read(path, 2, str(path), object=its_object)
            for name, path, its_object in zip(names, paths, own, strict=True)
        }
    )


def _stem(path: Path) -> str:
    """A pattern such as patients/*.csv is called by its folder."""
    return path.parent.name or path.stem if "*" in path.name else path.stem
