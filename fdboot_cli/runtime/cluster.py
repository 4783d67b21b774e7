"""Running tasks on a Dask cluster whose workers may come, stall and go."""

import contextlib
import math
import pickle
import queue
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from fdboot_cli.errors import InputError, RunError
from fdboot_cli.runtime.scheduler import Scheduler

Arguments = tuple[Any, ...]

_CHECK_SECONDS = 2.0
_BATCH_SECONDS = 0.2  # long enough to hide Dask's cost for a task
_OVERDUE_SECONDS = 10.0


@dataclass(eq=False)
class _Batch:
    arguments: list[Arguments]
    progress: int  # the batches that had finished when it was last sent


def _run_batch(function: Callable[..., Any], arguments: list[Arguments]) -> tuple[list[Any], float]:
    began = time.perf_counter()
    return [function(*each) for each in arguments], time.perf_counter() - began


class Cluster:
    def __init__(self, address: str, wait: float) -> None:
        self._scheduler = Scheduler(address, wait)
        self._sent: dict[Any, _Batch] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._finished = 0

    def close(self) -> None:
        self._scheduler.close()

    def run(self, function: Callable[..., Any], arguments: Iterable[Arguments]) -> Generator[Any]:
        """Results in the order that they finish."""
        self._function, waiting = function, iter(arguments)
        # Tasks queued for workers that join later, as many as fit a modest amount of memory.
        spare = min(200, 200_000_000 // len(pickle.dumps(function)))
        size, longest, threads = 1, 0.0, self._threads()
        checked = heard = time.monotonic()
        while True:
            while len(self._sent) < 4 * threads + spare and (some := list(islice(waiting, size))):
                self._send(_Batch(some, self._finished))
            if not self._sent:
                return
            if finished := self._next_finished():
                results, seconds = finished
                size = min(math.ceil(_BATCH_SECONDS * len(results) / (seconds + 1e-6)), 2 * size)
                longest, heard = max(longest, seconds), time.monotonic()
                yield from results
            if time.monotonic() - checked > _CHECK_SECONDS:
                threads, checked = self._threads(), time.monotonic()
                if checked - heard > max(_OVERDUE_SECONDS, 3 * longest):
                    self._help_stalled_workers()
                    heard = checked

    def _send(self, batch: _Batch, workers: list[str] | None = None) -> None:
        try:
            future = self._scheduler.client.submit(
                _run_batch,
                self._function,
                batch.arguments,
                pure=False,
                workers=workers,
                allow_other_workers=bool(workers),
            )
        except Exception as error:
            self._threads()
            raise RunError(f"Cannot send a task to the cluster: {error!r}.") from error
        self._sent[future], batch.progress = batch, self._finished
        future.add_done_callback(self._ended.put)

    def _next_finished(self) -> tuple[list[Any], float] | None:
        with contextlib.suppress(queue.Empty):
            future = self._ended.get(timeout=_CHECK_SECONDS)
            if (batch := self._sent.pop(future, None)) is None:  # another copy was quicker
                return None
            if future.status == "error":
                self._explain_unless_progressing(batch, self._scheduler.ask(future.exception))
            elif future.status == "finished" and (result := self._fetch(future)):
                self._sent = {f: other for f, other in self._sent.items() if other is not batch}
                self._finished += 1
                return result
            self._threads()
            self._send(batch)
        return None

    def _fetch(self, future: Any) -> Any:
        """None if the worker that holds the result has stalled or gone."""
        with contextlib.suppress(Exception):
            return future.result(_OVERDUE_SECONDS)

    def _explain_unless_progressing(self, batch: _Batch, error: BaseException) -> None:
        """Dask fails a task at its fourth lost worker, however those workers ended."""
        if isinstance(error, RunError):  # it is worded already
            raise error
        if type(error).__name__ != "KilledWorker":
            self._threads(patient=True)  # a worker with another fdboot fails in any way
            raise RunError(f"A task failed on the cluster: {error!r}.") from error
        if self._finished == batch.progress:
            raise RunError(
                "Several Dask workers in a row were ended in the middle of a replication, and none "
                "was finished meanwhile. If they reached a time limit or were pre-empted, give "
                "them longer than one replication takes; --dry-run gives its time and memory. "
                "The workers' logs tell what ended them."
            )

    def _help_stalled_workers(self) -> None:
        """Dask waits minutes for a suspended worker. Idle ones compute its tasks too."""
        tasks = self._scheduler.ask(self._scheduler.client.processing)
        idle = [name for name, keys in tasks.items() if not keys]
        copies = Counter(self._sent.values())
        for batch in [each for each in copies if idle and copies[each] < 3]:
            self._send(batch, idle)

    def _threads(self, patient: bool = False) -> int:
        try:
            return self._scheduler.threads(patient)
        except InputError as error:
            raise RunError(str(error)) from error
