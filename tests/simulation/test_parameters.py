"""Arguments of a user's functions, and lists of numbers: their results, columns and refusals."""

import json
from functools import partial

import pandas as pd
import pytest
import yaml

import fdboot_cli

from helpers import fdboot, read_exactly, refusal, simulate

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

LAB = """
import numpy as np

def draw(n, rng, centre=0, spread=1):
    return centre + spread * rng.normal(size=(n, 4))

def truth(statistic, t, centre=0):
    return centre

def moved(curves, by=0):
    return curves.mean(axis=0) + by

def moved_truth(statistic, t, by=0):
    return by

def design(n, rng, reach=1):
    return {"dose": reach * rng.normal(size=n), "subject": np.arange(n) // 2}

def band(curves, data, level, rng, h=1, kernel="box"):
    centre = curves.mean(axis=0)
    return {"lower": centre - h, "upper": centre + h, "estimate": centre}

def anything(curves, data, level, rng, **given):
    return {f"got {name} {value!r}": 1 for name, value in given.items()}

def answers(curves, data, level, rng, form):
    centre = curves.mean(axis=0)
    return {
        "short": {"lower": centre[:2], "upper": centre[:2] + 1},
        "curve": {"estimate": centre, "weights": centre},
        "p_values": {"p_value": centre},
        "empty": {},
        "column": {"estimate": centre, "coverage": 1},
        "argument": {"estimate": centre, "form": 1},
    }[form]

def complains(curves, data, level, rng, text):
    if rng.random() < 0.5:
        raise ValueError(text)
    return {"estimate": curves.mean(axis=0)}
"""
BASE = {
    "process": {"points": 4},
    "n": 12,
    "B1": 19,
    "R": 4,
    "statistic": "mean",
    "metric": "auto",
    "method": "single",
    "levels": 0.8,
}
NUMBERS = ["R", "coverage", "coverage_se", "width", "width_se", "power", "bias", "rmse"]
OWN = {"function": "lab:draw", "truth": "lab:truth"}
MODEL = {"formula": "dose", "design": "lab:design"}
PREDICT = {"method": "auto", "B1": None}


@pytest.fixture(autouse=True)
def beside_the_lab(tmp_path, monkeypatch):
    (tmp_path / "lab.py").write_text(LAB)
    monkeypatch.chdir(tmp_path)


def written(folder, keys):
    config = {key: value for key, value in (BASE | keys).items() if value is not None}
    (folder / "c.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return folder / "c.yaml"


def typed(folder, text):
    (folder / "c.yaml").write_text("n: 12\nR: 4\nlevels: 0.8\n" + text)
    return folder / "c.yaml"


def performance(config):
    return fdboot_cli.simulate(config, jobs=1, all_tables=True).performance


def band(**args):
    return {"name": "band", "function": "lab:band", "args": args}


def local(**keys):
    return {"size": 1, "from": 0.3, "to": 0.7} | keys


# The column, its values, and the keys of a config that has the value or the list x.
SWEEPS = {
    "population": ("centre", [0, 2.5], lambda x: {"process": OWN | {"args": {"centre": x}}}),
    "not of truth": ("spread", [1, 3], lambda x: {"process": OWN | {"args": {"spread": x}}}),
    "truth": (
        "centre",
        [0, 1],
        lambda x: {"process": {"points": 4, "truth": "lab:truth", "args": {"centre": x}}},
    ),
    "statistic": (
        "by",
        [0, 5],
        lambda x: {
            "statistic": {"function": "lab:moved", "args": {"by": x}},
            "metric": "Linf",
            "process": {"function": "lab:draw", "truth": "lab:moved_truth"},
        },
    ),
    "design": (
        "reach",
        [1, 4],
        lambda x: {"regress": MODEL | {"design": {"function": "lab:design", "args": {"reach": x}}}},
    ),
    "method": ("h", [0.1, 0.5], lambda x: {"method": band(h=x), "B1": None}),
    "rho": ("rho", [0, 0.5], lambda x: {"process": {"points": 4, "rho": x}}),
    "gamma": ("gamma", [0.1, 0.3], lambda x: {"statistic": "trimmed_mean_fm", "gamma": x}),
    "alpha": ("alpha", [0.2, 0.8], lambda x: {"statistic": "median_radius", "alpha": x}),
    "beta": ("beta", [0.05, 0.5], lambda x: {"smooth": True, "beta": x}),
    "block": ("block", [2, 4], lambda x: {"resampling": "blocks", "block": x}),
    "against.n": ("against.n", [10, 20], lambda x: {"against": {"n": x}}),
    "paired": ("paired", [0, 0.8], lambda x: {"against": {"paired": x}}),
    "spread": ("spread", [1, 2], lambda x: {"against": {"spread": x}}),
    "shift": ("shift", [0, 1], lambda x: {"against": {"shift": x}}),
    "size": ("size", [0, 2], lambda x: {"against": {"shift": local(size=x)}}),
    "to": ("to", [0.4, 1], lambda x: {"against": {"shift": local(to=x)}}),
    "third group": ("spread", [1, 2], lambda x: {"against": [{"shift": 1}, {"spread": x}]}),
    "effect": ("dose", [0, 1], lambda x: {"regress": MODEL | {"effects": {"dose": x}}}),
    "local effect": (
        "size",
        [0, 1],
        lambda x: {"regress": MODEL | {"effects": {"dose": local(size=x)}}},
    ),
    "shared": (
        "shared",
        [0, 0.5],
        lambda x: {"n": 24, "regress": MODEL | {"subject": "subject", "shared": x}},
    ),
    "dropout": (
        "share",
        [0.1, 0.5],
        lambda x: {"n": 24, "regress": MODEL | {"subject": "subject", "dropout": {"share": x}}},
    ),
    "new": ("new", [5, 20], lambda x: PREDICT | {"predict": {"new": x}}),
    "trials": ("trials", [1, 3], lambda x: PREDICT | {"predict": {"trials": x}}),
    "predict.shift": ("shift", [0, 2], lambda x: PREDICT | {"predict": {"shift": x}}),
}


@pytest.mark.parametrize(("column", "values", "keys"), SWEEPS.values(), ids=SWEEPS)
def test_each_swept_value_gives_what_it_gives_alone(tmp_path, column, values, keys):
    out = tmp_path / "run"
    fdboot_cli.simulate(written(tmp_path, keys(values)), out=out, jobs=1)
    swept = fdboot_cli.open_run(out).performance
    assert swept[column].tolist() == values
    assert pd.api.types.is_numeric_dtype(swept[column])
    alone = pd.concat([performance(written(tmp_path, keys(x))) for x in values], ignore_index=True)
    pd.testing.assert_frame_equal(swept[NUMBERS], alone[NUMBERS], check_exact=True)
    assert not swept[NUMBERS].duplicated().any()


@pytest.mark.parametrize(
    "name", ["population", "statistic", "design", "method", "block", "third group", "local effect"]
)
def test_the_stored_config_reads_back_as_the_same_run(tmp_path, name):
    _, values, keys = SWEEPS[name]
    out = tmp_path / "run"
    fdboot_cli.simulate(written(tmp_path, keys(values)), out=out, jobs=1)
    first = (out / "performance.csv").read_bytes()
    stored = tmp_path / "stored.yaml"
    stored.write_text(json.dumps(json.loads((out / "run.json").read_text())["config"]))
    assert "Nothing to do" in fdboot("simulate", stored, "--out", out, "--jobs", 1).stderr
    assert (out / "performance.csv").read_bytes() == first


@pytest.mark.parametrize("name", ["population", "statistic"])
def test_truth_follows_the_arguments_that_it_has_parameters_for(tmp_path, name):
    _, values, keys = SWEEPS[name]
    first, second = performance(written(tmp_path, keys(values)))["bias"]
    assert first == pytest.approx(second)


def test_arguments_multiply_and_each_has_a_column(tmp_path):
    keys = {
        "process": OWN | {"args": {"centre": [0, 1], "spread": 2}},
        "method": ["single", band(h=[0.1, 0.2], kernel=["box", "bell"])],
    }
    out = tmp_path / "run"
    simulate(written(tmp_path, keys), out)
    for table in (read_exactly(out / "performance.csv"), fdboot_cli.open_run(out).performance):
        assert table["method"].tolist() == 2 * ["single", "band", "band", "band", "band"]
        assert table["process"].unique().tolist() == ["lab:draw"]
        assert table["centre"].tolist() == [0] * 5 + [1] * 5
        assert table["centre"].dtype.kind == table["spread"].dtype.kind == "i"
        own = table[table["method"] == "band"]
        assert own["h"].tolist() == 2 * [0.1, 0.1, 0.2, 0.2]
        assert own["kernel"].tolist() == 4 * ["box", "bell"]
        assert own["width"].tolist() == pytest.approx((2 * own["h"]).tolist())
        assert table.loc[table["method"] == "single", ["h", "kernel"]].isna().all(axis=None)
    coverage = read_exactly(out / "coverage.csv")
    assert not coverage.loc[:, :"level"].duplicated().any()


def test_an_argument_that_is_named_like_a_swept_key_is_refused(tmp_path):
    keys = {"process": OWN | {"args": {"spread": [1, 2]}}, "against": {"spread": [1, 3]}}
    with pytest.raises(fdboot_cli.InputError, match=r"line \d+: process.args.spread: .* Rename"):
        performance(written(tmp_path, keys))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3", 3),
        ("010", 10),
        ("3.0", 3.0),
        ("1e-3", 0.001),
        ("-.inf", float("-inf")),
        ("true", True),
        ("no", False),
        ("null", None),
        ("'3'", "3"),
        ("'null'", "null"),
        ("'1:30'", "1:30"),
        ("[[1, 2]]", [1, 2]),
        ("{Deep: 1}", {"Deep": 1}),
    ],
)
def test_an_argument_has_the_type_that_its_form_shows(tmp_path, text, value):
    config = typed(tmp_path, f"method: {{function: 'lab:anything', args: {{X: {text}}}}}")
    out = tmp_path / "run"
    run = fdboot_cli.simulate(config, out=out, jobs=1)
    assert run.performance[f"got X {value!r}"].tolist() == [1]
    assert f"got X {value!r}" in fdboot("replay", out, 1).stdout
    pd.testing.assert_frame_equal(fdboot_cli.open_run(out).performance, run.performance)


@pytest.mark.parametrize("values", [[1, True], [0, False], [1, "1"], [None, 2], ["NA", "007"]])
def test_values_that_look_alike_are_kept_apart_or_refused(tmp_path, values):
    method = {"function": "lab:anything", "args": {"x": values}}
    config = written(tmp_path, {"method": method, "B1": None})
    try:
        run = fdboot_cli.simulate(config, out=tmp_path / "run", jobs=1)
    except fdboot_cli.InputError as error:
        assert "twice" in str(error)
        assert values[0] == values[1] or str(values[0]) == str(values[1])
        return
    for position, value in enumerate(values):
        assert run.performance[f"got x {value!r}"].dropna().index.tolist() == [position]
    pd.testing.assert_frame_equal(fdboot_cli.open_run(tmp_path / "run").gaps, run.gaps)


@pytest.mark.parametrize(
    ("before", "setting", "after"),
    [
        ({"process": OWN}, "process.args.centre=[0, 2]", SWEEPS["population"][2]([0, 2])),
        ({"process": OWN}, "process.args.centre=0,2", SWEEPS["population"][2]([0, 2])),
        ({"process": OWN}, "process.args={centre: 2}", SWEEPS["population"][2](2)),
        ({"method": band(h=1)}, "method.args.h=0.1,0.2", {"method": band(h=[0.1, 0.2])}),
        (
            {"method": ["single", band(h=1)]},
            "method.args.h=0.5",
            {"method": ["single", band(h=0.5)]},
        ),
        ({"against": {"shift": local()}}, "against.shift.size=0,2", SWEEPS["size"][2]([0, 2])),
        ({"smooth": True}, "beta=0.1,0.5", SWEEPS["beta"][2]([0.1, 0.5])),
    ],
)
def test_set_gives_what_the_file_would(tmp_path, before, setting, after):
    by_option = simulate(written(tmp_path, before), tmp_path / "set", "--set", setting)
    assert by_option == simulate(written(tmp_path, after), tmp_path / "file")


OURS = "B1: 19\nmethod: single\nmetric: auto\n"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("method:\n  function: lab:band\n  args: {hh: 1}", 6, "Did you mean `h`"),
        ("method:\n- lab:band\n- function: lab:anything\n  args: {rng: 1}", 7, "`rng` twice"),
        ("method: lab:answers", 4, "needs a value for `form`"),
        ("method: lab:band\nprocess:\n  function: lab:draw\n  args: {center: 1}", 7, "`centre`"),
        ("method: lab:band\nprocess:\n- {}\n- function: lab:draw\n  args: {x: 1}", 8, "`x`"),
        ("method: lab:band\nprocess:\n  args: {centre: 1}", 6, "has no effect"),
        (OURS + "statistic:\n  function: lab:moved\n  args: {bye: 1}", 9, "`by`"),
        (
            "B1: 19\nregress:\n  formula: dose\n  design: {function: 'lab:design', args: {x: 1}}",
            7,
            "`x`",
        ),
        ("method:\n  function: lab:anything\n  args: {n: [1, 2]}", 6, "column"),
        ("method:\n  function: lab:anything\n  args: {coverage: 1}", 6, "column"),
        ("method:\n  function: lab:anything\n  args: {t: 1}", 6, "column"),
        ("method:\n  function: lab:band\n  args: [1, 2]", 6, "such as"),
        ("method:\n  function: lab:band\n  args: {h: []}", 6, "empty"),
        ("method:\n  function: lab:band\n  args: {h: [1, 1]}", 6, "twice"),
        ("method:\n  function: lab:band\n  arguments: {h: 1}", 6, "args"),
        ("method:\n  function: lab:band\n  name: single", 6, "another name"),
        ("method:\n  function: lab:band\n  name: =1+1", 6, "formula"),
        ("method: {name: band, args: {h: 1}}", 4, "Add `function`"),
        (OURS + "statistic: trimmed_mean_fm\ngamma: [0.1, 7]", 8, "gamma"),
        (OURS + "statistic: mean\nagainst:\n  spread: [1, wide]", 9, "wide"),
    ],
)
def test_bad_parameters_are_refused_with_their_line_before_any_work(tmp_path, text, line, words):
    message = refusal("simulate", typed(tmp_path, text), "--out", tmp_path / "run", "--jobs", 1)
    assert f"c.yaml, line {line}:" in message
    assert words in message
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("on_error", ["stop", "record"])
@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("short", "the shape (4,)"),
        ("curve", "single number"),
        ("p_values", "one p-value"),
        ("empty", "empty dict"),
        ("column", "another name"),
        ("argument", "another name"),
    ],
)
def test_a_dict_of_the_wrong_shape_is_refused_before_any_work(tmp_path, form, words, on_error):
    text = f"method: {{function: 'lab:answers', args: {{form: {form}}}}}\n"
    text += f"process: {{points: 4}}\non_error: {on_error}"
    message = refusal("simulate", typed(tmp_path, text), "--out", tmp_path / "run", "--jobs", 1)
    assert "c.yaml, line 4:" in message
    assert words in message
    assert not (tmp_path / "run").exists()


def test_listed_sizes_of_a_local_shift_keep_its_ends(tmp_path):
    bump = {"from": 0.45, "to": 0.55}
    keys = {"n": 20, "B1": 99, "R": 40, "levels": 0.95}
    swept = {"process": {"points": 41}, "against": {"shift": {"size": [0.5, 1]} | bump}}
    spelled_out = {
        "process": [{"points": 41, "shift": {"size": size} | bump} for size in (0.5, 1)],
        "against": {"n": 20},
    }
    table = performance(written(tmp_path, keys | swept))
    expected = performance(written(tmp_path, keys | spelled_out))
    pd.testing.assert_frame_equal(table[["size", *NUMBERS]], expected[["size", *NUMBERS]])
    everywhere = performance(written(tmp_path, keys | swept | {"against": {"shift": [0.5, 1]}}))
    assert table["power"].sum() < everywhere["power"].sum()


def test_no_cell_is_taken_for_a_formula_and_python_gets_the_text_back(tmp_path):
    texts = ["=1+1", "@SUM(A1)", "+x", "-x"]
    method = {"function": "lab:complains", "args": {"text": texts}}
    keys = {"method": ["single", method], "R": 12, "on_error": "record", "pointwise": True}
    out = tmp_path / "run"
    run = fdboot_cli.simulate(written(tmp_path, keys), out=out, jobs=1)
    assert {"failures.csv", "pointwise.csv", "gaps.csv"} <= {path.name for path in out.iterdir()}
    for path in out.glob("*.csv"):
        cells = pd.read_csv(path, dtype=str, header=None).stack().dropna()
        assert not cells.isin(texts).any(), path.name
    opened = fdboot_cli.open_run(out)
    for name in ("performance", "pointwise", "failures", "gaps", "replications"):
        assert set(getattr(run, name)["text"].dropna()) == set(texts), name
        assert set(getattr(opened, name)["text"].dropna()) == set(texts), name


def fixed_band(curves, data, level, rng, reach):
    return curves.mean(axis=0) - reach, curves.mean(axis=0) + reach


def test_two_partials_are_told_apart_by_their_arguments():
    methods = [partial(fixed_band, reach=0.25), partial(fixed_band, reach=2)]
    table = performance({"n": 12, "R": 3, "levels": 0.8, "method": methods})
    assert table["width"].tolist() == pytest.approx([0.5, 4])
    narrow, wide = table["method"]
    assert narrow.endswith("fixed_band(reach=0.25)")
    assert wide.endswith("fixed_band(reach=2)")


def test_a_function_from_python_takes_args():
    method = {"name": "fixed", "function": fixed_band, "args": {"reach": (0.25, 2)}}
    table = performance({"n": 12, "R": 3, "levels": 0.8, "method": method})
    assert table[["method", "reach"]].to_numpy().tolist() == [["fixed", 0.25], ["fixed", 2]]
    assert table["width"].tolist() == pytest.approx([0.5, 4])
