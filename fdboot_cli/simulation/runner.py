"""A whole run: in memory, or resumable in a folder."""

import contextlib
import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fdboot_cli.errors import InputError, located
from fdboot_cli.runtime.cluster import Cluster
from fdboot_cli.runtime.files import check_writable
from fdboot_cli.runtime.workers import Meter, one_blas_thread
from fdboot_cli.simulation import corrections
from fdboot_cli.simulation.config.loading import ConfigLike, load_config
from fdboot_cli.simulation.coverage_tables import Tables, tables_of
from fdboot_cli.simulation.dispatch import outcomes
from fdboot_cli.simulation.environment import environment, versions
from fdboot_cli.simulation.storage.manifest import Manifest, read_manifest
from fdboot_cli.simulation.storage.pieces import PieceWriter, Shard
from fdboot_cli.simulation.storage.store import RunFolder
from fdboot_cli.simulation.sweep import Sweep
from fdboot_cli.simulation.tally import Tally

log = logging.getLogger(__name__)


class Finished(NamedTuple):
    tables: Tables | None  # none for a shard
    was_done: bool


def run_in_memory(config: ConfigLike, jobs: int | None) -> Tables:
    sweep = Sweep(*load_config(config))
    jobs = sweep.jobs_that_fit(jobs)
    sweep.warm_up()
    tally = Tally(sweep.config)
    with contextlib.closing(outcomes(sweep, ~tally.done, jobs)) as results:
        for outcome in results:
            tally.add(outcome)
    tables = tables_of(tally)
    for table in tables:
        for key in table.columns.intersection(["statistic", "process", "method", "other"]):
            table[key] = table[key].map(lambda name: name.removeprefix("__main__:"))
    return tables


class FolderRun:
    """What a folder lacks of a run, or of one shard. Nothing is written before `finish`."""

    def __init__(
        self,
        sweep: Sweep,
        path: Path,
        shard: Shard | None,
        overwrite: bool,
        accept_edit: bool = False,
    ) -> None:
        self._sweep, self._shard, self._overwrite = sweep, shard, overwrite
        self._restart = overwrite and shard is None
        command = [str(sweep.source.path or "CONFIG")]
        command += [word for setting in sweep.source.settings for word in ("--set", setting)]
        manifest = Manifest(
            sweep.config,
            sweep.data_sha256,
            command,
            (shard or Shard()).total,
            design_sha256=sweep.design_sha256,
        )
        manifest.code_sha256.extend(self._code_hashes(path, accept_edit))
        self._folder, self._tally = RunFolder(path, manifest), Tally(sweep.config)
        stored = self._folder.check(overwrite)
        if stored and not self._restart:
            manifest.contributors.extend(stored.contributors)
            manifest.population_values.update(stored.population_values)
        self._folder.manifest = replace(manifest, oldest_valid=self._oldest_valid(stored))
        self._is_claimed = (
            stored is not None and not accept_edit and (stored.oldest_valid or not shard)
        )
        self._damaged = [] if self._restart else self._folder.count_into(self._tally, shard)
        self._wanted = (shard or Shard()).mask(sweep.config)
        self.todo = self._wanted & ~self._tally.done
        if self.todo.any():
            check_writable(path)
            with located(path):
                self._tally.admit(environment())
            manifest.contributors[:] = self._tally.environments
            self._warn_if_unverifiable()

    def finish(self, jobs: int, cluster: Cluster | None, meter: Meter) -> Finished:
        """Whatever stops this, the replications that were finished are kept."""
        if self.todo.any() or not self._is_claimed:
            self._folder.manifest.population_values.update(self._sweep.origins_of_truths)
            self._folder.claim(self._overwrite, self._restart)
        self._folder.set_aside(self._damaged)
        if self.todo.any():
            self._compute(jobs, cluster, meter)
        if self._shard:
            return Finished(None, not self.todo.any())
        tables, wrote = self._folder.write_results(self._tally)
        return Finished(tables, not self.todo.any() and not wrote)

    def _code_hashes(self, path: Path, accept_edit: bool) -> list[str]:
        """An edit that was accepted keeps the run's identity, which is the first of these."""
        if not (current := self._sweep.code.sha256):
            return []
        with contextlib.suppress(InputError):
            earlier = read_manifest(path).code_sha256
            if not self._restart and (current in earlier or accept_edit):
                return list(dict.fromkeys([*earlier, current]))
        return [current]

    def _oldest_valid(self, stored: Manifest | None) -> int | None:
        """Replications that a correction has outdated are computed again, and never mixed in."""
        if self._restart:
            return 1
        if stored and stored.oldest_valid:
            return stored.oldest_valid
        samples = self._folder.one_of_each_piece()
        with one_blas_thread():
            oldest = corrections.oldest_valid(self._sweep, samples)
        generations = {corrections.generation_of(each.environment) for each in samples}
        if oldest <= min(generations, default=oldest):
            return oldest
        said = f"{self._folder.path} has replications from before a correction that changes them."
        finished = stored and stored.timing and stored.config.R == self._sweep.config.R
        if finished and len(generations) == 1 and not self._shard:
            whole = Tally(self._sweep.config)
            self._folder.count_into(whole)
            if whole.done.all():
                log.warning("%s It is left as it is; --overwrite computes it afresh.", said)
                return None
        log.warning("%s They are computed again.", said)
        return oldest

    def _warn_if_unverifiable(self) -> None:
        for old in map(json.loads, self._tally.environments):
            if "streams" not in old and old.get("numpy") != versions()["numpy"]:
                log.warning(
                    "This run began under NumPy %s, before fdboot stored a hash of its draws. "
                    "Should this NumPy draw otherwise, the result is still valid, but no single "
                    "version would repeat it.",
                    old.get("numpy"),
                )

    def _compute(self, jobs: int, cluster: Cluster | None, meter: Meter) -> None:
        left, total = int(self.todo.sum()), int(self._wanted.sum())
        if left < total:
            log.info("Resuming: %d of %d replications are done.", total - left, total)
        self._sweep.warm_up()
        folder = self._folder
        writer = PieceWriter(folder.path, folder.manifest.fingerprint, self._shard or Shard())
        with (
            meter(left, "replications") as progress,
            contextlib.closing(
                outcomes(self._sweep, self.todo, jobs, cluster, progress)
            ) as results,
        ):
            try:
                for outcome in results:
                    self._tally.add(outcome)  # first, as it may refuse a worker's draws
                    writer.add(outcome)
            finally:
                writer.save()
