"""The cores and memory that this process may use: its allocation, not the whole node."""

import contextlib
import math
import os
from collections.abc import Iterator
from numbers import Integral
from pathlib import Path, PurePosixPath

import psutil

from fdboot_cli.errors import InputError

# Not every site confines a job to its cores, so the batch system's own count is asked too.
_CORE_VARIABLES = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "PBS_NUM_PPN", "NSLOTS")
_OWN_CGROUPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def usable_cores() -> int:
    import joblib  # slow to import, and one job needs none of it

    cores = min([int(joblib.cpu_count()), *_cgroup_cores()])  # joblib reads only the root's quota
    for name in _CORE_VARIABLES:
        if os.environ.get(name, "").isdecimal():
            return max(min(cores, int(os.environ[name])), 1)
    return cores


def usable_memory() -> int:
    """In bytes: the least of the machine's memory, the cgroups' limits and Slurm's."""
    limits = [int(psutil.virtual_memory().total), *_cgroup_memory(), *_slurm_limits()]
    return min(limit for limit in limits if limit > 0)


def _slurm_limits() -> list[int]:
    """0 where a variable is not set."""

    def first(*names: str) -> int:
        return next((int(os.environ[n]) for n in names if os.environ.get(n, "").isdecimal()), 0)

    cpus = first("SLURM_CPUS_ON_NODE", "SLURM_CPUS_PER_TASK") or 1
    megabytes = (
        first("SLURM_MEM_PER_NODE"),
        first("SLURM_MEM_PER_CPU") * cpus,
        first("SLURM_MEM_PER_GPU") * first("SLURM_GPUS_ON_NODE"),
    )
    return [each * 2**20 for each in megabytes]


def _cgroup_memory() -> Iterator[int]:
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        for folder in _cgroups(controller):
            with contextlib.suppress(OSError, ValueError):
                yield int((folder / name).read_text())


def _cgroup_cores() -> Iterator[int]:
    for controller, names in (
        ("", ["cpu.max"]),
        ("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]),
    ):
        for folder in _cgroups(controller):
            with contextlib.suppress(OSError, ValueError):  # no quota is `max`, or -1
                quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
                if quota > 0:
                    yield math.ceil(quota / period)


def _cgroups(controller: str) -> list[Path]:
    """This process's and all above it, since a job's limit is on one of those.

    Version 1 has a tree for each controller. Version 2 has one for all, whose name is empty.
    """
    own = "/"
    with contextlib.suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own = path if controller in controllers.split(",") else own
    lowest = PurePosixPath(own.lstrip("/"))
    return [_CGROUPS / controller / folder for folder in (lowest, *lowest.parents)]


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
