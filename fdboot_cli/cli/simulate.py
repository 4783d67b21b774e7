"""`fdboot simulate`, and `fdboot merge` for its shards."""

import contextlib
import re
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import click

from fdboot_cli.api.options import BANDS
from fdboot_cli.cli.console import duration, log, meter, show_log
from fdboot_cli.cli.coverage_text import aligned, print_coverage
from fdboot_cli.cli.help import PATH, command, flags
from fdboot_cli.errors import InputError, RunError, counted
from fdboot_cli.options import Option, read_all, texts
from fdboot_cli.values import flag, number

if TYPE_CHECKING:
    from fdboot_cli.engine.arrays import Flags
    from fdboot_cli.simulation.sweep import Sweep


def _shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError("expected I/N with I from 1 to N, such as 2/10.")
    return int(match[1]), int(match[2])


_RUN, _WHERE = "The run", "Where it runs"
_OVERWRITE = Option(_RUN, None, "Discard the run that the output folder holds.", flag, False)
_OPTIONS = {
    "out": Option(_RUN, "DIR", "[default: results/<CONFIG's stem>]", Path),
    "set": Option(_RUN, "KEY=VALUE", "Override a config key.", texts, ()),
    "dry_run": Option(_RUN, None, "List the cells, and estimate time and memory.", flag, False),
    "check": Option(_RUN, None, "Only check that the run can start.", flag, False),
    "accept_edit": Option(
        _RUN, None, "Resume although your own code was edited meanwhile.", flag, False
    ),
    "overwrite": _OVERWRITE,
    "quiet": BANDS["quiet"]._replace(heading=_RUN),
    "jobs": BANDS["jobs"]._replace(heading=_WHERE, help="Cores to use.  [default: all it may use]"),
    "shard": Option(_WHERE, "I/N", "Run share I of N, from 1.", _shard),
    "scheduler": Option(_WHERE, "ADDRESS", "A Dask scheduler, or its scheduler file.", str),
    "wait": Option(
        _WHERE,
        "SECONDS",
        "How long the Dask cluster may be without workers.",
        number(lambda x: x > 0, "above 0"),
        30,
    ),
}


@command(
    "fdboot example demo && fdboot simulate demo.yaml",
    "fdboot simulate demo.yaml --set R=1000 --dry-run",
)
@click.argument("config", type=PATH)
@flags(_OPTIONS)
def simulate(config: Path, **given: Any) -> None:
    """Measure how often bands cover, as the YAML file CONFIG says.

    The same command again continues a run that was stopped. A config that names your own functions
    runs their code.
    """
    from fdboot_cli.runtime.cluster import Cluster
    from fdboot_cli.simulation.config.loading import load_config
    from fdboot_cli.simulation.own_code.calling import OwnCodeError
    from fdboot_cli.simulation.runner import FolderRun
    from fdboot_cli.simulation.storage.pieces import Shard
    from fdboot_cli.simulation.sweep import Sweep

    chosen = SimpleNamespace(**read_all(_OPTIONS, given))
    show_log(chosen.quiet)
    sweep = Sweep(*load_config(config, chosen.set))
    for note in dict.fromkeys(note for study in sweep.studies for note in study.population.notes):
        log.info("Population: %s", note)
    jobs = sweep.jobs_that_fit(chosen.jobs)
    if chosen.jobs and jobs < chosen.jobs:
        log.warning("Using %d of the %d jobs asked for, to fit in memory.", jobs, chosen.jobs)
    out, overwrite = chosen.out or Path("results", config.stem), chosen.overwrite
    share = Shard(*chosen.shard) if chosen.shard else None
    if chosen.dry_run:
        try:
            todo = FolderRun(sweep, out, share, overwrite, chosen.accept_edit).todo
        except InputError as error:
            log.warning("A real run would stop here: %s", error)
            todo = (share or Shard()).mask(sweep.config)
        _print_forecast(sweep, todo, jobs)
        return
    run = FolderRun(sweep, out, share, overwrite, chosen.accept_edit)
    if chosen.check:
        log.info("The config is valid, and %s can take its results.", out)
        return
    with contextlib.ExitStack() as stack:
        cluster = None
        if chosen.scheduler and run.todo.any():
            cluster = stack.enter_context(
                contextlib.closing(Cluster(chosen.scheduler, chosen.wait))
            )
        try:
            tables, was_done = run.finish(jobs, cluster, meter)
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
    if tables is not None:
        print_coverage(tables, sweep.config)
        log.info("The tables are in %s", out)
    elif not was_done:
        log.info("Shard %s is done. When all are, build the tables with `fdboot merge`.", share)


def _print_forecast(sweep: "Sweep", todo: "Flags", jobs: int) -> None:
    from fdboot_cli.simulation.forecast import seconds_per_replication, wall_seconds

    config = sweep.config
    cells = [
        [*map(str, cell), str(n), scheme.title]
        for n, scheme, _ in sweep.studies[0].config.groups
        for cell in product(config.statistic, config.metric, config.B1, config.B2)
    ]
    click.echo(aligned([["statistic", "metric", "B1", "B2", "n", "resampling"], *cells], left=2))
    click.echo(
        f"{counted(len(cells), 'cell')}, for {', '.join(config.methods)} at "
        f"{counted(len(config.levels), 'level')}.\n"
    )
    core_seconds = 0.0
    for group, its_todo in zip(config.groups, todo, strict=True):
        if left := int(its_todo.sum()):
            each = seconds_per_replication(sweep.studies[group.process], group)
            core_seconds += each * left
            kind = f"{config.process[group.process].title}, " * (len(config.process) > 1)
            kind += f"n = {group.n}, {group.scheme.title}"
            click.echo(f"{kind}: {counted(left, 'replication')} to do, {each:.3g} s each")
    click.echo(
        f"Estimated time: {duration(wall_seconds(core_seconds, jobs))} with --jobs {jobs} "
        f"({core_seconds / 3600:.3g} core-hours)\n"
        f"Estimated memory: {sweep.bytes_per_job / 1e6:,.0f} MB for each job"
    )


@command("fdboot merge shards/* --out results/study")
@click.argument("runs", metavar="DIR...", nargs=-1, required=True, type=PATH)
@flags({"out": Option(_RUN, "DIR", "May be one of the DIRs."), "overwrite": _OVERWRITE}, "out")
def merge(runs: tuple[Path, ...], out: str, overwrite: bool) -> None:
    """Join the shards of a run, and build its tables."""
    from fdboot_cli.simulation.storage import shards
    from fdboot_cli.simulation.storage.manifest import read_manifest

    print_coverage(shards.merge(runs, Path(out), overwrite), read_manifest(Path(out)).config)
    log.info("The tables are in %s", out)
