"""`fdboot plot`."""

from pathlib import Path
from typing import Any

import click

from fdboot_cli import values
from fdboot_cli.api.options import BANDS
from fdboot_cli.api.outputs import check_outputs, write_figure
from fdboot_cli.cli.help import PATH, command, flags
from fdboot_cli.errors import InputError
from fdboot_cli.options import Option, read_all, texts
from fdboot_cli.plots.look import LOOK, Look

_FIGURE = "The figure"
_SHOW = "What to show"
_LOOK = {key: LOOK[key] for key in ("title", "caption", "size", "dpi")}
_OUTPUT = {
    **{key: BANDS[key]._replace(heading=_FIGURE) for key in ("out", "overwrite")},
    "error": Option(_FIGURE, None, "Plot the error from nominal coverage.", values.flag, False),
    "x": Option(
        _FIGURE,
        "KEY",
        "Across: level, n, any key or argument that the run sweeps, or t for along the curve.",
        str,
        "level",
    ),
    "y": Option(
        _FIGURE,
        "MEASURE",
        "Up: coverage, width, power, bias, rmse, failed, warned, seconds, or a method's own. "
        "With --x t: coverage, above, below, width or bias.",
        str,
        "coverage",
    ),
}
_CHOICES = {
    "where": Option(_SHOW, "KEY=VALUE", "Only these rows, as h=0.1 or n=20,30.", texts, ()),
    **{
        key: Option(_SHOW, "N" if key == "n" else "NAME", "Only these.  [default: all]", texts, ())
        for key in ("process", "statistic", "metric", "method", "n")
    },
    "level": Option(
        _SHOW, "X", "Only these.  [default: all; with --x, the nearest to 0.95]", texts, ()
    ),
    **dict.fromkeys(("B1", "B2"), Option(_SHOW, "N", "[default: the largest]", texts)),
}


@command(
    "fdboot plot results/demo --statistic mean --out coverage.png",
    "fdboot plot results/rival --x n --y width --out width.png",
    "fdboot plot results/study --x h --y rmse --out rmse.png",
    "fdboot plot results/study --x t --y coverage --where n=30 --out along.png",
    everyday="out x y where title",
)
@click.argument("runs", metavar="DIR...", nargs=-1, required=True, type=PATH)
@flags(_OUTPUT | _LOOK | _CHOICES, required="out")
def plot(runs: tuple[Path, ...], **given: Any) -> None:
    """Plot one of a run's measures against the level, another key, or along the curve.

    Each method is a line, and each cell a panel. Give several folders to draw their runs together.
    """
    from fdboot_cli.plots.coverage import draw_coverage
    from fdboot_cli.simulation.plan.selecting import read_where
    from fdboot_cli.simulation.publishing.figure_rows import figure_rows
    from fdboot_cli.simulation.results import open_runs

    output = read_all(_OUTPUT, given)
    check_outputs([output["out"]])
    look = Look(**read_all(_LOOK, given))
    if output["error"] and output["y"].strip().lower() != "coverage":
        raise InputError("--error is that of the coverage. Leave out it or --y.")
    choices = read_all(_CHOICES, given)
    conditions = list(choices.pop("where"))
    conditions += [f"{key}={word}" for key, words in choices.items() for word in words or ()]
    where = read_where(conditions)
    shown = figure_rows(open_runs(runs), where, output["x"], output["y"])
    figure = draw_coverage(shown, output["error"], look)
    write_figure(output["out"], [figure], look.dpi, output["overwrite"])
