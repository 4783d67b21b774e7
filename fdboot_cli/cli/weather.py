"""`fdboot weather`."""

from pathlib import Path
from typing import Any

import click

from fdboot_cli.cli.console import show_log
from fdboot_cli.cli.drawing import (
    band_options,
    checked_figure,
    draw_bands,
    take_settings,
)
from fdboot_cli.cli.outputs import write_output

_PANELS = (
    "mean",
    "variance",
    "median_fm",
    "median_radius",
    "trimmed_mean_fm",
    "trimmed_mean_radius",
)
_PAPER_SIZES = 399, 399
_EXTREMES = {"temperature": ("warmest", "coldest"), "precipitation": ("wettest", "driest")}


@click.command()
@click.option(
    "--variable",
    type=click.Choice(list(_EXTREMES), case_sensitive=False),
    default="temperature",
    show_default=True,
)
@click.option(
    "--group", type=click.Choice(["region"], case_sensitive=False), help="A band for each."
)
@band_options(_PANELS, "L2", _PAPER_SIZES)
def weather(
    variable: str,
    curves_figure: Path | None,
    group: str | None,
    out: Path | None,
    csv: Path | None,
    jobs: int | None,
    quiet: bool,
    overwrite: bool,
    **given: Any,
) -> None:
    """Draw the paper's bands for 35 Canadian weather stations."""
    from fdboot_cli.datasets.weather import CREDIT, load

    show_log(quiet)
    out = checked_figure(out, csv, curves_figure, [])
    settings = take_settings(given, _PAPER_SIZES)
    curves = load(variable, by_region=group is not None)
    click.echo(f"Daily {variable} at {len(curves.names)} Canadian stations. {CREDIT}.")
    if curves_figure:
        from fdboot_cli.plots.canvas import render
        from fdboot_cli.plots.curves import draw_rainbow

        title = "From the {} station (red) to the {} (purple)".format(*_EXTREMES[variable])
        order = list(curves.values.mean(axis=1).argsort()[::-1])
        figure = draw_rainbow(curves, order, title, CREDIT)
        write_output(curves_figure, render(figure, curves_figure.suffix), overwrite)
    if out or csv:
        draw_bands(curves, settings, out, csv, jobs=jobs, overwrite=overwrite, credit=CREDIT)
