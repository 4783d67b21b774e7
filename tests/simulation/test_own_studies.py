"""A statistician's own statistics and populations, sweeps, and effects on part of the curve."""

import json
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fdboot_cli
from fdboot_cli.simulation.config.loading import load_config
from fdboot_cli.simulation.sweep import Sweep

from helpers import ROOT, SMALL, fdboot, measured, refusal, simulate, write_config

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

CODE = """\
import numpy as np
from my_helper import POINTS

def spread(x):
    return np.ptp(np.quantile(x, [0.25, 0.75], axis=0), axis=0)

def draw(n, rng):
    curves = rng.random((n, POINTS))
    return curves

def truth(statistic, t):
    return 0.5 if statistic == "mean" else None
"""
OWN = {
    "n": 10,
    "B1": 9,
    "B2": 9,
    "levels": 0.8,
    "metric": "Linf",
    "statistic": ["mean", "my_study:spread"],
}
PROCESS = {"function": "my_study:draw", "truth": "my_study:truth"}


@pytest.fixture
def config(tmp_path):
    (tmp_path / "my_study.py").write_text(CODE)
    (tmp_path / "my_helper.py").write_text("POINTS = 3\n")
    return write_config(tmp_path, process=PROCESS, **OWN)


def test_a_population_value_is_given_or_measured_but_never_assumed(config, tmp_path):
    (study,) = Sweep(*load_config(config)).studies
    assert list(study.truths["mean"].value) == [0.5] * 3
    assert_allclose(study.truths["my_study:spread"].value, 0.5, atol=0.006)
    assert "standard error is at most 0.00" in study.truths["my_study:spread"].origin
    changes = {"process": {"points": 3}, "against": {"spread": 3, "shift": 7}}
    for keys, expected in (({"process": {"points": 3}}, 1.349), (changes, -2 * 1.349)):
        (study,) = Sweep(*load_config(write_config(tmp_path, **OWN | keys))).studies
        assert_allclose(study.truths["my_study:spread"].value, expected, rtol=0.015)


def test_functions_in_python_give_the_numbers_of_their_file(config, tmp_path):
    def draw(n, rng):
        return rng.random((n, 3))

    def spread(x):
        return np.ptp(np.quantile(x, [0.25, 0.75], axis=0), axis=0)

    process = {"function": draw, "truth": lambda name, t: 0.5 if name == "mean" else None}
    given = fdboot_cli.simulate(
        SMALL | OWN | {"statistic": ["mean", spread], "process": process}, jobs=2
    )
    assert given.drop(columns="statistic").equals(
        fdboot_cli.simulate(config, jobs=1).drop(columns="statistic")
    )


def test_shards_give_the_same_bytes_and_only_simulate_imports_the_code(config, tmp_path):
    whole = simulate(config, tmp_path / "whole")
    for shard in ("1/2", "2/2"):
        fdboot("simulate", config, "--out", tmp_path / "run", "--shard", shard, "--jobs", 1)
    (tmp_path / "my_study.py").write_text("raise SystemExit(9)")
    del sys.modules["my_study"]
    fdboot("merge", tmp_path / "run", "--out", tmp_path / "run")
    fdboot("plot", tmp_path / "run", "--out", tmp_path / "p.svg")
    assert (
        tmp_path / "run" / "coverage.csv"
    ).read_bytes() == whole and "my_study" not in sys.modules
    assert r"my\_study:spread" in (tmp_path / "run" / "table_single.tex").read_text()


def test_a_fault_names_its_line_and_replication_and_an_edit_is_noticed(config, tmp_path):
    out, clean = tmp_path / "run", simulate(config, tmp_path / "clean")
    fatal = float(Sweep(*load_config(config)).studies[0].draw(10, 4).values[0, 0])
    faulty = CODE.replace(
        "    return curves", f"    assert curves[0, 0] != {fatal!r}\n    return curves"
    )
    (tmp_path / "my_study.py").write_text(faulty)
    said = fdboot("simulate", config, "--out", out, "--jobs", 1, status=1).stderr
    assert "my_study.py, line 9: AssertionError" in said and "replication 5 at n = 10" in said
    (tmp_path / "my_study.py").write_text(CODE)
    assert "has been edited" in refusal("simulate", config, "--out", out)
    assert "4 of 6" in fdboot("simulate", config, "--out", out, "--jobs", 1, "--accept-edit").stderr
    assert simulate(config, out) == clean
    (tmp_path / "my_helper.py").write_text("POINTS = 4\n")
    assert "has been edited" in refusal("simulate", config, "--out", out)


@pytest.mark.parametrize(
    ("old", "new", "status", "said"),
    [
        ("def spread(x):", "def spread(x)", 2, "my_study.py, line 4: SyntaxError"),
        ("def spread", "def other", 2, "no function spread"),
        ("my_helper", "absent_helper", 2, "my_study.py, line 2: ModuleNotFoundError"),
        ("rng.random", "np.random.random", 2, "line 7: it must take all of its random numbers"),
        ("(n, POINTS)", "(POINTS, n)", 2, "a curve in each row"),
        ("axis=0), axis=0)", "axis=0))", 1, "line 4: the function my_study:spread must return 3"),
    ],
)
def test_faulty_code(old, new, status, said, config, tmp_path):
    (tmp_path / "my_study.py").write_text(CODE.replace(old, new))
    assert said in fdboot("simulate", config, "--out", tmp_path / "run", status=status).stderr


def test_a_population_has_the_same_numbers_in_a_sweep_as_alone(tmp_path):
    entries = [{"distribution": ["gaussian", "student_t"], "df": [4, 9], "points": 5}]
    entries.append({"data": "weather", "name": "50% & $more$"})
    config = write_config(tmp_path, process=entries, R=2)
    simulate(config, run := tmp_path / "run")
    swept = pd.read_csv(run / "coverage.csv").set_index("process")
    assert list(swept.index.unique()) == [
        "gaussian",
        "student_t df=4",
        "student_t df=9",
        "50% & $more$",
    ]
    alone = fdboot_cli.simulate(
        SMALL | {"R": 2, "process": entries[0] | {"distribution": "student_t", "df": 9}}, jobs=1
    )
    pd.testing.assert_frame_equal(
        swept.loc["student_t df=9"].reset_index(drop=True), alone, rtol=1e-14, atol=0
    )
    fdboot("plot", run, "--out", tmp_path / "p.png", "--statistic=mean", "--process=gaussian")
    assert r"50\% \& \$more\$ & mean & 19" in (run / "table_double.tex").read_text()
    entries[1]["sigma"] = 1
    config = write_config(tmp_path, process=entries)
    last = len(config.read_text().splitlines())
    assert f"line {last}: process.sigma: has no effect" in refusal("simulate", config)


def test_a_local_shift_lasts_from_one_point_to_another(tmp_path):
    against = {"shift": {"size": 2, "from": 40, "to": 60}}
    config = write_config(
        tmp_path, against=against, process={"distribution": "stance"}, statistic="mean"
    )
    (study,) = Sweep(*load_config(config)).studies
    assert_allclose(study.truths["mean"].value, -2.0 * (abs(np.arange(101) - 50) <= 10), atol=1e-9)
    assert load_config(study.config.resolved())[0][0].against == study.config.against
    assert "from 0 to 1" in refusal("simulate", write_config(tmp_path, against=against))


@pytest.mark.parametrize("against", [None, {"n": 9, "shift": 1}, {"paired": 0.5}])
@pytest.mark.parametrize("metric", ["Linf", "supt", "balanced", "auto"])
def test_covered_means_inside_the_band_that_users_get(metric, against):
    names, outcomes = ["mean", "sd", "median"], []
    config = {"n": 12, "B1": 39, "B2": 19, "R": 1, "statistic": names, "metric": metric}
    config |= {"levels": 0.7, "method": ["single", "calibrated"], "process": {"points": 6}}
    config["resampling"] = "auto"
    for seed in range(12):
        changes = {"seed": seed} | ({"against": against} if against else {})
        (study,) = Sweep(*load_config(config | changes)).studies
        samples = [each.values for each in study.draw(12, 0).by_group().values()]
        options = {
            "statistic": names,
            "metric": metric,
            "level": 0.7,
            "B1": 39,
            "B2": 19,
            "seed": seed,
        }
        if against:
            result = fdboot_cli.difference(*samples, paired="paired" in against, **options)
        else:
            result = fdboot_cli.bands(*samples, **options)
        lower, upper = result.to_frame()[["lower", "upper"]].to_numpy().T.reshape(2, 3, 2, 6)
        truth = np.array([study.truths[name].value for name in names])[:, None]
        inside = ((lower <= truth) & (truth <= upper)).all(axis=-1).ravel()
        assert list(measured(study, 0)[..., 0].ravel()) == list(inside)
        outcomes += list(inside)
    assert 0.4 < np.mean(outcomes) < 0.95


def test_replications_from_before_a_correction_are_never_mixed_with_later_ones(tmp_path):
    """The stored run drew from weeks that the release of its day lined up wrongly."""
    run = shutil.copytree(ROOT / "tests" / "data" / "run_before_correction", tmp_path / "run")
    config, old = run / "config.yaml", (run / "coverage.csv").read_bytes()
    assert "left as it is" in fdboot("simulate", config, "--out", run).stderr
    assert (run / "coverage.csv").read_bytes() == old
    fresh = simulate(config, tmp_path / "fresh", "--set", "R=4")
    fdboot("simulate", config, "--out", tmp_path / "new", "--set=R=4", "--shard=2/2", "--jobs=1")
    assert "--shard 1/2" in refusal("merge", run, tmp_path / "new", "--out", tmp_path / "both")
    assert (
        "computed again"
        in fdboot("simulate", config, "--out", run, "--set=R=4", "--shard=1/2").stderr
    )
    fdboot("merge", run, tmp_path / "new", "--out", tmp_path / "both")
    assert (
        (tmp_path / "both" / "coverage.csv").read_bytes()
        == simulate(config, run, "--set=R=4")
        == fresh
    )
    assert json.loads((run / "run.json").read_text())["earlier"][0]["oldest_valid"] == 3
