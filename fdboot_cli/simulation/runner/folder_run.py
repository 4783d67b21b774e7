"""A whole run: find what a folder lacks of it, compute that, and write the tables."""

import contextlib
import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fdboot_cli.engine.arrays import Flags
from fdboot_cli.errors import RunError, counted, located
from fdboot_cli.runtime.cluster import Cluster
from fdboot_cli.runtime.files import check_writable
from fdboot_cli.runtime.interrupts import noting_signals
from fdboot_cli.runtime.workers import Meter, no_meter
from fdboot_cli.simulation.environment import admit, environment, versions
from fdboot_cli.simulation.replication import Task
from fdboot_cli.simulation.results import Run
from fdboot_cli.simulation.runner import forecast
from fdboot_cli.simulation.runner.always_failing import FailureWatch
from fdboot_cli.simulation.runner.continuing import Continuation
from fdboot_cli.simulation.runner.dispatch import Work, outcomes
from fdboot_cli.simulation.runner.folder import RunFolder, set_aside
from fdboot_cli.simulation.storage.inventory import Inventory
from fdboot_cli.simulation.storage.manifest import Manifest
from fdboot_cli.simulation.storage.pieces import PieceWriter, Shard
from fdboot_cli.simulation.storage.records import Heading
from fdboot_cli.simulation.sweep import Sweep

log = logging.getLogger(__name__)


class Finished(NamedTuple):
    run: Run | None  # none for a shard
    was_done: bool


class FolderRun:
    """What a folder lacks of a run, or of one shard. Nothing is written before `finish`."""

    def __init__(
        self,
        sweep: Sweep,
        path: Path,
        shard: Shard | None = None,
        overwrite: bool = False,
        accept_edit: bool = False,
    ) -> None:
        self._sweep = sweep
        self._path = path
        self._shard = shard
        self._continuation = Continuation(sweep, path, shard, overwrite, accept_edit)
        self._manifest = self._continuation.manifest
        self._inventory = self._continuation.inventory
        self.work = work_left(sweep, shard, self._inventory)
        if self.work:
            check_writable(path)
            with located(path):
                admit(environment(), self._inventory.contributors)
            self._warn_if_unverifiable()

    def finish(
        self, jobs: int, cluster: Cluster | None = None, meter: Meter = no_meter
    ) -> Finished:
        """Whatever stops this, the replications that were finished are kept."""
        continuation = self._continuation
        stored = continuation.stored
        folder = RunFolder(self._path, self._manifest)
        if self.work or continuation.changes_manifest:
            folder.manifest = self._with_true_values()
            if continuation.must_clear:
                folder.clear(self._sweep.fingerprint if self._shard else None)
            folder.claim(continuation.check_before_claiming)
            stored = None
        set_aside(self._inventory.damaged)
        inventory = self._inventory
        if self.work:
            self._compute(folder.manifest, jobs, cluster, meter)
        if self._shard:
            return Finished(None, not self.work)
        if self.work:
            continuation.check_after_computing()
            inventory = Inventory(self._sweep.plan, folder.manifest, [self._path])
            if inventory.missing().any():
                raise RunError(f"Replications were removed from {self._path} during the run.")
        run = Run([self._path.absolute()], folder.manifest, inventory)
        is_news = folder.write_results(run, stored)
        return Finished(run, not self.work and not is_news)

    def _with_true_values(self) -> Manifest:
        return replace(
            self._manifest,
            population_values=self._sweep.origins_of_truths,
            population_errors=self._sweep.errors_of_truths,
            contributors=list(self._inventory.contributors),
        )

    def _warn_if_unverifiable(self) -> None:
        for old in map(json.loads, self._inventory.contributors):
            if "streams" not in old and old.get("numpy") != versions()["numpy"]:
                log.warning(
                    "This run began under NumPy %s, before fdboot stored a hash of its draws. "
                    "Should this NumPy draw otherwise, the result is still valid, but no single "
                    "version would repeat it.",
                    old.get("numpy"),
                )

    def _compute(
        self, manifest: Manifest, jobs: int, cluster: Cluster | None, meter: Meter
    ) -> None:
        def has_worked_before(method: str) -> bool:
            performance = Run([self._path], manifest).performance
            return bool(performance.loc[performance["method"] == method, "R"].any())

        self._say_what_is_left()
        for task in {id(task.study): task for task, _ in self.work}.values():
            forecast.warm_up(task)
        headings = [self._heading(task) for task, _ in self.work]
        writer = PieceWriter(self._path, self._sweep.fingerprint, self._shard or Shard(), headings)
        watch = FailureWatch(self.work, has_worked_before)
        contributors = self._inventory.contributors
        with (
            noting_signals(),
            meter(replications_in(self.work), "replications") as progress,
            contextlib.closing(outcomes(self.work, jobs, cluster, progress)) as results,
        ):
            try:
                for place, outcome in results:
                    admit(outcome.environment, contributors)  # which may refuse a worker's draws
                    writer.add(place, outcome)
                    watch.see(place, outcome)
            finally:
                writer.save()

    def _heading(self, task: Task) -> Heading:
        references = sorted({name for analysis in task.analyses for name in analysis.references})
        code = tuple((name, self._sweep.versions[name]) for name in references)
        heading = Heading(tuple(task.row_keys), measures=(), code=code, environment="")
        if not task.study.config.pointwise:
            return heading
        points = tuple(task.study.population.grid.points.tolist())
        return heading._replace(points=points, bands=task.study.band_names)

    def _say_what_is_left(self) -> None:
        whole = work_left(self._sweep, self._shard)
        left = replications_in(self.work)
        total = replications_in(whole)
        if left < total:
            log.info("Resuming: %d of %d replications are done.", total - left, total)
        analyses = len({x.key for task, _ in self.work for x in task.analyses})
        every = sum(len(task.analyses) for task, _ in whole)
        if analyses < every:
            log.info(
                "Of %s of a cell and a method, only %d need computing.",
                counted(every, "combination"),
                analyses,
            )


def replications_in(work: list[Work]) -> int:
    return sum(int(todo.sum()) for _, todo in work)


def work_left(sweep: Sweep, shard: Shard | None, inventory: Inventory | None = None) -> list[Work]:
    """List what is to be computed. All analyses that lack a replication share its one sample."""
    wanted = (shard or Shard()).mask(sweep.config.R)
    work = []
    for task in sweep.tasks:
        progress = inventory.by_progress(task.row_keys) if inventory else []
        for lacking, todo in _by_lacking_keys(task.row_keys, wanted, progress):
            analyses = tuple(x for x in task.analyses if not lacking.isdisjoint(x.row_keys))
            if analyses and todo.any():
                work.append(Work(Task(task.study, analyses), todo))
    return work


def _by_lacking_keys(
    keys: list[str], wanted: Flags, progress: list[tuple[list[str], Flags]]
) -> list[tuple[set[str], Flags]]:
    """Divide the `wanted` replications into groups, each with the keys that all of it lacks."""
    groups = [(set(keys), wanted)]
    for stored_keys, done in progress:
        halves = []
        for lacking, replications in groups:
            halves.append((lacking, replications & ~done))
            halves.append((lacking - set(stored_keys), replications & done))
        groups = [(lacking, replications) for lacking, replications in halves if replications.any()]
    return groups
