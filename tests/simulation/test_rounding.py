"""`ties: rounding` against a nested loop that rebuilds its curves and shares no draw with it."""

import numpy as np
import pandas as pd
import pytest

import fdboot_cli

from helpers import SMALL, fdboot, measured, simulate, study_of, write_config

N, B, R, LEVELS = 20, 20, 150, [0.5, 0.8]


def rebuilt(x):
    u, d, vt = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
    return u @ np.diag(d) @ vt + x.mean(axis=0)


def fm_median(x):
    ranks = (x[None] <= x[:, None]).sum(axis=1)
    return x[np.abs(2 * ranks - len(x)).sum(axis=1).argmin()]


def literal_double(x, rng):
    def draw(curves):
        return curves[rng.integers(N, size=N)]

    estimate, sample, covered = fm_median(x), rebuilt(x), []
    for _ in range(B):
        resample = draw(sample)
        est_b, below = fm_median(resample), rebuilt(resample)
        gaps = np.array([estimate, *(fm_median(draw(below)) for _ in range(B))]) - est_b
        d_b, *d_bh = np.sqrt(np.trapezoid(gaps**2, dx=1 / (x.shape[1] - 1)))
        covered.append([d_b <= sorted(d_bh)[round(level * B) - 1] for level in LEVELS])
    return np.mean(covered, axis=0)


@pytest.mark.slow
@pytest.mark.parametrize("points", [12, 8], ids=["square", "tall"])
def test_it_agrees_with_a_literal_loop_where_exact_ties_do_not(points):
    config = {"n": N, "B1": B, "B2": B, "R": R, "statistic": "median_fm", "metric": "L2"}
    config |= {"method": "double", "levels": LEVELS, "process": {"points": points}}
    rng, errors = np.random.default_rng(0), {}
    samples = (study_of(config).draw(N, r).values for r in range(R))
    literal = np.array([literal_double(x, rng) for x in samples])
    for ties in ("rounding", "inclusive"):
        study = study_of(config | {"ties": ties})
        gaps = np.array([measured(study, r)[..., 0].ravel() for r in range(R)]) - literal
        errors[ties] = np.abs(gaps.mean(axis=0)) / (gaps.std(axis=0) / np.sqrt(R))
    assert errors["rounding"].max() < 3 < errors["inclusive"].max()


@pytest.mark.parametrize(
    "more",
    [
        {"smooth": [0, 1]},
        {"metric": ["balanced", "supt"], "method": "calibrated", "B1": 39, "B2": 70},
        {"against": {"n": 9}},
        {"against": {"paired": 0.5}},
    ],
    ids=["smooth", "stopping early", "two groups", "pairs"],
)
def test_only_deepest_curves_of_plain_resamples_are_rebuilt(more):
    config = SMALL | {"statistic": ["mean", "median_mbd", "trimmed_median_fm"]} | more
    usual = fdboot_cli.simulate(config, jobs=1)
    rounding = fdboot_cli.simulate(config | {"ties": "rounding"}, jobs=1)
    affected = (usual.statistic == "median_mbd") & ~usual.smooth
    pd.testing.assert_frame_equal(usual[~affected], rounding[~affected], check_exact=True)
    assert not usual[affected].equals(rounding[affected])


def test_without_a_deepest_curve_nothing_is_rebuilt(monkeypatch):
    monkeypatch.delattr(np.linalg, "svd")
    fdboot_cli.simulate(SMALL | {"statistic": "trimmed_mean_fm", "ties": "rounding"}, jobs=1)


def test_jobs_shards_and_resuming_change_no_byte(tmp_path):
    config = write_config(tmp_path, ties="rounding", R=9, n=[12, 40], process={"points": 25})
    clean = simulate(config, tmp_path / "clean")
    simulate(config, tmp_path / "resumed", "--set", "R=4")
    assert simulate(config, tmp_path / "resumed") == clean
    assert simulate(config, tmp_path / "jobs", "--jobs", 2) == clean
    for shard in ("1/2", "2/2"):
        fdboot("simulate", config, "--out", tmp_path / "shards", "--shard", shard, "--jobs", 1)
    fdboot("merge", tmp_path / "shards", "--out", tmp_path / "shards")
    assert (tmp_path / "shards" / "coverage.csv").read_bytes() == clean
