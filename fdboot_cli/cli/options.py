"""Options that several commands take."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fdboot_cli.plots.look import Look, read_size

PATH = click.Path(path_type=Path, readable=False)

jobs = click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Cores to use.  [default: all that this process may use]",
)
title = click.option("--title", metavar="TEXT", help="The title.")
caption = click.option(
    "--caption", metavar="TEXT", help="In place of the method's facts; '' for none."
)
size = click.option(
    "--size",
    metavar="SIZE",
    callback=lambda context, option, text: text and read_size(text),
    help="The width, or both sides: 8.5cm, 7x4in.",
)
dpi = click.option(
    "--dpi",
    type=click.IntRange(50, 2400),
    default=Look.dpi,
    metavar="N",
    show_default=True,
    help="Dots per inch.",
)
quiet = click.option("--quiet", is_flag=True, help="Show no progress; warnings still appear.")
overwrite_file = click.option(
    "--overwrite", is_flag=True, help="Keep no copy of an output file that is replaced."
)
overwrite_run = click.option(
    "--overwrite", is_flag=True, help="Discard the run that the output folder holds."
)


def several(*decorators: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate
