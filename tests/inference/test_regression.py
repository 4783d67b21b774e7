"""`regress`: its numbers against statsmodels, its words, and its refusals."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose

from fdboot_cli import BootstrapWarning, InputError, regress
from fdboot_cli.engine.estimates import as_one_batch
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.least_squares import Model, level_shares
from fdboot_cli.engine.regression import Fitted, Regression, with_random_levels
from fdboot_cli.engine.statistics import MEAN
from fdboot_cli.engine.streams import Purpose, Stream

from helpers import fdboot, refusal

RNG = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "subject": np.arange(32) // 2,
        "age_years": RNG.normal(40, 9, 16).round().repeat(2),
        "group": np.repeat(["patient", "control"], 16),
        "visit": ["post", "pre"] * 16,
    }
)
Y = RNG.normal(size=(32, 5)) + np.outer(DATA.group == "patient", [0, 0, 0, 5, 5])
NUMBERS = ["estimate", "lower", "upper"]


def source_of(seed, sizes):
    rng, subjects = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    x = np.c_[np.ones(len(subjects)), rng.normal(size=(len(subjects), 2))]
    y = rng.normal(size=(len(x), 4)) * np.exp(x[:, 1:2])
    return (
        x,
        y,
        subjects,
        Regression([Fitted(Model(x, subjects, np.eye(3)[1:]), y)], Grid(range(4)), Stream(seed, 9)),
    )


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(6, 30))
def test_coefficients_and_hc3_errors_equal_statsmodels(seed, n):
    x, y, _, source = source_of(seed, [1] * n)
    fits = [sm.OLS(column, x).fit(cov_type="HC3") for column in y.T]
    found = source.estimate((MEAN,))[MEAN]
    assert_allclose(found.curves.reshape(2, 4).T, [fit.params[1:] for fit in fits])
    assert_allclose(found.errors.reshape(2, 4).T, [fit.bse[1:] for fit in fits])


@given(st.integers(0, 999), st.lists(st.integers(1, 3), min_size=7, max_size=12))
def test_each_resample_equals_a_refit_with_subjects_left_out_one_by_one(seed, sizes):
    x, y, subjects, source = source_of(seed, sizes)

    def fit(values, without=-1):
        return np.linalg.lstsq(x[subjects != without], values[subjects != without])[0]

    left_out = np.array([y[i] - x[i] @ fit(y, g) for i, g in enumerate(subjects)])
    found = as_one_batch(source.estimates((MEAN,), 3, 32))[MEAN]
    for b, signs in enumerate(Stream(seed, 9).signs(len(sizes), 0, 3)[:3]):
        drawn = x @ fit(y) + signs[subjects, None] * left_out
        moves = np.array([fit(drawn, g) - fit(drawn) for g in range(len(sizes))])
        assert_allclose(found.curves[b], fit(drawn)[1:].ravel(), atol=1e-8)
        assert_allclose(found.errors[b], np.sqrt((moves**2).sum(axis=0))[1:].ravel(), atol=1e-6)


@given(st.integers(0, 999), st.lists(st.integers(1, 3), min_size=6, max_size=7))
def test_each_resample_of_dealt_residuals_equals_a_refit(seed, sizes):
    x, y, subjects, source = source_of(seed, sizes)

    def fit(values, without=-1):
        return np.linalg.lstsq(x[subjects != without], values[subjects != without])[0]

    spreads = source.fits[0].shapes.spreads[:, None]
    shapes = (y - x @ fit(y)) / np.sqrt(1 - np.diag(x @ np.linalg.pinv(x)))[:, None] / spreads
    shapes -= shapes.mean(axis=0)
    found = source.cautious_estimates(2, 3)
    for b, words in enumerate(Stream(seed, 9).words(Purpose.ORDER, len(x), 0).read(5)[2:]):
        drawn = x @ fit(y) + shapes[words % len(x)] * np.maximum(spreads, 1)
        moves = np.array([fit(drawn, g) - fit(drawn) for g in range(len(sizes))])
        assert_allclose(found.curves[b], fit(drawn)[1:].ravel(), atol=1e-8)
        assert_allclose(found.errors[b], np.sqrt((moves**2).sum(axis=0))[1:].ravel(), atol=1e-6)


@given(st.integers(0, 999), st.lists(st.integers(1, 4), min_size=8, max_size=12))
def test_random_levels_give_generalised_least_squares(seed, sizes):
    x, y, subjects, _ = source_of(seed, sizes := [3, 3, *sizes])
    x[:, 2] = np.sin(subjects)  # constant within subjects
    y += 3 * np.random.default_rng(seed).normal(size=(len(sizes), 4))[subjects]
    members = np.eye(len(sizes))[subjects]
    within, squares = np.linalg.lstsq(np.c_[members, x[:, 1]], y)[:2]
    w = squares.mean() / (len(x) - len(sizes) - 1)
    between = np.linalg.lstsq(np.c_[np.ones(len(sizes)), np.sin(range(len(sizes)))], within[:-1])[1]
    u = max(between.mean() / (len(sizes) - 2) - w * np.mean(1 / np.array(sizes)), 0)
    assert_allclose(level_shares(x, subjects, y), 1 - np.sqrt(w / (w + u * np.array(sizes))))
    expected = sm.GLS(y, x, sigma=w * np.eye(len(x)) + u * members @ members.T).fit().params
    (found,) = with_random_levels(x, subjects, np.eye(3), y[:, None])
    assert_allclose(found.effects, expected, atol=1e-8)


def test_terms_are_said_in_words_and_found_where_they_are():
    result = regress(Y, "age_years + group * visit", DATA, subject="subject")
    assert "per year of age" in repr(result)
    assert "visit 'post' minus 'pre', where group is 'control'" in repr(result)
    frame = result.to_frame()
    assert frame.term.nunique() == 4 and len(frame) == 20
    patient, post = DATA.group == "patient", DATA.visit == "post"
    x = np.c_[np.ones(32), DATA.age_years, patient, post, patient & post]
    assert_allclose(frame.estimate, np.linalg.lstsq(x, Y)[0][1:].ravel(), atol=1e-9)
    assert result.summary()[["term", "from", "to"]].to_numpy().tolist() == [
        ["group[T.patient]", 4, 5]
    ]
    assert result.p_value < 0.05 and len(result.plot()) == 4
    pyplot.close("all")


def test_terms_references_and_a_second_level_can_be_chosen():
    options = {"terms": "group", "reference": {"group": "patient"}, "B1": 99, "B2": 39}
    frame = regress(Y, "Age_Years + group", DATA.drop(columns="subject"), **options).to_frame()
    assert set(frame.term) == {"group[T.control]"} and frame.estimate[4] < -3
    assert set(frame.method) == {"single", "double"}


def test_data_follows_the_curves_names():
    names = [f"c{k}x" for k in range(32)]
    curves, data = pd.DataFrame(Y, names), DATA.set_axis(names)[["group"]]
    expected = regress(Y, "group", data.to_dict("list")).to_frame()
    assert_allclose(regress(curves, "group", data[::-1]).to_frame()[NUMBERS], expected[NUMBERS])


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_the_command_needs_no_more_than_the_formula_and_the_subject(layout, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wide = DATA.join(pd.DataFrame(Y, columns=range(1, 6)))
    (wide if layout == "wide" else wide.melt(list(DATA), var_name="time")).to_csv(
        "f.csv", index=False
    )
    formula = "age_years + group * visit"
    words = "regress", "f.csv", "--subject=subject", "--formula"
    fdboot(*words, formula, "--csv=b.csv", "--summary=s.csv")
    result = regress(Y, formula, DATA, subject="subject")
    assert_allclose(pd.read_csv("b.csv")[NUMBERS], result.to_frame()[NUMBERS], atol=1e-6)
    assert list(pd.read_csv("s.csv").term) == list(result.summary().term)
    assert "not allowed" in refusal(*words, formula + " + I(open('made', 'w'))")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("formula", "changes", "said"),
    [
        (
            "age_years + months",
            {"months": 12 * DATA.age_years},
            "months follows exactly from age_years",
        ),
        ("site", {"site": ["a"] * 30 + ["b"] * 2}, "only one subject.*has the site 'b'"),
        ("mass", {"mass": [np.nan, *range(31)]}, "1 curve has no mass: 'row 0'"),
        ("weight", {}, "no column 'weight'"),
        ("y ~ group", {}, "only the right-hand side"),
        ("group +", {}, "is no formula"),
        ("log(group)", {}, "needs numbers"),
        ("I(age_years.__class__)", {}, "not allowed"),
        ("{__import__('os').getcwd()}", {}, "not allowed"),
        ("I(age_years + 9**9**9)", {}, "no finite number"),
        ("age_years^2", {}, r"I\(age_years\*\*2\)"),
        ("age_years + age_years:age_years", {}, r"I\(age_years\*\*2\)"),
        ("age_years - mass", {"mass": range(32)}, "takes out a term that is not there"),
        ("age_years/mass", {"mass": range(32)}, r"I\(age_years/mass\)"),
        ("age_years:2", {}, "joins a column to a number"),
        ("group + Intercept", {"Intercept": range(32)}, r"write I\(Intercept\)"),
        ("visit + subject", {}, "Leave subject out of the formula"),
    ],
)
def test_refusals_name_their_cause(formula, changes, said):
    with pytest.raises(InputError, match=said):
        regress(Y, formula, DATA.assign(**changes), subject="subject")


def test_extreme_leverage_is_named():
    with pytest.warns(BootstrapWarning) as said:
        regress(Y, "dose", {"dose": [*range(31), 900]})
    assert "covariates of 'row 31' lie so far" in str(said[0].message)
