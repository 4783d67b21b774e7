"""What `bands` and `weather` share: their options, and the steps from curves to files."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fdboot_cli.cli import options
from fdboot_cli.cli.console import log, meter
from fdboot_cli.cli.outputs import check_outputs, write_output
from fdboot_cli.inference import defaults

if TYPE_CHECKING:
    from fdboot_cli.curves.sample import Curves
    from fdboot_cli.inference.bands import BandSet
    from fdboot_cli.inference.settings import Settings

DEFAULT_FIGURE = Path("bands.png")
SETTINGS = (
    "statistic",
    "metric",
    "level",
    "B1",
    "B2",
    "smooth",
    "resampling",
    "block",
    "seed",
    "gamma",
    "alpha",
    "beta",
)


def band_options(
    statistics: tuple[str, ...], metric: str, named_sizes: tuple[int, int]
) -> Callable[[Any], Any]:
    def number(flag: str, default: float, text: str) -> Any:
        name, kind = flag.lstrip("-"), "N" if isinstance(default, int) else "X"
        return click.option(
            flag, name, default=str(default), show_default=True, metavar=kind, help=text
        )

    def size(flag: str, level: int, text: str) -> Any:
        usual = f"{defaults.SIZES[level]}; {named_sizes[level]} with supt, Linf or L2"
        return click.option(flag, flag.lstrip("-"), metavar="N", help=f"{text}  [default: {usual}]")

    decorators = [
        click.option(
            "--statistic",
            multiple=True,
            default=statistics,
            show_default=True,
            metavar="NAME",
            help="mean, variance, sd, median, quantile_P (such as quantile_0.9), or median_, "
            "trimmed_mean_ or trimmed_median_ followed by fm, radius or mbd. Repeat it "
            "for more panels.",
        ),
        click.option(
            "--metric",
            default=metric,
            metavar="NAME",
            show_default=True,
            help="auto, balanced, supt, Linf or L2.",
        ),
        number("--level", 0.95, "The confidence level."),
        size("--B1", 0, "Resamples of the curves."),
        size("--B2", 1, "Resamples of each of those."),
        click.option(
            "--resampling",
            default="iid",
            show_default=True,
            metavar="NAME",
            help="iid; or, for a series of dependent curves, blocks or long_memory.",
        ),
        click.option("--block", metavar="N", help="Curves in a block.  [default: from the data]"),
        click.option("--smooth", is_flag=True, help="Add Gaussian noise to the resampled curves."),
        number("--seed", 0, "The same seed gives the same band."),
        number("--gamma", 0.05, "The share of curves trimmed."),
        number("--alpha", 0.5, "The share of curves within a radius."),
        number("--beta", 0.05, "The smoothing noise's share of the covariance."),
        click.option(
            "--out",
            type=options.PATH,
            metavar="FILE",
            help=f"The figure: .png, .pdf or .svg.  [default: {DEFAULT_FIGURE}, if no other file]",
        ),
        click.option("--csv", type=options.PATH, metavar="FILE", help="The bands as numbers."),
        click.option(
            "--curves", "curves_figure", type=options.PATH, metavar="FILE", help="Draw the curves."
        ),
        options.jobs,
        options.quiet,
        options.overwrite_file,
    ]
    return options.several(*decorators)


def checked_figure(
    out: Path | None, csv: Path | None, curves_figure: Path | None, inputs: list[Path]
) -> Path | None:
    """The bands' figure, which has a default if no file is asked for. Checks all outputs."""
    out = out or (None if csv or curves_figure else DEFAULT_FIGURE)
    check_outputs([out, curves_figure], csv, inputs)
    return out


def take_settings(given: dict[str, Any], named_sizes: tuple[int, int]) -> "Settings":
    from fdboot_cli.inference.settings import read_settings

    return read_settings(**{key: given.pop(key) for key in SETTINGS}, named_sizes=named_sizes)


def draw_bands(
    curves: "Curves",
    settings: "Settings",
    out: Path | None,
    csv: Path | None,
    *,
    jobs: int | None,
    overwrite: bool,
    credit: str = "",
) -> None:
    from fdboot_cli.inference.bands import compute_bands

    with meter(len(curves.by_group()), "groups") as progress:
        result = compute_bands(curves, settings, jobs, progress)
    write_result(result, out, csv, overwrite, credit)


def draw_curves(curves: "Curves", title: str, out: Path, overwrite: bool) -> None:
    from fdboot_cli.plots.canvas import render
    from fdboot_cli.plots.curves import draw_as_read

    write_output(out, render(draw_as_read(curves, f"{title}, as read"), out.suffix), overwrite)


def write_result(
    result: "BandSet", out: Path | None, csv: Path | None, overwrite: bool, credit: str = ""
) -> None:
    from fdboot_cli.inference.report import band_csv, describe

    if csv:
        write_output(csv, band_csv(result).encode(), overwrite)
    if out:
        from fdboot_cli.inference.difference import DifferenceSet
        from fdboot_cli.plots import bands, canvas, difference

        if isinstance(result, DifferenceSet):
            figure = difference.draw_figure(result, credit=credit)
        else:
            figure = bands.draw_figure(result, credit=credit)
        write_output(out, canvas.render(figure, out.suffix), overwrite)
    click.echo("\n".join(describe(result)))
    for warning in result.warnings:
        log.warning("%s", warning)
