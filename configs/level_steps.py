"""Designs in which a preparing step may make a false finding, as methods for the runner.

The runner's own curves have no trials, visits or names, so each method draws its table from
`rng`. No design has a true effect unless it says so. Each method gives the p-value, and these:

    told        the step's own warning came
    unwarned    there was a finding, and that warning did not come
"""

import warnings

import numpy as np
import pandas as pd

import fdboot

GRID = np.arange(48)


def baseline(curves, data, level, rng, design):
    """Positive noise around each subject's own level, divided by its first points."""
    sample, options = BASELINES[design](rng)
    options = {"grid": np.arange(16), "baseline": "0:3", "divide_by": "baseline"} | options
    if "group" in options:
        return _judged(fdboot.difference, sample, options, "noisy baseline", level, rng)
    return _judged(fdboot.bands, sample, options | {"versus": 0}, "noisy baseline", level, rng)


def peak(curves, data, level, rng, design):
    """Two groups of 30 subjects with one bell-shaped curve."""
    sample, options = PEAKS[design](rng)
    return _judged(fdboot.difference, sample, options | {"grid": GRID}, "as noisy", level, rng)


def visits(curves, data, level, rng, design):
    """Two groups of 40 subjects with one growth curve, each measured at times of its own."""
    table, options = VISITS[design](rng)
    options = {"id": "id", "time": "t", "value": "y", "group": "arm", "missing": "keep"} | options
    return _judged(fdboot.difference, table, options, "That shifts", level, rng)


def recordings(curves, data, level, rng, design):
    """Twelve recordings of four epochs, each of which counts as a subject."""
    names, people = RECORDINGS[design]
    person = np.unique(people, return_inverse=True)[1]
    values = rng.normal(size=12)[person, None] + 0.5 * rng.normal(size=(12, 32))
    table = pd.DataFrame(
        {"walk": np.repeat(names, 32), "t": np.tile(np.arange(32), 12), "y": values.ravel()}
    )
    options = {"id": "walk", "time": "t", "value": "y", "cut": [0, 8, 16, 24], "window": "0:7"}
    if design.endswith("column"):
        options["join"] = pd.DataFrame({"walk": names, "subject": people})
        options["join_by"] = "walk"
    options["versus"] = 0
    return _judged(fdboot.bands, table, options, "taken as a subject", level, rng)


def _judged(question, sample, options, phrase, level, rng):
    with warnings.catch_warnings(action="ignore"):
        result = question(sample, **options, level=level, B1=199, B2=99, seed=rng)
    told = any(phrase in warning for warning in result.warnings)
    found = result.p_value <= round(1 - level, 9)
    return {"p_value": result.p_value, "told": float(told), "unwarned": float(found and not told)}


def _positive_noise(rng, noise, trials=1, memory=0.0, response=0.0, **options):
    """`noise` has an entry for each group of 20 subjects. `memory` is its autocorrelation."""
    subjects = np.repeat(np.arange(20 * len(noise)), trials)
    errors = rng.normal(size=(len(subjects), 16))
    for point in range(1, 16):
        fresh = np.sqrt(1 - memory**2) * errors[:, point]
        errors[:, point] = memory * errors[:, point - 1] + fresh
    levels = np.exp(0.3 * rng.normal(size=20 * len(noise)))[subjects, None]
    values = levels * np.exp(np.repeat(noise, 20 * trials)[:, None] * errors)
    values[:, 8:] += response
    if trials > 1:
        options["subject"] = subjects
    if len(noise) > 1:
        options["group"] = subjects // 20
    return values, options


BASELINES = {
    "trials": lambda rng: _positive_noise(rng, [0.4], trials=30),
    "few_trials": lambda rng: _positive_noise(rng, [0.2], trials=8),
    "slow_noise": lambda rng: _positive_noise(rng, [0.3], trials=10, memory=0.8),
    "no_trials": lambda rng: _positive_noise(rng, [0.6]),
    "unequal_groups": lambda rng: _positive_noise(rng, [0.4, 0.15], trials=30),
    "remedy_average_first": lambda rng: _positive_noise(rng, [0.4], 30, average_first=True),
    "remedy_subtract": lambda rng: _positive_noise(rng, [0.4], trials=30, divide_by=None),
    "clean_quiet": lambda rng: _positive_noise(rng, [0.02], trials=5),
    "clean_equal_groups": lambda rng: _positive_noise(rng, [0.4, 0.4], trials=30),
    "clean_true_response": lambda rng: _positive_noise(rng, [0.02], response=1),
}


def _bells(rng, noise, trials=(1, 1), variety=0.0, **options):
    """With `variety` 1, heights vary by 20%, and peaks by half the bell's standard deviation."""
    subjects = np.repeat(np.arange(60), np.repeat(trials, 30))
    heights = np.exp(0.2 * variety * rng.normal(size=(60, 1)))
    places = 23.5 + 3 * variety * rng.normal(size=(60, 1))
    bells = heights * np.exp(-((GRID - places) ** 2) / 66)
    groups = subjects // 30
    values = bells[subjects] + np.array(noise)[groups, None] * rng.normal(size=(len(subjects), 48))
    if max(trials) > 1:
        options["subject"] = subjects
    return values, options | {"group": groups}


UNEQUAL = (0.05, 0.2)
PEAKS = {
    "divide": lambda rng: _bells(rng, UNEQUAL, divide_by="peak"),
    "divide_slightly_unequal": lambda rng: _bells(rng, (0.1, 0.13), divide_by="peak"),
    "divide_varied": lambda rng: _bells(rng, UNEQUAL, variety=1, divide_by="peak"),
    "align_peak": lambda rng: _bells(rng, UNEQUAL, align="peak"),
    "align_half": lambda rng: _bells(rng, UNEQUAL, align="half"),
    "unequal_trials": lambda rng: _bells(
        rng, (0.2, 0.2), trials=(10, 2), average_first=True, divide_by="peak"
    ),
    "lowpass_alike": lambda rng: _bells(rng, UNEQUAL, lowpass=0.08, divide_by="peak"),
    "lowpass_varied": lambda rng: _bells(rng, UNEQUAL, variety=1, lowpass=0.06, divide_by="peak"),
    "average_first_varied": lambda rng: _bells(
        rng, (0.02, 0.06), trials=(20, 20), variety=1, average_first=True, divide_by="peak"
    ),
    "remedy_area": lambda rng: _bells(rng, UNEQUAL, divide_by="area"),
    "clean_divide": lambda rng: _bells(rng, (0.2, 0.2), variety=1, divide_by="peak"),
    "clean_align": lambda rng: _bells(rng, (0.1, 0.1), align="peak"),
    "clean_faint_noise": lambda rng: _bells(rng, (0.002, 0.008), variety=1, divide_by="peak"),
}


def _growth(times):
    return 10 * (1 - np.exp(-times / 5))


def _visited(rng, counts, curve=_growth, jitter=None, **options):
    """All come at 0 and 24. Between, they come at random, or on schedule with some `jitter`."""
    tables = []
    for arm, count in zip("ab", counts, strict=True):
        times = np.tile(np.linspace(0, 24, count), (40, 1))
        if jitter is None:
            times[:, 1:-1] = np.sort(rng.uniform(1, 23, (40, count - 2)))
        else:
            times[:, 1:-1] += rng.uniform(-jitter, jitter, (40, count - 2))
        values = curve(times) + rng.normal(size=(40, 1)) + 0.3 * rng.normal(size=times.shape)
        ids = np.repeat([f"{arm}{k}" for k in range(40)], count)
        tables.append(
            pd.DataFrame({"id": ids, "arm": arm, "t": times.ravel(), "y": values.ravel()})
        )
    return pd.concat(tables), options


def _with_holes(rng, shares, **options):
    """Thirteen visits on schedule, of which each group misses its share between the ends."""
    table, options = _visited(rng, (13, 13), jitter=0, **options)
    is_missed = rng.random(len(table)) < np.where(table.arm == "a", *shares)
    table["y"] = table.y.mask(is_missed & table.t.between(1, 23))
    return table, options


VISITS = {
    "step": lambda rng: _visited(rng, (8, 4), step=2),
    "step_slightly_unequal": lambda rng: _visited(rng, (8, 6), step=2),
    "step_two_schedules": lambda rng: _visited(rng, (9, 5), jitter=0.3, step=2),
    "normalise": lambda rng: _visited(rng, (8, 4), normalise=13),
    "interpolate": lambda rng: _with_holes(rng, (0.1, 0.7), missing="interpolate"),
    "wide_bins": lambda rng: _visited(rng, (8, 4), bin=4),
    "remedy_bins": lambda rng: _visited(rng, (8, 4), bin=2),
    "remedy_bins_two_schedules": lambda rng: _visited(rng, (9, 5), jitter=0.3, bin=2),
    "remedy_keep": lambda rng: _with_holes(rng, (0.1, 0.7)),
    "clean_dense": lambda rng: _visited(rng, (48, 25), jitter=0.2, step=1),
    "clean_straight": lambda rng: _visited(rng, (8, 4), curve=lambda times: times / 2, step=2),
    "clean_equal_visits": lambda rng: _visited(rng, (5, 5), step=2),
    "clean_few_holes": lambda rng: _with_holes(rng, (0.05, 0.1), missing="interpolate"),
}

EACH_ONCE = [f"S{k:02}" for k in range(12)]
EACH_THRICE = [f"S{k // 3:02}" for k in range(12)]
WALKS = [f"walk{k}" for k in range(12)]
RECORDINGS = {  # their names, and whose they are
    "repeats_in_names": ([f"{who}_trial{k % 3}" for k, who in enumerate(EACH_THRICE)], EACH_THRICE),
    "repeats_in_column": (WALKS, EACH_THRICE),
    "clean_names": (EACH_ONCE, EACH_ONCE),
    "clean_names_with_trial": ([f"{who}_trial1" for who in EACH_ONCE], EACH_ONCE),
    "clean_names_with_site": ([f"site{k // 4}_{k:02}" for k in range(12)], EACH_ONCE),
    "clean_column": (WALKS, EACH_ONCE),
}
