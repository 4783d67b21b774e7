"""A key of a config changes the numbers, or is refused, or is warned of by its name.

Each key is tried alone, and beside a sample of the others. With EXAMPLES=9000 in the environment,
that sample holds every pair.
"""

import copy
import random
import re
import warnings
from functools import cache
from itertools import combinations
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest
import yaml
from hypothesis import settings

import fdboot_cli
from fdboot_cli.api import simulations
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.config.questions import Against, Predict, Regress

from helpers import refusal

LAB = """
import numpy as np

def draw(n, rng, spread=1):
    return spread * rng.normal(size=(n, 8))

def truth(statistic, t):
    return t + 0.01 * len(statistic)

def design(n, rng, reach=1):
    subject = np.arange(2 * n) // 2
    return {
        "dose": reach * rng.normal(size=2 * n),
        "arm": np.array(["a", "b", "c"])[subject % 3],
        "person": subject,
        "noise": 1 + subject % 2,
    }

def band(curves, data, level, rng, h=1):
    bands = data["panel"].nunique() if "panel" in data else 1
    centre = np.tile(np.nanmean(curves, axis=0), (bands, 1))
    weights = rng.random(curves.shape)
    answer = {"p_value": rng.random(), "sum": h * level * np.nansum(weights * curves)}
    if "dose" in data:
        return answer | {"doses": data["dose"].sum(), "subjects": np.sum(data.get("subject", 0))}
    reach = 1.5 * h * np.nanstd(curves)
    return {"sum": answer["sum"], "lower": centre - reach, "upper": centre + reach,
            "estimate": centre, "columns": data.shape[1]}
"""
COMMON = {"n": 18, "R": 2, "levels": 0.8, "process": {}}
OURS = {"B1": 39, "B2": 19, "method": "calibrated", "statistic": "mean", "metric": "auto"}
OWN = {"method": {"function": "lab:band"}}
QUESTIONS = {
    "level": {},
    "against": {"against": {"spread": 1}},
    "regress": {"regress": {"formula": "dose + arm", "design": "lab:design"}},
    "predict": {"predict": {"new": 200}},
}
FAR = 50  # a shift that no band misses

# Each change is a key and another value than the one that it has without it.
CHANGES = [
    ("n", 24),
    ("B1", 59),
    ("B2", 3),
    ("nested", 5),
    ("statistic", "trimmed_mean_fm"),
    ("statistic", "median_radius"),
    ("metric", "L2"),
    ("smooth", True),
    ("resampling", "blocks"),
    ("resampling", "gaussian"),
    ("resampling", "permutation"),
    ("block", 7),
    ("seed", 1),
    ("levels", 0.5),
    ("ties", "strict"),
    ("beta", 0.5),
    ("gamma", 0.3),
    ("alpha", 0.1),
    ("method", "single"),
    ("method.args.h", 0.8),
    ("process.distribution", "student_t"),
    ("process.distribution", "lognormal"),
    ("process.distribution", "peak"),
    ("process.covariance", "brownian"),
    ("process.scale", 0.05),
    ("process.points", 9),
    ("process.df", 3),
    ("process.sigma", 1),
    ("process.rho", 0.5),
    ("process.memory", 0.3),
    ("process.function", "lab:draw"),
    ("process.args.spread", 2),
    ("process.data", "curves.csv"),
    ("process.grid", "0,1,2,3,4,5,6,20"),
    ("process.truth", "lab:truth"),
    ("process.missing", "gaps"),
    ("process.panels", [1, 10]),
    ("process.shift", FAR),
    ("against.n", 30),
    ("against.paired", 0.5),
    ("against.spread", 2),
    ("against.shift", FAR),
    ("regress.formula", "arm"),
    ("regress.subject", "person"),
    ("regress.shared", 0.5),
    ("regress.spread", "noise"),
    ("regress.effects", {"arm[T.b]": FAR}),
    ("regress.terms", ["dose"]),
    ("regress.reference", {"arm": "b"}),
    ("regress.anova", True),
    ("regress.dropout", {"share": 0.3}),
    ("regress.args.reach", 3),
    ("predict.new", 301),
    ("predict.trials", 2),
    ("predict.shared", 0.5),
    ("predict.shift", FAR),
]


class Outcome(NamedTuple):
    numbers: np.ndarray | None  # unless it was refused
    said: str


def exception_for(question, methods, key, value, beside):
    """Why an accepted key may leave these few replications' numbers as they are."""
    if key == "ties":
        return "It decides only where two distances are equal."
    if (key, value) == ("resampling", "blocks") and "block" not in beside:
        return "Independent curves may get blocks of one curve, which is plain resampling."
    if key == "process.truth" and question in ("against", "regress"):
        return "The population's own value cancels from a difference, and from an effect."
    if key == "method" and question == "predict":
        return "fdboot has one prediction band, and `single` is another name for it."
    if methods == "ours":
        return None
    if key in ("statistic", "gamma", "alpha"):
        return "It only chooses the true value, and a symmetric population has one centre."
    if key in ("regress.formula", "regress.terms", "regress.reference", "regress.anova"):
        return "It says which bands a method must give, and this one gives only a p-value."
    return None


def changed(config, changes):
    config = copy.deepcopy(config)
    for key, value in changes:
        *sections, last = key.split(".")
        section = config
        for name in sections:
            section = section.setdefault(name, {})
        section[last] = value
    process = config["process"]
    if not {"function", "data"} & process.keys() and process.get("distribution") != "peak":
        process.setdefault("points", 8)
    return config


@pytest.fixture(scope="module")
def outcome_of(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    (folder / "lab.py").write_text(LAB)
    np.savetxt(folder / "curves.csv", np.random.default_rng(0).normal(size=(60, 8)), delimiter=",")

    @cache
    def outcome(text):
        (folder / "c.yaml").write_text(text)
        with (
            warnings.catch_warnings(record=True, action="always") as caught,
            mock.patch.object(simulations.log, "warning") as logged,
            mock.patch.object(simulations.log, "info", logged),
        ):
            try:
                table = fdboot_cli.simulate(folder / "c.yaml", jobs=1, all_tables=True).performance
            except fdboot_cli.InputError as error:
                return Outcome(None, str(error))
        measures = table.loc[:, "coverage":].filter(regex="^(?!seconds)")
        said = [*(str(x.message) for x in caught), *(x.args[1] for x in logged.call_args_list)]
        return Outcome(measures.to_numpy(float), " ".join(said))

    return lambda config: outcome(yaml.safe_dump(config))


def is_ignored(key, before, after):
    if before.numbers is None or after.numbers is None:
        return False
    is_alike = before.numbers.shape == after.numbers.shape and np.allclose(
        before.numbers, after.numbers, rtol=1e-9, atol=1e-12, equal_nan=True
    )
    return is_alike and not re.search(rf"\b{key.split('.')[-1]}\b", after.said)


def changes_for(question, methods):
    absent = {*QUESTIONS} - {question}
    absent_key = "method.args.h" if methods == "ours" else "method"
    return [x for x in CHANGES if x[0].split(".")[0] not in absent and x[0] != absent_key]


@pytest.mark.slow
@pytest.mark.parametrize("methods", ["ours", "own"])
@pytest.mark.parametrize("question", QUESTIONS)
def test_no_key_is_ignored(outcome_of, question, methods):
    base = COMMON | QUESTIONS[question]
    if methods == "own":
        base |= OWN
    elif question != "predict":
        base |= OURS
    assert outcome_of(changed(base, [])).numbers is not None
    changes = changes_for(question, methods)
    pairs = [(a, b) for a, b in combinations(changes, 2) if a[0] != b[0]]
    pairs = random.Random(0).sample(pairs, min(len(pairs), settings().max_examples // 6))
    trials = [(change, []) for change in changes]
    trials += [trial for a, b in pairs for trial in ((a, [b]), (b, [a]))]
    ignored = []
    for change, others in trials:
        key = change[0]
        if exception_for(question, methods, *change, dict(others)):
            continue
        before = outcome_of(changed(base, others))
        if before.numbers is None:
            continue
        if is_ignored(key, before, outcome_of(changed(base, [*others, change]))):
            ignored.append(f"{change} beside {others}")
    assert not ignored, "\n".join(ignored)


def test_every_key_is_tried():
    tried = {".".join(key.split(".")[:2]) for key, _ in CHANGES}
    keys = {*Config.model_fields} - {"process", *QUESTIONS}
    for section in (Against, Regress, Predict):
        keys |= {f"{section.heading}.{key}" for key in section.model_fields}
    keys |= {f"process.{key}" for key in Process.__annotations__ if key in Process.model_fields}
    # These say how much is computed or what it is called, or are needed for any design at all.
    assert keys - tried == {"R", "on_error", "pointwise", "process.name", "regress.design"}


def refusal_of(tmp_path, text):
    config = tmp_path / "c.yaml"
    config.write_text(text + "\nn: 20\nB1: 19\nR: 2\nmethod: single\nstatistic: mean\nmetric: auto")
    return refusal("simulate", config, "--out", tmp_path / "run")


@pytest.mark.parametrize("scale", ["[0.1, 0.8]", "0.8"])
def test_brownian_motion_has_no_scale(tmp_path, scale):
    message = refusal_of(tmp_path, f"process:\n  covariance: brownian\n  scale: {scale}")
    assert "line 3: process.scale: has no effect on the brownian covariance" in message


def test_a_scale_is_for_those_listed_covariances_that_have_one():
    process = {"covariance": ["exponential", "brownian"], "scale": 0.8, "points": 4}
    config = COMMON | OURS | {"process": process, "method": "single", "B2": 1}
    with warnings.catch_warnings(action="ignore"):
        assert fdboot_cli.simulate(config, jobs=1)["width"].nunique() == 2


@pytest.mark.parametrize("section", ["against", "predict"])
def test_a_population_s_shift_does_not_replace_a_local_one_in_silence(tmp_path, section):
    text = f"process: {{shift: [0.5, 1]}}\n{section}: {{shift: {{size: 1, from: 0.45, to: 0.55}}}}"
    message = refusal_of(tmp_path, text)
    assert f"line 1: process.shift: would replace all of `{section}.shift`" in message
    assert "size: [0.5, 1]" in message
