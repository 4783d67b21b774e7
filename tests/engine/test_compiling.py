import os
import platform
import re
import subprocess
import sys

import pytest

import fdboot_cli
from fdboot_cli.engine.kernels import (
    counting,
    distances,
    normals,
    one_resample,
    rank_depths,
    selection,
)

from helpers import COMMAND

SCRIPT = """
import logging, numpy as np
from fdboot_cli.engine.kernels.distances import sup_distances
logging.basicConfig(level=logging.INFO)
out = np.empty(1)
sup_distances(out, np.arange(40.0)[None], np.zeros(40))
assert out[0] == 39
"""
x86_only = pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 processors")


def start(**variables):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= {key: str(value) for key, value in variables.items()}
    return subprocess.Popen(
        [sys.executable, "-c", SCRIPT], env=environment, stderr=subprocess.PIPE, text=True
    )


def compiled(process):
    message = process.communicate()[1]
    assert process.returncode == 0, message
    return "Compiling" in message


@pytest.mark.slow
@x86_only
def test_jobs_on_two_processors_share_a_cache_at_once(tmp_path):
    kinds = [{}, {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"}]
    at_once = [start(XDG_CACHE_HOME=tmp_path, **kind) for kind in kinds * 2]
    assert sum(map(compiled, at_once)) >= 2
    assert len(list(tmp_path.glob("fdboot/*"))) == 2
    assert not any(compiled(start(XDG_CACHE_HOME=tmp_path, **kind)) for kind in kinds)


@pytest.mark.slow
def test_an_unwritable_home_falls_back_on_the_temporary_folder(tmp_path):
    (tmp_path / "file").touch()  # nothing can be made below a file, even by root
    places = {"XDG_CACHE_HOME": tmp_path / "file" / "cache", "TMPDIR": tmp_path}
    assert compiled(start(**places)) and not compiled(start(**places))
    (private,) = tmp_path.glob("fdboot-*")
    private.chmod(0o777)
    assert compiled(start(**places)), "a cache that others can write must not be loaded"


@pytest.mark.slow
@pytest.mark.parametrize(("files", "content"), [("*.nbc", b"junk"), ("*.nbi", b"")])
def test_a_damaged_cache_is_repaired(files, content, tmp_path):
    assert compiled(start(XDG_CACHE_HOME=tmp_path))
    for path in tmp_path.rglob(files):
        path.write_bytes(content)
    assert compiled(start(XDG_CACHE_HOME=tmp_path)) and not compiled(start(XDG_CACHE_HOME=tmp_path))


def test_with_the_compiler_switched_off_the_variable_is_named(tmp_path):
    command = [*COMMAND, "weather", "--csv", tmp_path / "w.csv"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True)
    assert done.returncode == 2 and b"NUMBA_DISABLE_JIT" in done.stderr


@x86_only
@pytest.mark.parametrize(
    ("kernel", "instruction"),
    [
        (rank_depths.fm_scores, "paddw"),
        (counting.order_statistic, "paddw"),
        (selection.trim_counts, "minpd"),
        (selection.mean_without_cut, "mulpd"),
        (distances.l2_distances, "mulpd"),
        (normals.box_muller, "sqrtps"),
        (one_resample.bracket_radii, r"cmp\w*ps"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_hot_loops_use_vector_instructions(kernel, instruction):
    config = {"n": 9, "B1": 9, "B2": 1, "R": 1, "metric": "L2", "smooth": [False, True]}
    fdboot_cli.simulate(config | {"statistic": ["trimmed_mean_fm", "median_radius"]}, jobs=1)
    signature = min(kernel.variants, key=str)  # int16 before int32
    assembly = kernel.compile_afresh(signature).inspect_asm(signature)
    assert re.search(instruction + r"\s.*%[xyz]mm", assembly)
