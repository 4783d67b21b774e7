"""A run's coverage, as `simulate` and `merge` print it."""

from typing import TYPE_CHECKING

import click

from fdboot_cli.cli.console import log

if TYPE_CHECKING:
    import pandas as pd

_MEANINGS = {
    "single": "how often the single bootstrap's band covers the population value",
    "double": "the bootstrap's estimate of single's coverage; it never sees the population value",
    "calibrated": "how often the calibrated double bootstrap's band covers the population value",
    "pooled": "how often the band from all second-level distances covers the population value",
    "fast": "how often the fast double bootstrap's band covers the population value",
    "auto": "how often the band that the commands report covers the population value",
}


def aligned(rows: list[list[str]], left: int = 1) -> str:
    """A plain table whose first `left` columns are flush left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def _print_by_level(rows: "pd.DataFrame", value: str) -> None:
    from fdboot_cli.simulation.coverage_tables import by_level, row_keys

    table = by_level(rows, value)
    body = [[*map(str, key), *(f"{x:.2f}" for x in row)] for key, row in table.iterrows()]
    click.echo(
        aligned([[*row_keys(rows), *map(str, table.columns)], *body], 1 + ("process" in rows))
    )


def print_coverage(coverage: "pd.DataFrame") -> None:
    from fdboot_cli.simulation.coverage_tables import with_schemes

    for (method, scheme), rows in with_schemes(coverage).groupby(["method", "scheme"], sort=False):
        click.echo(f"{method}{'' if scheme == 'iid' else ', ' + scheme}: {_MEANINGS[method]}")
        _print_by_level(rows, "coverage")
        if "power" in rows:
            click.echo("power: how often that band excludes zero somewhere")
            _print_by_level(rows, "power")
        R = rows["R"].iloc[0]
        error = f"; standard errors up to {rows['se'].max():.3f}" if R > 1 else ""
        click.echo(f"R = {R}{error}\n")
    worst = coverage.loc[coverage["saturated"].idxmax()]
    if worst["saturated"] > 0:
        log.warning(
            "Calibration saturated in up to %.1f%% of a cell's replications (%s, %s, n = %d, "
            "level %g): B1 or B2 was too small for the level that it asked for. "
            "See the column `saturated` in coverage.csv.",
            100 * worst["saturated"],
            *worst[["statistic", "metric", "n", "level"]],
        )
