"""A run that grows, is split or is merged computes only what is new, and equals a fresh one."""

import io
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
import yaml
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import fdboot_cli
from fdboot_cli.simulation import corrections
from fdboot_cli.simulation.own_code.objects import reaches_fdboot
from fdboot_cli.simulation.replication import Replication

from helpers import ROOT, fdboot, read_exactly, refusal, simulate

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

LAB = """
import numpy as np

SPREAD = 1
REACH = 1

def draw(n, rng, centre=0):
    return centre + SPREAD * rng.normal(size=(n, 5))

def truth(statistic, t, centre=0):
    return centre

def band(curves, data, level, rng, h=1):
    if rng.random() < 0.3:
        raise ValueError(f"no fit at {h}")
    centre = curves.mean(axis=0)
    reach = REACH * h * level
    return {"lower": centre - reach, "upper": centre + reach, "estimate": centre, "steps": h}

def other(curves, data, level, rng):
    return {"p_value": rng.random(), "draws": rng.random()}
"""
R = 4
OWN = {"function": "lab:draw", "truth": "lab:truth"}
BAND = {"name": "band", "function": "lab:band", "args": {"h": [0.5, 2]}}
BASE = {
    "process": [{"points": 4}],
    "n": [12],
    "B1": [19],
    "B2": [9],
    "R": R,
    "statistic": ["mean"],
    "metric": ["Linf"],
    "resampling": ["iid"],
    "method": ["single"],
    "levels": [0.8],
    "on_error": "record",
    "pointwise": True,
}
CHOICES = {
    "process": [{"points": 4}, {"points": 4, "rho": 0.5}, OWN, OWN | {"args": {"centre": 1}}],
    "n": [12, 15, 20],
    "B1": [19, 39],
    "statistic": ["mean", "median"],
    "metric": ["Linf", "L2", "supt"],
    "resampling": ["iid", "blocks"],
    "method": ["single", "calibrated", "fast"],
    "levels": [0.8, 0.5, 0.9],
}
WITH_OWN_METHODS = CHOICES | {
    "statistic": ["mean"],
    "method": ["single", BAND, "lab:other", "calibrated"],
}


@pytest.fixture(autouse=True)
def beside_the_lab(tmp_path, monkeypatch):
    (tmp_path / "lab.py").write_text(LAB)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def computed(monkeypatch):
    """How many replications this process computes for each method and n, but for trials."""
    counts = Counter()
    compute = Replication.run

    def counting(replication):
        task = replication._task
        for analysis in () if task.most_resamples else task.analyses:
            counts[getattr(analysis.method, "name", analysis.method), task.n] += 1
        return compute(replication)

    monkeypatch.setattr(Replication, "run", counting)
    return counts


def written(keys):
    Path("c.yaml").write_text(yaml.safe_dump(BASE | keys, sort_keys=False))
    return "c.yaml"


def store(out, **keys):
    fdboot_cli.simulate(written(keys), out=out, jobs=1)


def run(out, *words, status=0, jobs=1, **keys):
    return fdboot("simulate", written(keys), "--out", out, "--jobs", jobs, *words, status=status)


def without_seconds(table):
    return table.drop(columns=["seconds", "seconds_se"], errors="ignore")


def files(out):
    """The text of each table, without the times."""
    paths = [path for path in Path(out).iterdir() if path.is_file() and path.name != "run.json"]
    texts = {path.name: path.read_bytes().decode() for path in paths}
    cells = pd.read_csv(io.StringIO(texts["performance.csv"]), dtype=str, keep_default_na=False)
    return texts | {"performance.csv": without_seconds(cells).to_csv()}


def fresh(**keys):
    out = tempfile.mkdtemp(dir=".")
    store(out, **keys)
    return files(out)


def edit(old, new, path="lab.py"):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


@st.composite
def histories(draw):
    """Three configs, each of which differs from the one before in a few lists."""
    choices = draw(st.sampled_from([CHOICES, WITH_OWN_METHODS]))
    config = {key: BASE[key] for key in choices}
    history = []
    for _ in range(3):
        for key in draw(st.lists(st.sampled_from(list(choices)), min_size=1, max_size=3)):
            chosen = draw(st.permutations(choices[key]))[: draw(st.integers(1, 2))]
            config = config | {key: chosen}
        # Lists of metrics, resamples or schemes are refused unless one of our methods uses them.
        if not {"single", "calibrated", "fast"} & set(map(str, config["method"])):
            config = config | {"method": [*config["method"], "single"]}
        # A config with none of the stored populations is refused as another run.
        if history and not any(x in history[-1]["process"] for x in config["process"]):
            config = config | {"process": [*config["process"], history[-1]["process"][0]]}
        history.append(config)
    return history


def analyses_in(config):
    """What each of a config's results is, with the levels that it is wanted at."""
    keys = ("statistic", "metric", "B1", "resampling")
    cells = pd.MultiIndex.from_product([config[key] for key in keys])
    methods = []
    for method in config["method"]:
        if method == BAND:
            methods += [("band", h) for h in BAND["args"]["h"]]
        elif method == "lab:other":
            methods.append((method,))
        else:
            methods += [(method, *cell) for cell in cells]
    return {
        (method, n, repr(process), level)
        for method in methods
        for n in config["n"]
        for process in config["process"]
        for level in config["levels"]
    }


@pytest.mark.slow
@settings(max_examples=12, phases=[Phase.generate])  # to shrink a failure takes minutes
@given(histories())
def test_any_change_of_the_lists_computes_what_is_new_and_equals_a_fresh_run(computed, history):
    out = tempfile.mkdtemp(dir=".")
    stored = set()
    for config in history:
        computed.clear()
        store(out, **config)
        new = {analysis[:-1] for analysis in analyses_in(config) - stored}
        assert computed == Counter((method[0], n) for method, n, _ in R * list(new))
        stored |= analyses_in(config)
    expected = fresh(**history[-1])
    assert {name: text for name, text in files(out).items() if name in expected} == expected


def test_a_config_with_no_population_in_common_is_another_run():
    store("run")
    assert "holds another run" in run("run", status=2, process=OWN).stderr


def test_only_a_removed_methods_own_table_stays_until_the_run_is_overwritten():
    store("run", method=["single", BAND])
    store("run", n=15, resampling="blocks", pointwise=False)
    expected = fresh(n=15, resampling="blocks", pointwise=False)
    left = [path for path in Path("run").glob("*.csv") if path.name not in expected]
    assert {path.name[:6] for path in left if len(read_exactly(path))} == {"table_"}
    run("run", "--overwrite", n=15, resampling="blocks", pointwise=False)
    assert files("run") == expected


@pytest.mark.parametrize("key", CHOICES)
def test_taking_out_reordering_and_putting_back_compute_nothing(computed, key):
    whole = CHOICES[key]
    store("run", **{key: whole})
    backwards = fresh(**{key: whole[::-1]})
    computed.clear()
    store("run", **{key: whole[1:2]})
    assert len(read_exactly("run/coverage.csv")) == 1
    store("run", **{key: whole[::-1]})
    assert files("run") == backwards
    assert not computed


def test_a_new_value_of_a_swept_key_is_all_that_is_computed(computed):
    def keys(shifts, bandwidths):
        method = BAND | {"args": {"h": bandwidths}}
        return {"against": {"shift": shifts}, "method": ["single", method]}

    store("run", **keys(0, 1))
    computed.clear()
    store("run", **keys([1, 0], [2, 1]))
    assert computed == {("single", 12): R, ("band", 12): 3 * R}
    assert files("run") == fresh(**keys([1, 0], [2, 1]))


def test_r_grows_together_with_the_cells_and_does_not_shrink(computed):
    store("run", method=["single", BAND])
    computed.clear()
    store("run", method=["single", BAND], n=[15, 12], R=7)
    assert computed == {("single", 12): 3, ("single", 15): 7, ("band", 12): 6, ("band", 15): 14}
    assert files("run") == fresh(method=["single", BAND], n=[15, 12], R=7)
    assert "R (7 against 3)" in run("run", status=2, R=3).stderr


def test_pointwise_can_be_asked_for_later_and_dropped_again(computed):
    store("run", pointwise=False)
    store("run")
    assert files("run") == fresh()
    computed.clear()
    store("run", pointwise=False)
    assert fdboot_cli.open_run("run").pointwise.empty
    store("run")
    assert not computed


STUDY = {
    "process": [{"points": 4}, OWN],
    "n": [12, 15],
    "method": ["single", BAND, "lab:other"],
    "levels": [0.5, 0.8],
    "R": 9,
}


def test_shards_give_the_same_bytes():
    for number in (3, 1, 2):
        run(f"shard{number}", "--shard", f"{number}/3", **STUDY)
    assert "from shard 2" in refusal("merge", "shard1", "shard3", "--out", "run")
    fdboot("merge", "shard2", "shard3", "shard1", "--out", "run")
    expected = fresh(**STUDY)
    assert {"failures.csv", "pointwise.csv", "gaps.csv"} <= expected.keys()
    assert files("run") == expected


@pytest.mark.slow
def test_two_jobs_give_the_same_bytes():
    run("run", jobs=2, **STUDY)
    assert files("run") == fresh(**STUDY)


def test_a_run_grows_by_shards(computed):
    store("run", **STUDY | {"n": 12})
    computed.clear()
    for shard in ("1/2", "2/2"):
        run("run", "--shard", shard, **STUDY)
    assert {n for _, n in computed} == {15}
    fdboot("merge", "run", "--out", "run")
    assert files("run") == fresh(**STUDY)


@pytest.mark.parametrize(
    ("first", "second", "whole"),
    [
        *(
            ({key: values[:1]}, {key: values[1:]}, {key: values})
            for key, values in (CHOICES | {"method": STUDY["method"]}).items()
        ),
        tuple({"against": {"shift": shift}} for shift in (0, 1, [0, 1])),
        tuple({"process": OWN | {"args": {"centre": centre}}} for centre in (0, 1, [0, 1])),
        tuple({"method": BAND | {"args": {"h": h}}} for h in (1, 2, [1, 2])),
        ({"n": [12, 15]}, {"n": [15, 20]}, {"n": [12, 15, 20]}),
    ],
    ids=[*CHOICES, "shift", "centre", "h", "overlap"],
)
def test_runs_with_different_cells_merge_and_open_as_one(computed, first, second, whole):
    store("first", **first)
    store("second", **second)
    store("fresh", **whole)
    together = fdboot_cli.open_run("first", "second")
    expected = fdboot_cli.open_run("fresh")
    for name in ("performance", "coverage", "gaps", "pointwise", "failures", "replications"):
        pd.testing.assert_frame_equal(
            without_seconds(getattr(together, name)),
            without_seconds(getattr(expected, name)),
            check_dtype=False,
            obj=name,
        )
    computed.clear()
    fdboot("merge", "first", "second", "--out", "merged")
    assert files("merged") == files("fresh")
    store("merged", **whole)
    assert files("merged") == files("fresh")
    assert not computed


def test_merged_cells_keep_their_own_r():
    store("first", n=12, R=3)
    store("second", n=15, R=5)
    fdboot("merge", "first", "second", "--out", "merged")
    for runs in (["merged"], ["first", "second"]):
        assert fdboot_cli.open_run(*runs).performance["R"].tolist() == [3, 5]


def test_runs_with_different_seeds_do_not_merge():
    store("first")
    store("second", n=15, seed=1)
    assert "seed" in refusal("merge", "first", "second", "--out", "merged")


def test_an_unfinished_run_has_the_tables_of_what_is_done():
    store("fresh", **STUDY)
    run("run", "--shard", "1/2", **STUDY)
    before = sorted(Path("run").rglob("*"))
    unfinished = fdboot_cli.open_run("run")
    assert not unfinished.is_finished
    assert fdboot_cli.open_run("fresh").is_finished
    done = fdboot_cli.open_run("fresh").replications.query("replication % 2 == 1")
    pd.testing.assert_frame_equal(
        without_seconds(unfinished.replications), without_seconds(done).reset_index(drop=True)
    )
    cells = done.groupby(["process", "n", "method", "h", "level"], sort=False, dropna=False)
    assert unfinished.performance["R"].tolist() == (5 - cells["failed"].sum()).tolist()
    widths = cells["width"].mean().tolist()
    assert unfinished.performance["width"].tolist() == pytest.approx(widths, nan_ok=True)
    assert len(unfinished.failures) == done["failed"].sum()
    assert unfinished.pointwise["R"].max() == unfinished.gaps["R"].max() == 5
    assert sorted(Path("run").rglob("*")) == before


def test_a_run_that_stopped_while_it_grew_shows_both_old_and_new_cells():
    store("run", on_error="stop", R=30)
    run("run", status=1, on_error="stop", R=30, method=["single", BAND])
    unfinished = fdboot_cli.open_run("run")
    assert not unfinished.is_finished
    ours, *own = unfinished.coverage["R"]
    assert ours == 30
    assert len(own) == 2
    assert max(own) < 30


EDITED = {"process": OWN, "method": ["single", BAND, "lab:other"]}


@pytest.mark.parametrize("change", [("h * level", "h * level * 1.5"), ("REACH = 1", "REACH = 20")])
def test_an_edited_method_alone_is_computed_again(computed, change):
    store("run", **EDITED)
    before = files("run")
    edit(*change)
    computed.clear()
    assert "lab:band has been edited" in run("run", **EDITED).stderr
    assert computed == {("band", 12): 2 * R}
    assert before != files("run") == fresh(**EDITED)


def test_a_method_that_is_edited_while_it_is_left_out_is_computed_again():
    store("run", **EDITED)
    store("run", process=OWN)
    edit("REACH = 1", "REACH = 20")
    store("run", process=OWN)
    store("run", **EDITED)
    assert files("run") == fresh(**EDITED)


def test_a_method_that_is_added_to_the_file_outdates_nothing(computed):
    store("run", **EDITED)
    edit("def band", "# A test.\ndef third(curves, data, level, rng):\n    return 1.0\n\ndef band")
    keys = EDITED | {"method": ["lab:third", *EDITED["method"]]}
    computed.clear()
    store("run", **keys)
    assert computed == {("lab:third", 12): R}
    assert files("run") == fresh(**keys)


@pytest.mark.parametrize(
    "change", [("SPREAD = 1", "SPREAD = 10"), ("return centre\n", "return 7\n")]
)
def test_an_edited_population_asks(computed, change):
    store("run", **EDITED)
    before = files("run")
    edit(*change)
    computed.clear()
    message = run("run", status=2, **EDITED).stderr
    assert "--accept-edit" in message
    assert "--overwrite" in message
    run("run", "--accept-edit", **EDITED)
    assert files("run") == before
    assert not computed
    run("run", "--overwrite", **EDITED)
    assert before != files("run") == fresh(**EDITED)


@pytest.mark.slow
@pytest.mark.parametrize("place", ["package", "path"])
def test_shards_from_before_and_after_an_edited_module_do_not_merge(place):
    if place == "package":
        knobs, module, function = "site/kit/knobs.py", "site/kit/__init__.py", "kit:draw"
        imports = "from kit.knobs import SPREAD"
    else:
        knobs, module, function = "lib/knobs.py", "lab.py", "lab:draw"
        imports = "import sys\nsys.path.insert(0, 'lib')\nfrom knobs import SPREAD"
    Path(knobs).parent.mkdir(parents=True)
    draw = "def draw(n, rng):\n    return SPREAD * rng.normal(size=(n, 4))\n"
    Path(module).write_text(f"{imports}\n{draw}")
    Path("c.yaml").write_text(yaml.safe_dump(BASE | {"process": {"function": function}}))
    start = "import sys; sys.path.append('site'); from fdboot_cli.cli import main; main()"
    for number, spread in ((1, 1), (2, 10)):
        Path(knobs).write_text(f"SPREAD = {spread}\n")
        words = f"simulate c.yaml --jobs 1 --shard {number}/2 --out shard{number}".split()
        subprocess.run([sys.executable, "-c", start, *words], check=True, capture_output=True)
    message = refusal("merge", "shard1", "shard2", "--out", "merged")
    assert f"{function}, or code that it uses, was edited" in message


def stored_run(number):
    """A copy of a run in an earlier format, and its config, which lies beside its code."""
    shutil.copytree(ROOT / f"tests/data/run_format_{number}", "old")
    return Path("old/config.yaml")


def assert_same_coverage(out, config, *words):
    """The stored replications came from another processor, which may round differently."""
    simulate(config, Path("fresh"), *words)
    pd.testing.assert_frame_equal(
        read_exactly(f"{out}/coverage.csv"), read_exactly("fresh/coverage.csv"), rtol=1e-6
    )


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_an_earlier_format_grows_by_an_n(computed, number):
    config = stored_run(number)
    sizes = read_exactly("old/coverage.csv")["n"].unique().tolist()
    new = 2 * max(sizes)
    words = ["--set", f"n={[new, *sizes]}"]
    simulate(config, Path("old"), *words)
    # The later fixtures have the metric auto, whose replications are outdated.
    assert {n for _, n in computed} == ({new} if number == 1 else {new, *sizes})
    assert ("stored_rival:coin", sizes[0]) not in computed
    assert_same_coverage("old", config, *words)


@pytest.mark.parametrize(
    ("number", "methods"),
    [
        (1, "fast,single,double,calibrated"),
        (2, "pooled,single,double,calibrated"),
        (3, "lab:other,single,double"),
        (4, "lab:other,single,stored_rival:coin"),
    ],
)
def test_an_earlier_format_keeps_the_methods_that_have_not_changed(
    computed, monkeypatch, number, methods
):
    monkeypatch.setattr(corrections, "FIRST_FOR_METHODS", 1)
    config = stored_run(number)
    shutil.copy("lab.py", "old")
    words = ["--set", f"method={methods}"]
    if number == 3:  # whose `nested` allows no more of ours, and an own one takes one statistic
        words += ["--set", "statistic=mean"]
    simulate(config, Path("old"), *words)
    assert {method for method, _ in computed} == {methods.split(",")[0]}
    before = read_exactly(ROOT / f"tests/data/run_format_{number}/coverage.csv")
    widths = before.query("statistic == 'mean'")["width"].dropna()
    assert set(widths) <= set(read_exactly("old/coverage.csv")["width"])


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_an_earlier_format_merges_with_a_new_shard(number):
    config = stored_run(number)
    words = ["--set", "R=4"]  # of which the stored run has three
    fdboot("simulate", config, *words, "--shard", "2/2", "--out", "new", "--jobs", 1)
    if number > 1:
        message = refusal("merge", "old", "new", "--out", "merged")
        assert "The default method has changed since old ran" in message
        fdboot(*shlex.split(message.splitlines()[-1])[1:], "--jobs", 1)
    fdboot("merge", "old", "new", "--out", "merged")
    assert_same_coverage("merged", config, *words)


@pytest.mark.parametrize("command", ["merge", "report", "plot"])
def test_other_cells_of_the_earlier_default_method_join_no_new_ones(command):
    config = stored_run(2)
    simulate(config, Path("new"), "--set", "n=14")
    out = {"merge": "merged", "report": "table.md", "plot": "plot.png"}[command]
    assert "default method has changed" in refusal(command, "old", "new", "--out", out)


def test_a_method_that_uses_fdboot_changes_with_it():
    def of_ours(curves, data, level, rng):
        return fdboot_cli.bands(curves, versus=0).p_value

    def with_an_import(curves, data, level, rng):
        from fdboot import bands

        return bands(curves, versus=0).p_value

    assert reaches_fdboot(of_ours)
    assert reaches_fdboot(with_an_import)
    assert reaches_fdboot(lambda *given: of_ours(*given))
    assert not reaches_fdboot(lambda curves, data, level, rng: rng.random())
