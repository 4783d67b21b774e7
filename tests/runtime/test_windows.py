"""What differs on Windows, against stand-ins for it."""

import os
from types import SimpleNamespace

import psutil

from fdboot_cli.runtime import resources


def test_the_memory_is_known_without_sysconf(monkeypatch):
    monkeypatch.delattr(os, "sysconf")
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=3 * 10**8))
    assert resources.usable_memory() == 3 * 10**8
    assert resources.jobs_that_fit(8, 10**8, "") == 3
