"""What a Unix shell does to a command's words, and the shells of Windows leave to the program.

click would do it to every word. But it cannot see quotes, so it would turn the two groups of
`difference "a/*.csv" "b/*.csv"` into a group for each file, and an option's text into names.
"""

import glob
import os
from pathlib import Path
from typing import Any

import click


def expand_paths(ctx: click.Context) -> None:
    """Expand `~` in the parsed values, and patterns where the command does not do so itself."""
    for parameter in ctx.command.params:
        name = parameter.name
        if name is None or name not in ctx.params:
            continue
        is_path = isinstance(parameter.type, click.Path)
        value = _with_home(ctx.params[name], is_path or parameter.metavar == "DIR")
        if is_path and not _is_left_to_the_reader(ctx, parameter):
            value = _expanded(value, ctx, parameter)
        ctx.params[name] = value


def _with_home(value: Any, is_path: bool) -> Any:
    """Other text may begin with a tilde, as a formula does, but not with a tilde and a slash."""
    if isinstance(value, tuple):
        return tuple(_with_home(item, is_path) for item in value)
    if not isinstance(value, str | Path):
        return value
    text = str(value)
    if text.startswith(("~/", "~\\")) or (is_path and text == "~"):
        return type(value)(os.path.expanduser("~") + text[1:])
    return value


def _is_left_to_the_reader(ctx: click.Context, parameter: click.Parameter) -> bool:
    """Whether the reader should get each pattern as it is, and make one sample of its files."""
    if parameter.name != "files":
        return False
    # A lone pattern can give a difference its groups only if each file is one.
    files_are_groups = ctx.command.name == "difference" and not ctx.params["group"]
    return not files_are_groups or len(ctx.params["files"]) > 1


def _expanded(value: Any, ctx: click.Context, parameter: click.Parameter) -> Any:
    if isinstance(value, tuple):
        return tuple(match for pattern in value for match in _matches(pattern))
    if value is None:
        return None
    matches = _matches(value)
    if len(matches) > 1:
        raise click.BadParameter(f"{value} fits {len(matches)} paths. Give one.", ctx, parameter)
    return matches[0]


def _matches(pattern: Path) -> list[Path]:
    """A path that exists is no pattern. One that fits nothing is left for the command to refuse."""
    if os.path.exists(pattern):
        return [pattern]
    return sorted(map(Path, glob.glob(str(pattern), recursive=True))) or [pattern]
