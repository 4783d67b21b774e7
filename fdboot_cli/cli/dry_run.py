"""What `fdboot simulate --dry-run` prints: the cells, the precision, and the time and memory."""

import math
from collections.abc import Sequence

import click

from fdboot_cli.cli.console import aligned, duration
from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.errors import counted
from fdboot_cli.runtime.resources import usable_cores
from fdboot_cli.simulation.plan.columns import label_in_words
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.runner import forecast
from fdboot_cli.simulation.runner.dispatch import Work
from fdboot_cli.simulation.summary import appendix
from fdboot_cli.simulation.sweep import Sweep

_USUAL_WALL_TIME = 3600.0


def print_forecast(
    sweep: Sweep, work: Sequence[Work], jobs: int, wall_time: float | None, is_shard: bool
) -> None:
    """Print the cells and their cost and, for a whole run, how many shards it needs."""
    _print_cells(sweep.plan)
    _print_precision(sweep.plan)
    core_seconds = 0.0
    for task, todo in work:
        seconds = forecast.seconds_per_replication(task)
        core_seconds += seconds * int(todo.sum())
        where = f"{task.study.title}, " if task.study.title else ""
        left = counted(todo.sum(), "replication")
        click.echo(f"{where}n = {task.n}: {left} to do, {seconds:.3g} s each")
    cores = ""
    if jobs > usable_cores():
        cores = f", on a machine with {jobs} cores as fast as this one's {usable_cores()}"
    click.echo(
        f"Estimated time: {duration(forecast.wall_seconds(core_seconds, jobs))} with --jobs {jobs}"
        f"{cores} ({core_seconds / 3600:.3g} core-hours)\n"
        f"Estimated memory: {sweep.bytes_per_job / 1e6:,.0f} MB for each job"
    )
    is_long = forecast.wall_seconds(core_seconds, jobs) > _USUAL_WALL_TIME
    if not is_shard and (wall_time or is_long):
        _print_shards(core_seconds, sweep.config.R, jobs, wall_time or _USUAL_WALL_TIME)


def _print_cells(plan: Plan) -> None:
    labels = appendix.with_titles_in_words(plan, plan.labels)
    of_methods = plan.names_of("method")
    keys = [key for key in appendix.row_keys(plan, labels) if key not in of_methods]
    keys.insert(keys.index("statistic") + 1, keys.pop(keys.index("metric")))
    cells = labels[[*keys, "resampling"]].drop_duplicates()
    cells["resampling"] = [SCHEMES[name].title for name in cells["resampling"]]
    rows = cells.map(label_in_words).to_numpy().tolist()
    click.echo(aligned([list(cells.columns), *rows], left=keys.index("metric") + 1))
    variants = labels[["method", *of_methods]].drop_duplicates()["method"].value_counts(sort=False)
    methods = [x if count == 1 else f"{x} ({count} settings)" for x, count in variants.items()]
    click.echo(
        f"{counted(len(cells), 'cell')}, for {', '.join(methods)} at "
        f"{counted(labels['level'].nunique(), 'level')}: "
        f"{counted(len(labels), 'row')} in coverage.csv.\n"
    )


def _print_precision(plan: Plan) -> None:
    level = appendix.usual_level(plan.labels)
    error = math.sqrt(level * (1 - level) / plan.R)
    click.echo(
        f"With R = {plan.R}, a coverage of {level:g} has a Monte Carlo standard error of "
        f"{error:.2g}, and a power of 0.5 one of {math.sqrt(0.25 / plan.R):.2g}. Four times as "
        "many replications halve them.\n"
    )


def _print_shards(core_seconds: float, R: int, jobs: int, wall_time: float) -> None:
    shards = forecast.shards_for(core_seconds, R, jobs, wall_time)
    if shards is None:
        click.echo(
            f"No shard would end within {duration(wall_time)}, since one replication of every "
            "cell takes too long. Allow more time, or give each shard more --jobs."
        )
    else:
        click.echo(
            f"To end within {duration(wall_time)} with a fifth of it to spare, it takes "
            f"{counted(shards, 'shard')} with --jobs {jobs} each."
        )
