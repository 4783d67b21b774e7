"""`fdboot difference`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fdboot_cli.cli import options
from fdboot_cli.cli.console import meter, show_log
from fdboot_cli.cli.drawing import (
    band_options,
    checked_figure,
    draw_curves,
    take_settings,
    write_result,
)
from fdboot_cli.cli.file_options import file_options, labelled, read_files
from fdboot_cli.errors import InputError
from fdboot_cli.inference import defaults

if TYPE_CHECKING:
    from fdboot_cli.curves.sample import Curves


@click.command()
@click.argument("file", type=options.PATH)
@click.argument("file_b", metavar="[FILE_B]", type=options.PATH, required=False)
@click.option("--groups", metavar="A,B", help="The two to compare.  [default: in the file's order]")
@click.option(
    "--paired/--unpaired",
    default=None,
    help="Pair the curves by name, or else by order.  [default: paired if --subject is in both]",
)
@band_options(("mean",), defaults.METRIC, defaults.NAMED_SIZES)
@file_options
def difference(
    file: Path,
    file_b: Path | None,
    groups: str | None,
    paired: bool | None,
    out: Path | None,
    csv: Path | None,
    curves_figure: Path | None,
    jobs: int | None,
    quiet: bool,
    overwrite: bool,
    **given: Any,
) -> None:
    """Draw the band for group A less group B, and say where they differ.

    The groups are two values of the --group column in FILE, two of its objects (--object A,B), or
    two files. As FILE, `weather` is the bundled temperatures, grouped by region.
    """
    from fdboot_cli.curves.pairing import choose_groups
    from fdboot_cli.datasets import weather
    from fdboot_cli.inference.difference import compute_difference

    show_log(quiet)
    files = [file, file_b] if file_b else [file]
    out = checked_figure(out, csv, curves_figure, files)
    settings, credit = take_settings(given, defaults.NAMED_SIZES), ""
    if file_b:
        curves = _read_two(file, file_b, given)
    elif str(file) == "weather" and not file.is_file():
        curves, credit = labelled(weather.load("temperature", True), given), weather.CREDIT
    elif (curves := read_files([file], given)).groups is None:
        raise InputError(
            f"{file}: a difference needs two groups. Name their column with --group, or give a "
            "second file, or two objects with --object A,B."
        )
    curves = choose_groups(curves, groups)
    if out or csv:
        with meter(1) as progress:
            result = compute_difference(curves, settings, paired, jobs, progress)
        write_result(result, out, csv, overwrite, credit)
    if curves_figure:
        draw_curves(curves, " and ".join(each.name for each in files), curves_figure, overwrite)


def _read_two(a: Path, b: Path, given: dict[str, Any]) -> "Curves":
    from fdboot_cli.curves.stacking import as_groups

    objects = [name for each in given["object"] for name in each.split(",")]
    if given["group"] or len(objects) > 2:
        raise InputError(
            "The two files are the groups. Give no --group, and one --object for each."
        )
    one_each = len(objects) == 2
    choices = [objects, [a.stem, b.stem], [a.name, b.name], [str(a), str(b)], ["A", "B"]]
    names = next(pair for pair in choices if len(set(pair)) == 2)
    return as_groups(
        {
            name: read_files(
                [path], given | {"object": objects[k : k + 1] if one_each else objects}
            )
            for k, (name, path) in enumerate(zip(names, (a, b), strict=True))
        }
    )
