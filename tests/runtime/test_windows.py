"""What differs on Windows, against stand-ins for it."""

import os
import subprocess
import sys
from types import SimpleNamespace

import psutil

from fdboot_cli.runtime import resources

from helpers import started

# Windows never gives an orphan another parent.
WORKER = """
import os, sys, time
from fdboot_cli.runtime import system, workers

system.IS_WINDOWS = True
parent = int(sys.argv[1])
os.getppid = lambda: parent
workers._start_worker(parent)
print("working", flush=True)
time.sleep(600)
"""


def test_the_memory_is_known_without_sysconf(monkeypatch):
    monkeypatch.delattr(os, "sysconf")
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=3 * 10**8))
    assert resources.usable_memory() == 3 * 10**8
    assert resources.jobs_that_fit(8, 10**8, "") == 3


def test_a_worker_ends_with_its_parent():
    with (
        started(sys.executable, "-c", "import time; time.sleep(600)") as parent,
        started(sys.executable, "-c", WORKER, parent.pid, stdout=subprocess.PIPE) as worker,
    ):
        assert worker.stdout.readline() == "working\n"
        parent.kill()
        parent.wait()
        assert worker.wait(60) == 1
        assert worker.stderr.read() == ""
