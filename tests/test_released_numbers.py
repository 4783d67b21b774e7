"""Calls that name their metric and seed keep the numbers of release b121edd.

The files in data/released were written by that release. Never regenerate them.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fdboot_cli

STORED = Path(__file__).parent / "data" / "released"
DEPTHS, KINDS = ("fm", "radius", "mbd"), ("median", "trimmed_mean", "trimmed_median")
STATISTICS = ["mean", "variance", *(f"{kind}_{depth}" for depth in DEPTHS for kind in KINDS)]
METRICS = ["L2", "Linf", "supt"]


def coverage():
    config = {"n": 14, "B1": 39, "B2": 29, "R": 2, "seed": 7, "levels": 0.7, "smooth": [0, 1]}
    config |= {"statistic": STATISTICS, "metric": METRICS, "process": {"points": 7}}
    config["method"] = ["single", "double", "calibrated", "pooled", "fast"]
    return fdboot_cli.simulate(config, jobs=1)


def bands():
    """At each metric's default sizes."""
    curves = np.sin(np.arange(100.0) ** 2).reshape(25, 4).cumsum(axis=1)
    results = [fdboot_cli.bands(curves, None, STATISTICS[:4], metric=m, seed=7) for m in METRICS]
    return pd.concat([result.to_frame() for result in results], ignore_index=True)


@pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")
@pytest.mark.parametrize("compute", [coverage, bands])
def test_released_numbers(compute):
    stored = pd.read_csv(STORED / f"{compute.__name__}.csv")
    # Smoothing noise has single precision, and processors round its products differently.
    pd.testing.assert_frame_equal(compute(), stored, rtol=1e-5, check_dtype=False)
