"""`fdboot weather`."""

from typing import Any

import click

from fdboot_cli.cli import options, results
from fdboot_cli.cli.band_options import band_options, take_settings
from fdboot_cli.cli.bands import draw_bands
from fdboot_cli.cli.file_options import labelled
from fdboot_cli.cli.help import command, under
from fdboot_cli.cli.results import Outputs, output_options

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


@command(
    "fdboot weather --out bands.png",
    "fdboot weather --statistic mean --metric auto --group region",
)
@under(
    "The data",
    click.option(
        "--variable",
        type=click.Choice(list(_EXTREMES), case_sensitive=False),
        default="temperature",
        show_default=True,
    ),
    click.option(
        "--group", type=click.Choice(["region"], case_sensitive=False), help="A band for each."
    ),
)
@output_options(options.jobs, of_figure=[results.separate])
@band_options(_PANELS, "L2", _PAPER_SIZES)
def weather(variable: str, group: str | None, jobs: int | None, **given: Any) -> None:
    """Draw the paper's bands for 35 Canadian weather stations."""
    from fdboot_cli.datasets.weather import CREDIT, load

    outputs, settings = Outputs.of(given, []), take_settings(given, _PAPER_SIZES)
    curves = labelled(load(variable, by_region=group is not None), given)
    click.echo(f"Daily {variable} at {len(curves.names)} Canadian stations. {CREDIT}.")
    if outputs.curves_figure:
        from fdboot_cli.plots.curves import draw_rainbow

        title = "From the {} station (red) to the {} (purple)".format(*_EXTREMES[variable])
        order = list(curves.values.mean(axis=1).argsort()[::-1])
        outputs.write_figure(outputs.curves_figure, draw_rainbow(curves, order, title, CREDIT))
    draw_bands(curves, settings, outputs, jobs, CREDIT)
