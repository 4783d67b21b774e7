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

_FIGURE, _SHOW = "The figure", "What to show"
_MEASURES = ("coverage", "width", "power")
_LOOK = {key: LOOK[key] for key in ("title", "caption", "size", "dpi")}
_OUTPUT = {
    **{key: BANDS[key]._replace(heading=_FIGURE) for key in ("out", "overwrite")},
    "error": Option(_FIGURE, None, "Plot the error from nominal coverage.", values.flag, False),
    "x": Option(
        _FIGURE, "KEY", "Across: level, n, or another key that the run sweeps.", str, "level"
    ),
    "y": Option(
        _FIGURE, "|".join(_MEASURES), "What to plot.", values.name(_MEASURES, "measure"), "coverage"
    ),
}
_CHOICES = {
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
)
@click.argument("runs", metavar="DIR...", nargs=-1, required=True, type=PATH)
@flags(_OUTPUT | _LOOK | _CHOICES, required="out")
def plot(runs: tuple[Path, ...], **given: Any) -> None:
    """Plot a run's coverage, width or power, against the level or another key.

    Give two folders to draw a plain and a smooth run together.
    """
    from fdboot_cli.plots.coverage import draw_coverage
    from fdboot_cli.simulation.publishing.figure_rows import rows_to_plot

    out, overwrite, error, x, y = read_all(_OUTPUT, given).values()
    check_outputs([out])
    look = Look(**read_all(_LOOK, given))
    if error and y != "coverage":
        raise InputError("--error is that of the coverage. Leave out it or --y.")
    rows, x = rows_to_plot(runs, read_all(_CHOICES, given), x, y)
    figure = draw_coverage(rows, x, y, error, look)
    write_figure(out, [figure], look.dpi, overwrite)
