"""`fdboot report`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from fdboot_cli.api.options import BANDS
from fdboot_cli.api.outputs import check_outputs, write_in_parts, write_output
from fdboot_cli.cli.help import PATH, command, flags
from fdboot_cli.errors import InputError
from fdboot_cli.options import Option, read_all, texts
from fdboot_cli.runtime.same_file import identity

_FILES = "Files"
_SHOW = "What to show"
_OPTIONS = {
    "values": Option(
        _SHOW,
        "MEASURES",
        "With commas: coverage, width, power, bias, rmse, failed, warned, seconds, or a method's "
        "own.  [default: coverage and width, and the power of a test or a difference]",
        texts,
        (),
    ),
    "where": Option(_SHOW, "KEY=VALUE", "Only these rows, as h=0.1 or n=20,30.", texts, ()),
    "level": Option(_SHOW, "X", "Only these levels.  [default: all]", texts, ()),
    "out": Option(_FILES, "FILE", "The table, as .tex, .md or .csv.  [default: print it]", Path),
    "replications": Option(
        _FILES,
        "FILE",
        "Write a .csv with a row for each replication, cell, method and level.",
        Path,
    ),
    "overwrite": BANDS["overwrite"]._replace(heading=_FILES),
}
_TABLES_OF_A_RUN = ("coverage", "errors", "failures", "gaps", "performance", "pointwise")


@command(
    "fdboot report results/study --values coverage,width --out table.tex",
    "fdboot report results/study --values bias,rmse --level 0.95 --where n=30",
    "fdboot report results/study --replications replications.csv",
)
@click.argument("runs", metavar="DIR...", nargs=-1, required=True, type=PATH)
@flags(_OPTIONS)
def report(runs: tuple[Path, ...], **given: Any) -> None:
    """Give one table of a run's methods side by side, and sentences that state its design.

    Of a run that is not finished, it takes the replications that are. Give several folders to
    report their runs together.
    """
    from fdboot_cli.simulation.plan.selecting import read_where
    from fdboot_cli.simulation.publishing import formats
    from fdboot_cli.simulation.publishing.choosing import chosen_replications
    from fdboot_cli.simulation.publishing.comparison import comparison
    from fdboot_cli.simulation.results import open_runs
    from fdboot_cli.simulation.summary.tables import parts_as_csv

    chosen = read_all(_OPTIONS, given)
    out = chosen["out"]
    replications = chosen["replications"]
    _check_options(chosen, list(formats.FORMATS))
    for path in filter(None, [out, replications]):
        _refuse_file_of_a_run(path, runs)
    check_outputs([], [out, replications])
    where = read_where([*chosen["where"], *(f"level={level}" for level in chosen["level"])])
    measures = [name.strip() for text in chosen["values"] for name in text.split(",")]

    run = open_runs(runs)
    table = comparison(run, where, measures) if out or not replications else None
    if replications:
        parts = parts_as_csv(chosen_replications(run, where))
        write_in_parts(replications, parts, chosen["overwrite"])
    if table and out:
        write_output(out, formats.FORMATS[out.suffix.lower()](table).encode(), chosen["overwrite"])
        click.echo(formats.paragraph(table))
    elif table:
        click.echo(formats.as_text(table), nl=False)


def _check_options(chosen: dict[str, Any], suffixes: list[str]) -> None:
    out = chosen["out"]
    replications = chosen["replications"]
    if out and out.suffix.lower() not in suffixes:
        raise InputError(f"{out}: a table's name must end in .tex, .md or .csv.")
    if replications and replications.suffix.lower() != ".csv":
        raise InputError(f"{replications}: the name for --replications must end in .csv.")
    if replications and chosen["values"] and not out:
        raise InputError(
            "--values is for the table, and --replications writes every measure. Add --out for a "
            "table too, or leave out --values."
        )
    if chosen["overwrite"] and not (out or replications):
        raise InputError(
            "--overwrite has no effect on a printed table. Add --out, or leave it out."
        )


def _refuse_file_of_a_run(path: Path, runs: Sequence[Path]) -> None:
    """Refuse also the names that a run has not written yet, and may write when it is resumed."""
    folders = {identity(run) for run in runs}
    pieces = {identity(run / "pieces") for run in runs}
    real = Path(os.path.realpath(path))
    name = real.name.casefold()
    is_runs_name = (
        name == "run.json"
        or name in [f"{table}.csv" for table in _TABLES_OF_A_RUN]
        or (name.startswith("table_") and name.endswith((".csv", ".tex")))
    )
    if (is_runs_name and identity(real.parent) in folders) or identity(real.parent) in pieces:
        raise InputError(
            f"{path} is a name that the run keeps for its own files. Choose another, such as "
            f"report{path.suffix}."
        )
