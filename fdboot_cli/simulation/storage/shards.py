"""Joining the shards of one run."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fdboot_cli.errors import InputError, numbered, shell_words
from fdboot_cli.runtime.files import write_atomically
from fdboot_cli.simulation import corrections
from fdboot_cli.simulation.coverage_tables import Tables
from fdboot_cli.simulation.storage import pieces
from fdboot_cli.simulation.storage.manifest import read_manifest
from fdboot_cli.simulation.storage.pieces import Shard
from fdboot_cli.simulation.storage.store import RunFolder
from fdboot_cli.simulation.tally import Tally

log = logging.getLogger(__name__)

_MOST_COMMANDS = 20


def merge(runs: Sequence[Path], out: Path, overwrite: bool = False) -> Tables:
    """Gather the replications of `runs` in `out` and write its tables. `runs` stay as they are."""
    sources = [RunFolder(run, read_manifest(run)) for run in runs]
    for source in sources:
        if differences := sources[0].manifest.differences(source.manifest):
            raise InputError(
                f"{runs[0]} and {source.path} are shards of different configs. They differ in "
                f"{'; '.join(differences)}. Merge only the shards of one run."
            )
    target = RunFolder(out, max((each.manifest for each in sources), key=lambda m: m.config.R))
    stored = target.check(overwrite)
    if stored and not any(out.samefile(run) for run in runs):
        sources.append(RunFolder(out, stored))
    _keep_generations_apart(sources)
    tally = Tally(target.manifest.config)
    damaged = [piece for source in sources for piece in source.count_into(tally)]
    if not tally.done.all():
        raise InputError(_what_is_missing(sources, target, tally))
    target.manifest = replace(
        target.manifest,
        contributors=tally.environments,
        oldest_valid=max(each.manifest.oldest_valid or 0 for each in sources) or None,
        code_sha256=list(dict.fromkeys(x for each in sources for x in each.manifest.code_sha256)),
    )
    target.claim(overwrite)
    for piece in (piece for source in sources for piece in source.pieces()):
        copy = out / pieces.FOLDER / piece.path.name
        if piece not in damaged and not (copy.exists() and copy.samefile(piece.path)):
            write_atomically(copy, piece.path.read_bytes())
    return target.write_results(tally)[0]


def _keep_generations_apart(sources: list[RunFolder]) -> None:
    """Older replications join newer ones only once `simulate` has checked them."""
    unchecked = [source for source in sources if source.manifest.oldest_valid is None]
    if not unchecked or not corrections.may_be_touched(sources[0].manifest.config):
        return
    outcomes = (outcome for source in sources for outcome in source.one_of_each_piece())
    generations = {corrections.generation_of(outcome.environment) for outcome in outcomes}
    if len(generations) > 1:
        log.warning(
            "These replications are from different versions of fdboot, and a correction may lie "
            "between them. The older ones count only once `fdboot simulate` has checked them."
        )
        for source in unchecked:
            source.manifest = replace(source.manifest, oldest_valid=max(generations))


def _what_is_missing(sources: list[RunFolder], target: RunFolder, tally: Tally) -> str:
    homes = {piece.shard: source.path for source in sources for piece in source.pieces()}
    total = max([source.manifest.shards for source in sources] + [shard.total for shard in homes])
    absent = np.flatnonzero(~tally.done.all(axis=0))
    shards = [Shard(int(number), total) for number in np.unique(absent % total) + 1]
    base = ["fdboot", "simulate", *target.manifest.command]
    commands = [
        shell_words([*base, "--shard", str(shard), "--out", str(homes.get(shard, sources[0].path))])
        for shard in shards[:_MOST_COMMANDS]
    ]
    if len(shards) > _MOST_COMMANDS:
        commands.append(f"and so on; all are: {','.join(str(shard.number) for shard in shards)}")
    return (
        f"{len(absent)} of {tally.config.R} replications {'is' if len(absent) == 1 else 'are'} "
        f"missing, from {numbered('shard', shards)}. Add the folders of those shards, or run this "
        "and merge again:\n  " + "\n  ".join(commands)
    )
