"""What the commands for curves share: the options for their output, and writing it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fdboot_cli.cli import options
from fdboot_cli.cli.console import log, show_log
from fdboot_cli.cli.help import under
from fdboot_cli.cli.outputs import check_outputs, write_output
from fdboot_cli.errors import InputError, listing
from fdboot_cli.plots.look import Look

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fdboot_cli.curves.sample import Curves
    from fdboot_cli.inference.results import BandSet
    from fdboot_cli.reports.tables import Table

DEFAULT_FIGURE = Path("bands.png")


def _file(*names: str, text: str) -> Any:
    return click.option(*names, type=options.PATH, metavar="FILE", help=text)


summary = _file("--summary", text="A CSV file with a row for each stretch that was found.")
verbose = click.option("--verbose", is_flag=True, help="Print cut-offs and calibrated levels too.")
separate = click.option(
    "--separate/--together",
    default=None,
    help="A panel for each group.  [default: if their bands would hide each other]",
)


def output_options(*more: Any, of_figure: Sequence[Any] = ()) -> Callable[[Any], Any]:
    figure = f"The figure: .png, .pdf or .svg.  [default: {DEFAULT_FIGURE}, if no other file]"
    output = under(
        "Output",
        _file("--out", text=figure),
        _file("--csv", text="The bands as numbers."),
        _file("--curves", "curves_figure", text="A figure of the curves, to check how they read."),
        *more,
        options.quiet,
        options.overwrite_file,
    )
    look = under(
        "The figure",
        options.title,
        click.option("--xlabel", metavar="TEXT", help="What the grid is."),
        click.option("--ylabel", metavar="TEXT", help="What the values are: 'Knee angle (°)'."),
        options.caption,
        options.size,
        options.dpi,
        click.option("--log-x", is_flag=True, help="A logarithmic grid axis."),
        click.option("--log-y", is_flag=True, help="A logarithmic value axis."),
        click.option("--reverse-x", is_flag=True, help="The grid from right to left."),
        click.option("--reverse-y", is_flag=True, help="The values from top to bottom."),
        *of_figure,
    )
    return options.several(output, look)


@dataclass(frozen=True)
class Outputs:
    out: Path | None
    csv: Path | None
    summary: Path | None
    curves_figure: Path | None
    overwrite: bool
    verbose: bool
    look: Look

    @classmethod
    def of(cls, given: dict[str, Any], inputs: Sequence[Path]) -> "Outputs":
        """From a command's options, checked before any work."""
        show_log(given["quiet"])
        look = {each.name: given.get(each.name, False) for each in fields(Look)}
        out, csv, summary, curves = map(given.get, ("out", "csv", "summary", "curves_figure"))
        out = out or (None if csv or summary or curves else DEFAULT_FIGURE)
        check_outputs([out, curves], [csv, summary], [*inputs, *filter(None, [given.get("join")])])
        verbose = given.get("verbose", True)
        return cls(out, csv, summary, curves, given["overwrite"], verbose, Look(**look))

    @property
    def need_result(self) -> bool:
        return bool(self.out or self.csv or self.summary)

    def check_axes(self, curves: "Curves") -> None:
        axis = curves.axis
        if self.look.log_x and (axis.points[0] <= 0 or axis.kind in ("date", "clock", "label")):
            raise InputError(
                "--log-x needs a grid of numbers above zero, and this one starts at "
                f"{axis.label(axis.points[0])}. Leave it out."
            )

    def show_curves(self, curves: "Curves", files: Sequence[Path]) -> None:
        self.check_axes(curves)
        if self.curves_figure:
            from fdboot_cli.plots.curves import draw_as_read

            title = listing((path.name for path in files), 2)
            look = replace(self.look, title=None, caption=None)
            self.write_figure(self.curves_figure, draw_as_read(curves, f"{title}, as read", look))

    def write_figure(self, path: Path, figure: "Figure") -> None:
        from fdboot_cli.plots.canvas import render

        write_output(path, render(figure, path.suffix, self.look.dpi), self.overwrite)

    def write_table(self, path: Path, table: "Table") -> None:
        from fdboot_cli.reports.tables import as_csv

        write_output(path, as_csv(table), self.overwrite)

    def write(self, result: "BandSet", credit: str = "") -> None:
        from fdboot_cli.inference.results import EffectSet
        from fdboot_cli.reports.findings import describe
        from fdboot_cli.reports.tables import band_table, stretch_table

        if self.csv:
            self.write_table(self.csv, band_table(result))
        if self.summary and isinstance(result, EffectSet):
            self.write_table(self.summary, stretch_table(result))
        if self.out:
            from fdboot_cli.plots import bands, effects

            draw: Any = effects.draw_figure if isinstance(result, EffectSet) else bands.draw_figure
            self.write_figure(self.out, draw(result, self.look, credit=credit))
        say(describe(result, self.verbose), result.warnings)


def say(lines: list[str], warnings: list[str]) -> None:
    click.echo("\n".join(["", *lines]))
    for warning in warnings:
        log.warning("%s", warning)
