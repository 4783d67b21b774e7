"""The scripts for job arrays, against stand-ins for sbatch and qsub that run each job at once."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import ROOT, fdboot, simulate, write_config

# Each stand-in notes its arguments, and refuses the job whose turn is $REFUSED_JOB.
NOTING = """
import argparse, json, os, re, subprocess, sys
from pathlib import Path

notes = Path(__file__).with_name("submitted")
with notes.open("a") as file:
    print(json.dumps(sys.argv[1:]), file=file)
turn = len(notes.read_text().splitlines())
if str(turn) == os.environ.get("REFUSED_JOB"):
    sys.exit("The job is refused.")
parser = argparse.ArgumentParser()

def indices(text):
    return range(1, int(re.fullmatch(r"1-(\\d+)(%\\d+)?", text)[1]) + 1)
"""
SBATCH = """
for name in "job-name nodes ntasks output time cpus-per-task dependency".split():
    parser.add_argument(f"--{name}")
parser.add_argument("--parsable", action="store_true", required=True)
parser.add_argument("--array", type=indices, default=[0])
parser.add_argument("command", nargs=argparse.REMAINDER)
job = parser.parse_args()
for index in job.array:
    log = re.sub("%(.)", lambda match: {"%": "%", "a": str(index)}[match[1]], job.output)
    variables = {"SLURM_ARRAY_TASK_ID": str(index), "SLURM_CPUS_PER_TASK": "1"}
    with open(log, "w") as file:
        subprocess.run(job.command, env=os.environ | variables, stdout=file, stderr=file)
print(f"{40 + turn};cluster")
"""
QSUB = """
for letter in "NjlrSW":
    parser.add_argument(f"-{letter}")
parser.add_argument("-V", action="store_true", required=True)
parser.add_argument("-J", type=indices)
job = parser.parse_args()
if job.J and len(job.J) < 2:
    sys.exit("qsub: illegal -J value")
script = sys.stdin.read()
for index in job.J or [None]:
    variables = {"NCPUS": "1"} | ({"PBS_ARRAY_INDEX": str(index)} if index else {})
    with open(f"{job.N}.o{40 + turn}.{index}", "w") as file:
        subprocess.run(
            [job.S], input=script, text=True, cwd=notes.parent, env=os.environ | variables,
            stdout=file, stderr=file,
        )
print(f"{40 + turn}{'[]' if job.J else ''}.server")
"""
STAND_INS = {"slurm": ("sbatch", SBATCH), "pbs": ("qsub", QSUB)}
TIME_LIMIT = {"slurm": ["--time", "5"], "pbs": ["-l", "walltime=5:00"]}
AWKWARD = "a b's $(touch oops) `touch oops` 100%"


class Cluster:
    """A folder to submit from, with a stand-in on the PATH."""

    def __init__(self, system, root):
        self.system = system
        self.folder = root / f"work {AWKWARD}"
        self.folder.mkdir()
        self.programs = root / "bin"
        self.programs.mkdir()
        name, source = STAND_INS[system]
        self.install(name, f"#!{sys.executable}{NOTING}{source}")
        write_config(self.folder)

    def install(self, name, source):
        (self.programs / name).write_text(source)
        (self.programs / name).chmod(0o755)

    def replace_fdboot(self):
        """For tests of the submission alone. Each job's log then holds its arguments."""
        self.install("fdboot", '#!/bin/sh\necho "$@"\n')

    def submit(self, *words, status=0, **variables):
        path = [str(self.programs), str(Path(sys.executable).parent), os.environ["PATH"]]
        done = subprocess.run(
            [ROOT / "cluster" / f"{self.system}_array.sh", *words],
            cwd=self.folder,
            env=os.environ | variables | {"PATH": os.pathsep.join(path)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    def jobs(self):
        notes = self.programs / "submitted"
        lines = notes.read_text().splitlines() if notes.exists() else []
        return [" ".join(json.loads(line)) for line in lines]


@pytest.fixture(params=STAND_INS)
def cluster(request, tmp_path):
    return Cluster(request.param, tmp_path)


@pytest.mark.slow
def test_the_shards_and_the_merge_give_a_local_runs_table(cluster, tmp_path):
    config = write_config(cluster.folder, f"{AWKWARD}.yaml")
    out = cluster.folder / f"-{AWKWARD}"
    settings = ["--set", f"R=4 # {AWKWARD}", "--set=levels=[0.5, 0.8]"]
    cluster.submit(config.name, out.name, "2", *settings, *TIME_LIMIT[cluster.system])
    assert (out / "coverage.csv").read_bytes() == simulate(config, tmp_path / "local", *settings)
    for log in ("shard-1.log", "shard-2.log", "merge.log"):
        assert (out / "logs" / log).read_text()
    assert not list(tmp_path.rglob("oops"))


def test_each_option_reaches_the_jobs_that_it_is_for(cluster):
    cluster.replace_fdboot()
    limit = TIME_LIMIT[cluster.system]
    for_fdboot = ["--accept-edit", "--set", "R=9", "--overwrite"]
    said = cluster.submit("config.yaml", "out", "3", "--throttle=2", *limit, *for_fdboot)
    array, merge = cluster.jobs()
    assert "1-3%2" in array and "1-3" not in merge and "afterany:41" in merge
    assert " ".join(limit) in array and " ".join(limit) in merge
    arguments = "--out out --accept-edit --set R=9 --overwrite -- config.yaml\n"
    assert f"simulate --check --shard 1/3 {arguments}" in said
    log = cluster.folder / "out" / "logs" / "shard-3.log"
    assert log.read_text() == f"simulate --shard 3/3 {arguments}"


def test_one_shard_without_a_check(cluster):
    cluster.replace_fdboot()
    assert "--check" not in cluster.submit("config.yaml", "out", "1", "--no-check")
    assert "--shard 1/1" in (cluster.folder / "out" / "logs" / "shard-1.log").read_text()
    assert len(cluster.jobs()) == 2


def test_an_invalid_config_submits_nothing(cluster):
    said = cluster.submit("config.yaml", "out", "200", "--set", "statistic=maen", status=2)
    assert "maen" in said and "Nothing was submitted" in said
    assert not cluster.jobs() and os.listdir(cluster.folder) == ["config.yaml"]


def test_a_users_own_array_is_refused_with_the_remedy(cluster):
    spellings = {
        "slurm": [["--array=1-50%10"], ["--array", "1-50"], ["--arr=1-5"], ["-a1-5"], ["-a", "3"]],
        "pbs": [["-J", "1-50%10"], ["-J1-50"], ["-t", "1-50"]],
    }
    for words in spellings[cluster.system]:
        assert "50 --throttle 10" in cluster.submit("config.yaml", "out", "50", *words, status=2)
    assert not cluster.jobs()


def test_an_array_from_the_environment_is_refused(tmp_path):
    cluster = Cluster("slurm", tmp_path)
    said = cluster.submit("config.yaml", "out", "5", status=2, SBATCH_ARRAY_INX="1-5")
    assert "Unset SBATCH_ARRAY_INX" in said and not cluster.jobs()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["config.yaml", "out"], "usage:"),
        (["config.yaml", "out", "0"], "usage:"),
        (["absent.yaml", "out", "2"], "no config file"),
        (["config.yaml", "out", "2", "--set"], "needs KEY=VALUE"),
        (["config.yaml", "out", "2", "--throttle"], "needs a whole number"),
        (["config.yaml", "out", "2", "--throttle=0"], "needs a whole number"),
    ],
)
def test_bad_arguments_submit_nothing(cluster, words, said):
    assert said in cluster.submit(*words, status=2)
    assert not cluster.jobs()


def test_a_refused_array_names_the_limit_on_its_size(cluster):
    cluster.replace_fdboot()
    limit = {"slurm": "MaxArraySize", "pbs": "max_array_size"}[cluster.system]
    assert limit in cluster.submit("config.yaml", "out", "20000", status=2, REFUSED_JOB="1")
    assert len(cluster.jobs()) == 1


def test_a_refused_merge_is_left_to_the_user(cluster):
    cluster.replace_fdboot()
    said = cluster.submit("config.yaml", "my out", "2", status=1, REFUSED_JOB="2")
    assert "Submitted the array 41" in said and r"fdboot merge --out my\ out -- my\ out" in said


def test_the_example_is_the_script_and_its_next_command_runs(cluster, monkeypatch):
    monkeypatch.chdir(cluster.folder)
    cluster.replace_fdboot()
    script, *words = fdboot("example", cluster.system).stdout.splitlines()[-1].split()
    assert os.access(script, os.X_OK)
    assert Path(script).read_bytes() == (ROOT / "cluster" / script).read_bytes()
    assert "Submitted the array" in cluster.submit(*words)
