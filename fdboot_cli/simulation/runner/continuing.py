"""How a config continues what its folder holds: which stored records count, and which do not."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from fdboot_cli.errors import InputError, KeyProblem, located
from fdboot_cli.runtime.workers import one_blas_thread
from fdboot_cli.simulation import corrections
from fdboot_cli.simulation.config.pinned import PinnedConfig
from fdboot_cli.simulation.config.unused import unused_keys
from fdboot_cli.simulation.environment import environment, generation_of
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.replication import Replication, Task
from fdboot_cli.simulation.runner.folder import WAY_OUT, stored_manifest, tables_ever_written
from fdboot_cli.simulation.scenarios.covariates import Covariates
from fdboot_cli.simulation.storage import edits
from fdboot_cli.simulation.storage.inventory import Inventory
from fdboot_cli.simulation.storage.manifest import FORMAT_VERSION, Manifest
from fdboot_cli.simulation.storage.old_formats import EarlierRun
from fdboot_cli.simulation.storage.pieces import Shard, find_pieces
from fdboot_cli.simulation.storage.records import Block
from fdboot_cli.simulation.sweep import Sweep

log = logging.getLogger(__name__)

_DROPOUT = ("regress", "dropout")


class UnusedKey(InputError):
    """A fault of the config itself, whatever its folder holds."""


class Continuation:
    """What a config keeps of its folder, and what the folder's manifest is to become.

    Making one refuses a folder that the config cannot continue, and writes nothing.

    Attributes
    ----------
    stored
        The folder's manifest, unless there is none or it is to be discarded.
    manifest
        The manifest that the folder is to have.
    inventory
        The stored records that count.
    must_clear
        Whether the folder's results are to be removed first.
    """

    def __init__(
        self, sweep: Sweep, path: Path, shard: Shard | None, overwrite: bool, accept_edit: bool
    ) -> None:
        self._sweep = sweep
        self._path = path
        self._shard = shard
        self._accept_edit = accept_edit
        whole_code = sweep.code.released_sha256(sweep.config.references)
        # This run as an earlier format would have stored it, for pieces without their run.json.
        self._as_earlier = EarlierRun(sweep.pinned, (whole_code,) if whole_code else ())
        self.stored: Manifest | None = None
        # The shards of an array may all say --overwrite, so a shard clears only what it must.
        self.must_clear = overwrite and shard is None
        versions = edits.fresh_versions(sweep)
        if not self.must_clear:
            try:
                self.stored, versions = self._stored_and_versions(versions)
            except InputError:
                if not overwrite:
                    self._refuse_unused_keys()  # a fault of the config is told first
                    raise
                self.must_clear = True
        self._refuse_unused_keys()
        self.manifest = self._with_corrections(self._uncorrected_manifest(versions))
        self.inventory = self._inventory(self.manifest)
        self._settle_outdated_records()

    @property
    def changes_manifest(self) -> bool:
        """Whether run.json must be written even if there is nothing to compute."""
        stored = self.stored
        if stored is None or not self._has_same_config:
            return True
        if stored.format_version < FORMAT_VERSION:  # it stays until there is something new to say
            return self._accept_edit
        if stored.code != self.manifest.code:
            return True
        return not self._shard and stored.oldest_valid != self.manifest.oldest_valid

    def check_before_claiming(self) -> None:
        """Refuse the folder if another run has taken it, unless it is to be cleared anyway."""
        if not self.must_clear:
            self._read_manifest()

    def check_after_computing(self) -> None:
        """Refuse the folder if another run has taken it in the meantime."""
        self._read_manifest()

    @property
    def _has_same_config(self) -> bool:
        if self.stored is None or len(self.stored.configs) != 1:
            return False
        return _essentials(self.stored.configs[0]) == _essentials(self._sweep.pinned)

    def _read_manifest(self) -> Manifest | None:
        """Read the folder's manifest, and refuse one that this config cannot continue."""
        fingerprints = (self._sweep.fingerprint, self._as_earlier.fingerprint)
        return stored_manifest(self._path, self._sweep.plan, fingerprints)

    def _stored_and_versions(self, fresh: edits.Versions) -> tuple[Manifest | None, edits.Versions]:
        """Give the folder's manifest, and the versions of the user's code that are to count."""
        stored = self._read_manifest()
        if stored is None or not (stored.timing or find_pieces(self._path)):
            return stored, fresh  # there are no results that an edit could outdate
        try:
            code = edits.versions_after_edits(self._sweep, stored, self._path, self._accept_edit)
        except edits.CodeEdited as error:
            raise InputError(f"{error} If not: {WAY_OUT}") from error
        return stored, code

    def _refuse_unused_keys(self) -> None:
        """Refuse a key that changes nothing, unless the stored run was begun with it."""
        excused = _unused_keys_of_stored(self.stored)
        for key, problem in _problems_with_unused_keys(self._sweep).items():
            refusal = self._sweep.source.refusal(problem)
            if key not in excused:
                raise UnusedKey(str(refusal)) from None
            log.warning("%s This run was begun with it, and so goes on with it.", refusal)

    def _uncorrected_manifest(self, code: edits.Versions) -> Manifest:
        shards = (self._shard or Shard()).total
        if self.stored:
            manifest = replace(
                self.stored, configs=[self._sweep.pinned], shards=shards, code=code, timing=None
            )
            if self._has_same_config:
                return manifest
            return replace(manifest, earlier_tables=tables_ever_written(self.stored))
        owners = {piece.fingerprint for piece in find_pieces(self._path)}
        has_old_pieces = self._as_earlier.fingerprint in owners and not self.must_clear
        earlier = [self._as_earlier] if has_old_pieces else []
        return Manifest([self._sweep.pinned], shards, code, earlier=earlier)

    def _inventory(self, manifest: Manifest) -> Inventory:
        """Take stock of the pieces that will still be there once the folder is cleared."""
        plan = self._sweep.plan
        with located(self._path):
            if not self.must_clear:
                return Inventory(plan, manifest, [self._path], self._shard)
            if self._shard:
                return Inventory(plan, manifest, [self._path], self._shard, self._sweep.fingerprint)
            return Inventory(plan, manifest, folders=[])

    def _with_corrections(self, manifest: Manifest) -> Manifest:
        """Record the oldest generation of replications that still counts, wherever that differs."""
        sweep = self._sweep
        oldest_valid = dict(manifest.oldest_valid)
        for study, analyses in zip(sweep.studies, sweep.plan.analyses, strict=True):
            oldest_valid |= corrections.of_changed_methods(study, analyses)
        is_checked = sweep.plan.conditions.keys() <= manifest.oldest_valid.keys()
        is_current = environment() in manifest.contributors
        if is_checked and is_current and self._has_same_config:
            return replace(manifest, oldest_valid=oldest_valid)
        with one_blas_thread():
            for study, analyses in zip(sweep.studies, sweep.plan.analyses, strict=True):
                generation = corrections.oldest_valid(study)
                for condition in dict.fromkeys(analysis.condition for analysis in analyses):
                    oldest_valid[condition] = max(generation, oldest_valid.get(condition, 1))
            earlier = [self._with_oldest_valid(run) for run in manifest.earlier]
        return replace(manifest, oldest_valid=oldest_valid, earlier=earlier)

    def _with_oldest_valid(self, run: EarlierRun) -> EarlierRun:
        """Find which generations of an earlier run read their file as it is read now."""
        if run.oldest_valid:
            return run
        if not any(run.config.data_sha256):
            return replace(run, oldest_valid=1)
        outdated = [
            generation
            for generation, block in self._one_block_of_each_generation(run).items()
            if generation < corrections.LAST_FOR_FILES
            and any(_is_now_read_differently(task, block) for task in self._sweep.tasks)
        ]
        return replace(run, oldest_valid=max(outdated, default=0) + 1)

    def _one_block_of_each_generation(self, run: EarlierRun) -> dict[int, Block]:
        blocks = {}
        for piece in find_pieces(self._path):
            if piece.fingerprint == run.fingerprint and not piece.set_aside:
                for block in piece.read(run) or ():
                    blocks[generation_of(block.heading.environment)] = block
        return blocks

    def _settle_outdated_records(self) -> None:
        """Warn of records from before a correction, and keep them only in a finished run.

        A finished run is left as it is, since its tables may be in print.
        """
        if not self.inventory.has_outdated_records or not self._lacks_replications(self.inventory):
            return
        warning = f"{self._path} has replications from before a correction that changes them."
        stored = self.stored
        is_finished = stored and stored.timing and self._has_same_config and not self._shard
        if stored and is_finished and len(self.inventory.generations) == 1:
            uncorrected = Inventory(Plan([self._sweep.pinned]), stored, [self._path])
            if not self._lacks_replications(uncorrected):
                log.warning("%s It is left as it is; --overwrite computes it afresh.", warning)
                self.manifest = stored
                self.inventory = uncorrected
                return
        log.warning("%s They are computed again.", warning)

    def _lacks_replications(self, inventory: Inventory) -> bool:
        wanted = (self._shard or Shard()).mask(self._sweep.config.R)
        return bool((inventory.missing() & wanted).any())


def _essentials(config: PinnedConfig) -> object:
    """Give all of a config that decides its tables."""
    return config.flat_keys(), config.first.R, config.first.pointwise


def _problems_with_unused_keys(sweep: Sweep) -> dict[tuple[str, ...], KeyProblem]:
    problems = {
        problem.key: problem for part in sweep.pinned.parts for problem in unused_keys(part)
    }
    scenario = sweep.studies[0].scenario
    if isinstance(scenario, Covariates) and scenario.has_idle_dropout:
        problems[_DROPOUT] = KeyProblem(
            _DROPOUT, "has no effect, since no subject of the design has a second curve. Remove it."
        )
    return problems


def _unused_keys_of_stored(stored: Manifest | None) -> set[tuple[str, ...]]:
    """A stored run's design is not at hand, so any dropout that it has counts as unused."""
    keys: set[tuple[str, ...]] = set()
    for config in stored.configs if stored else ():
        keys |= {problem.key for part in config.parts for problem in unused_keys(part)}
        if config.first.regress and config.first.regress.dropout:
            keys.add(_DROPOUT)
    return keys


def _is_now_read_differently(task: Task, block: Block) -> bool:
    """Compute a block's first replication again, and tell whether its bands have other widths.

    A file that is now read differently is another population, and any replication shows that.
    """
    widths = block.values[0, :, block.heading.measures.index("width")]
    stored = dict(zip(block.heading.rows, widths, strict=True))
    analyses = tuple(x for x in task.analyses if not stored.keys().isdisjoint(x.row_keys))
    if not analyses or not task.study.process.data:
        return False
    task = Task(task.study, analyses)
    outcome = Replication(task, int(block.replications[0]), record=True).run()
    now = outcome.values[:, outcome.measures.index("width")]
    then = [stored.get(key, width) for key, width in zip(task.row_keys, now, strict=True)]
    return not np.allclose(now, then, rtol=1e-4, atol=0, equal_nan=True)
