"""`fdboot bands`."""

from pathlib import Path
from typing import Any

import click

from fdboot_cli.cli import options
from fdboot_cli.cli.console import show_log
from fdboot_cli.cli.drawing import DEFAULT_FIGURE, band_options, draw_bands, take_settings
from fdboot_cli.cli.outputs import check_outputs, write_output
from fdboot_cli.inference import defaults
from fdboot_cli.reading import options as reading


def _one_of(choices: tuple[str, ...]) -> click.Choice[str]:
    return click.Choice(choices, case_sensitive=False)


@click.command()
@click.argument("file", type=options.PATH)
@band_options(("mean",), defaults.METRIC, defaults.NAMED_SIZES)
@click.option("--group", metavar="COLUMN", help="Draw a band for each value of this column.")
@click.option("--ylabel", metavar="TEXT", help="What the values are, for the figure.")
@click.option("--xlabel", metavar="TEXT", help="What the grid is, for the figure.")
@click.option("--layout", type=_one_of(reading.LAYOUTS), help="Where each curve is in the file.")
@click.option(
    "--columns",
    multiple=True,
    metavar="LIST",
    help="The values' columns: names, numbers, FIRST:LAST.",
)
@click.option("--drop", multiple=True, metavar="LIST", help="Columns to ignore, given likewise.")
@click.option("--header/--no-header", default=None, help="The first row is names or the grid.")
@click.option("--index/--no-index", default=None, help="The first column is names or the grid.")
@click.option("--id", metavar="COLUMN", help="The column that names the curves.")
@click.option("--time", metavar="COLUMN", help="The column that holds the grid.")
@click.option("--value", metavar="COLUMN", help="The column of values in a long file.")
@click.option(
    "--missing",
    type=_one_of(reading.MISSING_RULES),
    default="error",
    show_default=True,
    help="What to do with a curve that has a missing, infinite or non-numeric value.",
)
@click.option("--decimal", type=_one_of(reading.DECIMAL_MARKS), help="The decimal mark.")
@click.option("--dates", type=_one_of(reading.DATE_ORDERS), help="Day first or month first.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250.")
def bands(
    file: Path,
    out: Path | None,
    csv: Path | None,
    curves_figure: Path | None,
    jobs: int | None,
    quiet: bool,
    overwrite: bool,
    xlabel: str | None,
    ylabel: str | None,
    **given: Any,
) -> None:
    """Draw confidence bands for the curves in FILE.

    FILE is CSV, TSV, whitespace-separated text, .xlsx or .npy. The options from --layout on are
    needed only where the file does not show the answer; fdboot asks for them then.
    """
    from dataclasses import replace

    from fdboot_cli.reading.from_file import read_curves

    show_log(quiet)
    out = out or (None if csv or curves_figure else DEFAULT_FIGURE)
    check_outputs([out, curves_figure], csv, [file])
    settings = take_settings(given, defaults.NAMED_SIZES)
    curves = read_curves(file, reading.ReadOptions(**given))
    click.echo(f"{file}: " + "\n  ".join(curves.account()))
    axis = replace(curves.axis, name=xlabel or curves.axis.name)
    curves = replace(curves, axis=axis, value_name=ylabel or curves.value_name)
    if curves_figure:
        from fdboot_cli.plots.canvas import render
        from fdboot_cli.plots.curves import draw_as_read

        figure = draw_as_read(curves, f"{file.name}, as read")
        write_output(curves_figure, render(figure, curves_figure.suffix), overwrite)
    if out or csv:
        draw_bands(curves, settings, out, csv, jobs=jobs, overwrite=overwrite)
