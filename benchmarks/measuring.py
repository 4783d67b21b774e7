"""Timing a command, and printing what was found."""

import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROOT = Path(__file__).parents[1]
Round = Callable[[], int]  # does some resamples, and returns how many


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process
    processor_seconds: float
    output: str


# A child's peak memory starts at its parent's, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, used.ru_maxrss / 1024, used.ru_utime + used.ru_stime)
"""


def fdboot(*words: object, **variables: str) -> Run:
    return python("-m", "fdboot_cli", *words, **variables)


def python(*words: object, **variables: str) -> Run:
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, words)]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Run(*map(float, done.stdout.split()[-3:]), done.stdout)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def print_machine(*packages: str) -> None:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    print(f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores")
    versions = [
        f"{name} {metadata.version(name)}" for name in ("fdboot", "numpy", "numba", *packages)
    ]
    print(f"Python {platform.python_version()}, {', '.join(versions)}")


def microseconds(contenders: list[Round], rounds: int = 7) -> list[float]:
    """The median of rounds in which all take turns, so that a drifting machine treats all alike."""
    times = np.empty((rounds + 1, len(contenders)))
    for row in times:
        for i, contender in enumerate(contenders):
            began = time.perf_counter()
            count = contender()
            row[i] = (time.perf_counter() - began) / count * 1e6
    return list(np.median(times[1:], axis=0))
