"""The cores and memory that this process may use: its allocation, not the whole node."""

import contextlib
import os
from numbers import Integral
from pathlib import Path

import joblib

from fdboot_cli.errors import InputError

# Not every site confines a job to its cores, so the batch system's own count is asked too.
_CORE_VARIABLES = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "PBS_NUM_PPN", "NSLOTS")


def usable_cores() -> int:
    cores = int(joblib.cpu_count())  # respects affinity masks and cgroup quotas
    for name in _CORE_VARIABLES:
        if os.environ.get(name, "").isdecimal():
            return max(min(cores, int(os.environ[name])), 1)
    return cores


def usable_memory() -> int:
    """In bytes: the least of the machine's memory, the cgroup's limit and Slurm's."""
    limits = [2**40]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    with contextlib.suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_MEM_PER_NODE"]) * 2**20)
    return min(limit for limit in limits if limit > 0)


def jobs_that_fit(jobs: int | None, bytes_each: int, remedy: str) -> int:
    """`jobs`, or the usable cores, lowered until they fit in memory. Refuses if one does not."""
    if jobs is not None and (isinstance(jobs, bool) or not isinstance(jobs, Integral) or jobs < 1):
        raise InputError(f"jobs must be a whole number, 1 or more, not {jobs!r}.")
    memory = usable_memory()
    if bytes_each > memory:
        raise InputError(
            f"this needs about {bytes_each / 1e9:,.1f} GB of memory in one process, and "
            f"{memory / 1e9:,.1f} GB is available. {remedy}"
        )
    return min(int(jobs or usable_cores()), memory // bytes_each)
