"""Each measure and its Monte Carlo error, against a plain loop over what the methods answered."""

import pickle
from collections import defaultdict
from math import nan, sqrt
from statistics import fmean, stdev

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

import fdboot_cli

from helpers import read_exactly

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

R = 24
LEVELS = [0.5, 0.9]
GRID = np.array([0, 1, 2, 6, 10.0])  # uneven, so that a plain mean is not the trapezoid rule
TRUTH = GRID / 5
LAB = """
import pickle
import warnings
from pathlib import Path

import numpy as np

GRID = np.array([0, 1, 2, 6, 10.0])

def note(**facts):
    with open(Path(__file__).with_name("calls.pickle"), "ab") as file:
        pickle.dump(facts, file)

def draw(n, rng):
    curves = GRID / 5 + rng.normal(size=(n, 5)) * [1, 2, 1, 3, 1]
    if n == 7:
        note(new=curves)
    return curves

def truth(statistic, t):
    return t / 5

def design(n, rng):
    return {"dose": rng.normal(size=n), "age": rng.normal(size=n)}

def estimates(curves, data):
    if "panel" in data:
        return np.array([curves[data["panel"] == k].mean(axis=0) for k in (1, 2)])
    if "group" in data:
        return curves[data["group"] == 1].mean(axis=0) - curves[data["group"] == 2].mean(axis=0)
    if "dose" in data:
        matrix = np.column_stack([np.ones(len(data)), data["dose"], data["age"]])
        return np.linalg.lstsq(matrix, curves, rcond=None)[0][1:]
    return curves.mean(axis=0)

def band(curves, data, level, rng, grid, h=1, parts="lower upper estimate", fails=0):
    luck = rng.random(3)
    plain = estimates(curves, data)
    reach = h * level * curves.std(axis=0)
    centre = plain + 0.1 * h
    whole = dict(lower=centre - reach, upper=centre + reach, estimate=centre, p_value=luck[0])
    answer = {part: whole[part] for part in parts.split()} | {"steps": int(10 * luck[0])}
    failed = (luck[1] + h / 2) % 1 < fails
    warned = luck[2] < 0.4 and not failed
    note(curves=curves, plain=plain, grid=grid, level=level, h=h, warned=warned,
         answer=None if failed else answer)
    if failed:
        raise ValueError("no fit")
    if warned:
        warnings.warn("a poor fit")
    return answer
"""
PROCESS = {"function": "lab:draw", "truth": "lab:truth", "grid": "0,1,2,6,10"}
OURS = {"B1": 39, "B2": 9, "statistic": "mean", "metric": "Linf"}


def band(**args):
    return {"name": "band", "function": "lab:band", "args": args}


def study(folder, **keys):
    """The run, and what `band` was asked and answered, in order, for each h and level."""
    (folder / "lab.py").write_text(LAB)
    config = {"process": PROCESS, "n": 12, "R": R, "levels": LEVELS, "pointwise": True} | keys
    (folder / "c.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    run = fdboot_cli.simulate(folder / "c.yaml", out=folder / "run", jobs=1)
    calls = defaultdict(list)
    latest = {}
    with open(folder / "calls.pickle", "rb") as file:
        while file.peek():
            facts = pickle.load(file)
            if "new" in facts:
                latest = facts
            else:
                calls[facts["h"], facts["level"]].append(facts | latest)
    # Before the run, a method is tried on a few samples.
    return run, {key: series[-R:] for key, series in calls.items()}


def over_t(values):
    """The trapezoid rule. Several bands count alike."""
    averages = []
    for curve in np.atleast_2d(values):
        area = sum((GRID[k + 1] - GRID[k]) * (curve[k] + curve[k + 1]) / 2 for k in range(4))
        averages.append(area / (GRID[-1] - GRID[0]))
    return fmean(averages)


def mean_and_error(values):
    values = [float(value) for value in values]
    return fmean(values), stdev(values) / sqrt(len(values))


def measured(call, truth):
    answer = call["answer"]
    lower, upper = answer["lower"], answer["upper"]
    return {
        "coverage": float(((lower <= truth) & (truth <= upper)).all()),
        "width": over_t(upper - lower),
        "power": float(((lower > 0) | (upper < 0)).any()),
        "bias": over_t(answer["estimate"] - truth),
        "squared_error": over_t((answer["estimate"] - truth) ** 2),
        "steps": answer["steps"],
    }


def worked(calls):
    return [call for call in calls if call["answer"]]


def rows_of(table, **labels):
    return table[(table[list(labels)] == pd.Series(labels)).all(axis=1)]


def row_of(table, **labels):
    rows = rows_of(table, **labels)
    assert len(rows) == 1
    return rows.iloc[0]


def assert_averages(row, name, values):
    given = [row[name], row[f"{name}_se"]]
    assert_allclose(given, mean_and_error(values), rtol=1e-9, atol=1e-12, err_msg=name)


def assert_rmse(row, squared_errors):
    mean, error = mean_and_error(squared_errors)
    assert_allclose([row["rmse"], row["rmse_se"]], [sqrt(mean), error / (2 * sqrt(mean))], 1e-9)


def assert_performance(row, calls, truth):
    loop = [measured(call, truth) for call in worked(calls)]
    assert row["R"] == len(loop)
    for name in ("coverage", "width", "power", "bias", "steps"):
        assert_averages(row, name, [one[name] for one in loop])
    assert_rmse(row, [one["squared_error"] for one in loop])
    assert_averages(row, "failed", [call["answer"] is None for call in calls])
    assert_averages(row, "warned", [call["warned"] for call in calls])


def assert_pointwise(rows, calls, truth):
    truth = np.ravel(truth)
    assert_array_equal(rows["t"], np.resize(GRID, len(truth)))
    for point, (_, row) in enumerate(rows.iterrows()):
        loop = defaultdict(list)
        for call in worked(calls):
            lower, upper, estimate = (
                call["answer"][part].ravel()[point] for part in ("lower", "upper", "estimate")
            )
            loop["coverage"].append(lower <= truth[point] <= upper)
            loop["above"].append(truth[point] > upper)
            loop["below"].append(truth[point] < lower)
            loop["width"].append(upper - lower)
            loop["bias"].append(estimate - truth[point])
        assert row["R"] == len(worked(calls))
        for name, values in loop.items():
            assert_averages(row, name, values)


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    """Our band beside one with two bandwidths, which fail in different replications."""
    return study(
        tmp_path_factory.mktemp("failing"),
        method=["single", band(h=[1, 2], fails=0.25)],
        on_error="record",
        **OURS,
    )


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("h", [1, 2])
def test_measures_are_over_the_replications_that_worked(failing, h, level):
    run, calls = failing
    assert 2 < len(worked(calls[h, level])) < R
    assert_performance(row_of(run.performance, h=h, level=level), calls[h, level], TRUTH)
    assert_pointwise(rows_of(run.pointwise, h=h, level=level), calls[h, level], TRUTH)


def test_replications_hold_each_sample_s_measures(failing):
    run, calls = failing
    assert len(run.replications) == R * len(run.performance)
    for (h, level), series in calls.items():
        for number, call in enumerate(series, 1):
            row = row_of(run.replications, h=h, level=level, replication=number)
            assert (row["failed"], row["warned"]) == (call["answer"] is None, call["warned"])
            assert row["warning"] == ("UserWarning: a poor fit" if call["warned"] else "")
            if call["answer"]:
                expected = measured(call, TRUTH)
                assert row[list(expected)].tolist() == pytest.approx(list(expected.values()))
            else:
                assert row["message"] == "ValueError: no fit."
                assert row[["coverage", "width", "bias", "steps"]].isna().all()


@pytest.mark.parametrize("method", [{"method": "single"}, {"h": 1}])
def test_performance_summarises_the_replications(failing, method):
    run, _ = failing
    rows = rows_of(run.replications, level=0.9, failed=0, **method)
    row = row_of(run.performance, level=0.9, **method)
    for name in ("coverage", "width", "power", "bias", "seconds"):
        assert_averages(row, name, rows[name])
    assert row["seconds_shared"] == ("method" in method)


def test_our_band_is_measured_as_the_one_that_a_user_gets(failing):
    run, calls = failing
    curves = calls[1, 0.9][0]["curves"]
    result = fdboot_cli.bands(curves, grid=GRID, level=0.9, B1=39, B2=9, metric="Linf")
    single = result.to_frame().query("method == 'single'")
    lower, upper = single["lower"].to_numpy(), single["upper"].to_numpy()
    row = row_of(run.replications, method="single", level=0.9, replication=1)
    assert row["width"] == pytest.approx(over_t(upper - lower))
    assert row["coverage"] == ((lower <= TRUTH) & (upper >= TRUTH)).all()


def test_a_gap_is_over_the_replications_in_which_both_worked(failing):
    run, calls = failing
    both = [
        (measured(later, TRUTH), measured(earlier, TRUTH))
        for later, earlier in zip(calls[2, 0.5], calls[1, 0.5], strict=True)
        if later["answer"] and earlier["answer"]
    ]
    assert len(both) < min(len(worked(calls[h, 0.5])) for h in (1, 2))
    row = row_of(run.gaps, h=2, other_h=1, level=0.5)
    assert row["R"] == len(both)
    for name in ("coverage", "width", "power"):
        assert_averages(row, name, [later[name] - earlier[name] for later, earlier in both])


def test_a_gap_to_our_method_leaves_out_its_replications_too(failing):
    run, calls = failing
    ours = rows_of(run.replications, method="single", level=0.9).to_dict("records")
    row = row_of(run.gaps, h=1, other="single", level=0.9)
    pairs = [(x, one) for x, one in zip(calls[1, 0.9], ours, strict=True) if x["answer"]]
    assert row["R"] == len(pairs)
    for name in ("coverage", "width", "power"):
        assert_averages(row, name, [measured(x, TRUTH)[name] - one[name] for x, one in pairs])


def test_gaps_between_resampling_schemes_and_their_tuning(tmp_path):
    config = OURS | {"n": 12, "R": R, "levels": 0.8, "process": {"points": 5}}
    config |= {"method": "single", "resampling": ["iid", "blocks"], "block": [2, 4]}
    run = fdboot_cli.simulate(config, out=tmp_path, jobs=1)
    plain = rows_of(run.replications, resampling="iid")
    short, long = (rows_of(run.replications, block=block) for block in (2, 4))
    assert len(run.gaps) == 3
    for labels, later, earlier in [
        ({"block": 2, "other_resampling": "iid"}, short, plain),
        ({"block": 4, "other_resampling": "iid"}, long, plain),
        ({"block": 4, "other_block": 2}, long, short),
    ]:
        for name in ("coverage", "width"):
            gaps = later[name].to_numpy() - earlier[name].to_numpy()
            assert_averages(row_of(run.gaps, **labels), name, gaps)


@pytest.mark.parametrize(
    "name", ["performance", "coverage", "errors", "gaps", "pointwise", "failures"]
)
def test_the_files_and_the_opened_run_have_the_same_tables(failing, name):
    run, _ = failing
    (folder,) = run.paths
    table = getattr(run, name)
    pd.testing.assert_frame_equal(read_exactly(folder / f"{name}.csv"), table, check_dtype=False)
    pd.testing.assert_frame_equal(getattr(fdboot_cli.open_run(folder), name), table)


QUESTIONS = {
    "level": ({}, TRUTH),
    "panels": (
        {"process": PROCESS | {"panels": [1, 10]}, "metric": "auto"},
        np.array([TRUTH, 10 * TRUTH]),
    ),
    "against": (
        {"against": {"n": 15, "shift": {"size": 2, "from": 1, "to": 2}}},
        np.array([0, -2, -2, 0, 0]),
    ),
    "regress": (
        {
            "regress": {"formula": "dose + age", "design": "lab:design", "effects": {"dose": 1.5}},
            "metric": "auto",
        },
        np.array([[1.5] * 5, [0] * 5]),
    ),
}


@pytest.mark.parametrize(("keys", "truth"), QUESTIONS.values(), ids=QUESTIONS)
def test_measures_under_each_question(tmp_path, keys, truth):
    run, calls = study(tmp_path, method=["single", band()], **OURS | keys)
    for level in LEVELS:
        series = calls[1, level]
        assert_performance(row_of(run.performance, method="band", level=level), series, truth)
        assert_pointwise(rows_of(run.pointwise, method="band", level=level), series, truth)
        assert_array_equal(series[0]["grid"], GRID)
        ours = row_of(run.performance, method="single", level=level)
        errors = [call["plain"] - truth for call in series]
        assert_averages(ours, "bias", map(over_t, errors))
        assert_rmse(ours, [over_t(error**2) for error in errors])
        along = rows_of(run.pointwise, method="single", level=level)
        assert_allclose(along["bias"], np.mean(errors, axis=0).ravel(), atol=1e-9)
        assert_allclose(along[["coverage", "above", "below"]].sum(axis=1), 1)
        assert over_t(along["width"].to_numpy().reshape(-1, 5)) == pytest.approx(ours["width"])


def test_a_prediction_is_held_against_the_new_curves(tmp_path):
    run, calls = study(
        tmp_path,
        process={"function": "lab:draw", "grid": PROCESS["grid"]},
        predict={"new": 7, "shift": 1},
        method=["auto", band(h=2)],
    )
    loop = defaultdict(list)
    for call in calls[2, 0.9]:
        lower, upper, new = call["answer"]["lower"], call["answer"]["upper"], call["new"]
        loop["coverage"].append(fmean(all((lower <= x) & (x <= upper)) for x in new))
        loop["power"].append(fmean(any((x < lower) | (upper < x)) for x in new + 1))
        loop["width"].append(over_t(upper - lower))
        loop["above"].append(fmean(x[3] > upper[3] for x in new))
        ours = fdboot_cli.predict(call["curves"], grid=GRID, level=0.9)
        loop["ours"].append(fmean(all((ours.lower <= x) & (x <= ours.upper)) for x in new))
    row = row_of(run.performance, method="band", level=0.9)
    for name in ("coverage", "power", "width"):
        assert_averages(row, name, loop[name])
    assert_averages(row_of(run.pointwise, method="band", level=0.9, t=6), "above", loop["above"])
    assert_averages(row_of(run.performance, method="auto", level=0.9), "coverage", loop["ours"])
    assert run.performance[["bias", "rmse"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("parts", "known"),
    [
        ("", ""),
        ("estimate", "bias rmse"),
        ("p_value", "power"),
        ("lower", "coverage power"),
        ("upper", "coverage power"),
        ("lower upper", "coverage width power"),
        ("estimate p_value", "bias rmse power"),
        ("lower upper p_value", "coverage width power"),
    ],
)
def test_a_dict_gives_the_measures_that_its_parts_allow(tmp_path, parts, known):
    run, calls = study(tmp_path, method=band(parts=parts))
    for level in LEVELS:
        loop = defaultdict(list)
        for call in calls[1, level]:
            answer = call["answer"]
            lower, upper = answer.get("lower", -np.inf), answer.get("upper", np.inf)
            loop["coverage"].append(np.all((lower <= TRUTH) & (upper >= TRUTH)))
            loop["width"].append(over_t(upper - lower) if "lower upper" in parts else nan)
            excludes_zero = np.any((lower > 0) | (upper < 0))
            rejects = answer.get("p_value", nan) <= 1 - level
            loop["power"].append(rejects if "p_value" in answer else excludes_zero)
            loop["bias"].append(over_t(answer.get("estimate", nan) - TRUTH))
            loop["rmse"].append(over_t((answer.get("estimate", nan) - TRUTH) ** 2))
        row = row_of(run.performance, level=level)
        assert_averages(row, "steps", [call["answer"]["steps"] for call in calls[1, level]])
        for name, values in loop.items():
            if name not in known:
                assert row[[name, f"{name}_se"]].isna().all(), name
            elif name == "rmse":
                assert_rmse(row, values)
            else:
                assert_averages(row, name, values)


def test_all_tables_still_unpacks_into_three():
    config = OURS | {"n": 12, "R": 3, "levels": 0.8, "process": {"points": 5}, "pointwise": True}
    tables = fdboot_cli.simulate(config, jobs=1, all_tables=True)
    coverage, errors, gaps = tables
    assert coverage["se"].tolist() == tables.performance["coverage_se"].tolist()
    assert errors["width_se"].tolist() == tables.performance["width_se"].tolist()
    assert len(gaps) == 3
    assert len(tables.pointwise) == 5 * len(coverage)
    assert tables.failures.empty


def test_the_power_under_l2_is_that_of_the_distance():
    config = {"n": 12, "B1": 39, "R": 30, "statistic": "mean", "metric": "L2", "levels": 0.8}
    config |= {"method": "single", "process": {"points": 24, "scale": 0.02}, "against": {}}
    row = fdboot_cli.simulate(config, jobs=1).iloc[0]
    assert row["power"] == pytest.approx(1 - row["coverage"])
    assert 0 < row["power"] < 0.5
