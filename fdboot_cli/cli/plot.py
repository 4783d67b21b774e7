"""`fdboot plot`."""

from pathlib import Path
from typing import Any

import click

from fdboot_cli.cli import options
from fdboot_cli.cli.outputs import check_outputs, write_output


@click.command()
@click.argument("runs", metavar="DIR...", nargs=-1, required=True, type=options.PATH)
@click.option("--out", required=True, type=options.PATH, metavar="FILE", help=".png, .pdf or .svg")
@click.option("--error", is_flag=True, help="Plot the error from nominal coverage instead.")
@click.option(
    "--process", multiple=True, metavar="NAME", help="Only these populations.  [default: all]"
)
@click.option("--statistic", multiple=True, metavar="NAME", help="Only these.  [default: all]")
@click.option("--metric", multiple=True, metavar="NAME", help="Only these.  [default: all]")
@click.option("--method", multiple=True, metavar="NAME", help="Only these.  [default: all]")
@click.option("--n", multiple=True, metavar="N", help="Only these.  [default: all]")
@click.option("--B1", "B1", metavar="N", help="[default: the largest]")
@click.option("--B2", "B2", metavar="N", help="[default: the largest]")
@options.overwrite_file
def plot(runs: tuple[Path, ...], out: Path, error: bool, overwrite: bool, **wanted: Any) -> None:
    """Plot a run's empirical against nominal coverage.

    Give two folders to draw a plain and a smooth run together.
    """
    from fdboot_cli.plots.canvas import render
    from fdboot_cli.plots.coverage import draw_coverage
    from fdboot_cli.simulation.folder.selecting import rows_to_plot

    check_outputs([out], None, [])
    figure = draw_coverage(rows_to_plot(runs, wanted), error)
    write_output(out, render(figure, out.suffix), overwrite)
