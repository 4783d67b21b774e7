"""The warning that a tie in depth decided the estimate."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fdboot_cli import bands, difference

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

QUICK = {"B1": 39, "B2": 39}
PARALLEL = np.arange(12.0)[:, None] + np.sin(np.arange(8))


def of_ties(result):
    return [warning for warning in result.warnings if "tie in depth" in warning]


@pytest.mark.parametrize("kind", ["median", "trimmed_mean"])
@pytest.mark.parametrize("depth", ["fm", "radius", "mbd"])
def test_a_tie_that_moves_the_estimate_is_named(kind, depth):
    curves = PARALLEL[:11] if depth == "fm" and kind == "median" else PARALLEL
    options = {"statistic": f"{kind}_{depth}", **QUICK}
    if depth == "fm" and kind != "median":
        options["gamma"] = 0.15  # FM's ranks are lopsided, so the highest curve goes alone
    one, other = bands(curves, **options), bands(curves[::-1], **options)
    assert not np.allclose(one.estimate, other.estimate)
    assert len(of_ties(one)) == len(of_ties(other)) == 1


def test_the_offered_gamma_makes_the_order_irrelevant_in_both_groups():
    options = {"statistic": "trimmed_mean_mbd", **QUICK}
    first, _ = of_ties(difference(PARALLEL, PARALLEL[:8], **options))
    assert "'row 0', 'row 11' tie" in first and "gamma=0.13" in first
    one = difference(PARALLEL, PARALLEL[:8], gamma=0.13, **options)
    other = difference(PARALLEL[::-1], PARALLEL[7::-1], gamma=0.13, **options)
    assert_allclose(one.estimate, other.estimate)
    assert not of_ties(one)


@pytest.mark.parametrize("gap", [0, 0.01])
def test_a_tie_of_curves_that_are_nearly_the_same_is_not_named(gap):
    curves = PARALLEL.copy()
    curves[6] = curves[5] + gap
    assert not of_ties(bands(curves, statistic="median_mbd", **QUICK))
