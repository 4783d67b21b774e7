"""`python -m fdboot`, for those whose PATH lacks the command."""

import subprocess
import sys

import pytest

from helpers import simulate, write_config


def as_module(*words, folder):
    command = [sys.executable, "-m", "fdboot", *map(str, words)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_it_has_the_commands_name_and_exit_status(tmp_path):
    assert as_module("--help", folder=tmp_path).stdout.startswith("Usage: fdboot [OPTIONS]")
    refused = as_module("example", "absent", folder=tmp_path)
    assert refused.returncode == 2 and "absent" in refused.stderr


@pytest.mark.slow
def test_it_starts_worker_processes(tmp_path):
    config = write_config(tmp_path)
    done = as_module("simulate", config, "--out", "run", "--jobs", 2, folder=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "run" / "coverage.csv").read_bytes() == simulate(config, tmp_path / "one")
