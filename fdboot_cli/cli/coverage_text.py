"""A run's coverage, as `simulate` and `merge` print it."""

import math
from typing import TYPE_CHECKING

import click

from fdboot_cli.cli.console import log

if TYPE_CHECKING:
    import pandas as pd

    from fdboot_cli.simulation.config.keys import Config
    from fdboot_cli.simulation.coverage_tables import Tables

_MEANINGS = {
    "single": "how often the single bootstrap's band covers the population value",
    "double": "the bootstrap's estimate of single's coverage; it never sees the population value",
    "calibrated": "how often the calibrated double bootstrap's band covers the population value",
    "pooled": "how often the band from all second-level distances covers the population value",
    "fast": "how often the fast double bootstrap's band covers the population value",
    "auto": "how often the band that the commands report covers the population value",
}
_OWN = "how often this band covers the population value"
_NEW_CURVES = "the share of new curves that lie wholly inside this band"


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

    table, form = by_level(rows, value), "{:.3g}" if value == "width" else "{:.2f}"
    body = [[*map(str, key), *(_number(form, x) for x in row)] for key, row in table.iterrows()]
    click.echo(
        aligned([[*row_keys(rows), *map(str, table.columns)], *body], 1 + ("process" in rows))
    )


def _number(form: str, value: float) -> str:
    return "-" if math.isnan(value) else form.format(value)


def _print_gaps(gaps: "pd.DataFrame", measures: list[str]) -> None:
    """Against the first method, at one level. `double` is no band, and has nothing to compare."""
    from fdboot_cli.simulation.coverage_tables import row_keys, usual_level, with_schemes

    gaps = gaps[(gaps["method"] != "double") & (gaps["other"] != "double")]
    if gaps.empty or gaps["R"].iloc[0] == 1:
        return
    first, level = gaps["other"].iloc[0], usual_level(gaps)
    gaps = with_schemes(gaps[(gaps["other"] == first) & (gaps["level"] == level)])
    keys = ["method", *row_keys(gaps), *["scheme"] * (gaps["scheme"].nunique() > 1)]
    body = [
        [str(row[key]) for key in keys]
        + [_number(f"{{:+.3f}} ({row[x + '_se']:.3f})", row[x]) for x in measures]
        for _, row in gaps.iterrows()
    ]
    click.echo(f"gap: each method minus {first} at the level {level:g}, with its standard error")
    click.echo(aligned([[*keys, *measures], *body], 2 + ("process" in gaps)) + "\n")


def _is_shifted(config: "Config") -> bool:
    return any(each and each.shift for each in (config.predict, *config.process))


def print_coverage(tables: "Tables", config: "Config") -> None:
    from fdboot_cli.simulation.coverage_tables import with_schemes

    coverage, of_new = tables.coverage, config.predict is not None
    is_tested = bool(config.against or config.regress or _is_shifted(config))
    for (method, scheme), rows in with_schemes(coverage).groupby(["method", "scheme"], sort=False):
        name, is_test = method + f", {scheme}" * (scheme != "iid"), rows["width"].isna().all()
        if is_test:
            click.echo(f"{name}: how often this test's p-value is at most 1 minus the level")
            _print_by_level(rows, "power")
        else:
            click.echo(f"{name}: {_NEW_CURVES if of_new else _MEANINGS.get(method, _OWN)}")
            _print_by_level(rows, "coverage")
        if not is_test and (config.own_methods or config.regress or of_new):
            click.echo("width: from its lower to its upper limit, on average")
            _print_by_level(rows, "width")
        if not is_test and is_tested:
            found = (
                "a shifted new curve leaves it" if of_new else "that band excludes zero somewhere"
            )
            click.echo(f"power: how often {found}")
            _print_by_level(rows, "power")
        R = rows["R"].iloc[0]
        error = f"; standard errors up to {rows['se'].max():.3f}" if R > 1 and not is_test else ""
        click.echo(f"R = {R}{error}\n")
    _print_gaps(
        tables.gaps, ["coverage"] + ["power"] * bool(is_tested or coverage["width"].hasnans)
    )
    worst = coverage.loc[coverage["saturated"].idxmax()]
    if worst["saturated"] > 0:
        log.warning(
            "Calibration saturated in up to %.1f%% of a cell's replications (%s, %s, n = %d, "
            "level %g): B1 or B2 was too small for the level that it asked for. "
            "See the column `saturated` in coverage.csv.",
            100 * worst["saturated"],
            *worst[["statistic", "metric", "n", "level"]],
        )
