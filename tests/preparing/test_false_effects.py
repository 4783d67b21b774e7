"""The warnings of effects that a step has made, on the designs of `configs/level_steps.py`."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fdboot_cli import BootstrapWarning, bands, difference, read, regress
from fdboot_cli.preparing import noise
from fdboot_cli.preparing.false_effects.doubts import doubts_about_steps
from fdboot_cli.preparing.false_effects.shifts import Asked
from fdboot_cli.preparing.options import Steps

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "configs" / "level_steps.py"))
SHARED_OPTIONS = {
    "BASELINES": {"grid": np.arange(16), "baseline": "0:3", "divide_by": "baseline"},
    "PEAKS": {"grid": np.arange(48)},
    "VISITS": {"id": "id", "time": "t", "value": "y", "group": "arm", "missing": "keep"},
}
SIZES = {"B1": 39, "B2": 19}


def drawn(kind, design):
    sample, options = STUDY[kind][design](np.random.default_rng(0))
    return sample, SHARED_OPTIONS[kind] | options


def doubts(sample, options):
    """Without a bootstrap, as `difference` asks if there are groups, and else as `bands`."""
    curves = read(sample, **options)._curves
    return doubts_about_steps(curves, Asked(levels="group" not in options))


@pytest.mark.parametrize(
    ("kind", "design", "said"),
    [
        # 0.2 ** 2 / 4 from four points, over sqrt(0.2 ** 2 * 5 / 4 / 160) from 160 trials.
        ("BASELINES", "few_trials", "noisy baseline shifts the mean by about 0.6 standard errors"),
        ("BASELINES", "slow_noise", "Give --average-first"),
        ("BASELINES", "no_trials", "Take a longer baseline"),
        ("BASELINES", "unequal_groups", "the difference between '0' and '1'"),
        ("PEAKS", "divide_varied", "Give --divide-by area"),
        ("PEAKS", "align_half", "Leave out --align"),
        ("PEAKS", "unequal_trials", "averages of about 2 trials against 10"),
        ("VISITS", "step", "give --bin 2 --missing keep"),
        ("VISITS", "normalise", "in place of --normalise"),
        ("VISITS", "interpolate", "Give --missing keep"),
        ("VISITS", "wide_bins", "Give a smaller --bin"),
    ],
)
def test_a_faulty_design_gets_its_remedy(kind, design, said):
    (doubt,) = doubts(*drawn(kind, design))
    assert said in doubt


@pytest.mark.parametrize(
    ("kind", "design"),
    [
        (kind, design)
        for kind in SHARED_OPTIONS
        for design in STUDY[kind]
        if design.startswith(("clean", "remedy"))
    ],
)
def test_harmless_designs_and_the_remedies_get_no_warning(kind, design):
    assert not doubts(*drawn(kind, design))


@pytest.mark.parametrize(("kind", "design"), [("BASELINES", "slow_noise"), ("PEAKS", "align_peak")])
def test_the_unit_and_the_order_of_the_curves_do_not_matter(kind, design):
    values, options = drawn(kind, design)
    order = np.random.default_rng(1).permutation(len(values))
    roles = {key: options[key][order] for key in options.keys() & {"subject", "group"}}
    assert doubts(1e-9 * values[order], options | roles) == doubts(values, options)


def test_the_units_and_the_order_of_visits_do_not_matter():
    table, options = drawn("VISITS", "normalise")
    other = table.assign(t=1000 * table.t + 5e4, y=1e-9 * table.y).sort_values(["arm", "y"])
    assert doubts(other, options) == doubts(table, options)


def test_noise_is_measured_on_a_bent_curve_and_as_the_filter_leaves_it():
    times = np.arange(4000.0)
    values = 50 * np.sin(times / 100) + np.random.default_rng(0).normal(size=4000)
    assert noise.noise_left(times, values, Steps()) == pytest.approx(1, rel=0.05)
    assert noise.noise_left(times, values, Steps(lowpass=0.02)) == pytest.approx(0.2, rel=0.05)


def test_every_question_warns_however_its_groups_are_given():
    values, _ = drawn("PEAKS", "divide")
    with pytest.warns(BootstrapWarning, match=r"'B' are [34]\.\d times as noisy as those of 'A'"):
        difference(values[:30], values[30:], divide_by="peak", **SIZES)
    for formula, said in (("arm", "arm 'b' are"), ("age", "high age are")):
        columns = {"arm": [*"a" * 30, *"b" * 30], "age": np.arange(60)}
        assert said in regress(values, formula, columns, divide_by="peak", B1=39).warnings[0]
    values, options = drawn("BASELINES", "few_trials")
    assert "average_first=True" in bands(read(values, **options), **SIZES).warnings[0]


def test_groups_with_their_own_schedules_are_compared_across_samples():
    table, _ = drawn("VISITS", "step_two_schedules")
    groups = {arm: rows.drop(columns="arm") for arm, rows in table.groupby("arm")}
    found = difference(groups, id="id", time="t", value="y", step=2, **SIZES)
    assert "straight lines" in found.warnings[0]


def test_the_noise_of_a_recording_is_measured_before_it_is_filtered():
    values, _ = drawn("PEAKS", "divide")
    table = pd.DataFrame({"y": values.ravel(), "t": np.tile(np.arange(1440), 2)})
    table["arm"] = np.repeat([*"ab"], 1440)
    cuts = {"cut": range(0, 1440, 48), "window": "0:47", "lowpass": 0.3, "divide_by": "peak"}
    (doubt,) = doubts(table, {"value": "y", "time": "t", "group": "arm", **cuts})
    assert "as noisy" in doubt
