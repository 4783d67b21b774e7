import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import fdboot_cli
from fdboot_cli.datasets import published
from fdboot_cli.runtime.resources import usable_cores
from fdboot_cli.simulation import environment
from fdboot_cli.simulation.storage.manifest import FORMAT_VERSION

from helpers import COMMAND, ROOT, SMALL, fdboot, read_exactly, refusal, simulate, write_config

STORED = ROOT / "tests" / "data"


def test_help_loads_no_numerical_library():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    assert "simulate" in imports.stdout and "click" in imports.stderr
    assert not [
        name for name in ("numpy", "numba", "pandas", "matplotlib") if name in imports.stderr
    ]


def test_folder_and_python_agree(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frame = fdboot_cli.simulate(SMALL, jobs=1)
    assert capsys.readouterr() == ("", "") and not list(tmp_path.iterdir())
    result = fdboot("simulate", write_config(tmp_path, "mine.yaml"), "--jobs", 1)
    out = tmp_path / "results" / "mine"
    stored = read_exactly(out / "coverage.csv")
    pd.testing.assert_frame_equal(frame, stored, check_exact=True)
    assert (
        ",".join(stored.columns[:11])
        == "statistic,smooth,B1,B2,metric,n,method,level,coverage,se,R"
    )
    table = read_exactly(out / "table_double.csv")
    assert list(table["0.9"]) == pytest.approx(
        list(stored.query("method == 'double' and level == 0.9")["coverage"]), abs=0.005
    )
    assert "median_fm" in result.stdout
    assert json.loads((out / "run.json").read_text())["config"]["ties"] == "inclusive"


@pytest.mark.slow
@pytest.mark.parametrize("R", [1, 9])
def test_one_and_two_jobs_give_the_same_bytes(R, tmp_path):
    config = write_config(tmp_path, R=R, smooth=[False, True], B1=99 if R > 1 else 399)
    one = simulate(config, tmp_path / "one")
    subprocess.run(
        [*COMMAND, "simulate", config, "--out", tmp_path / "two", "--jobs", "2"], check=True
    )
    assert (tmp_path / "two" / "coverage.csv").read_bytes() == one


def test_adding_to_a_config_changes_no_other_row(tmp_path):
    small = {"smooth": [False, True], "R": 2, "statistic": ["mean", "trimmed_mean_fm"]}
    large = small | {
        "B1": [45, 19],
        "B2": [9, 19, 70],
        "n": [20, 7, 12],
        "metric": ["Linf", "supt", "L2"],
    }
    large["statistic"] = ["variance", "trimmed_mean_fm", "median_radius", "mean"]
    few = simulate(write_config(tmp_path, **small), tmp_path / "few").splitlines()
    many = simulate(write_config(tmp_path, **large), tmp_path / "many").splitlines()
    assert set(few) < set(many)


@pytest.mark.slow
def test_table_has_the_papers_layout_and_compare_finds_the_largest_difference(tmp_path):
    simulate(ROOT / "configs" / "table_b1.yaml", tmp_path, "--set", "R=1")
    ours, paper = read_exactly(tmp_path / "table_double.csv"), published.table_b1()
    assert ours.shape == (96, 15) and list(map(float, ours.columns[5:])) == list(
        paper["level"][:10]
    )
    assert ours.iloc[:, :5].equals(paper.iloc[::10, :5].reset_index(drop=True))
    double = read_exactly(tmp_path / "coverage.csv").query("method == 'double'")
    largest = abs(double["coverage"].to_numpy() - paper["published"].to_numpy()).max()
    said = fdboot("compare", tmp_path).stdout
    assert f"96 of the paper's 96 rows; the largest difference is {largest:.4f}" in said


def test_compare_explains_what_it_cannot_use(tmp_path):
    assert "no run.json" in refusal("compare", tmp_path)
    simulate(write_config(tmp_path), tmp_path / "out")
    assert "no row of Table B.1" in refusal("compare", tmp_path / "out")
    (tmp_path / "out" / "coverage.csv").write_text("statistic;smooth\n")
    assert "fdboot merge" in refusal("compare", tmp_path / "out")


def test_dry_run_lists_and_estimates_and_writes_nothing(tmp_path):
    said = fdboot("simulate", write_config(tmp_path), "--dry-run", "--out", tmp_path / "out").stdout
    assert "8 cells" in said and "Estimated time" in said and "Estimated memory" in said
    assert not (tmp_path / "out").exists()


def test_check_refuses_what_a_run_would_and_writes_nothing(tmp_path):
    config, out = write_config(tmp_path), tmp_path / "out"
    assert "is valid" in fdboot("simulate", config, "--check", "--out", out).stderr
    assert not out.exists()
    simulate(config, out)
    assert "another run" in refusal("simulate", config, "--check", "--out", out, "--set=seed=1")


def test_unwritable_folder(tmp_path):
    config = write_config(tmp_path)
    for out in (config, config / "below"):
        assert "Cannot write" in refusal("simulate", config, "--out", out)


@pytest.mark.parametrize("shard", ["0/3", "4/3", "1", "a/b"])
def test_bad_shard(shard, tmp_path):
    assert "I/N" in refusal("simulate", write_config(tmp_path), "--shard", shard)


def test_jobs_default_to_the_allocation(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 64)
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "48")
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert usable_cores() == 3


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_folder_of_each_format_opens_and_extends(version, tmp_path, monkeypatch):
    stored = STORED / f"run_format_{version}"
    run = shutil.copytree(stored, tmp_path / "run")
    config = run / "config.yaml"
    assert "Nothing to do" in fdboot("simulate", config, "--out", run).stderr
    fdboot("merge", run, "--out", tmp_path / "merged")
    assert (tmp_path / "merged" / "coverage.csv").read_bytes() == (
        stored / "coverage.csv"
    ).read_bytes()
    fdboot("plot", run, "--out", tmp_path / "plot.png")
    # Old and new replications may share a folder only while the same config gives the same numbers.
    said = fdboot("simulate", config, "--out", run, "--set=R=5", "--jobs=1").stderr
    assert ("Resuming" if version == 1 else "They are computed again") in said
    before, after = (json.loads((each / "run.json").read_text()) for each in (stored, run))
    if version in (1, 4, 5):  # which have a named metric, or a method of the user's own
        assert after["contributors"][0].items() >= before["versions"].items()
    assert after["contributors"][-1]["streams"] == environment.streams_hash()
    monkeypatch.chdir(run)  # where its own code is
    fresh = fdboot_cli.simulate(after["config"], jobs=1)
    pd.testing.assert_frame_equal(fdboot_cli.open_run(run).coverage, fresh, rtol=1e-5)


def test_a_later_format_is_refused(tmp_path):
    run = shutil.copytree(STORED / "run_format_1", tmp_path / "run")
    (run / "run.json").write_text('{"format_version": 99}')
    assert "Upgrade fdboot" in refusal("simulate", run / "config.yaml", "--out", run)
