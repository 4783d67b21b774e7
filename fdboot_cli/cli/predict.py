"""`fdboot predict`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fdboot_cli.cli import band_options, options, results
from fdboot_cli.cli.file_options import file_options, files, inputs_of, read_files
from fdboot_cli.cli.help import command, under
from fdboot_cli.cli.results import Outputs, output_options, say
from fdboot_cli.errors import InputError, listing, located

if TYPE_CHECKING:
    from fdboot_cli.curves.sample import Curves


@command(
    "fdboot predict healthy.csv --new patient.csv",
    "fdboot predict all.csv --where group=control --new all.csv --new-where group=patient",
)
@files
@under(
    "What to judge",
    click.option(
        "--new",
        multiple=True,
        type=options.PATH,
        metavar="FILE",
        help="Curves to hold against the band, read with the same options. Repeatable.",
    ),
    click.option(
        "--new-where",
        multiple=True,
        metavar="COLUMN=VALUE",
        help="For the new curves, in place of --where; `all` keeps every one. Repeatable.",
    ),
    band_options.level,
)
@output_options(results.summary)
@file_options
def predict(
    files: tuple[Path, ...],
    new: tuple[Path, ...],
    new_where: tuple[str, ...],
    level: str,
    **given: Any,
) -> None:
    """Draw the band that a new curve should stay in, and say whether yours do.

    FILE holds the reference curves, and is read as in `fdboot bands`, which gives the band for
    their mean. With --subject, the band is for one trial of a new subject.
    """
    from fdboot_cli import values
    from fdboot_cli.inference.prediction import compute_prediction, judge_new
    from fdboot_cli.reports.prediction import describe
    from fdboot_cli.reports.tables import prediction_table, verdict_table

    outputs = Outputs.of(given, inputs_of([*files, *new]))
    if not new and (outputs.summary or new_where):
        raise InputError("--summary and --new-where are about new curves. Give those with --new.")
    with located("level"):
        share = values.LEVEL(level)
    curves = read_files(files, given)
    outputs.show_curves(curves, files)
    result, verdicts = compute_prediction(curves, share), []
    if new:
        others = _read_new(new, new_where, given)
        with located(listing(new, 2)):
            verdicts = judge_new(result, others)
    if outputs.csv:
        outputs.write_table(outputs.csv, prediction_table(result))
    if outputs.summary:
        outputs.write_table(outputs.summary, verdict_table(result, verdicts))
    if outputs.out:
        from fdboot_cli.plots.prediction import draw_figure

        outputs.write_figure(outputs.out, draw_figure(result, verdicts, outputs.look))
    say(describe(result, verdicts), result.warnings)


def _read_new(paths: tuple[Path, ...], where: tuple[str, ...], given: dict[str, Any]) -> "Curves":
    """Whose a new curve is matters only for choosing it, or for finding its panel."""
    conditions = tuple(each for each in where if each != "all") if where else given["where"]
    own = given | {"where": conditions, "subject": None, "group": None}
    if not conditions:
        patterns = () if given["panel"] else ("file_pattern", "name_pattern")
        own |= dict.fromkeys(["join", *patterns])
    try:
        return read_files(paths, own, fewest=1)
    except InputError as error:
        if given["where"] and not where:
            error.add_note(
                "--where applies to the new curves too. Choose them otherwise with --new-where, or "
                "take every one with --new-where all."
            )
        raise
