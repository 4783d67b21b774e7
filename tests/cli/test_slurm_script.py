import os
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import ROOT, simulate, write_config

# Runs each job at once, as Slurm would later, and notes the options.
SBATCH = """#!/usr/bin/env bash
tasks=1
while [[ $1 == --* ]]; do
  echo "$1" >> options
  [[ $1 == --array=* ]] && tasks=${1##*-}
  shift
done
for task in $(seq "$tasks"); do
  SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_PER_TASK=1 "$@" >&2 || exit
done
echo "41;cluster"
"""


@pytest.mark.slow
def test_array_and_merge_with_awkward_names(tmp_path):
    (tmp_path / "sbatch").write_text(SBATCH)
    (tmp_path / "sbatch").chmod(0o755)
    config, out = write_config(tmp_path, "a b's $(touch oops).yaml"), tmp_path / "100% `touch oops`"
    path = os.pathsep.join([str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [ROOT / "cluster" / "slurm_array.sh", config, out, "2", "--time=5"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)
    assert (out / "coverage.csv").read_bytes() == simulate(config, tmp_path / "clean")
    options = (tmp_path / "options").read_text().splitlines()
    assert "--dependency=afterany:41" in options and options.count("--time=5") == 2
    assert not (tmp_path / "oops").exists()
