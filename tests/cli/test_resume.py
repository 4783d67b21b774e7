import errno
import json
import os
import shlex
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest

from fdboot_cli.simulation import environment
from fdboot_cli.simulation.replication import Replication
from fdboot_cli.simulation.storage import pieces
from fdboot_cli.simulation.study import Study

from helpers import (
    COMMAND,
    fdboot,
    is_running,
    refusal,
    saved_bytes,
    simulate,
    started,
    wait_until,
    write_config,
)


@pytest.fixture
def config(tmp_path):
    return write_config(tmp_path)


@pytest.fixture
def clean(config, tmp_path):
    return simulate(config, tmp_path / "clean")


@pytest.fixture
def computed(monkeypatch):
    """The replications that this process computes from here on."""
    seen = []
    run = Replication.run

    def spy(replication):
        outcome = run(replication)
        if not replication._task.most_resamples:
            seen.append(outcome.replication)
        return outcome

    monkeypatch.setattr(Replication, "run", spy)
    return seen


def snapshot(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_larger_r_computes_only_the_new_and_a_finished_run_nothing(
    config, clean, computed, tmp_path
):
    out = tmp_path / "out"
    simulate(config, out, "--set", "R=4")
    computed.clear()
    assert simulate(config, out) == clean and sorted(computed) == [4, 4, 5, 5]
    before = snapshot(out)
    assert "Nothing to do" in fdboot("simulate", config, "--out", out).stderr
    assert snapshot(out) == before and len(computed) == 4


@pytest.mark.parametrize("damage", ["truncate", "flip", "empty"])
def test_a_damaged_piece_is_reported_and_recomputed(damage, config, clean, tmp_path):
    out = tmp_path / "clean"
    (piece,) = out.glob("pieces/*.npz")
    content = bytearray(piece.read_bytes())
    content[len(content) // 2] ^= 1
    piece.write_bytes({"truncate": content[:-100], "flip": content, "empty": b""}[damage])
    assert f"{piece} is damaged" in fdboot("simulate", config, "--out", out, "--jobs", 1).stderr
    assert (out / "coverage.csv").read_bytes() == clean
    assert "is damaged" not in fdboot("simulate", config, "--out", out).stderr


@pytest.mark.parametrize("name", ["run.json", "coverage.csv", "table_single.csv"])
def test_other_files_are_rebuilt_from_the_pieces(name, config, clean, computed, tmp_path):
    path = tmp_path / "clean" / name
    path.write_text("{")
    assert simulate(config, tmp_path / "clean") == clean and not computed
    assert path.read_text() != "{"


def test_another_run_is_refused_and_overwrite_spares_the_users_files(config, clean, tmp_path):
    out, other = tmp_path / "clean", ("--set", "seed=1", "--set", "method=fast")
    mine = [out / "notes.txt", out / "table_mine.csv", out / "pieces" / "mine.npz"]
    for path in mine:
        path.write_text("mine")
    before = snapshot(out)
    message = refusal("simulate", config, "--out", out, *other)
    assert "seed (0 against 1)" in message and "B1" not in message
    assert "R (6 against 2)" in refusal("simulate", config, "--out", out, "--set", "R=2")
    assert snapshot(out) == before
    assert simulate(config, out, *other, "--overwrite") == simulate(
        config, tmp_path / "new", *other
    )
    assert not (out / "table_double.csv").exists() and len(list(out.glob("pieces/*"))) == 2
    assert [path.read_text() for path in mine] == ["mine"] * 3


def test_a_strangers_coverage_file_is_not_replaced(config, tmp_path):
    (tmp_path / "coverage.csv").write_text("mine")
    assert "--overwrite" in refusal("simulate", config, "--out", tmp_path)


def test_a_full_disk_keeps_what_was_saved(config, clean, computed, tmp_path, monkeypatch):
    out, fsync = tmp_path / "out", os.fsync

    def fills_up(descriptor):
        if len(computed) > 5:
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(pieces, "_SAVE_SECONDS", 0)
        patch.setattr(os, "fsync", fills_up)
        said = fdboot("simulate", config, "--out", out, "--jobs", 1, status=1).stderr
    assert "No space left" in said and "To resume" in said and not list(out.rglob("*.tmp"))
    computed.clear()
    assert simulate(config, out) == clean and len(computed) == 12 - 5


def test_pieces_hold_many_replications_each(tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "_SAVE_SECONDS", 0)
    monkeypatch.setattr(pieces, "_FULL_BYTES", 16 * 10**6)
    monkeypatch.setattr(pieces, "_BYTES_OF_AN_OUTCOME", 10**6)
    config = write_config(tmp_path, R=20)
    clean = simulate(config, tmp_path / "out")
    assert len(list(tmp_path.glob("out/pieces/*"))) == 3
    fdboot("merge", tmp_path / "out", "--out", tmp_path / "merged")
    assert (tmp_path / "merged" / "coverage.csv").read_bytes() == clean


def test_three_shards_merge_and_an_overlap_counts_once(config, clean, tmp_path):
    shards = {"a": "1/3", "b": "2/3", "c": "3/3", "d": "1/2"}
    for name, shard in shards.items():
        fdboot("simulate", config, "--out", tmp_path / name, "--shard", shard, "--jobs", 1)
    for names in ("abc", "dcbaa"):
        fdboot("merge", *(tmp_path / name for name in names), "--out", tmp_path / names)
        assert (tmp_path / names / "coverage.csv").read_bytes() == clean
    assert "Nothing to do" in fdboot("simulate", config, "--out", tmp_path / "abc").stderr


def test_merge_names_the_missing_shard_with_a_command_that_works(clean, tmp_path):
    config, out = write_config(tmp_path, "it's $mine.yaml", seed=5), tmp_path / "shared folder"
    for shard in ("1/3", "3/3"):
        fdboot("simulate", config, "--set", "seed=0", "--out", out, "--shard", shard, "--jobs", 1)
    message = refusal("merge", out, "--out", out)
    assert "shard 2/3" in message and not (out / "coverage.csv").exists()
    fdboot(*shlex.split(message.splitlines()[-1])[1:], "--jobs", 1)
    fdboot("merge", out, "--out", out)
    assert (out / "coverage.csv").read_bytes() == clean


def test_merge_refuses_different_configs(config, clean, tmp_path):
    simulate(config, tmp_path / "other", "--set", "ties=half")
    both = tmp_path / "clean", tmp_path / "other"
    assert "ties (inclusive against half)" in refusal("merge", *both, "--out", tmp_path / "out")
    assert "holds another run" in refusal("merge", both[0], "--out", both[1])


@pytest.mark.slow
def test_shards_and_twins_share_one_folder_at_once(config, clean, tmp_path):
    base = [*COMMAND, "simulate", config, "--jobs", "1", "--quiet", "--out"]
    simulate(config, tmp_path / "shards", "--set", "seed=9")
    commands = [[*base, tmp_path / "shards", "--overwrite", "--shard", f"{i}/3"] for i in (1, 2, 3)]
    commands += [[*base, tmp_path / "twins"]] * 2
    processes = [subprocess.Popen(each, stdout=subprocess.DEVNULL) for each in commands]
    assert [process.wait() for process in processes] == [0] * 5
    fdboot("merge", tmp_path / "shards", "--out", tmp_path / "shards")
    for name in ("shards", "twins"):
        assert (tmp_path / name / "coverage.csv").read_bytes() == clean
        assert "Nothing to do" in fdboot("simulate", config, "--out", tmp_path / name).stderr


def finish_with_r_beyond_what_is_stored(config, out, tmp_path):
    """Lower R, which only an edit can do, so that the test need not finish an endless run."""
    stored = [
        replication
        for piece in pieces.find_pieces(out)
        for block in piece.read(None)
        for replication in block.replications
    ]
    R = max(stored) + 5
    manifest = out / "run.json"
    manifest.write_text(manifest.read_text().replace('"R": 100000', f'"R": {R}'))
    said = fdboot("simulate", config, "--out", out, "--set", f"R={R}", "--jobs", 1).stderr
    assert f"Resuming: {len(stored)} of {2 * R}" in said
    clean = simulate(config, tmp_path / "clean", "--set", f"R={R}")
    assert (out / "coverage.csv").read_bytes() == clean


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "status", "said"),
    [
        ("ctrl-c", 130, "Interrupted"),
        ("sigterm", 130, "Interrupted"),
        ("sigterm to all", 130, "Interrupted"),
        ("dead worker", 1, "worker process died"),
    ],
)
def test_stopping_keeps_the_work_and_leaves_no_worker(how, status, said, tmp_path):
    config, out = write_config(tmp_path, R=100_000, B1=199), tmp_path / "out"
    with started(*COMMAND, "simulate", config, "--out", out, "--jobs", 2) as process:
        wait_until(lambda: saved_bytes(out))
        children = psutil.Process(process.pid).children(recursive=True)
        if how == "dead worker":
            max(children, key=lambda child: child.cpu_times().user).kill()
        elif how == "sigterm":
            process.terminate()
        else:
            os.killpg(process.pid, signal.SIGINT if how == "ctrl-c" else signal.SIGTERM)
        message = process.communicate(timeout=30)[1]
        assert process.returncode == status, message
        assert said in message and "To resume" in message and "Traceback" not in message
        wait_until(lambda: not any(map(is_running, children)), 10)
    finish_with_r_beyond_what_is_stored(config, out, tmp_path)


@pytest.mark.slow
def test_sigkill_at_several_moments(tmp_path):
    config, out = write_config(tmp_path, R=100_000, B1=199), tmp_path / "out"
    for jobs, after_saving, delay in [(1, False, 0), (2, True, 0), (1, True, 0.4), (1, True, 0.99)]:
        before = saved_bytes(out)
        with started(*COMMAND, "simulate", config, "--out", out, "--jobs", jobs) as process:
            wait_until((out / "run.json").exists)
            wait_until(lambda: not after_saving or saved_bytes(out) > before)  # noqa: B023
            time.sleep(delay)
            children = psutil.Process(process.pid).children(recursive=True)
            process.kill()
            wait_until(lambda: not any(map(is_running, children)), 20)  # noqa: B023
    finish_with_r_beyond_what_is_stored(config, out, tmp_path)


def test_every_version_is_recorded_and_other_draws_are_not_mixed(config, tmp_path, monkeypatch):
    def with_numpy(version):
        monkeypatch.setattr(environment, "versions", lambda: {"fdboot": "0.2.0", "numpy": version})

    def shard(number, out):
        return "simulate", config, "--out", tmp_path / out, "--shard", f"{number}/2", "--jobs", 1

    for number, version in ((1, "2.0"), (2, "2.1")):
        with_numpy(version)
        fdboot(*shard(number, "run"))
        fdboot(*shard(1, "half"))
    with_numpy("3.0")
    monkeypatch.setattr(environment, "streams_hash", lambda: "other")
    fdboot("merge", tmp_path / "run", "--out", tmp_path / "merged")
    recorded = json.loads((tmp_path / "merged" / "run.json").read_text())["contributors"]
    assert [each["numpy"] for each in recorded] == ["2.0", "2.1"]
    assert "Nothing to do" in fdboot("simulate", config, "--out", tmp_path / "merged").stderr
    assert "numpy==2.0" in refusal(*shard(2, "half"))
    fdboot(*shard(2, "new"))
    assert "cannot be mixed" in refusal(
        "merge", tmp_path / "half", tmp_path / "new", "--out", tmp_path / "x"
    )


def test_the_hash_sees_a_change_in_the_draws(monkeypatch):
    class Changed(np.random.Generator):
        def chisquare(self, df, size):
            return super().chisquare(df, size)[::-1]

    usual = environment.streams_hash()
    monkeypatch.setattr(np.random, "Generator", Changed)
    assert environment.streams_hash.__wrapped__() != usual


def test_a_finished_run_finds_no_population_value(config, clean, tmp_path, monkeypatch):
    monkeypatch.delattr(Study, "truths")
    assert "Nothing to do" in fdboot("simulate", config, "--out", tmp_path / "clean").stderr
