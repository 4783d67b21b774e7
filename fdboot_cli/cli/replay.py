"""`fdboot replay`."""

import traceback
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fdboot_cli.api.options import BANDS
from fdboot_cli.api.outputs import check_outputs, write_output
from fdboot_cli.cli.console import aligned, log
from fdboot_cli.cli.help import PATH, command, flags
from fdboot_cli.errors import InputError, RunError, located
from fdboot_cli.options import Option, read_all, texts
from fdboot_cli.values import whole

if TYPE_CHECKING:
    import pandas as pd

_REPLAY = "The replication"
_OPTIONS = {
    "where": Option(_REPLAY, "KEY=VALUE", "Choose the cell or the method, as n=30.", texts, ()),
    "curves": Option(_REPLAY, "FILE", "Write its sample, for `fdboot bands` to read.", Path),
    "config": Option(_REPLAY, "FILE", "The run's config, if it has moved.", Path),
    "overwrite": BANDS["overwrite"]._replace(heading=_REPLAY),
}
_NOT_SHOWN = ("squared_error", "limits_coverage", "saturated", "warned", "message", "warning")


@command("fdboot replay results/study 84 --where n=30 --curves sample.csv")
@click.argument("run", metavar="DIR", type=PATH)
@click.argument("replication", metavar="NUMBER")
@flags(_OPTIONS)
def replay(run: Path, replication: str, **given: Any) -> None:
    """Compute one replication of a run again, with the whole traceback of any failure.

    Replications count from 1, as in failures.csv. This runs the code that the run's config names.
    """
    from fdboot_cli.reports.tables import as_csv, curves_table
    from fdboot_cli.simulation.plan.selecting import read_where
    from fdboot_cli.simulation.runner import replay as replaying

    chosen = read_all(_OPTIONS, given)
    with located("the replication"):
        number = whole(1, 10_000_000)(replication)
    if chosen["overwrite"] and not chosen["curves"]:
        raise InputError("--overwrite is for the file of --curves. Give both or neither.")
    check_outputs([], [chosen["curves"]])
    again = replaying.replay(run, number, read_where(chosen["where"]), chosen["config"])
    for methods, error in again.errors:
        click.echo(f"In {methods}:\n{_traceback_of(error)}", err=True)
    _print_measures(again.table)
    if chosen["curves"] and again.curves is None:
        raise RunError(f"The sample could not be drawn, so {chosen['curves']} is not written.")
    if chosen["curves"] and again.curves is not None:
        write_output(chosen["curves"], as_csv(curves_table(again.curves)), chosen["overwrite"])
    if again.errors and not again.records_failures:
        raise RunError(f"Replication {number} fails, as shown above.")


def _traceback_of(error: Exception) -> str:
    """That of a user's function starts at the function, since the calls before it never vary."""
    cause = error.__cause__ or error
    frames = cause.__traceback__
    package = str(Path(__file__).parents[1])
    while frames and frames.tb_frame.f_code.co_filename.startswith(package):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(cause), cause, frames or cause.__traceback__))


def _print_measures(table: "pd.DataFrame") -> None:
    from fdboot_cli.simulation.plan.columns import label_in_words

    labels = list(table.columns[: table.columns.get_loc("level") + 1])
    keys = [x for x in labels if x in ("n", "method", "level") or table[x].nunique(False) > 1]
    measures = [x for x in table if x not in (*labels, *_NOT_SHOWN) and table[x].notna().any()]
    words = table[keys].map(label_in_words)
    numbers = table[measures].map(lambda value: f"{value:.4g}".replace("nan", "-"))
    click.echo(aligned([[*keys, *measures], *words.join(numbers).to_numpy().tolist()], left=0))
    for method, warning in table[["method", "warning"]].drop_duplicates().to_numpy():
        if warning:
            log.warning("%s: %s", method, warning)
