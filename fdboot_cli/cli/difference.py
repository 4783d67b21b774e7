"""`fdboot difference`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fdboot_cli.cli import options, results
from fdboot_cli.cli.band_options import band_options, take_settings
from fdboot_cli.cli.console import meter
from fdboot_cli.cli.file_options import file_options, files, inputs_of, labelled, read_files
from fdboot_cli.cli.help import command, under
from fdboot_cli.cli.results import Outputs, output_options
from fdboot_cli.errors import InputError

if TYPE_CHECKING:
    from fdboot_cli.curves.sample import Curves

_ONE_SAMPLE = "If the files are one sample, name the column of their groups with --group."


@command(
    "fdboot difference weather --groups Atlantic,Continental",
    "fdboot difference before.csv after.csv --paired --summary stretches.csv",
    "fdboot difference growth.csv --group diet --control standard",
)
@files
@under(
    "What to compare",
    click.option("--groups", metavar="A,B,...", help="Only these groups, in this order."),
    click.option(
        "--control", metavar="GROUP", help="Compare each with this.  [default: all pairs]"
    ),
    click.option(
        "--paired/--unpaired",
        default=None,
        help="Pair the curves by name, or else by order.  [default: paired if --subject is in all]",
    ),
)
@output_options(results.summary, results.verbose, options.jobs)
@file_options
@band_options()
def difference(
    files: tuple[Path, ...],
    groups: str | None,
    control: str | None,
    paired: bool | None,
    jobs: int | None,
    **given: Any,
) -> None:
    """Find where two or more groups differ, and by how much.

    Each band is for one group minus another, and all of them hold together. The groups are the
    values of --group, or objects in a file (--object A,B). Without --group, each FILE is a group,
    and may be a folder. As FILE, `weather` is the bundled temperatures, grouped by region.
    """
    from fdboot_cli.curves.pairing import choose_groups
    from fdboot_cli.datasets import weather
    from fdboot_cli.inference.difference import compute_difference

    outputs, settings, credit = Outputs.of(given, inputs_of(files)), take_settings(given), ""
    if len(files) > 1 and not given["group"]:
        curves = _each_a_group(files, given)
    elif files == (Path("weather"),) and not files[0].exists():
        curves, credit = labelled(weather.load("temperature", True), given), weather.CREDIT
    elif (curves := read_files(files, given)).groups is None:
        raise InputError(
            f"{files[0]}: a difference needs two groups. Name their column with --group, or give a "
            "second file, or two objects with --object A,B."
        )
    curves = choose_groups(curves, groups)
    outputs.show_curves(curves, files)
    if outputs.need_result:
        with meter(1) as progress:
            result = compute_difference(curves, settings, paired, control, jobs, progress)
        outputs.write(result, credit)


def _each_a_group(paths: Sequence[Path], given: dict[str, Any]) -> "Curves":
    from fdboot_cli.curves.limits import MAX_GROUPS
    from fdboot_cli.curves.stacking import as_groups
    from fdboot_cli.reading.from_files import object_names

    objects = [name for each in given["object"] for name in object_names(each)]
    if len(paths) > MAX_GROUPS:
        raise InputError(f"{len(paths):,} files are too many for each to be a group. {_ONE_SAMPLE}")
    if len(objects) not in (0, 1, len(paths)):
        raise InputError("The files are the groups. Give one --object for all, or one for each.")
    spellings = [[spell(path) for path in paths] for spell in (_stem, os.path.basename, str)]
    choices = [objects, *spellings, list("ABCDEFGH"[: len(paths)])]
    names = next(each for each in choices if len(set(each)) == len(paths))
    own = [[name] for name in objects] if len(objects) > 1 else [objects] * len(paths)
    return as_groups(
        {
            name: read_files([path], given | {"object": its_object})
            for name, path, its_object in zip(names, paths, own, strict=True)
        }
    )


def _stem(path: Path) -> str:
    """A pattern such as patients/*.csv is called by its folder."""
    return path.parent.name or path.stem if "*" in path.name else path.stem
