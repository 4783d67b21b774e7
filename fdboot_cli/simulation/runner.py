"""A whole run: in memory, or resumable in a folder."""

import contextlib
import json
import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from fdboot_cli.errors import located
from fdboot_cli.runtime.cluster import Cluster
from fdboot_cli.runtime.files import check_writable
from fdboot_cli.runtime.workers import Progress
from fdboot_cli.simulation.coverage_tables import coverage_frame
from fdboot_cli.simulation.dispatch import outcomes
from fdboot_cli.simulation.environment import environment, versions
from fdboot_cli.simulation.folder.manifest import Manifest
from fdboot_cli.simulation.folder.pieces import PieceWriter, Shard
from fdboot_cli.simulation.folder.store import RunFolder
from fdboot_cli.simulation.study import Study
from fdboot_cli.simulation.tally import Tally

log = logging.getLogger(__name__)

Meter = Callable[[int], AbstractContextManager[Progress]]  # from the amount of work to do


class Finished(NamedTuple):
    coverage: pd.DataFrame | None  # none for a shard
    was_done: bool


def run_in_memory(study: Study, jobs: int) -> pd.DataFrame:
    study.warm_up()
    tally = Tally(study.config)
    with contextlib.closing(outcomes(study, ~tally.done, jobs)) as results:
        for outcome in results:
            tally.add(outcome)
    return coverage_frame(tally)


class FolderRun:
    """What a folder lacks of a run, or of one shard. Nothing is written before `finish`."""

    def __init__(self, study: Study, path: Path, shard: Shard | None, overwrite: bool) -> None:
        self._study, self._shard, self._overwrite = study, shard, overwrite
        self._restart = overwrite and shard is None
        command = [str(study.source.path or "CONFIG")]
        command += [word for setting in study.source.settings for word in ("--set", setting)]
        manifest = Manifest(
            study.config, study.population.sha256, command, (shard or Shard()).total
        )
        self._folder, self._tally = RunFolder(path, manifest), Tally(study.config)
        stored = self._folder.check(overwrite)
        self._is_claimed = stored is not None
        if stored and not self._restart:
            manifest.contributors.extend(stored.contributors)
            manifest.population_values.update(stored.population_values)
        self._damaged = [] if self._restart else self._folder.count_into(self._tally, shard)
        self._wanted = (shard or Shard()).mask(study.config)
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
            origins = {name: truth.origin for name, truth in self._study.truths.items()}
            self._folder.manifest.population_values.update(origins)
            self._folder.claim(self._overwrite, self._restart)
        self._folder.set_aside(self._damaged)
        if self.todo.any():
            self._compute(jobs, cluster, meter)
        if self._shard:
            return Finished(None, not self.todo.any())
        coverage, wrote = self._folder.write_results(self._tally)
        return Finished(coverage, not self.todo.any() and not wrote)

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
        self._study.warm_up()
        folder = self._folder
        writer = PieceWriter(folder.path, folder.manifest.fingerprint, self._shard or Shard())
        with (
            meter(left) as progress,
            contextlib.closing(
                outcomes(self._study, self.todo, jobs, cluster, progress)
            ) as results,
        ):
            try:
                for outcome in results:
                    self._tally.add(outcome)  # first, as it may refuse a worker's draws
                    writer.add(outcome)
            finally:
                writer.save()
