"""`predict`: the band for a new curve."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose

from fdboot_cli import BootstrapWarning, InputError, predict
from fdboot_cli.engine.prediction import Reference

import obvious
from helpers import fdboot, refusal

X = np.random.default_rng(0).normal(size=(39, 8))
BUMP = np.array([0, 0, 9, 8, 0, 0, -7, 0])


def obvious_shape(x, subjects, n):
    weights = 1 / np.bincount(subjects)[subjects]
    count, mean = len(set(subjects)), np.average(x, 0, weights)
    sd = np.sqrt(np.average((x - mean) ** 2, 0, weights) * count / (count - 1))
    r = obvious.local_scale(sd, np.full(len(sd), n), shared=False)
    scale = sd + r * np.sqrt(np.mean((sd / r) ** 2)) / 3
    skew = np.average((x - mean) ** 3, 0, weights).sum() / ((scale * 3 / 4) ** 3).sum()
    lean = math.tanh(skew * count / (count + 5)) / 2
    return mean, scale * (1 - lean), scale * (1 + lean)


@given(st.integers(0, 999), st.lists(st.integers(1, 3), min_size=3, max_size=25), st.booleans())
def test_scores_equal_those_from_leaving_out_each_subject(seed, sizes, alone):
    subjects = np.repeat(np.arange(len(sizes)), 1 if alone else sizes)
    x = 1e6 + np.random.default_rng(seed).lognormal(size=(len(subjects), 5))
    x[0] += 1e8 * (seed % 2)
    scores = []
    for curve, subject in zip(x, subjects, strict=True):
        others = subjects != subject
        mean, below, above = obvious_shape(x[others], subjects[others], len(sizes))
        scores.append(max(*((curve - mean) / above), *((mean - curve) / below)))
    reference = Reference(x, subjects)
    assert_allclose(reference.scores[3:], scores[3:], rtol=1e-5)
    if len(sizes) > 4:
        assert_allclose(reference.scores, scores, rtol=1e-5)
    assert_allclose(reference.shape, obvious_shape(x, subjects, len(sizes)), rtol=1e-6)
    if alone:
        rank = min(-(-4 * (len(x) + 1) // 5), len(x))
        assert reference.cutoff(0.8) == np.sort(reference.scores)[rank - 1]


def test_a_curve_is_outside_exactly_when_its_p_value_is_small():
    new = np.random.default_rng(1).normal(size=(500, 8))
    band = predict(X)
    frame, found = band.to_frame(), band.check(new)
    inside = ((frame.lower.to_numpy() <= new) & (new <= frame.upper.to_numpy())).all(axis=1)
    assert list(found.inside) == list(inside) == list(found.p_value > 0.05)
    assert 0.85 < inside.mean() < 1


def test_check_says_where_and_by_how_much():
    band = predict(X, np.arange(8) * 10)
    (row,) = band.check(BUMP).itertuples()
    assert row.stretches == [(20, 30), (60, 60)] and row.p_value == 1 / 40
    assert row.excess == pytest.approx((BUMP - band.to_frame().upper).max())
    outside = next(line for line in band.plot(new=BUMP).lines if line.get_gid() == "outside")
    assert list(np.isfinite(outside.get_ydata())) == list(BUMP != 0)
    pyplot.close("all")
    for other in (BUMP[:5], [*BUMP, 0]):
        with pytest.raises(InputError, match=r"normalise=.*step="):
            predict(X).check(other)


def test_skewed_curves_get_a_lopsided_band():
    with pytest.warns(BootstrapWarning, match="far below zero.*log=True"):
        frame = predict(np.exp(X / 2)).to_frame()
    assert ((frame.upper - frame.estimate) > 1.5 * (frame.estimate - frame.lower)).all()


def test_warnings_name_far_curves_and_the_level_that_is_guaranteed():
    with pytest.warns(BootstrapWarning, match="far from the rest.*'row 39'"):
        predict(np.r_[X, [3 * BUMP]])
    with pytest.warns(BootstrapWarning, match="13 subjects can guarantee only the level 92.9%"):
        predict(X, subject=np.arange(39) // 3)
    with pytest.raises(InputError, match="at least 3"):
        predict(X[:2])


def test_each_panel_has_its_own_unit():
    labels = np.repeat(["knee", "hip"], 39)
    plain, scaled = (predict(np.r_[X, k * X[::-1]], panel=labels) for k in (1, 1000))
    assert_allclose(scaled.to_frame().upper, plain.to_frame().upper * np.repeat([1, 1000], 8))
    (row,) = scaled.check([1000 * BUMP, 0 * BUMP], panel=["hip", "knee"]).itertuples()
    assert row.stretches == [("hip", 3, 4), ("hip", 7, 7)]


def test_the_command_judges_a_file_with_one_curve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = pd.Index([f"c{k}x" for k in range(39)], name="id")
    pd.DataFrame(X, names, np.arange(8) / 2).assign(arm="control").to_csv("healthy.csv")
    pd.DataFrame({"time": np.arange(8) / 2, "angle": BUMP}).to_csv("=new.csv", index=False)
    words = "predict", "healthy.csv", "--new"
    said = fdboot(*words, "=new.csv", "--csv=b.csv", "--summary=s.csv", "--out=b.svg").stdout
    assert "'=new' leaves the band (p = 0.025" in said
    assert "above the band from t = 1 to 1.5, by up to" in said
    assert_allclose(pd.read_csv("b.csv").upper, predict(X).to_frame().upper)
    assert pd.read_csv("s.csv")[["curve", "from"]].to_numpy().tolist() == [
        ["'=new", 1],
        ["'=new", 3],
    ]
    assert "--new-where all" in refusal(*words, "=new.csv", "--where=arm=control")
    fdboot(*words, "=new.csv", "--where=arm=control", "--new-where=all")
    pd.DataFrame({"time": np.arange(8) / 3, "angle": BUMP}).to_csv("other.csv", index=False)
    assert "--normalise 101" in refusal(*words, "other.csv")
    assert "'other' leaves" in fdboot(*words, "other.csv", "--normalise=8").stdout
    pd.read_csv("healthy.csv")[:1].to_csv("row.csv", index=False)
    assert "'c0x' stays inside" in fdboot(*words, "row.csv").stdout
