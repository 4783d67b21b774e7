"""Each step against a slow, obvious version, and what `--log` says."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fdboot_cli import BootstrapWarning, InputError, bands, difference, predict, read, regress
from fdboot_cli.preparing import steps
from fdboot_cli.simulation.config.loading import load_config

from helpers import fdboot, study_of

T = np.arange(40) / 10
Y = 5 + np.random.default_rng(0).normal(size=(24, 40)).cumsum(axis=1) / 10 + np.sin(T)
SIZES = {"B1": 99, "B2": 59}


def prepared(curves=Y, **options):
    return read(pd.DataFrame(curves, columns=T), **options).to_frame()


@given(st.floats(0.5, 40))
def test_the_filter_has_butterworths_gain_and_no_shift(frequency):
    times = np.arange(3000) / 100
    wave = np.sin(2 * np.pi * frequency * times)
    gain = 1 / (1 + (np.tan(np.pi * frequency / 100) / np.tan(np.pi * 6 / 100)) ** 8)
    assert_allclose(steps.lowpassed(times, wave, 6)[200:-200], gain * wave[200:-200], atol=1e-6)


@given(st.integers(0, 999))
def test_derivatives_of_a_parabola_are_exact_on_any_grid(seed):
    times = np.cumsum(np.random.default_rng(seed).uniform(0.5, 2, 9))
    frame = pd.DataFrame([3 * times**2, times], columns=times)
    assert_allclose(read(frame, derivative=1).to_frame(), [6 * times, np.ones(9)])
    assert_allclose(read(frame, derivative=2).to_frame(), [[6] * 9, [0] * 9], atol=1e-9)


@pytest.mark.parametrize("step", [{"lowpass": 1}, {"derivative": 1}, {"apply": "numpy:cumsum"}])
def test_a_gap_is_neither_filled_nor_spread(step):
    holed = np.where((T > 1) & (T < 1.35) & (np.arange(24)[:, None] == 2), np.nan, Y)
    assert (prepared(holed, missing="keep", **step).isna() == np.isnan(holed)).all(axis=None)


def test_the_steps_run_in_their_order_whatever_was_typed():
    found = prepared(bin=1, divide_by="peak", baseline="1:1.5", window=(1, 3.9), apply=np.square)
    for curve, row in zip(Y**2, found.to_numpy(), strict=True):
        curve = curve[10:] - sum(curve[10:16]) / 6
        curve = curve / max(abs(curve))
        assert_allclose(row, [sum(curve[k : k + 10]) / 10 for k in (0, 10, 20)])
    assert list(found.columns) == [1, 2, 3]


def test_curves_are_divided_by_their_area_their_baseline_or_a_column():
    areas = [sum((y[1:] + y[:-1]) / 2) / 10 for y in Y]
    assert_allclose(prepared(divide_by="area"), Y / np.c_[areas])
    assert_allclose(prepared(divide_by="baseline", baseline="0:0"), Y / Y[:, :1] - 1)
    frame = pd.DataFrame(Y, columns=T).assign(mass=np.arange(24) + 50)
    assert_allclose(read(frame, divide_by="mass").to_frame(), Y / np.c_[frame.mass])


@pytest.mark.parametrize(
    ("landmark", "sign", "at"), [("peak", 1, 0), ("trough", -1, 0), ("half", 1, 0.4)]
)
@pytest.mark.filterwarnings("ignore:.*copy of another")
def test_aligned_curves_have_their_landmark_at_zero(landmark, sign, at):
    curves = sign * np.maximum(1 - np.abs(T - np.c_[[1.5, 2, 2.2]]) / 0.9, 0)
    found = prepared(curves, align=landmark)
    assert_allclose(found[at], sign)
    assert_allclose(found.std(), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"lowpass": 5}, "must be below 5"),
        ({"lowpass": 1, "grid": ",".join(map(str, T**2))}, "evenly spaced"),
        ({"baseline": "-2:-1"}, "no value from -2 to -1"),
        ({"window": "7:8"}, "under two points"),
        ({"apply": "numpy:zeros_like", "divide_by": "peak"}, "its peak is zero"),
        ({"apply": "numpy:mean"}, "must return 40 real numbers"),
        ({"apply": "numpy:arcsin"}, "no finite number"),
        ({"apply": "numpy:nothing"}, "has no function nothing"),
        ({"divide_by": "baseline"}, "say where it is"),
        ({"bin": 1, "normalise": 5}, "each make a grid"),
        ({"log": True, "baseline": "0:0"}, "not positive.*'0' at 0"),
    ],
)
def test_bad_input_is_named(options, said):
    with pytest.raises(InputError, match=said):
        prepared(**options)


@pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")
def test_log_gives_geometric_means_and_ratios_in_every_question():
    a, b = Y[:12] * np.where(T > 2, 1.4, 1), Y[12:]
    group, both = {"g": ["a"] * 12 + ["b"] * 12}, np.r_[a, b]
    asked = {
        "geometric mean (n": lambda f, **log: bands(f(a), **SIZES, **log),
        "times as high": lambda f, **log: difference(f(a), f(b), **SIZES, **log),
        "'b' over 'a'.*The ratio is below 1": lambda f, **log: regress(f(both), "g", group, **log),
        "prediction for": lambda f, **log: predict(f(Y), **log),
    }
    for said, ask in asked.items():
        found, of_logs = ask(np.array, log=True), ask(np.log)
        assert_allclose([found.lower, found.upper], np.exp([of_logs.lower, of_logs.upper]))
        assert re.search(said.replace("(", r"\("), repr(found), re.DOTALL)
        assert found.methods.endswith("The curves were analysed as logarithms.")
    checks = predict(Y, log=True).check(a[0]), predict(np.log(Y)).check(np.log(a[0]))
    assert checks[0].p_value[0] == checks[1].p_value[0]
    held = bands(b, versus=5, log=True, **SIZES), bands(np.log(b), versus=np.log(5), **SIZES)
    assert held[0].p_value == held[1].p_value


def test_values_without_a_logarithm_can_be_taken_as_missing():
    with pytest.warns(BootstrapWarning, match="biases the mean upwards"):
        assert prepared(Y * (Y[3, 4] != Y), log=True, missing="drop").shape == (23, 40)


def test_prepared_curves_are_written_read_back_and_drawn_from(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(Y, columns=T).assign(arm=[*"ab"] * 12, age=np.arange(24) + 20)
    table.rename_axis("id").to_csv("f.csv")
    (tmp_path / "mine.py").write_text("def double(x):\n    return 2 * x\n")
    fdboot("bands", "f.csv", "--group=arm", "--apply=mine:double", "--bin=1", "--curves=p.csv")
    expected = 2 * Y.reshape(24, 4, 10).mean(axis=2)
    assert_allclose(read("p.csv").to_frame(), expected)
    config = {"n": 9, "B1": 19, "B2": 19, "R": 1, "statistic": "mean", "metric": "L2"}
    process = {"data": "f.csv", "apply": "mine:double", "bin": 1, "log": True}
    study = study_of(config | {"process": process})
    loaded = study.config
    assert_allclose(study.population.curves.values, np.log(expected))
    assert load_config(loaded.resolved())[0][0].resolved() == loaded.resolved()


def test_panels_that_no_subject_has_all_of_are_refused():
    holed = Y.copy()
    holed[[0, 2, 5, 7], 3] = np.nan
    with pytest.raises(InputError, match="none is left"):
        predict(holed[:8], panel=[*"ab"] * 4, subject=[*"wwxxyyzz"], missing="drop")
