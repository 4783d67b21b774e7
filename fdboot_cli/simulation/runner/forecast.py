"""Short trials of the real code: to compile it before a run, and to forecast the run's time."""

import math
import time
from dataclasses import replace

from fdboot_cli.runtime.workers import one_blas_thread
from fdboot_cli.simulation.replication import Replication, Task

_TRIAL_SECONDS = 0.5
_START_SECONDS = 1.5  # to load the libraries and kernels, and again in the workers
_WARM_UP_CURVES = 200
_SHARE_OF_WALL_TIME = 0.8  # the rest is a margin for slower nodes


def wall_seconds(core_seconds: float, jobs: int) -> float:
    """If each job has a core."""
    return _START_SECONDS * min(jobs, 2) + core_seconds / jobs


def shards_for(core_seconds: float, R: int, jobs: int, seconds: float) -> int | None:
    """How many shards it takes for each to end within so many seconds, if any number will do."""
    usable = _SHARE_OF_WALL_TIME * seconds - wall_seconds(0, jobs)
    if not core_seconds:
        return 1
    replications_in_each = math.floor(usable * jobs / (core_seconds / R))
    return math.ceil(R / replications_in_each) if replications_in_each > 0 else None


def warm_up(task: Task) -> None:
    """Compile the kernels here, not in every worker at once."""
    config = task.study.config
    n = task.n
    if not config.regress:  # whose design may need them all
        n = min(n, max(_WARM_UP_CURVES, 2 * (config.block or 0)))
    ours = tuple(replace(x, n=n) for x in task.analyses if isinstance(x.method, str))
    if ours:
        with one_blas_thread():
            _rehearse(Task(task.study, ours), 1, 1)


def seconds_per_replication(task: Task) -> float:
    """Grows a trial until it is long enough to trust, then scales it to the full B1 and B2."""
    ours = [analysis for analysis in task.analyses if isinstance(analysis.method, str)]
    full_B1 = full_B2 = nested = 1
    if ours and task.study.config.resamples:
        settings = task.settings_for(ours)
        full_B1 = max(settings.B1)
        full_B2 = max(settings.B2) if settings.two_levels else 1
        nested = min(settings.nested or full_B1, full_B1)
    with one_blas_thread():
        _rehearse(task, 1, 1)  # loads the kernels
        fixed = _rehearse(task, 1, 1)
        B1 = min(2, full_B1)
        B2 = min(32, full_B2)
        seconds = _rehearse(task, B1, B2)
        while seconds < _TRIAL_SECONDS + 2 * fixed:
            if full_B2 > B2:
                B2 = min(4 * B2, full_B2)
            elif full_B1 > B1:
                B1 = min(3 * B1, full_B1)
            else:
                times = [seconds]
                while sum(times) < _TRIAL_SECONDS:
                    times.append(_rehearse(task, B1, B2))
                return sum(times) / len(times)
            seconds = _rehearse(task, B1, B2)
    tried = B1 + min(nested, B1) * B2
    return fixed + (seconds - fixed) * (full_B1 + nested * full_B2) / tried


def _rehearse(task: Task, B1: int, B2: int) -> float:
    """The seconds that a replication takes with B1 and B2 capped. A failure is left to the run."""
    began = time.perf_counter()
    Replication(replace(task, most_resamples=(B1, B2)), 0, record=True).run()
    return time.perf_counter() - began
