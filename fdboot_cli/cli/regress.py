"""`fdboot regress`."""

from pathlib import Path
from typing import Any

import click

from fdboot_cli.cli import options, results
from fdboot_cli.cli.band_options import B1, level, seed
from fdboot_cli.cli.console import meter
from fdboot_cli.cli.file_options import file_options, files, inputs_of, read_files
from fdboot_cli.cli.help import command, under
from fdboot_cli.cli.results import Outputs, output_options
from fdboot_cli.errors import InputError, quoted


@command(
    "fdboot regress spectra.csv --formula fat",
    "fdboot regress trials.csv --join subjects.csv --subject subject \\",
    "  --formula 'age + group * visit' --terms group:visit",
)
@files
@under(
    "The model",
    click.option(
        "--formula",
        required=True,
        metavar="TERMS",
        help="Columns joined by + (each has an effect), : (an interaction) or * (both). C(dose) "
        "takes numbers as categories; center, scale, log, sqrt and I(x**2) work too.",
    ),
    click.option("--terms", metavar="A,B,...", help="Bands for only these; the rest adjust them."),
    click.option(
        "--reference",
        "references",
        multiple=True,
        metavar="COLUMN=VALUE",
        help="The category that the column's others are compared with. Repeatable.",
    ),
    level,
)
@output_options(results.summary, results.verbose, options.jobs)
@file_options
@under(
    "The method",
    B1,
    click.option("--B2", "B2", metavar="N", help="Calibrate with a second level.  [default: none]"),
    seed,
)
def regress(
    files: tuple[Path, ...],
    formula: str,
    terms: str | None,
    references: tuple[str, ...],
    jobs: int | None,
    **given: Any,
) -> None:
    """Find where the curves depend on age, dose, group or other facts about them.

    A linear model is fitted at each point. Each term gets a band, and all of them hold together.
    For repeated measures give --subject. FILE is read as in `fdboot bands`.
    """
    from fdboot_cli.inference.formula import words_in
    from fdboot_cli.inference.regression import compute_regression
    from fdboot_cli.inference.settings import regression_settings

    settings = regression_settings(*(given[key] for key in ("level", "B1", "B2", "seed")))
    outputs = Outputs.of(given, inputs_of(files))
    if faulty := [each for each in references if "=" not in each]:
        raise InputError(f"--reference: expected COLUMN=VALUE, not {quoted(faulty[0])}.")
    baselines = {k.strip(): v.strip() for k, v in (each.split("=", 1) for each in references)}
    curves = read_files(files, given | {"covariates": words_in(formula)})
    outputs.show_curves(curves, files)
    if outputs.need_result:
        wanted = terms.split(",") if terms else []
        with meter(1) as progress:
            found = compute_regression(curves, formula, settings, wanted, baselines, jobs, progress)
        outputs.write(found)
