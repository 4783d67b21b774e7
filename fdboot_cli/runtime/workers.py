"""Running tasks through joblib on this machine, with one BLAS thread each."""

import contextlib
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from functools import cache
from typing import Any

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from fdboot_cli.errors import RunError
from fdboot_cli.runtime import system
from fdboot_cli.runtime.hushing import hush_libraries

Progress = Callable[[float], None]  # called with the amount of work just finished
Meter = Callable[[int, str], contextlib.AbstractContextManager[Progress]]  # from so many of what


def no_progress(amount: float) -> None:
    pass


def no_meter(total: int, unit: str) -> contextlib.AbstractContextManager[Progress]:
    return contextlib.nullcontext(no_progress)


def one_blas_thread() -> Any:
    """A context for computing. More BLAS threads only contend, and could change the rounding."""
    # glibc returns freed memory to the system until it has seen a block this large freed.
    # Without this, every batch pays again for the page faults of its arrays.
    np.empty(30_000_000, np.uint8)
    # SciPy brings a BLAS of its own, and only a loaded one is limited. numba would load it anyway.
    import scipy.linalg  # noqa: F401

    return threadpool_limits(1, user_api="blas")


@cache
def prepare_worker() -> None:
    one_blas_thread()


def _exit_with_parent(parent: int) -> None:
    if system.IS_WINDOWS:  # an orphan keeps its parent's number there
        with contextlib.suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)


def _start_worker(parent: int) -> None:
    """The parent alone answers signals, and a worker never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()
    hush_libraries()
    prepare_worker()


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Workers started in this instant inherit it, and print no traceback while still loading."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def in_parallel(
    function: Callable[..., Any],
    arguments: Iterable[tuple[Any, ...]],
    jobs: int,
    threads: bool = False,
) -> Generator[Any]:
    """Results in the order that they finish. Closing the generator ends the workers."""
    import joblib  # slow to import, and one job needs none of it

    options: dict[str, Any] = {"backend": "threading"}
    if not threads:
        options = {"backend": "loky", "inner_max_num_threads": 1}
        options |= {"initializer": _start_worker, "initargs": (os.getpid(),)}
    with joblib.parallel_config(**options):
        parallel = joblib.Parallel(jobs, return_as="generator_unordered", max_nbytes=None)
    with _deaf_to_ctrl_c():
        results = parallel(joblib.delayed(function)(*each) for each in arguments)
    try:
        for result in results:  # noqa: UP028 (`yield from` would close it outside the filter below)
            yield result
    except BrokenExecutor as error:
        raise RunError(
            "A worker process died. If it ran out of memory, lower --jobs or ask for more."
        ) from error
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib's note on the cancelled tasks
            results.close()
