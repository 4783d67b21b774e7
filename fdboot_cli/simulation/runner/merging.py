"""Joining runs into one folder: the shards of one config, or runs with different cells."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fdboot_cli.errors import InputError, located, numbered, shell_words
from fdboot_cli.runtime.files import retry_while_locked, write_atomically
from fdboot_cli.simulation.config.pinned import PinnedConfig
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.results import Run
from fdboot_cli.simulation.runner.folder import RunFolder, stored_manifest
from fdboot_cli.simulation.storage import pieces
from fdboot_cli.simulation.storage.combining import (
    combined,
    with_current_methods_only,
    with_earlier_methods,
    with_generations_apart,
)
from fdboot_cli.simulation.storage.inventory import Inventory
from fdboot_cli.simulation.storage.manifest import Manifest, read_manifest
from fdboot_cli.simulation.storage.pieces import Shard, find_pieces

log = logging.getLogger(__name__)

_MOST_COMMANDS = 20


def merge(runs: Sequence[Path], out: Path, overwrite: bool = False) -> Run:
    """Gather the replications of `runs` in `out` and write its tables. `runs` stay as they are."""
    paths = list(runs)
    manifests = [read_manifest(path) for path in paths]
    _refuse_other_streams(manifests, paths)
    stored = _manifest_of(out, manifests, paths)
    if stored and overwrite:
        log.warning("--overwrite has no effect, since %s is one of the runs to join.", out)
    must_clear = overwrite and not stored
    if not stored and not must_clear:
        stored = _earlier_merge(out, manifests, paths)
        if stored:
            manifests.append(stored)
            paths.append(out)
    manifest = with_generations_apart(combined(manifests, paths), paths)
    earlier = with_earlier_methods(manifests, paths)
    if earlier:
        log.warning(
            "The default method has changed since %s ran, so its replications of that method do "
            "not count beside newer ones.",
            earlier[0],
        )
        manifest = with_current_methods_only(manifest)
    plan = Plan(manifest.configs)
    with located(out):
        inventory = Inventory(plan, manifest, paths)
    if inventory.missing().any():
        raise InputError(_what_is_missing(inventory, manifests, paths))
    manifest = replace(manifest, contributors=inventory.contributors)
    if stored:
        manifest = replace(manifest, earlier_tables=stored.earlier_tables)
    folder = RunFolder(out, manifest)
    if must_clear:
        folder.clear()
    is_unchanged = stored and replace(stored, timing=None) == replace(
        folder.manifest, format_version=stored.format_version
    )
    if not is_unchanged:
        stored = None
        folder.claim(lambda: None)
    for piece in inventory.pieces:
        copy = out / pieces.FOLDER / piece.path.name
        if not (copy.exists() and copy.samefile(piece.path)):
            write_atomically(copy, retry_while_locked(piece.path.read_bytes))
    run = Run([out], folder.manifest, inventory)
    folder.write_results(run, stored)
    return run


def _manifest_of(
    out: Path, manifests: Sequence[Manifest], paths: Sequence[Path]
) -> Manifest | None:
    """Give the manifest of `out`, if that is one of the runs."""
    for manifest, path in zip(manifests, paths, strict=True):
        if out.exists() and out.samefile(path):
            return manifest
    return None


def _refuse_other_streams(manifests: Sequence[Manifest], paths: Sequence[Path]) -> None:
    for manifest, path in zip(manifests, paths, strict=True):
        differences = manifests[0].configs[0].differences(manifest.configs[0])
        if "seed" in differences or "ties" in differences:
            raise InputError(
                f"{paths[0]} and {path} are shards of different configs. They differ in "
                f"{'; '.join(differences.values())}. Merge only runs with the same seed and ties."
            )


def _earlier_merge(out: Path, manifests: list[Manifest], paths: list[Path]) -> Manifest | None:
    """Give the manifest that `out` holds already, and refuse one that these runs do not fit."""
    plan = Plan(combined(manifests, paths).configs)
    fingerprints = {piece.fingerprint for path in paths for piece in find_pieces(path)}
    stored = stored_manifest(out, plan, fingerprints)
    if stored:
        combined([*manifests, stored], [*paths, out])  # which refuses other code
    return stored


def _what_is_missing(
    inventory: Inventory, manifests: Sequence[Manifest], paths: Sequence[Path]
) -> str:
    for config in inventory.plan.pinned:
        plan = Plan([config])
        absent = np.flatnonzero(inventory.missing(plan.R_by_key))
        if len(absent):
            break
    related = [
        (manifest, path)
        for manifest, path in zip(manifests, paths, strict=True)
        if not plan.R_by_key.keys().isdisjoint(Plan(manifest.configs).R_by_key)
    ]
    homes = {piece.shard: path for _, path in related for piece in find_pieces(path)}
    total = max([manifest.shards for manifest, _ in related] + [shard.total for shard in homes])
    shards = [Shard(int(number), total) for number in np.unique(absent % total) + 1]
    _, usual_home = related[0]
    commands = [
        _command(config, shard, homes.get(shard, usual_home)) for shard in shards[:_MOST_COMMANDS]
    ]
    if len(shards) > _MOST_COMMANDS:
        commands.append(f"and so on; all are: {','.join(str(shard.number) for shard in shards)}")
    return (
        f"{len(absent)} of {plan.R} replications {'is' if len(absent) == 1 else 'are'} "
        f"missing, from {numbered('shard', shards)}. Add the folders of those shards, or run this "
        "and merge again:\n  " + "\n  ".join(commands)
    )


def _command(config: PinnedConfig, shard: Shard, home: Path) -> str:
    words = ["fdboot", "simulate", *config.command, "--shard", str(shard), "--out", str(home)]
    return shell_words(words)
