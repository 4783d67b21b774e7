"""Against a real scheduler and workers, on loopback."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys

import pytest
from distributed import Client

from helpers import COMMAND, fdboot, saved_bytes, simulate, started, wait_until, write_config

pytestmark = pytest.mark.slow

DASK = [sys.executable, "-m", "dask"]
SILENT = {"stderr": subprocess.DEVNULL}


@contextlib.contextmanager
def scheduler_in(folder):
    file = folder / "scheduler.json"
    words = ["--host", "127.0.0.1", "--port", 0, "--scheduler-file", file]
    words += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with started(*DASK, "scheduler", *words, cwd=folder, **SILENT) as process:
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield process, file, json.loads(file.read_text())["address"]


def worker(address, folder, **options):
    words = ["--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", "--local-directory", folder]
    words += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    return started(*DASK, "worker", address, *words, cwd=folder, **SILENT, **options)


def client(config, out, scheduler, *words):
    return started(*COMMAND, "simulate", config, "--out", out, "--scheduler", scheduler, *words)


def tasks_done(address):
    with Client(address, set_as_default=False) as watcher:
        return list(watcher.run(lambda dask_worker: dask_worker.state.executed_count).values())


def ending(process):
    message = process.communicate(timeout=120)[1]
    assert "Traceback" not in message, message
    return process.returncode, message


def test_two_workers_one_killed_give_the_same_bytes(tmp_path):
    config, out = write_config(tmp_path, R=90, B1=199), tmp_path / "out"
    with (
        scheduler_in(tmp_path) as (_, file, address),
        worker(address, tmp_path) as doomed,
        worker(address, tmp_path),
        client(config, out, file) as process,
    ):
        wait_until(lambda: saved_bytes(out) and sum(map(bool, tasks_done(address))) == 2)
        os.kill(doomed.pid, signal.SIGKILL)
        assert not (out / "coverage.csv").exists()
        assert ending(process)[0] == 0
    assert (out / "coverage.csv").read_bytes() == simulate(config, tmp_path / "local")


@pytest.mark.parametrize("name", ["own_study", "rival"])
def test_the_manuals_own_code_gives_the_same_bytes_on_two_jobs_and_on_dask(
    name, tmp_path, monkeypatch
):
    (home := tmp_path / "home").mkdir()  # which the worker cannot import from
    monkeypatch.chdir(home)
    fdboot("example", name)
    assert sum(len(path.read_text().splitlines()) for path in home.iterdir()) < 30
    fdboot("simulate", f"{name}.yaml", "--out=jobs", "--jobs=2", "--set=R=4")
    with (
        scheduler_in(tmp_path) as (_, file, address),
        worker(address, tmp_path),
        client(f"{name}.yaml", "cluster", file, "--set=R=4") as process,
    ):
        assert ending(process)[0] == 0
    assert (home / "cluster/coverage.csv").read_bytes() == (home / "jobs/coverage.csv").read_bytes()


@pytest.mark.parametrize(
    ("victim", "status", "said"),
    [
        ("scheduler", 1, "Lost the Dask"),
        ("worker", 1, "no workers"),
        ("client", 130, "Interrupted"),
    ],
)
def test_a_loss_in_mid_run_ends_with_a_message(victim, status, said, tmp_path):
    config, out = write_config(tmp_path, R=100_000), tmp_path / "out"
    with scheduler_in(tmp_path) as (scheduler, _, address), worker(address, tmp_path) as only:
        wait_until(lambda: tasks_done(address))
        with client(config, out, address, "--wait", 3) as process:
            wait_until(lambda: saved_bytes(out))
            assert tasks_done(address)[0] > 0, "even one worker must get the work"
            target = {"scheduler": scheduler, "worker": only, "client": process}[victim]
            os.kill(target.pid, signal.SIGINT if victim == "client" else signal.SIGKILL)
            got, message = ending(process)
    assert got == status and said in message and "To resume" in message, message


def test_a_cluster_that_cannot_serve_is_refused(tmp_path):
    config, out = write_config(tmp_path), tmp_path / "out"

    def refused(scheduler, wait):
        with client(config, out, scheduler, "--wait", wait) as process:
            status, message = ending(process)
        assert status == 2 and not out.exists(), message
        return message

    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "Cannot reach" in refused(f"tcp://127.0.0.1:{deaf.getsockname()[1]}", 1)
    assert "no scheduler file" in refused(tmp_path / "absent.json", 1)
    fakes = {
        "raise ImportError": "cannot import fdboot",
        "__version__ = '0.0.1'": "has fdboot 0.0.1",
    }
    for i, (code, said) in enumerate(fakes.items()):
        home = tmp_path / f"home{i}"
        (home / "fake").mkdir(parents=True)
        (home / "fake" / "fdboot_cli.py").write_text(code)
        with scheduler_in(home) as (_, _, address):
            if i == 0:
                assert "no workers" in refused(address, 2)
            with worker(address, home, env=os.environ | {"PYTHONPATH": str(home / "fake")}):
                assert said in refused(address, 60)


def test_a_suspended_worker_holds_up_nothing_and_the_other_is_recorded(tmp_path):
    config, out = write_config(tmp_path, R=20), tmp_path / "out"
    (other := tmp_path / "other" / "joblib-0.0.1.dist-info").mkdir(parents=True)
    (other / "METADATA").write_text("Name: joblib\nVersion: 0.0.1\n")
    with (
        scheduler_in(tmp_path) as (_, _, address),
        worker(address, tmp_path) as suspended,
        worker(address, tmp_path, env=os.environ | {"PYTHONPATH": str(other.parent)}),
    ):
        wait_until(lambda: len(tasks_done(address)) == 2)
        os.kill(suspended.pid, signal.SIGSTOP)
        with client(config, out, address) as process:
            status, message = ending(process)
    assert status == 0, message
    assert (out / "coverage.csv").read_bytes() == simulate(config, tmp_path / "local")
    contributors = json.loads((out / "run.json").read_text())["contributors"]
    assert contributors[-1]["joblib"] == "0.0.1"


@pytest.mark.parametrize("progressing", [True, False])
def test_workers_that_keep_being_ended(progressing, tmp_path, monkeypatch):
    """With no failure allowed, Dask gives up on a task at the first lost worker, not the fourth."""
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    sizes = {"R": 70, "B1": 99} if progressing else {"B1": 9999, "B2": 999}
    config, out = write_config(tmp_path, **sizes), tmp_path / "out"
    with (
        scheduler_in(tmp_path) as (_, _, address),
        client(config, out, address, "--wait", 90) as process,
    ):
        with worker(address, tmp_path), Client(address, set_as_default=False) as watcher:
            wait_until(
                lambda: saved_bytes(out) if progressing else any(watcher.processing().values())
            )
        with worker(address, tmp_path):
            status, message = ending(process)
    if progressing:
        assert status == 0, message
        assert (out / "coverage.csv").read_bytes() == simulate(config, tmp_path / "local")
    else:
        assert status == 1 and "time limit" in message and "To resume" in message
