import pytest

import fdboot_cli
from fdboot_cli import InputError
from fdboot_cli.inference.options import SETTINGS, SIZES
from fdboot_cli.simulation.config.loading import load_config
from fdboot_cli.simulation.config.unused import unused_keys

from helpers import ROOT, refusal

CLEAN = "n: [20, 100]\nB1: 399\nB2: 99\nR: 1000\nstatistic: mean\nmetric: Linf\nsmooth: true\n"
BOMB = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{new}: &{new} [{','.join(['*' + old] * 9)}]\n"
    for old, new in zip("abcdefg", "bcdefgh", strict=True)
)


def write(tmp_path, content):
    path = tmp_path / "study.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.lower(),
        CLEAN.upper(),
        CLEAN.replace("mean", "Mean").replace("true", "yes"),
        CLEAN.replace("1000", "1e3").replace("399", '"399"').replace(" 99", " 99.0"),
        CLEAN.replace("1000", "1_000").replace("100]", "0100]"),
        CLEAN.replace(": ", ":\t"),
        CLEAN.replace(": ", ":\xa0"),
        "---\n" + CLEAN + "...\n",
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        ("# étude\n" + CLEAN).encode("cp1252"),
    ],
)
def test_ordinary_typing(content, tmp_path):
    (config,), _ = load_config(write(tmp_path, content))
    got = config.n, config.B1, config.B2, config.R, config.statistic, config.metric, config.smooth
    assert got == ((20, 100), (399,), (99,), 1000, ("mean",), ("Linf",), (True,))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (CLEAN + "levls: 0.9\n", "line 8: unknown key 'levls'. Did you mean 'levels'?"),
        (CLEAN + "process:\n  scael: 1\n", "line 9: unknown key 'scael'. Did you mean 'scale'?"),
        (CLEAN + "points: 11\n", "indent it under `process:`"),
        (CLEAN + "b1: 99\n", "line 8: duplicate key 'b1', first given on line 2"),
        (CLEAN.replace("1000", "many"), "line 4: R: expected a whole number"),
        (CLEAN.replace("1000", "2.5"), "line 4: R: expected a whole number"),
        (CLEAN.replace("1000", "true"), "line 4: R: expected a whole number"),
        (CLEAN.replace("1000", "1.000"), "thousands mark"),
        (CLEAN.replace("1000", "1e999999"), "R: must be from 1"),
        (CLEAN.replace("1000", "[1, 2]"), "R: expected one value"),
        (CLEAN.replace("1000", ""), "R: has no value"),
        (CLEAN.replace("[20, 100]", "[]"), "line 1: n: the list is empty"),
        (CLEAN.replace("[20, 100]", "[20, 20]"), "listed twice"),
        (CLEAN.replace("[20, 100]", "20, 100"), "lists in brackets"),
        (CLEAN.replace("[20, 100]", "1"), "n: must be from 2"),
        (CLEAN.replace("100]", "100"), "line 2: this is not valid YAML"),
        (CLEAN.replace("mean", "meen"), "Did you mean 'mean'?"),
        (CLEAN.replace("metric: Linf\n", ""), "missing key metric"),
        (CLEAN + "levels: 95\n", "between 0 and 1"),
        (CLEAN + "levels: 0.001\n", "line 2: B1: 399 resamples cannot resolve the level 0.001"),
        (CLEAN + "levels: 0.9999\n", "Raise B1 to at least 4999"),
        (CLEAN.replace(" 99", " 1") + "method: double\n", "can serve: single, pooled, fast"),
        (CLEAN + "beta: nan\n", "beta: expected a number"),
        (CLEAN.replace("mean", "trimmed_mean_fm") + "gamma: 0.99\n", "trims all 20"),
        (CLEAN + "process: gaussian\n", "line 8: process: expected lines"),
        (CLEAN + "process: {df: 3}\n", "process.df: has no effect on the gaussian"),
        (CLEAN + "process: {distribution: student_t, df: 2}\n", "above 2"),
        (
            CLEAN.replace("mean", "median_radius") + "process: {distribution: lognormal}\n",
            "line 5: median_radius has no population value",
        ),
        (CLEAN.replace("399", "1e6").replace(" 99", " 1e6"), "GB of memory"),
        (CLEAN + "---\n" + CLEAN, "second document"),
        ("", "is empty"),
        ("# nothing\n", "is empty"),
        ("- 1\n- 2\n", "key: value"),
        ("n: &a [*a]\n", "nests too deeply"),
        ("n: " + "[" * 5000, "nested too deeply"),
        (BOMB, "aliases"),
        ("#" * 100_001, "limit of 100,000 bytes"),
    ],
    ids=lambda value: value[-25:],
)
def test_bad_config_is_refused_before_any_work(content, said, tmp_path):
    message = refusal("simulate", write(tmp_path, content), "--out", tmp_path / "out")
    assert said in message and "study.yaml" in message and message.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_the_coverage_study_measures_the_default_band():
    paths = list((ROOT / "configs").glob("default_band*.yaml"))
    configs = {path.stem: load_config(path)[0][0] for path in paths}
    assert configs["default_band"].metric == (SETTINGS["metric"].default,)
    full = configs["default_band_full_size"]
    assert (*full.metric, *full.B1, *full.B2) == (SETTINGS["metric"].default, *SIZES)


def test_b2_of_one_changes_the_default_methods(tmp_path):
    (config,), _ = load_config(write(tmp_path, CLEAN), ["B2=1"])
    assert config.methods == ("single", "pooled", "fast")


def test_set_overrides_and_is_blamed(tmp_path):
    path = write(tmp_path, CLEAN)
    (config,), _ = load_config(path, ["r=5", "n=30,40", "metric=[l2, supt]", "process.scale=0.1"])
    assert (config.R, config.n, config.metric, config.process[0].scale) == (
        5,
        (30, 40),
        ("L2", "supt"),
        0.1,
    )
    for setting, said in {
        "R=x": "whole number",
        "R": "KEY=VALUE",
        "n.x=1": "only `process`",
    }.items():
        message = refusal("simulate", path, "--set", setting, "--dry-run")
        assert f"--set '{setting}'" in message and said in message


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.name)
def test_shipped_configs_load_and_their_resolved_form_reads_back(path):
    for config in load_config(path)[0]:
        assert load_config(config.resolved())[0][0].resolved() == config.resolved()
        assert not list(unused_keys(config))


def test_nested_takes_double_from_the_first_resamples_and_leaves_single_alone():
    config = {"n": 12, "B2": 19, "R": 3, "statistic": "mean", "metric": "L2", "levels": 0.8}

    def coverage(wanted, **changes):
        frame = fdboot_cli.simulate(config | changes, jobs=1)
        return frame[frame.method == wanted].coverage.item()

    assert coverage("double", B1=59, nested=7) == coverage("double", B1=7)
    assert coverage("single", B1=59, nested=7) == coverage("single", B1=59)
    with pytest.raises(InputError, match="Remove `nested`"):
        coverage("calibrated", B1=59, nested=7, method="calibrated")
