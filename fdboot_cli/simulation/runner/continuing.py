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
from fdboot_cli.simulation.environment import generation_of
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


class UnusedKey(InputError):
    """A fault of the config itself, whatever its folder holds."""


class Continuation:
    """It refuses a folder that the config cannot continue, and writes nothing.

    Attributes
    ----------
    stored
        The folder's manifest, unless there is none or it is to be discarded.
    manifest
        The one that the folder is to have.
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
        self.must_clear = overwrite and shard is None
        code = edits.fresh_versions(sweep)
        try:
            if not self.must_clear:
                self.stored, code = self._stored_and_versions(code)
        except InputError:
            if not overwrite:
                self._refuse_unused_keys()
                raise
            self.must_clear = True
        self._refuse_unused_keys()
        self.manifest = self._with_corrections(self._uncorrected_manifest(code))
        self.inventory = self._inventory(self.manifest)
        self._tell_of_corrections()

    @property
    def changes_manifest(self) -> bool:
        """A run of an earlier format keeps its run.json until there is something new to say."""
        stored = self.stored
        if stored is None:
            return True
        if self._shard and stored.format_version == FORMAT_VERSION:
            return not self._has_same_config or stored.code != self.manifest.code
        if stored.format_version < FORMAT_VERSION:
            return not self._has_same_config or self._accept_edit
        return not self._has_same_config or (stored.code, stored.oldest_valid) != (
            self.manifest.code,
            self.manifest.oldest_valid,
        )

    def check_again(self, after_claiming: bool = False) -> None:
        """Another command may have taken the folder since it was looked at."""
        if after_claiming or not self.must_clear:
            self._stored()

    @property
    def _has_same_config(self) -> bool:
        def essentials(config: PinnedConfig) -> object:
            return config.flat_keys(), config.first.R, config.first.pointwise

        configs = self.stored.configs if self.stored else []
        return [essentials(config) for config in configs] == [essentials(self._sweep.pinned)]

    def _stored(self) -> Manifest | None:
        fingerprints = (self._sweep.fingerprint, self._as_earlier.fingerprint)
        return stored_manifest(self._path, self._sweep.plan, fingerprints)

    def _stored_and_versions(self, fresh: edits.Versions) -> tuple[Manifest | None, edits.Versions]:
        stored = self._stored()
        if stored is None or not (stored.timing or find_pieces(self._path)):
            return stored, fresh
        try:
            code = edits.versions_after_edits(self._sweep, stored, self._path, self._accept_edit)
        except edits.CodeEdited as error:
            raise InputError(f"{error} If not: {WAY_OUT}") from error
        return stored, code

    def _refuse_unused_keys(self) -> None:
        """A run that was begun with such a key can still be finished."""
        stored = self.stored.configs if self.stored else []
        excused = {x.key for config in stored for part in config.parts for x in unused_keys(part)}
        problems = {x.key: x for part in self._sweep.pinned.parts for x in unused_keys(part)}
        scenario = self._sweep.studies[0].scenario
        if isinstance(scenario, Covariates) and scenario.has_idle_dropout:
            problems["regress", "dropout"] = KeyProblem(
                ("regress", "dropout"),
                "has no effect, since no subject of the design has a second curve. Remove it.",
            )
            if any(x.first.regress and x.first.regress.dropout for x in stored):
                excused.add(("regress", "dropout"))
        for key, problem in problems.items():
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
        """Replications that a correction has outdated are computed again, and never mixed in."""
        sweep = self._sweep
        is_checked = sweep.plan.conditions.keys() <= manifest.oldest_valid.keys()
        if is_checked and self._has_same_config:
            return manifest
        oldest_valid = dict(manifest.oldest_valid)
        with one_blas_thread():
            for study, analyses in zip(sweep.studies, sweep.plan.analyses, strict=True):
                generation = corrections.oldest_valid(study)
                for condition in dict.fromkeys(analysis.condition for analysis in analyses):
                    oldest_valid[condition] = max(generation, oldest_valid.get(condition, 1))
            earlier = [self._checked(run) for run in manifest.earlier]
        return replace(manifest, oldest_valid=oldest_valid, earlier=earlier)

    def _checked(self, run: EarlierRun) -> EarlierRun:
        """One replication of each old generation shows whether its file is still read alike."""
        if run.oldest_valid or not any(run.config.data_sha256):
            return replace(run, oldest_valid=run.oldest_valid or 1)
        by_generation = {}
        for piece in find_pieces(self._path):
            if piece.fingerprint == run.fingerprint and not piece.set_aside:
                for block in piece.read(run) or ():
                    by_generation[generation_of(block.heading.environment)] = block
        outdated = [
            generation
            for generation, block in by_generation.items()
            if generation < corrections.LAST_FOR_FILES
            if any(_is_now_read_differently(task, block) for task in self._sweep.tasks)
        ]
        return replace(run, oldest_valid=max(outdated, default=0) + 1)

    def _tell_of_corrections(self) -> None:
        """A finished run is left as it is, since its tables may be in print."""
        stored = self.stored
        if not self.inventory.has_outdated_records or not self._lacks_replications(self.inventory):
            return
        said = f"{self._path} has replications from before a correction that changes them."
        is_finished = stored and stored.timing and self._has_same_config and not self._shard
        if stored and is_finished and len(self.inventory.generations) == 1:
            as_it_is = Inventory(Plan([self._sweep.pinned]), stored, [self._path])
            if not self._lacks_replications(as_it_is):
                log.warning("%s It is left as it is; --overwrite computes it afresh.", said)
                self.manifest = stored
                self.inventory = as_it_is
                return
        log.warning("%s They are computed again.", said)

    def _lacks_replications(self, inventory: Inventory) -> bool:
        wanted = (self._shard or Shard()).mask(self._sweep.config.R)
        return bool((inventory.missing() & wanted).any())


def _is_now_read_differently(task: Task, block: Block) -> bool:
    """A file that is now read differently is another population, and any replication shows that."""
    widths = block.values[0, :, block.heading.measures.index("width")]
    stored = dict(zip(block.heading.rows, widths, strict=True))
    analyses = tuple(x for x in task.analyses if not stored.keys().isdisjoint(x.row_keys))
    if not analyses or not task.study.process.data:
        return False
    task = Task(task.study, analyses)
    again = Replication(task, int(block.replications[0]), record=True).run()
    now = again.values[:, again.measures.index("width")]
    then = [stored.get(key, width) for key, width in zip(task.row_keys, now, strict=True)]
    return not np.allclose(now, then, rtol=1e-4, atol=0, equal_nan=True)
