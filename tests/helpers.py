"""Running the command as a user does."""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
import yaml
from click.testing import CliRunner

from fdboot_cli.cli import main
from fdboot_cli.engine.metrics import Metric
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.streams import Stream
from fdboot_cli.simulation.config.loading import load_config
from fdboot_cli.simulation.plan.analyses import analyses_of
from fdboot_cli.simulation.replication import Replication, Task
from fdboot_cli.simulation.sweep import Sweep

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "fdboot_cli"]
SMALL = {
    "n": [12, 20],
    "B1": 19,
    "B2": 19,
    "R": 6,
    "statistic": ["mean", "median_fm"],
    "metric": ["L2", "supt"],
    "levels": [0.5, 0.9],
    "process": {"points": 11},
}


def fdboot(*words, status=0):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def refusal(*words):
    """The message of a command that must exit with status 2."""
    return fdboot(*words, status=2).stderr


def read_exactly(path):
    """Before version 3, pandas gives up a number's last digit unless it is told otherwise."""
    return pd.read_csv(path, **{"float_precision": "round_trip"} if pd.__version__ < "3" else {})


def write_config(folder, name="config.yaml", **changes):
    path = folder / name
    path.write_text(yaml.safe_dump(SMALL | changes, sort_keys=False))
    return path


def simulate(config, out, *words):
    fdboot("simulate", config, "--out", out, "--jobs", 1, *words)
    return (out / "coverage.csv").read_bytes()


@contextlib.contextmanager
def started(*words, **options):
    """A process in a group of its own, which is ended on the way out."""
    process = subprocess.Popen(
        list(map(str, words)),
        **{"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE} | options,
        text=True,
        start_new_session=True,
    )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def saved_bytes(out):
    return sum(path.stat().st_size for path in out.glob("pieces/*.npz"))


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def ways_in(message):
    """The words of each way on that a refusal lists."""
    return [shlex.split(x) for x in re.findall(r"(?m)^    (--.*?) +# \d", message)]


def first_advice(message):
    """Of a refusal; or of a warning, which has it in a sentence."""
    said = re.search(r"(--\w+ ('[^']*'|[^\s(]+) ?)+", message)
    assert said, message
    return (ways_in(message) or [[word.rstrip(",.") for word in shlex.split(said[0])]])[0]


def read_as_advised(path, *words, tries=3):
    """Run `bands`, adding each message's first advice. Returns the last output and the words."""
    words = list(map(str, words))
    for _ in range(tries):
        command = ["bands", str(path), "--B1=19", "--B2=1", "--overwrite", *words]
        result = CliRunner().invoke(main, command, catch_exceptions=False)
        if result.exit_code == 0 and "leave it out with" not in result.stderr:
            return result.stdout, words
        words += first_advice(result.stderr)
    raise AssertionError(result.stderr)


def study_of(config, settings=()):
    """Of a config with one population, and no swept number."""
    (study,) = Sweep(*load_config(config, settings)).studies
    return study


def measured(study, replication=0):
    """One replication at the study's first n, as [statistic, metric, B1, B2, method, level, k].

    The last axis has the coverage, the width, the saturation and, if there is one, the power.
    """
    config = study.config
    first = (config.n[0], config.schemes[0].name)
    analyses = tuple(x for x in analyses_of(config, "") if (x.n, x.scheme) == first)
    outcome = Replication(Task(study, analyses), replication, record=False).run()
    names = ["coverage", "width", "saturated", *["power"] * config.has_power]
    axes = config.statistic, config.metric, config.B1, config.B2, config.methods, config.levels
    values = outcome.values[:, [outcome.measures.index(name) for name in names]]
    return values.reshape(*map(len, axes), len(names))


def source_of(study, n):
    """What resamples the first replication's sample."""
    scheme, config = study.config.schemes[0], study.config
    sample = Sample(study.draw(n, 0).values, study.population.grid, config.tuning)
    return scheme(sample, Stream(config.seed, n))


def simulated_limits(study, replication=0):
    """The lower and upper limits of every band that a replication is judged by, end to end."""
    seen, band = [], Metric.band
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Metric, "band", lambda *given: seen.append(band(*given)) or seen[-1])
        measured(study, replication)
    return np.concatenate(seen, axis=-1)[:, 0]
