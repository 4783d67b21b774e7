"""What fdboot may assume of a batch system and of Windows, against stand-ins for them."""

import errno
import os
import tempfile
from pathlib import Path

import pytest

from fdboot_cli import InputError, errors
from fdboot_cli.engine.kernels import compiling
from fdboot_cli.runtime import resources
from fdboot_cli.runtime.files import check_writable

from helpers import refusal, write_config


def test_memory_for_each_cpu_counts(monkeypatch, tmp_path):
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "200")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    assert resources.usable_memory() == 400 * 2**20
    assert "0.4 GB is available" in refusal("simulate", write_config(tmp_path, B1=9999, B2=9999))


@pytest.mark.parametrize(
    ("line", "name", "unlimited"),
    [
        ("0::/slurm/job/step", "{}/memory.max", "max"),
        ("4:cpu,memory:/slurm/job/step\n0::/", "memory/{}/memory.limit_in_bytes", 2**63 - 4096),
    ],
)
def test_a_limit_above_the_own_cgroup_counts(line, name, unlimited, monkeypatch, tmp_path):
    limits = {"slurm": 9 * 10**8, "slurm/job": 5 * 10**8, "slurm/job/step": unlimited, "other": 1}
    for folder, limit in limits.items():
        (path := tmp_path / name.format(folder)).parent.mkdir(parents=True)
        path.write_text(f"{limit}\n")
    (tmp_path / "own").write_text(line)
    monkeypatch.setattr(resources, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
    assert resources.usable_memory() == 5 * 10**8


def test_a_denied_folder_is_tried_once(monkeypatch, tmp_path):
    tries = []

    def denied(path, *args, **options):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(compiling, "_cache_bases", lambda: [tmp_path])
    monkeypatch.setattr(Path, "read_text", lambda *args: "")
    monkeypatch.setattr(Path, "open", denied)
    monkeypatch.delattr(tempfile, "_mkstemp_inner")  # the loop that never ends on Windows
    with pytest.raises(InputError, match="Access is denied"):
        check_writable(tmp_path / "out")
    assert compiling.cache_root.__wrapped__() is None and len(tries) == 2


def test_a_missing_drive(monkeypatch, tmp_path):
    monkeypatch.setattr(os.path, "lexists", lambda path: False)
    with pytest.raises(InputError, match="Cannot write"):
        check_writable(tmp_path / "absent" / "out")


def test_commands_are_quoted_for_windows(monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    words = [r"C:\runs\a", "it's mine\\", "n=20,35", "a&b", "2/3"]
    assert errors.shell_words(words) == r"""C:\runs\a "it's mine\\" "n=20,35" "a&b" 2/3"""


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}),
        (
            "3:cpu,cpuacct:/job/step",
            {"cpu/job/cpu.cfs_quota_us": 250000, "cpu/job/step/cpu.cfs_quota_us": -1}
            | {"cpu/job/cpu.cfs_period_us": 100000, "cpu/job/step/cpu.cfs_period_us": 100000},
        ),
    ],
)
def test_a_cpu_quota_above_the_own_cgroup_counts(line, files, monkeypatch, tmp_path):
    for name, text in (files | {"own": line}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr("joblib.cpu_count", lambda: 64)
    monkeypatch.setattr(resources, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
    assert resources.usable_cores() == 3
