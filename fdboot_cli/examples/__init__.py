"""What `fdboot example` writes."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

Files = dict[str, bytes]  # by their relative paths


class Example(NamedTuple):
    about: str
    files: Callable[[], Files]
    next_command: str


def _shipped(*names: str) -> Files:
    return {name: (Path(__file__).with_name("files") / name).read_bytes() for name in names}


def _gait() -> Files:
    from fdboot_cli.examples.gait import gait_files

    return gait_files()


def _walk() -> Files:
    from fdboot_cli.examples.walk import walk_files

    return walk_files()


EXAMPLES = {
    "demo": Example(
        "a small simulation that takes seconds",
        partial(_shipped, "demo.yaml"),
        "fdboot simulate demo.yaml",
    ),
    "table_b1": Example(
        "the paper's Table B.1, which takes about ten minutes",
        partial(_shipped, "table_b1.yaml"),
        "fdboot simulate table_b1.yaml",
    ),
    "own_study": Example(
        "a simulation with its own statistic and population",
        partial(_shipped, "own_study.yaml", "my_study.py"),
        "fdboot simulate own_study.yaml",
    ),
    "rival": Example(
        "a textbook band beside ours, on the same samples",
        partial(_shipped, "rival.yaml", "my_rival.py"),
        "fdboot simulate rival.yaml",
    ),
    "study": Example(
        "a whole study of a smoothed band, with a swept bandwidth and failures",
        partial(_shipped, "study.yaml", "smoothing.py"),
        "fdboot simulate study.yaml",
    ),
    "slurm": Example(
        "a script that submits a simulation as a Slurm job array",
        partial(_shipped, "slurm_array.sh", "demo.yaml"),
        "./slurm_array.sh demo.yaml results/demo 4 --time=10",
    ),
    "pbs": Example(
        "a script that submits a simulation as a PBS job array",
        partial(_shipped, "pbs_array.sh", "demo.yaml"),
        "./pbs_array.sh demo.yaml results/demo 4 -l walltime=00:10:00",
    ),
    "gait": Example(
        "simulated gait trials, with a table of subjects and an Excel sheet",
        _gait,
        "fdboot bands gait/trials --value knee --normalise 101 --file-pattern "
        '"{subject}_{visit}_{trial}.csv" --subject subject --group visit',
    ),
    "walk": Example(
        "a simulated recording of a walk, to cut into strides",
        _walk,
        'fdboot bands walk.csv --value knee --lowpass 6 --cut "Fz>20" --curves cuts.png',
    ),
}
