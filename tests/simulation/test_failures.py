"""Failures as results, looking into one replication, and what the command prints of a run."""

import re
import shlex
from math import sqrt

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import fdboot_cli

from helpers import fdboot, read_exactly, refusal, simulate

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

LAB = """
import warnings
from pathlib import Path

import numpy as np

def band(curves, data, level, rng):
    centre = curves.mean(axis=0)
    return {"lower": centre - level, "upper": centre + level, "first": curves[0, 0]}

def solve(matrix):
    raise np.linalg.LinAlgError("the fit did not converge")

def raises(curves, data, level, rng):
    if rng.random() < 0.2:
        solve(curves)
    return band(curves, data, level, rng)

def nan(curves, data, level, rng):
    return curves[:2] * np.nan if rng.random() < 0.2 else band(curves, data, level, rng)

def warns(curves, data, level, rng):
    if rng.random() < 0.2:
        warnings.warn("the fit is poor")
    return band(curves, data, level, rng)

def needs(curves, data, level, rng, n_curves=0, spread=0, at_most=1):
    with open(Path(__file__).with_name("calls.txt"), "a") as file:
        file.write(".")
    if len(curves) < n_curves or curves.std() < spread or level > at_most:
        solve(curves)
    return band(curves, data, level, rng)

def draw(n, rng, scale=1, fails=0):
    if n == 20 and rng.random() < fails:
        solve(None)
    return scale * rng.normal(size=(n, 4))

def zero(statistic, t):
    return 0

def uniform(curves, data, level, rng):
    return rng.random()
"""
R = 40
BASE = {
    "process": {"points": 4},
    "n": 20,
    "B1": 39,
    "R": R,
    "statistic": "mean",
    "metric": "Linf",
    "method": "single",
    "levels": 0.9,
}
RIVAL = {"method": ["single", "lab:raises"]}
RECORD = {"on_error": "record"}
OWN = {"function": "lab:draw", "truth": "lab:zero"}


@pytest.fixture(autouse=True)
def beside_the_lab(tmp_path, monkeypatch):
    (tmp_path / "lab.py").write_text(LAB)
    monkeypatch.chdir(tmp_path)


def write(**keys):
    config = {key: value for key, value in (BASE | keys).items() if value is not None}
    with open("c.yaml", "w") as file:
        yaml.safe_dump(config, file, sort_keys=False)
    return "c.yaml"


def run(*words, status=0, **keys):
    return fdboot("simulate", write(**keys), "--out", "run", "--jobs", 1, *words, status=status)


def table(name):
    return read_exactly(f"run/{name}.csv")


def needs(**args):
    return {"name": "needs", "function": "lab:needs", "args": args}


def test_a_failure_stops_the_run_and_the_advice_finishes_it(tmp_path):
    message = run(status=1, **RIVAL).stderr
    assert re.search(r"lab.py, line \d+: LinAlgError: the fit did not converge", message)
    assert "Traceback" not in message
    assert not (tmp_path / "run/coverage.csv").exists()
    number = int(re.search(r"replication (\d+) at n = 20, in the method lab:raises", message)[1])
    advice = yaml.safe_load(re.search(r"add `(.*?)` to the config", message)[1])
    assert advice == RECORD
    resumed = run(**RIVAL | advice)
    assert table("failures")["replication"][0] == number
    assert number == 1 or f"{number - 1} of {R} replications are done" in resumed.stderr
    simulate("c.yaml", tmp_path / "fresh")
    for name in ("coverage.csv", "gaps.csv", "failures.csv"):
        assert (tmp_path / "run" / name).read_bytes() == (tmp_path / "fresh" / name).read_bytes()


def test_python_raises_the_failure_with_the_remedy():
    with pytest.raises(fdboot_cli.RunError, match="did not converge") as raised:
        fdboot_cli.simulate(write(**RIVAL), jobs=1)
    assert "on_error" in " ".join([str(raised.value), *getattr(raised.value, "__notes__", [])])


def test_python_logs_recorded_failures(caplog):
    coverage = fdboot_cli.simulate(write(**RIVAL | RECORD), jobs=1)
    assert "lab:raises failed in" in caplog.text
    assert coverage["failed"].gt(0).tolist() == [False, True]


def test_failures_and_warnings_are_counted_for_their_method_alone(tmp_path):
    methods = ["single", "lab:raises", "lab:nan", "lab:warns"]
    printed = run(method=methods, **RECORD).stdout
    rows = table("performance").set_index("method")
    failures = table("failures")
    count = R - rows["R"]["lab:raises"]
    assert 0 < count < R
    assert rows["failed"].tolist() == [0, count / R, count / R, 0]
    assert rows["warned"].tolist()[1:] == [0, 0, count / R]
    assert failures["method"].value_counts().to_dict() == {"lab:raises": count, "lab:nan": count}
    assert failures[["n", "level"]].drop_duplicates().to_numpy().tolist() == [[20, 0.9]]
    messages = failures.groupby("method")["message"].first()
    assert messages["lab:raises"] == "LinAlgError: the fit did not converge."
    assert "no finite number" in messages["lab:nan"]
    for method, share in (("lab:raises", "failed"), ("lab:warns", "warned")):
        beside = rf"{method}: .*\n.* {share}\n.* {rows['coverage'][method]:.2f} +([\d.]+)%"
        assert float(re.search(beside, printed)[1]) == pytest.approx(100 * count / R)
    alone = fdboot_cli.simulate(write(), jobs=1)
    assert alone[["coverage", "width"]].iloc[0].tolist() == (
        rows.loc["single", ["coverage", "width"]].tolist()
    )


def test_the_failures_go_with_the_method_that_is_taken_out(tmp_path):
    run(**RECORD)
    assert not (tmp_path / "run/failures.csv").exists()
    run(**RIVAL | RECORD)
    assert len(table("failures"))
    run(**RECORD)
    assert table("failures").empty
    assert fdboot_cli.open_run("run").failures.empty


def test_dropout_that_leaves_no_model_is_a_failure_of_our_methods(tmp_path):
    rows = [f"s{k},{'ab'[k % 2]},{visit}" for k in range(16) for visit in ("pre", "post")]
    (tmp_path / "design.csv").write_text("\n".join(["subject,group,visit", *rows]))
    model = {"formula": "group*visit", "design": "design.csv", "subject": "subject"}
    keys = {"regress": model | {"dropout": {"share": 0.7}}, "n": None, "metric": None, "R": 100}
    message = run(status=1, **keys).stderr
    assert "in the method single" in message
    assert "`on_error: record`" in message
    printed = run(**keys | RECORD).stdout
    (row,) = table("performance").to_dict("records")
    assert 0 < row["R"] < 100
    assert len(table("failures")) == 100 - row["R"] == round(100 * row["failed"])
    assert f"R = {row['R']}, in which the method worked" in printed
    number = table("failures")["replication"][0]
    assert f"replication {number} " in message
    assert table("failures")["message"][0] in fdboot("replay", "run", number).stderr


def test_a_sample_that_cannot_be_drawn_fails_for_every_method():
    run(process=OWN | {"args": {"fails": 0.2}}, method=["single", "lab:band"], **RECORD)
    ours, own = table("performance")["failed"]
    assert 0 < ours == own < 1
    number = table("failures")["replication"][0]
    replayed = fdboot("replay", "run", number, "--curves", "sample.csv", status=1).stderr
    assert "in draw" in replayed
    assert "sample.csv is not written" in replayed


def test_an_error_names_its_population_and_its_method():
    populations = [OWN | {"name": "wide"}, OWN | {"name": "narrow", "args": {"scale": 0.01}}]
    message = run(status=1, process=populations, method=["single", needs(spread=[0, 0.1])]).stderr
    assert "under narrow" in message
    assert "in the method needs (spread=0.1)" in message


@pytest.mark.parametrize("sizes", [20, [20, 30]])
def test_a_method_that_always_fails_stops_the_run_early(tmp_path, sizes):
    keys = {"method": ["single", needs(n_curves=99)], "n": sizes, "R": 1000}
    message = run(status=1, **keys | RECORD).stderr
    assert "needs has failed in all" in message
    assert "the fit did not converge" in message
    assert "on_error" not in message
    assert len((tmp_path / "calls.txt").read_text()) < 300


@pytest.mark.parametrize(
    ("keys", "failed"),
    [
        ({"n": [12, 20], "method": needs(n_curves=15)}, [1, 0]),
        ({"n": [12, 20], "method": needs(n_curves=[15, 99])}, [1, 1, 0, 1]),
        ({"method": needs(n_curves=[99, 0])}, [1, 0]),
        ({"levels": [0.5, 0.9], "method": needs(at_most=0.6)}, [0, 1]),
        ({"process": OWN | {"args": {"scale": [0.01, 1]}}, "method": needs(spread=0.1)}, [1, 0]),
    ],
)
def test_a_method_that_fails_only_in_some_cells_is_a_result(keys, failed):
    run(R=120, **keys | RECORD)
    rows = table("performance")
    assert rows["failed"].tolist() == failed
    assert rows["R"].tolist() == [120 * (1 - share) for share in failed]
    assert rows["coverage"].isna().tolist() == failed


def test_a_cell_that_always_fails_can_be_added_to_a_run(tmp_path):
    keys = {"method": needs(n_curves=15), "R": 120} | RECORD
    run(**keys)
    run(n=[20, 12], **keys)
    assert table("performance")["failed"].tolist() == [0, 1]


def test_a_shard_goes_on_where_a_method_has_worked_in_another_cell():
    keys = {"method": needs(n_curves=15), "R": 120, "n": [12, 20]} | RECORD
    for shard in ("1/2", "2/2"):
        run("--shard", shard, **keys)
    fdboot("merge", "run", "--out", "run")
    assert table("performance")["failed"].tolist() == [1, 0]


@pytest.mark.parametrize(("keys", "status"), [(RECORD, 0), ({}, 1)])
def test_replay_shows_the_whole_traceback(keys, status):
    stopped = run(status=status, **RIVAL | keys)
    if status:
        number = re.search(r"replication (\d+)", stopped.stderr)[1]
    else:
        number = table("failures")["replication"].iloc[-1]
    replayed = fdboot("replay", "run", number, status=status).stderr
    assert "Traceback" in replayed
    assert replayed.index("in raises") < replayed.index("in solve")
    assert "LinAlgError: the fit did not converge" in replayed


def test_replay_gives_the_stored_numbers_and_a_sample_that_bands_reads(tmp_path):
    run(n=[12, 20], method=["single", "lab:band"], R=5)
    before = {path: path.read_bytes() for path in (tmp_path / "run").rglob("*.*")}
    printed = fdboot("replay", "run", 4, "--where", "n=12", "--curves", "sample.csv").stdout
    ours, own = (
        fdboot_cli.open_run("run").replications.query("replication == 4 and n == 12").itertuples()
    )
    assert f"{ours.width:.4g}" in printed
    assert f"{own.first:.4g}" in printed
    fdboot("bands", "sample.csv", "--B1", 39, "--B2", 9, "--csv", "band.csv")
    band = read_exactly("band.csv").query("method == 'single'")
    t = np.linspace(0, 1, 4)
    errors = band["estimate"].to_numpy() - 11 * t * (1 - t)
    assert ours.bias == pytest.approx(np.mean((errors[1:] + errors[:-1]) / 2))
    assert before == {path: path.read_bytes() for path in (tmp_path / "run").rglob("*.*")}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"process": {"points": 4, "panels": [1, 10]}}, ["bands", "--panel", "panel"]),
        ({"process": {"points": 12, "missing": "gaps"}}, ["bands", "--missing", "keep"]),
        ({"against": {"shift": 1}}, ["difference", "--group", "group"]),
        ({"against": {"paired": 0.5}}, ["difference", "--group", "group", "--subject", "subject"]),
    ],
    ids=["panels", "holes", "groups", "pairs"],
)
def test_the_command_draws_the_same_band_from_a_replayed_sample(keys, words):
    """The first replication has the random numbers that the commands use."""
    run(R=1, metric="auto", **keys)
    fdboot("replay", "run", 1, "--curves", "sample.csv")
    fdboot(*words, "sample.csv", "--B1", 39, "--B2", 9, "--level", 0.9, "--csv", "band.csv")
    band = read_exactly("band.csv").query("method == 'single'")
    widths = (band["upper"] - band["lower"]).to_numpy().reshape(-1, band["t"].nunique())
    width = np.mean((widths[:, 1:] + widths[:, :-1]) / 2)
    assert width == pytest.approx(table("performance")["width"][0])


@pytest.mark.parametrize(
    "keys",
    [
        {"n": [12, 20]},
        {"process": OWN | {"args": {"scale": [0.5, 1]}}},
        {"process": [{"points": 4}, OWN | {"name": "white noise"}]},
        {"against": {"shift": {"size": [0, 1], "from": 0.5}}},
        {"process": [{"points": 4, "rho": 0.5}, {"points": 4, "distribution": "student_t"}]},
    ],
)
def test_replay_asks_which_sample_and_its_example_works(keys):
    run(R=2, **keys)
    example = re.search(r"as with (--where .*)\.", refusal("replay", "run", 1))[1]
    printed = fdboot("replay", "run", 1, *shlex.split(example)).stdout
    assert f"{fdboot_cli.open_run('run').replications['width'][0]:.4g}" in printed


@pytest.mark.parametrize(
    ("words", "said"),
    [([0], "1"), ([3], "1 to 2"), ([1, "--where", "n=7"], "20"), ([1, "--where", "m=20"], "n")],
)
def test_replay_refuses_what_the_run_lacks(words, said):
    run(R=2)
    assert said in refusal("replay", "run", *words)


def test_replay_says_that_the_code_was_edited(tmp_path):
    run(**RIVAL | RECORD)
    (tmp_path / "lab.py").write_text(LAB.replace("< 0.2:", "< -1.25:"))
    replayed = fdboot("replay", "run", table("failures")["replication"][0]).stderr
    assert "lab:raises has been edited" in replayed
    assert "Traceback" not in replayed


def test_each_printed_table_has_its_own_error():
    printed = run(against={"shift": [0.3, 0.8]}).stdout
    rows = table("performance")
    errors = re.findall(r"standard errors up to ([\d.]+\d)", printed)
    assert errors == [f"{rows[name].max():.3f}" for name in ("coverage_se", "power_se")]


def test_a_share_of_one_gets_a_wilson_interval():
    printed = run(R=30, method="lab:band", process=OWN | {"args": {"scale": 0.01}}).stdout
    lower = 30 / (30 + stats.norm.ppf(0.975) ** 2)
    assert f"30 of 30 has the 95% Wilson interval {lower:.2f} to 1.00" in printed
    assert table("coverage")["se"].tolist() == [0]


def test_under_l2_the_ball_and_the_limits_are_told_apart():
    printed = run(metric=["L2", "Linf"], process={"points": 21}, levels=0.8, pointwise=True).stdout
    l2, linf = table("performance").to_dict("records")
    assert "L2 ball" in printed
    limits = printed[printed.index("limits:") :]
    assert re.search(rf"L2 +20 +{l2['limits_coverage']:.2f}\n", limits)
    assert f"up to {l2['limits_coverage_se']:.3f}" in limits
    assert "Linf" not in limits
    assert l2["limits_coverage"] <= table("pointwise").query("metric == 'L2'")["coverage"].min()
    assert linf["limits_coverage"] == linf["coverage"]
    assert "L2" not in run("--overwrite").stdout


def test_too_few_references_get_the_warning_of_predict():
    curves = np.random.default_rng(0).normal(size=(10, 4))
    with pytest.warns(fdboot_cli.BootstrapWarning, match="can guarantee only") as said:
        fdboot_cli.predict(curves, level=0.99)
    keys = {"n": 10, "R": 5, "predict": {"new": 5}, "metric": None, "B1": None, "method": None}
    assert str(said[0].message) in run(levels=0.99, **keys).stderr
    assert "guarantee" not in run(levels=0.8, **keys).stderr


@pytest.mark.parametrize(
    ("keys", "is_noted"),
    [
        ({"n": [9, 20]}, True),
        ({"against": {"n": 8}}, True),
        ({"n": 10}, False),
        ({"n": 9, "resampling": "auto"}, False),
        ({"n": 9, "resampling": "iid"}, False),
    ],
)
def test_a_default_unlike_the_commands_is_pointed_out(keys, is_noted):
    assert ("`resampling: auto`" in run(R=2, metric="auto", **keys).stderr) == is_noted


def test_a_test_s_latex_table_has_its_power_and_a_shift_is_in_words(tmp_path):
    populations = [{"points": 4, "shift": {"size": size, "from": 0.5}} for size in (1, 2)]
    printed = run(process=populations, against={"n": 20}, method="lab:uniform", levels=0.7).stdout
    latex = (tmp_path / "run/table_lab.uniform.tex").read_text()
    power = f"{table('performance')['power'][0]:.2f}"
    for text in (printed, latex):
        assert text.count(f" {power}") >= 2
        assert "shift=2 from 0.5" in text
        assert "'size'" not in text


def test_a_dry_run_counts_cells_as_the_tables_do(tmp_path):
    keys = {"n": [12, 20], "against": {"shift": [0, 1, 2]}, "levels": [0.5, 0.9], "R": 4}
    keys |= {"method": ["single", needs(spread=[0, 0.1])], "metric": ["L2", "Linf"]}
    printed = run("--dry-run", **keys).stdout
    assert not (tmp_path / "run").exists()
    run(**keys)
    rows = table("coverage")
    cells = len(rows[["n", "shift", "metric"]].drop_duplicates())
    assert f"{cells} cells, for single, needs (2 settings) at 2 levels: {len(rows)} rows" in printed


def test_a_dry_run_says_what_r_buys_and_what_is_left():
    run(R=10)
    printed = run("--dry-run", R=400, n=[20, 30]).stdout
    assert f"0.9 has a Monte Carlo standard error of {sqrt(0.9 * 0.1 / 400):.2g}" in printed
    assert "n = 20: 390 replications to do" in printed
    assert "n = 30: 400 replications to do" in printed
    assert table("coverage")["R"].tolist() == [10]


@pytest.fixture
def forecast(monkeypatch):
    """A dry run of 64 core-hours, on a stand-in for the clock."""
    monkeypatch.setattr(
        "fdboot_cli.simulation.runner.forecast.seconds_per_replication", lambda task: 36.0
    )
    return lambda *words: fdboot("simulate", write(R=6400), "--dry-run", *words).stdout


def test_a_dry_run_gives_the_time_on_the_cores_that_are_named(forecast):
    printed = forecast("--jobs", 64)
    assert re.search(r"time: 60\.\d min with --jobs 64.*\(64 core-hours\)", printed)


@pytest.mark.parametrize("wall_time", ["2h", "120min", "02:00:00"])
def test_a_dry_run_says_how_many_shards_fit_a_wall_time(forecast, wall_time):
    printed = forecast("--jobs", 4, "--wall-time", wall_time)
    fewest = 64 / 4 / (2 * 0.8)
    assert fewest <= int(re.search(r"it takes (\d+) shards", printed)[1]) <= fewest + 1


def test_a_wall_time_that_cannot_be_kept_or_read_is_told(forecast):
    assert "No shard would end" in forecast("--jobs", 1, "--wall-time", "10s")
    assert "with its unit" in refusal("simulate", write(), "--dry-run", "--wall-time", 2)
    assert "Add --dry-run" in refusal("simulate", write(), "--wall-time", "2h")


def test_failures_in_the_file_are_those_of_the_replications():
    run(n=[12, 20], levels=[0.5, 0.9], **RIVAL | RECORD)
    failures = table("failures")
    failed = fdboot_cli.open_run("run").replications.query("failed == 1")
    expected = failed[failures.columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(failures, expected, check_dtype=False)
