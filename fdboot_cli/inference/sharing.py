"""One bootstrap's second level, shared between jobs."""

import contextlib
import math
import operator
import time
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Integers
from fdboot_cli.engine.levels.bootstrap import Measured, Tasks
from fdboot_cli.engine.levels.cells import Cell, statistics_in
from fdboot_cli.engine.source import Source
from fdboot_cli.runtime.workers import Progress, in_parallel, no_progress

_PART_SECONDS = 0.25
_WORTH_PROCESSES_SECONDS = 5.0  # starting them takes about a second
_LARGE_TABLES = 200_000  # values; more are too costly to rebuild in other processes


class Workers(NamedTuple):
    jobs: int = 1
    progress: Progress = no_progress  # adds up to 1

    def for_one_of(self, count: int) -> "Workers":
        if self.progress is no_progress:
            return self
        return Workers(self.jobs, lambda amount: self.progress(amount / count))

    def share(
        self, source: Source, cells: Sequence[Cell], tasks: Tasks, which: Integers, rounds: int
    ) -> Iterator[Measured]:
        """One of the rounds, which cost alike."""
        if self == Workers():
            yield tasks(which)()
            return
        large = source.table_values(statistics_in(cells)) > _LARGE_TABLES
        with contextlib.closing(_parts(tasks, which, self.jobs, rounds, large)) as parts:
            for some, distances in parts:
                yield some, distances
                self.progress(len(some) / len(which) / rounds)


def _parts(
    tasks: Tasks, which: Integers, jobs: int, rounds: int, large: bool
) -> Generator[Measured]:
    seconds_each = 0.0
    for b in which[:2]:  # the first builds the sample's tables; the second gives the pace
        began = time.perf_counter()
        part = tasks(np.array([b]))()
        seconds_each = time.perf_counter() - began + 1e-9
        yield part
    seconds = len(which[2:]) * seconds_each
    pieces = map(tasks, _shares(which[2:], jobs, seconds_each))
    if jobs == 1 or seconds < _PART_SECONDS:
        yield from map(operator.call, pieces)
        return
    # Threads start at once and share a large sample's tables. Processes do not share Python's lock.
    threads = seconds * rounds < _WORTH_PROCESSES_SECONDS or large
    yield from in_parallel(operator.call, zip(pieces), jobs, threads)


def _shares(which: Integers, jobs: int, seconds_each: float) -> Iterator[Integers]:
    """Long at first, to spare each part's setting up, then short, so that the jobs end together."""
    shortest, longest = (math.ceil(share * _PART_SECONDS / seconds_each) for share in (0.2, 4))
    while len(which):
        size = min(max(len(which) // (3 * jobs), shortest), longest)
        yield which[:size]
        which = which[size:]
