"""Computing the replications that are still to do, here or on a cluster."""

import contextlib
import threading
from collections.abc import Generator, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Flags
from fdboot_cli.inference.sharing import Workers
from fdboot_cli.runtime.cluster import Cluster
from fdboot_cli.runtime.interrupts import interrupted_line
from fdboot_cli.runtime.workers import (
    Progress,
    in_parallel,
    no_progress,
    one_blas_thread,
    prepare_worker,
)
from fdboot_cli.simulation.replication import Outcome, Replication, Task
from fdboot_cli.simulation.runner.forecast import warm_up

Unit = tuple[int, int]  # the place of a task in a list, and a replication

_is_warm = threading.Event()  # in a worker, once it has had a task


class Work(NamedTuple):
    """A task, and which of its replications are to be computed."""

    task: Task
    todo: Flags


def outcomes(
    work: Sequence[Work],
    jobs: int,
    cluster: Cluster | None = None,
    progress: Progress = no_progress,
) -> Generator[tuple[int, Outcome]]:
    """Each outcome with the place of its task in `work`, in any order."""
    tasks = [task for task, _ in work]
    whole = [todo for _, todo in work]
    here = [np.zeros_like(todo) for todo in whole]
    if not cluster:
        here = whole if jobs == 1 else [_leftovers(todo, jobs) for todo in whole]
    elsewhere = [todo & ~taken for todo, taken in zip(whole, here, strict=True)]
    started: dict[Unit, None] = {}  # and not finished, in their order

    def start(masks: list[Flags]) -> Iterator[Unit]:
        for unit in _units(masks):
            started[unit] = None
            yield unit

    try:
        with one_blas_thread():
            if any(mask.any() for mask in elsewhere):
                # Inside the function, the tasks travel with each batch and die with no worker.
                compute = partial(_in_worker, tasks)
                units = start(elsewhere)
                results = (
                    cluster.run(compute, units) if cluster else in_parallel(compute, units, jobs)
                )
                with contextlib.closing(results):
                    for place, outcome in results:
                        started.pop((place, outcome.replication), None)
                        progress(1)
                        yield place, outcome
            for place, replication in start(here):
                outcome = _replicate(tasks[place], replication, Workers(jobs, progress))
                del started[place, replication]
                yield place, outcome
    except KeyboardInterrupt as interrupt:
        for place, replication in list(started)[:1]:
            line = f", in {interrupted_line()}" if interrupted_line() else ""
            interrupt.add_note(f"It was at work on {tasks[place].when(replication)}{line}.")
        raise


def _replicate(task: Task, replication: int, workers: Workers) -> Outcome:
    return Replication(task, replication, task.study.config.on_error == "record", workers).run()


def _in_worker(tasks: Sequence[Task], place: int, replication: int) -> tuple[int, Outcome]:
    prepare_worker()
    if not _is_warm.is_set():  # loading the kernels is no part of a method's time
        _is_warm.set()
        warm_up(tasks[place])
    return place, _replicate(tasks[place], replication, Workers())


def _units(masks: Sequence[Flags]) -> Iterator[Unit]:
    # Tasks take turns, so that the pace is steady and the time left can be believed.
    for replication in range(len(masks[0])):
        for place, mask in enumerate(masks):
            if mask[replication]:
                yield place, replication


def _leftovers(todo: Flags, jobs: int) -> Flags:
    """In a short run, the replications that would leave most jobs idle. All jobs share each."""
    shared = np.zeros_like(todo)
    count = int(todo.sum())
    if count < 4 * jobs and 2 * (count % jobs) <= jobs:
        shared[todo.nonzero()[0][: count % jobs]] = True
    return shared
