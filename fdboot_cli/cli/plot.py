"""`fdboot plot`."""

from pathlib import Path
from typing import Any

import click

from fdboot_cli.cli import options
from fdboot_cli.cli.help import command, under
from fdboot_cli.cli.outputs import check_outputs, write_output
from fdboot_cli.plots.look import Look

_CHOICES = {"process": "NAME", "statistic": "NAME", "metric": "NAME", "method": "NAME", "n": "N"}


@command("fdboot plot results/demo --statistic mean --out coverage.png")
@click.argument("runs", metavar="DIR...", nargs=-1, required=True, type=options.PATH)
@under(
    "The figure",
    click.option(
        "--out", required=True, type=options.PATH, metavar="FILE", help=".png, .pdf or .svg"
    ),
    click.option("--error", is_flag=True, help="Plot the error from nominal coverage instead."),
    options.title,
    options.caption,
    options.size,
    options.dpi,
    options.overwrite_file,
)
@under(
    "What to show",
    *(
        click.option(f"--{key}", multiple=True, metavar=kind, help="Only these.  [default: all]")
        for key, kind in _CHOICES.items()
    ),
    click.option("--B1", "B1", metavar="N", help="[default: the largest]"),
    click.option("--B2", "B2", metavar="N", help="[default: the largest]"),
)
def plot(runs: tuple[Path, ...], out: Path, error: bool, overwrite: bool, **wanted: Any) -> None:
    """Plot how often a run's bands covered, against how often they should.

    Give two folders to draw a plain and a smooth run together.
    """
    from fdboot_cli.plots.canvas import render
    from fdboot_cli.plots.coverage import draw_coverage
    from fdboot_cli.simulation.folder.selecting import rows_to_plot

    check_outputs([out])
    look = Look(**{key: wanted.pop(key) for key in ("title", "caption", "size", "dpi")})
    figure = draw_coverage(rows_to_plot(runs, wanted), error, look)
    write_output(out, render(figure, out.suffix, look.dpi), overwrite)
