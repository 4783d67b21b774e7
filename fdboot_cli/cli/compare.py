"""`fdboot compare`."""

from pathlib import Path

import click

from fdboot_cli.cli.console import aligned
from fdboot_cli.cli.help import PATH, command
from fdboot_cli.errors import InputError


@command("fdboot compare results/table_b1")
@click.argument("run", metavar="DIR", type=PATH)
def compare(run: Path) -> None:
    """Show a run beside the paper's Table B.1, row by row."""
    from fdboot_cli.simulation.paper import beside_paper, departures
    from fdboot_cli.simulation.results import open_runs
    from fdboot_cli.simulation.summary.appendix import ROW_KEYS

    results = open_runs([run])
    results.require_tables()
    cells = beside_paper(results)
    if cells.empty:
        raise InputError(
            f"{run} has no row of Table B.1. That takes the method double, smooth: false, n of 100 "
            "or 300, B1 and B2 of 99 or 399, and L2 or Linf. See `fdboot example table_b1`."
        )
    cells["size"] = cells["difference"].abs()
    levels = list(map(str, cells["level"].unique()))
    table = [[*ROW_KEYS, "", *levels, "largest", "at", "se"]]
    for key, row in cells.groupby(ROW_KEYS, sort=False):
        worst = row.loc[row["size"].idxmax()]
        verdict = [f"{worst['difference']:+.3f}", str(worst["level"]), f"{worst['se']:.4f}"]
        table.append([*map(str, key), "run", *(f"{x:.3f}" for x in row["coverage"]), *verdict])
        table.append([*[""] * 5, "paper", *(f"{x:.2f} " for x in row["published"]), "", "", ""])
    click.echo(aligned(table))
    summary = [["statistic", "rows", "largest difference", "its se"]]
    for statistic, part in cells.groupby("statistic", sort=False):
        worst = part.loc[part["size"].idxmax()]
        rows = len(part) // len(levels)
        summary.append([statistic, str(rows), f"{worst['difference']:+.4f}", f"{worst['se']:.4f}"])
    click.echo(f"\n{aligned(summary)}\n")
    click.echo(
        f"{len(table) // 2} of the paper's 96 rows; "
        f"the largest difference is {cells['size'].max():.4f}.\n"
        f"se is this run's Monte Carlo standard error (R = {cells['R'].iloc[0]}). "
        "The paper has its own, and rounds to 0.01."
    )
    for note in departures(results):
        click.echo(f"Note: {note}.")
