"""One bootstrap's second level, shared between jobs."""

import contextlib
import math
import time
from collections.abc import Generator, Iterator

import numpy as np

from fdboot_cli.engine.arrays import Integers
from fdboot_cli.engine.levels.bootstrap import DoubleBootstrap
from fdboot_cli.engine.levels.second_level import Part, SecondLevel
from fdboot_cli.runtime.workers import Progress, in_parallel, no_progress

_PART_SECONDS = 0.25
_WORTH_PROCESSES_SECONDS = 5.0  # starting them takes about a second
_LARGE_TABLES = 200_000  # values; more are too costly to rebuild in other processes


def run_second_level(
    bootstrap: DoubleBootstrap, jobs: int = 1, progress: Progress = no_progress
) -> None:
    """Complete one bootstrap. The progress reported adds up to 1."""
    if not bootstrap.design.second_level:
        progress(1.0)
        return
    for number, which in enumerate(bootstrap.rounds):
        if jobs == 1 and progress is no_progress:
            bootstrap.take_in(bootstrap.work(number)(which).run())
            continue
        with contextlib.closing(_parts(bootstrap, number, jobs)) as parts:
            for part in parts:
                bootstrap.take_in(part)
                progress(len(part.which) / len(which) / len(bootstrap.rounds))  # rounds cost alike


def _parts(bootstrap: DoubleBootstrap, number: int, jobs: int) -> Generator[Part]:
    which, work = bootstrap.rounds[number], bootstrap.work(number)
    seconds_each = 0.0
    for b in which[:2]:  # the first builds the sample's tables; the second gives the pace
        began = time.perf_counter()
        part = work(np.array([b])).run()
        seconds_each = time.perf_counter() - began + 1e-9
        yield part
    seconds = len(which[2:]) * seconds_each
    pieces = map(work, _shares(which[2:], jobs, seconds_each))
    if jobs == 1 or seconds < _PART_SECONDS:
        yield from (piece.run() for piece in pieces)
        return
    # Threads start at once and share a large sample's tables. Processes do not share Python's lock.
    large = bootstrap.source.table_values(bootstrap.design.request) > _LARGE_TABLES
    threads = seconds * len(bootstrap.rounds) < _WORTH_PROCESSES_SECONDS or large
    yield from in_parallel(SecondLevel.run, zip(pieces), jobs, threads)


def _shares(which: Integers, jobs: int, seconds_each: float) -> Iterator[Integers]:
    """Long at first, to spare each part's setting up, then short, so that the jobs end together."""
    shortest, longest = (math.ceil(share * _PART_SECONDS / seconds_each) for share in (0.2, 4))
    while len(which):
        size = min(max(len(which) // (3 * jobs), shortest), longest)
        yield which[:size]
        which = which[size:]
