"""A formula means what it says: against formulaic and least squares, and on small studies."""

import re
import shlex
import tracemalloc

import formulaic
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fdboot_cli import InputError, read, regress

from helpers import ROOT, fdboot, refusal

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")
RNG = np.random.default_rng(1)
CELLS = pd.MultiIndex.from_product([list("pq"), list("xyz"), [1, 5], range(8)], names=[*"abcr"])
DATA = CELLS.to_frame(index=False).iloc[RNG.permutation(96)[:85]].reset_index(drop=True)
DATA = DATA.drop(columns="r").assign(u=RNG.uniform(1, 3, 85), v=RNG.normal(size=85))
Y = RNG.normal(size=(85, 3))
FACTORS = ["a", "b", "C(c)", "u", "center(v)", "scale(log(u))", "I(v**2 - u/2)"]
TERMS = st.lists(st.sampled_from(FACTORS), min_size=1, max_size=2, unique=True)


@settings(max_examples=40)
@given(st.lists(st.tuples(TERMS, st.sampled_from(":*")), min_size=1, max_size=2), st.booleans())
def test_estimates_and_names_equal_those_of_formulaic(terms, intercept):
    formula = " + ".join([str(int(intercept)), *(sign.join(own) for own, sign in terms)])
    matrix = formulaic.model_matrix(formula, DATA)
    if np.linalg.matrix_rank(matrix) < matrix.shape[1]:
        with pytest.raises(InputError, match="follows exactly"):
            regress(Y, formula, DATA, B1=19)
        return
    found = regress(Y, formula, DATA, B1=19)
    assert found.labels == list(matrix.columns[intercept:])
    assert_allclose(found.estimate.ravel(), np.linalg.lstsq(matrix, Y)[0][intercept:].ravel())


@pytest.mark.parametrize("formula", ["a * b", "0 + b * a"])
def test_anova_compares_the_averages_of_the_cells_means(formula):
    means = pd.DataFrame(Y).groupby([DATA.a, DATA.b]).mean().to_numpy().reshape(2, 3, -1)
    result = regress(Y, formula, DATA, anova=True, B1=199)
    found = {
        frozenset(x.split(":")): y for x, y in zip(result.labels, result.estimate, strict=True)
    }
    gaps = means[1] - means[0]
    assert len(found) == 7
    assert_allclose(found[frozenset(["a[q - p]"])], gaps.mean(axis=0))
    assert_allclose(found[frozenset(["b[z - y]"])], (means[:, 2] - means[:, 1]).mean(axis=0))
    assert_allclose(found[frozenset(["a[q - p]", "b[z - x]"])], gaps[2] - gaps[0])
    assert result.factors == result.p_values.groupby("factor").p_value.min().to_dict()


def test_anova_takes_a_factor_at_the_covariates_mean():
    found = regress(Y, "a * u", DATA, anova=True, terms="a", B1=19)
    assert_allclose(found.estimate, regress(Y, "a * center(u)", DATA, terms="a", B1=19).estimate)


@pytest.fixture
def in_studies(monkeypatch):
    monkeypatch.chdir(ROOT / "tests/data/regression")


def command(line, tmp_path):
    return "regress", *shlex.split(line), "--csv", tmp_path / "bands.csv"


@pytest.mark.usefixtures("in_studies")
@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("three_in_category.csv --formula group", r"few curves decide group\[T.rare\]"),
        ("rare_third.csv --formula group", r"'drug' minus 'control'\): p < 0.0001"),
        ("dropout.csv --formula visit --subject subject", "holds zero everywhere"),
        ("incomplete_pairs.csv --formula visit --subject subject", r"p [<=] 0.00\d"),
        (
            "within_between.csv --formula speed --subject subject",
            r"reaching -5\..* it is -5\.\d within subjects and \+[78]\.\d between",
        ),
        (
            "within_between.csv --formula 'within(speed) + between(speed)' --subject subject",
            r"within subjects.*reaching -5\..*between subjects.*reaching [78]\.",
        ),
        ("hours.csv --formula 'dose + I(dose**2)'", "7 points.*where dose is 0.*positive at t = 2"),
        ("hours.csv --formula '0 + dose'", "7 points"),
        ("constant_panel_null.csv --formula group --value knee,toe", r"'toe' [^:]*: p = 1\s"),
        ("mixed.csv --formula group:visit --subject subject", "where group is 'control'"),
        ("mixed.csv --formula visit --subject subject --group group", "name group in the formula"),
        ("mixed.csv --formula visit+subject --terms visit", "Give --subject subject"),
        ("mixed.csv --formula group*visit --subject subject --anova", "group:visit: p < 0.0001"),
        ("covariates.csv --formula '0 + arm + sex'", "where arm is 'a' and sex is 'f'"),
        ("covariates.csv --formula date", "per day of date"),
    ],
)
def test_the_command_says(line, said, tmp_path):
    assert re.search(said, fdboot(*command(line, tmp_path)).output, re.DOTALL)


@pytest.mark.usefixtures("in_studies")
@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("coded_age.csv --formula age", "the age of 'c03' is -999"),
        ("curves_only.csv --join ages.csv --formula age", "ages.csv, line 5, column 2"),
        ("forty_curves.csv --join typo_age.csv --formula age", "line 9, column 2"),
        ("u_shape.csv --formula 'x + x^2'", "I(x**2)"),
        ("varying.csv --formula speed --value value", "speed varies within a curve"),
        ("one_subject.csv --formula side*when --subject subject", "leave out --subject"),
        ("covariates.csv --formula within(age)", "Give --subject"),
    ],
)
def test_the_command_refuses(line, said, tmp_path):
    assert said in refusal(*command(line, tmp_path))


@pytest.mark.usefixtures("in_studies")
def test_a_covariates_codes_are_missing_wherever_they_are_named():
    expected = regress("blank_age.csv", "age", missing="drop", B1=99).upper
    options = {"missing": "drop", "B1": 99}
    assert_allclose(regress("coded_age.csv", "age", na=-999, **options).upper, expected)
    assert_allclose(regress(read("coded_age.csv", na=-999), "age", **options).upper, expected)
    assert_allclose(
        regress("curves_only.csv", "age", "ages.csv", na=-999, **options).upper, expected
    )
    assert regress("forty_curves.csv", "age", "typo_age.csv", na="about 40", **options).labels == [
        "age"
    ]


@pytest.mark.usefixtures("in_studies")
def test_each_function_gets_its_own_column():
    options = {"layout": "rows", "B1": 19}
    found = regress("dose.csv", "C(dose) + age:center(dose)", **options).estimate
    assert found[-1, 0] == pytest.approx(0.00037, abs=5e-6)
    found = regress("dose.csv", "scale(`CD4+`) + scale(`CD4-`)", **options).estimate
    assert found[-1, 0] == pytest.approx(0.9575, abs=1e-4)


@pytest.mark.usefixtures("in_studies")
def test_a_standardised_size_does_not_depend_on_the_unit():
    years, days = (regress("covariates.csv", x).summary().standardised for x in ("age", "age_days"))
    assert len(years) and np.allclose(years, days)


def test_many_categories_take_little_memory():
    data = {"a": RNG.normal(size=3000), "site": np.arange(3000) % 190}
    tracemalloc.start()
    regress(RNG.normal(size=(3000, 5)), "a + C(site)", data, terms="a", B1=99)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50 * 8 * 3000 * 190
