"""What `bands` and `difference` share: the reading options, and reading with an account of it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fdboot_cli.cli.console import log, meter
from fdboot_cli.cli.options import several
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


file_options = several(
    click.option("--ylabel", metavar="TEXT", help="What the values are, for the figure."),
    click.option("--xlabel", metavar="TEXT", help="What the grid is, for the figure."),
    *starmap(_flag, reading.DECLARATIONS.items()),
)


def read_files(paths: Sequence[Path], given: dict[str, Any], fewest: int = 2) -> "Curves":
    from fdboot_cli.reading.from_files import read_curves, title_of

    options = reading.read_options({key: given[key] for key in reading.DECLARATIONS})
    curves = read_curves(paths, options, partial(meter, unit="files"), fewest)
    click.echo(f"{title_of(paths)}: " + "\n  ".join(curves.account()))
    for warning in curves.warnings:
        log.warning("%s: %s", title_of(paths), warning)
    return labelled(curves, given)


def labelled(curves: "Curves", given: dict[str, Any]) -> "Curves":
    axis = replace(curves.axis, name=given["xlabel"] or curves.axis.name)
    return replace(curves, axis=axis, value_name=given["ylabel"] or curves.value_name)
