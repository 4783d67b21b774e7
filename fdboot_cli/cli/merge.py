"""`fdboot merge`."""

from pathlib import Path

import click

from fdboot_cli.cli import options
from fdboot_cli.cli.console import log
from fdboot_cli.cli.coverage_text import print_coverage
from fdboot_cli.cli.help import command


@command("fdboot merge shards/* --out results/study")
@click.argument("runs", metavar="DIR...", nargs=-1, required=True, type=options.PATH)
@click.option(
    "--out", required=True, type=options.PATH, metavar="DIR", help="May be one of the DIRs."
)
@options.overwrite_run
def merge(runs: tuple[Path, ...], out: Path, overwrite: bool) -> None:
    """Join the shards of a run, and build its tables."""
    from fdboot_cli.simulation.folder import shards

    print_coverage(shards.merge(runs, out, overwrite))
    log.info("The tables are in %s", out)
