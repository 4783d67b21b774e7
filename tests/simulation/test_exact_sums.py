from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fdboot_cli
from fdboot_cli.simulation.summary.exact_sums import ExactSum

from helpers import SMALL, measured, study_of


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=30))
def test_sums_are_exact(values):
    total = ExactSum(1)
    total.add(np.array(values[:1])[:, None])
    total.add(np.array(values[1:])[:, None])
    (numerator,), denominator = total.as_fractions()
    assert Fraction(numerator, denominator) == sum(map(Fraction, values))


def test_each_row_summarises_its_own_replications():
    config = SMALL | {"smooth": [False, True], "B1": [19, 9], "B2": [9, 19], "R": 3}
    coverage = fdboot_cli.simulate(config, jobs=1)
    for row in coverage.iloc[::37].itertuples():
        keys = ("statistic", "smooth", "B1", "B2", "metric", "n", "method")
        alone = {key: getattr(row, key) for key in keys} | {"levels": row.level}
        study = study_of(config | alone)
        values = np.array([measured(study, r).ravel() for r in range(3)])
        assert_allclose([row.coverage, row.width, row.saturated], values.mean(axis=0))
        assert_allclose(row.se, values[:, 0].std(ddof=1) / np.sqrt(3), atol=1e-8)
