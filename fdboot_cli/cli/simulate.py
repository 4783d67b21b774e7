"""`fdboot simulate`, and `fdboot merge` for its shards."""

import contextlib
import re
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import click

from fdboot_cli.api.options import BANDS
from fdboot_cli.cli.console import log, meter, show_log
from fdboot_cli.cli.help import PATH, command, flags
from fdboot_cli.errors import InputError, RunError
from fdboot_cli.options import Option, read_all, texts
from fdboot_cli.values import flag, number

_USUAL_WAIT = 30.0
_SECONDS_IN = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}


def _wall_time(text: str) -> float:
    """
    >>> _wall_time("1.5h"), _wall_time("30 min"), _wall_time("1-02:00:00")
    (5400.0, 1800.0, 93600.0)
    """
    clock = re.fullmatch(r"\s*(?:(\d+)-)?(\d+):(\d\d):(\d\d)\s*", text)
    with_unit = re.fullmatch(r"\s*(\d+\.?\d*)\s*(s|m|min|h|d)\s*", text.lower())
    seconds = 0.0
    if clock:
        parts = zip(clock.groups("0"), (86_400, 3600, 60, 1), strict=True)
        seconds = sum(float(part) * unit for part, unit in parts)
    elif with_unit:
        seconds = float(with_unit[1]) * _SECONDS_IN[with_unit[2]]
    if not seconds:
        raise InputError("expected a time with its unit, such as 30min, 2h or 02:00:00.")
    return seconds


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
    "wall_time": Option(
        _RUN, "TIME", "With --dry-run: how many shards end in, say, 2h.", _wall_time
    ),
    "check": Option(_RUN, None, "Only check that the run can start.", flag, False),
    "accept_edit": Option(
        _RUN, None, "Keep the replications from before an edit of your code.", flag, False
    ),
    "overwrite": _OVERWRITE,
    "quiet": BANDS["quiet"]._replace(heading=_RUN),
    "jobs": BANDS["jobs"]._replace(heading=_WHERE, help="Cores to use.  [default: all it may use]"),
    "shard": Option(_WHERE, "I/N", "Run share I of N, from 1.", _shard),
    "scheduler": Option(_WHERE, "ADDRESS", "A Dask scheduler, or its scheduler file.", str),
    "wait": Option(
        _WHERE,
        "SECONDS",
        "How long the Dask cluster may be without workers.  [default: 30]",
        number(lambda x: x > 0, "above 0"),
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

    The same command again continues a run that was stopped, and computes only what a changed config
    adds. A config that names your own functions runs their code.
    """
    from fdboot_cli.cli.coverage_text import print_results
    from fdboot_cli.cli.dry_run import print_forecast
    from fdboot_cli.runtime.cluster import Cluster
    from fdboot_cli.simulation import cautions
    from fdboot_cli.simulation.config import unused
    from fdboot_cli.simulation.config.loading import load_config
    from fdboot_cli.simulation.runner.continuing import UnusedKey
    from fdboot_cli.simulation.runner.folder_run import FolderRun, work_left
    from fdboot_cli.simulation.storage.pieces import Shard
    from fdboot_cli.simulation.sweep import Sweep

    chosen = SimpleNamespace(**read_all(_OPTIONS, given))
    show_log(chosen.quiet)
    _check_options(chosen)
    sweep = Sweep(*load_config(config, chosen.set))
    for note in dict.fromkeys(note for study in sweep.studies for note in study.population.notes):
        log.info("Population: %s", note)
    out = chosen.out or Path("results", config.stem)
    shard = Shard(*chosen.shard) if chosen.shard else None
    try:
        run = FolderRun(sweep, out, shard, chosen.overwrite, chosen.accept_edit)
        work = run.work
    except InputError as error:
        if chosen.check or not chosen.dry_run or isinstance(error, UnusedKey):
            raise
        log.warning("A real run would stop here: %s", error)
        work = work_left(sweep, shard)
    for note in unused.notes(sweep.config):
        log.info("%s", note)
    for message in cautions.before_the_run(sweep):
        log.warning("%s", message)
    for message in cautions.about_true_values(sweep) if work else ():
        log.warning("%s", message)
    if chosen.dry_run:
        jobs = chosen.jobs or sweep.jobs_that_fit(None)
        print_forecast(sweep, work, jobs, chosen.wall_time, is_shard=shard is not None)
        return
    if chosen.check:
        log.info("The config is valid, and %s can take its results.", out)
        return
    jobs = sweep.jobs_that_fit(chosen.jobs)
    if chosen.jobs and jobs < chosen.jobs:
        log.warning("Using %d of the %d jobs asked for, to fit in memory.", jobs, chosen.jobs)
    with contextlib.ExitStack() as stack:
        cluster = None
        if chosen.scheduler and work:
            cluster = Cluster(chosen.scheduler, chosen.wait or _USUAL_WAIT)
            stack.callback(cluster.close)
        try:
            results, was_done = run.finish(jobs, cluster, meter)
        except (KeyboardInterrupt, RunError, OSError, MemoryError) as error:
            error.add_note(_how_to_go_on(error, out, chosen.overwrite))
            raise
    if was_done:
        part = f"shard {shard} of " if shard else ""
        click.echo(f"Nothing to do: {part}{out} is already complete.", err=True)
    if results:
        print_results(results)
        log.info("The tables are in %s", out)
    elif not was_done:
        log.info("Shard %s is done. When all are, build the tables with `fdboot merge`.", shard)


def _check_options(chosen: SimpleNamespace) -> None:
    if chosen.wall_time and not chosen.dry_run:
        raise InputError("--wall-time is for planning, and limits no run. Add --dry-run.")
    if chosen.wall_time and chosen.shard:
        raise InputError("--wall-time finds how many shards the whole run needs. Remove --shard.")
    if chosen.overwrite and chosen.accept_edit:
        if chosen.shard:
            log.warning("With --accept-edit, a shard's --overwrite discards nothing for an edit.")
        else:
            log.warning("--accept-edit has no effect, since --overwrite starts afresh.")
    if chosen.wait and not chosen.scheduler:
        log.warning("--wait has no effect without --scheduler.")
    if chosen.jobs and chosen.scheduler and not chosen.dry_run:
        log.warning("--jobs has no effect with --scheduler, whose workers do the computing.")


def _how_to_go_on(error: BaseException, out: Path, overwrite: bool) -> str:
    from fdboot_cli.simulation.own_code.calling import OwnCodeError
    from fdboot_cli.simulation.replication import SampleRefused
    from fdboot_cli.simulation.runner.always_failing import AlwaysFails

    again = "the same command without --overwrite" if overwrite else "the same command"
    kept = f"Finished replications are kept in {out}"
    if not isinstance(error, OwnCodeError | SampleRefused | AlwaysFails):
        return f"{kept}. To resume, run {again}."
    advice = f"{kept}, and `fdboot replay` shows a failure's whole traceback. After a change, run "
    if isinstance(error, OwnCodeError):
        return f"{advice}{again}, with --accept-edit if you mend your code and no number changes."
    return f"{advice}{again}."


@command("fdboot merge shards/* --out results/study")
@click.argument("runs", metavar="DIR...", nargs=-1, required=True, type=PATH)
@flags({"out": Option(_RUN, "DIR", "May be one of the DIRs."), "overwrite": _OVERWRITE}, "out")
def merge(runs: tuple[Path, ...], out: str, overwrite: bool) -> None:
    """Join the shards of a run, or runs with different cells, and build the tables."""
    from fdboot_cli.cli.coverage_text import print_results
    from fdboot_cli.simulation.runner import merging

    print_results(merging.merge(runs, Path(out), overwrite))
    log.info("The tables are in %s", out)
