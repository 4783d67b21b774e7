"""What the commands for curves share: the reading options, and reading with an account of it."""

import glob
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fdboot_cli.cli.console import log, meter
from fdboot_cli.cli.help import under
from fdboot_cli.cli.options import PATH, several
from fdboot_cli.reading import options as reading

if TYPE_CHECKING:
    from fdboot_cli.curves.sample import Curves


def _flag(key: str, declared: reading.Declaration) -> Callable[[Any], Any]:
    flag = key.replace("_", "-")
    if declared.metavar is None:
        return click.option(f"--{flag}/--no-{flag}", default=None, help=declared.help)
    repeatable = declared.repeatable or key == "object"  # two files may have an object each
    return click.option(
        f"--{flag}",
        *(f"--{other}" for other, own in reading.OTHER_SPELLINGS.items() if own == key),
        metavar=declared.metavar,
        help=declared.help,
        multiple=repeatable,
    )


def _under_headings() -> Iterator[Callable[[Any], Any]]:
    for key, declared in reading.DECLARATIONS.items():
        yield under(declared.heading, _flag(key, declared))


file_options = several(*_under_headings())
files = click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)


def inputs_of(paths: Sequence[Path]) -> list[Path]:
    """What no output may replace: the paths, and the files that a pattern among them fits."""
    return [*paths, *(Path(x) for path in paths for x in glob.glob(str(path), recursive=True))]


def read_files(paths: Sequence[Path], given: dict[str, Any], fewest: int = 2) -> "Curves":
    from fdboot_cli.reading.from_files import read_curves, title_of

    options = reading.read_options({key: given[key] for key in reading.DECLARATIONS})
    options = replace(options, covariates=given.get("covariates", ()))
    curves = read_curves(paths, options, partial(meter, unit="files"), fewest)
    click.echo(f"{title_of(paths)}: " + "\n  ".join(curves.account()))
    for warning in curves.warnings:
        log.warning("%s: %s", title_of(paths), warning)
    return labelled(curves, given)


def labelled(curves: "Curves", given: dict[str, Any]) -> "Curves":
    axis = replace(curves.axis, name=given["xlabel"] or curves.axis.name)
    if not given["ylabel"]:
        return replace(curves, axis=axis)
    both = re.fullmatch(r"(.+) \(([^()]+)\)", given["ylabel"])  # the unit serves the sentences too
    name, unit = both.groups() if both else (given["ylabel"], curves.unit)
    return replace(curves, axis=axis, value_name=name, unit=unit)
