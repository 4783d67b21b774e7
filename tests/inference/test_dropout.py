"""The warning that those who drop out already differ from the rest."""

import numpy as np
import pandas as pd
import pytest

from fdboot_cli import bands, difference, regress

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

QUICK = {"B1": 39, "B2": 39}
NOISE = np.random.default_rng(2).normal(size=(3, 40, 8))
BEFORE = NOISE[0, :, :1] + 0.4 * NOISE[1]
AFTER = 1.5 * (NOISE[0, :, :1] + 0.4 * NOISE[2])
LOWEST = BEFORE.mean(axis=1).argsort()[:12]
ANY = np.arange(12)
VISITS = pd.DataFrame({"person": np.tile(np.arange(40), 2), "visit": np.repeat(["a", "b"], 40)})


def of_dropout(result):
    return [warning for warning in result.warnings if "multiple imputation" in warning]


def without(curves, rows, start=0):
    curves = curves.copy()
    curves[rows, start:] = np.nan
    return curves


def test_a_regression_warns_if_the_lowest_miss_a_visit():
    def fit(leaving):
        curves = np.r_[BEFORE, without(AFTER, leaving)]
        return regress(curves, "visit", VISITS, subject="person", missing="drop", B1=39)

    (warning,) = of_dropout(fit(LOWEST))
    assert "12 subjects who missed visits" in warning
    assert not of_dropout(fit(ANY))


def test_a_group_that_has_one_visit_by_design_is_no_dropout():
    table = VISITS.assign(arm=np.where(VISITS["person"] < 12, "p", "q"))
    curves = np.r_[BEFORE, without(AFTER, ANY)] + 5 * np.c_[table["arm"] == "p"]
    result = regress(curves, "arm + visit", table, subject="person", missing="drop", B1=39)
    assert not of_dropout(result)


@pytest.mark.parametrize("subject", ["person", None])
def test_pairs_warn_if_the_lowest_lose_their_partner(subject):
    def compare(leaving):
        curves = np.r_[BEFORE, without(AFTER, leaving)]
        options = {"group": "visit", "subject": subject, "paired": True, "missing": "drop"}
        return difference(curves, join=VISITS, **options, **QUICK)

    (warning,) = of_dropout(compare(LOWEST))
    assert "12 curves of 'a'" in warning
    assert not of_dropout(compare(ANY))


def test_curves_that_end_early_warn_in_any_order_and_unit():
    curves = without(BEFORE, LOWEST, start=4)
    curves[:, 0] = 3
    (warning,) = of_dropout(bands(curves, missing="keep", **QUICK))
    assert "12 curves that end early" in warning
    assert of_dropout(bands(-1e-9 * curves[::-1], missing="keep", **QUICK)) == [warning]
    assert of_dropout(difference(AFTER, curves, missing="keep", **QUICK))[0].endswith(warning)
    assert not of_dropout(bands(without(BEFORE, ANY, start=4), missing="keep", **QUICK))


def test_noisy_curves_that_end_on_crossing_a_limit_warn():
    noisy = np.random.default_rng(0).normal(size=(40, 40))
    curves = without(noisy, noisy[:, 29].argsort()[:12], start=30)
    assert of_dropout(bands(curves, missing="keep", **QUICK))
