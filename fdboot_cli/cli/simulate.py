"""`fdboot simulate`."""

import contextlib
import re
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fdboot_cli.cli import options
from fdboot_cli.cli.console import duration, log, meter, show_log
from fdboot_cli.cli.coverage_text import aligned, print_coverage
from fdboot_cli.cli.help import command, under
from fdboot_cli.errors import InputError, RunError

if TYPE_CHECKING:
    from fdboot_cli.engine.arrays import Flags
    from fdboot_cli.simulation.sweep import Sweep


def _read_shard(ctx: click.Context, _: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise click.BadParameter("expected I/N with I from 1 to N, such as 2/10.")
    return int(match[1]), int(match[2])


@command(
    "fdboot example demo && fdboot simulate demo.yaml",
    "fdboot simulate demo.yaml --set R=1000 --dry-run",
)
@click.argument("config", type=options.PATH)
@under(
    "The run",
    click.option(
        "--out", type=options.PATH, metavar="DIR", help="[default: results/<CONFIG's stem>]"
    ),
    click.option(
        "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Override a config key."
    ),
    click.option("--dry-run", is_flag=True, help="List the cells, and estimate time and memory."),
    click.option(
        "--accept-edit", is_flag=True, help="Resume although your own code was edited meanwhile."
    ),
    options.overwrite_run,
    options.quiet,
)
@under(
    "Where it runs",
    options.jobs,
    click.option("--shard", callback=_read_shard, metavar="I/N", help="Run share I of N, from 1."),
    click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, or its scheduler file."),
    click.option(
        "--wait",
        type=click.FloatRange(min=0, min_open=True),
        default=30,
        show_default=True,
        metavar="SECONDS",
        help="How long the Dask cluster may be without workers.",
    ),
)
def simulate(
    config: Path,
    out: Path | None,
    jobs: int | None,
    settings: tuple[str, ...],
    dry_run: bool,
    quiet: bool,
    shard: tuple[int, int] | None,
    scheduler: str | None,
    wait: float,
    accept_edit: bool,
    overwrite: bool,
) -> None:
    """Measure how often bands cover, as the YAML file CONFIG says.

    The same command again continues a run that was stopped. A config that names your own functions
    runs their code.
    """
    from fdboot_cli.runtime.cluster import Cluster
    from fdboot_cli.simulation.config.loading import load_config
    from fdboot_cli.simulation.folder.pieces import Shard
    from fdboot_cli.simulation.own_code import OwnCodeError
    from fdboot_cli.simulation.runner import FolderRun
    from fdboot_cli.simulation.sweep import Sweep

    show_log(quiet)
    sweep = Sweep(*load_config(config, settings))
    for note in dict.fromkeys(note for study in sweep.studies for note in study.population.notes):
        log.info("Population: %s", note)
    wanted, jobs = jobs, sweep.jobs_that_fit(jobs)
    if wanted and jobs < wanted:
        log.warning("Using %d of the %d jobs asked for, to fit in memory.", jobs, wanted)
    out = out or Path("results", config.stem)
    share = Shard(*shard) if shard else None
    if dry_run:
        try:
            todo = FolderRun(sweep, out, share, overwrite, accept_edit).todo
        except InputError as error:
            log.warning("A real run would stop here: %s", error)
            todo = (share or Shard()).mask(sweep.config)
        _print_forecast(sweep, todo, jobs)
        return
    run = FolderRun(sweep, out, share, overwrite, accept_edit)
    with contextlib.ExitStack() as stack:
        cluster = None
        if scheduler and run.todo.any():
            cluster = stack.enter_context(contextlib.closing(Cluster(scheduler, wait)))
        try:
            coverage, was_done = run.finish(jobs, cluster, meter)
        except (KeyboardInterrupt, RunError, OSError, MemoryError) as error:
            again = "the same command" + (" without --overwrite" if overwrite else "")
            if isinstance(error, OwnCodeError):
                again += ", with --accept-edit if your mending changes none of their numbers"
            error.add_note(f"Finished replications are kept in {out}. To resume, run {again}.")
            raise
    if was_done:
        click.echo(
            f"Nothing to do: {f'shard {share} of ' if share else ''}{out} is already complete.",
            err=True,
        )
    if coverage is not None:
        print_coverage(coverage)
        log.info("The tables are in %s", out)
    elif not was_done:
        log.info("Shard %s is done. When all are, build the tables with `fdboot merge`.", share)


def _print_forecast(sweep: "Sweep", todo: "Flags", jobs: int) -> None:
    from fdboot_cli.simulation.forecast import seconds_per_replication, wall_seconds

    config = sweep.config
    cells = [
        [statistic.name, metric.name, str(B1), str(B2), str(n), scheme.title]
        for n, scheme, _ in sweep.studies[0].config.groups
        for statistic, metric, B1, B2 in config.design.cells
    ]
    click.echo(aligned([["statistic", "metric", "B1", "B2", "n", "resampling"], *cells], left=2))
    click.echo(
        f"{len(cells)} cells, for {', '.join(config.methods)} at {len(config.levels)} levels.\n"
    )
    core_seconds = 0.0
    for group, its_todo in zip(config.groups, todo, strict=True):
        if left := int(its_todo.sum()):
            each = seconds_per_replication(sweep.studies[group.process], group)
            core_seconds += each * left
            kind = f"{config.process[group.process].title}, " * (len(config.process) > 1)
            kind += f"n = {group.n}, {group.scheme.title}"
            click.echo(f"{kind}: {left:,} replications to do, {each:.3g} s each")
    click.echo(
        f"Estimated time: {duration(wall_seconds(core_seconds, jobs))} with --jobs {jobs} "
        f"({core_seconds / 3600:.3g} core-hours)\n"
        f"Estimated memory: {sweep.bytes_per_job / 1e6:,.0f} MB for each job"
    )
