"""Files that another program holds for a moment, as a virus scanner does on Windows."""

import errno
import os
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from fdboot_cli import RunError
from fdboot_cli.runtime import files

from helpers import fdboot, refusal


@pytest.fixture
def lock(monkeypatch, tmp_path):
    """Makes a method of Path fail so many times for each file, and counts the tries."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(files, "_SECONDS_BETWEEN_TRIES", [0] * 4)

    def lock(name, times):
        method = getattr(Path, name)
        tries = Counter()

        def locked(path, *args, **options):
            if path.absolute().is_relative_to(tmp_path) and path.exists():
                tries[path] += 1
                if tries[path] <= times:
                    raise PermissionError(errno.EACCES, "The file is used by another process")
            return method(path, *args, **options)

        monkeypatch.setattr(Path, name, locked)
        return tries

    return lock


@pytest.mark.parametrize("method", ["open", "replace", "unlink"])
def test_a_command_outlasts_brief_locks(method, lock):
    np.savetxt("curves.csv", np.random.default_rng(0).normal(size=(12, 5)), delimiter=",")
    Path("band.csv").write_text("earlier")
    tries = lock(method, times=2)
    fdboot("bands", "curves.csv", "--layout=rows", "--csv=band.csv", "--B1=19", "--B2=1")
    assert max(tries.values()) > 2
    assert sorted(os.listdir()) == ["band.csv", "band.old1.csv", "curves.csv"]
    assert os.path.getsize("band.csv") > os.path.getsize("band.old1.csv") == len("earlier")


def test_a_lasting_lock_is_reported_and_spares_the_file(lock):
    Path("table.csv").write_text("earlier")
    lock("replace", times=100)
    with pytest.raises(RunError, match=r"Cannot write table\.csv: The file is used"):
        files.write_atomically(Path("table.csv"), "later")
    assert os.listdir() == ["table.csv"] and Path("table.csv").read_text() == "earlier"


def test_an_input_that_stays_denied_is_refused_after_one_wait(lock):
    Path("curves.csv").write_text("1,2,3")
    tries = lock("open", times=100)
    assert "Cannot read curves.csv" in refusal("bands", "curves.csv")
    assert tries.total() == 5


def test_other_errors_are_not_tried_again():
    tries = []

    def full_disk():
        tries.append(1)
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        files.retry_while_locked(full_disk)
    assert len(tries) == 1
