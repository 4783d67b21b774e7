"""Computing the replications that are still to do, here or on a cluster."""

import contextlib
from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from fdboot_cli.engine.arrays import Flags
from fdboot_cli.runtime.cluster import Cluster
from fdboot_cli.runtime.workers import (
    Progress,
    in_parallel,
    no_progress,
    one_blas_thread,
    prepare_worker,
)
from fdboot_cli.simulation.study import Outcome
from fdboot_cli.simulation.sweep import Sweep


def outcomes(
    sweep: Sweep,
    todo: Flags,
    jobs: int,
    cluster: Cluster | None = None,
    progress: Progress = no_progress,
) -> Generator[Outcome]:
    """The outcome of each (group, replication) that `todo` marks, in any order."""
    with one_blas_thread():
        alone = np.zeros_like(todo) if cluster else todo if jobs == 1 else _leftovers(todo, jobs)
        if (whole := todo & ~alone).any():
            # Inside the function, the sweep travels with each task and dies with no worker.
            task = partial(_replicate, sweep)
            units = _units(whole)
            results = cluster.run(task, units) if cluster else in_parallel(task, units, jobs)
            with contextlib.closing(results):
                for outcome in results:
                    progress(1)
                    yield outcome
        for group, replication in _units(alone):
            yield sweep.replicate(group, replication, jobs, progress)


def _replicate(sweep: Sweep, group: int, replication: int) -> Outcome:
    prepare_worker()
    return sweep.replicate(group, replication)


def _units(todo: Flags) -> Iterator[tuple[int, int]]:
    # Groups take turns, so that the pace is steady and the time left can be believed.
    groups, replications = todo.shape
    return ((g, r) for r in range(replications) for g in range(groups) if todo[g, r])


def _leftovers(todo: Flags, jobs: int) -> Flags:
    """In a short run, the replications that would leave most jobs idle. All jobs share each."""
    shared = np.zeros_like(todo)
    for group, row in enumerate(todo):
        count = int(row.sum())
        if count < 4 * jobs and 2 * (count % jobs) <= jobs:
            shared[group, row.nonzero()[0][: count % jobs]] = True
    return shared
