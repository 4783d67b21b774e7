"""Divisors of both signs are refused."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fdboot_cli import InputError, difference, read

SIGNS = np.array([1, -1, 1, -1])
CURVES = pd.DataFrame(np.c_[SIGNS] * [2.0, 2, 3, 3] + np.c_[:0.4:0.1], index=[*"wxyz"])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"divide_by": "baseline", "baseline": "0:1"}, "2.2 in 'y' and -1.9 in 'x'.*subtracted"),
        ({"divide_by": "area"}, "the area is .* in 'y' and .* in 'x'.*peak"),
        ({"divide_by": "tilt", "join": {"tilt": [1, -2, 3, -1]}}, "tilt is 3 in 'y' and -2 in 'x'"),
    ],
)
def test_divisors_of_both_signs_are_refused_with_two_curves(options, said):
    with pytest.raises(InputError, match=said):
        read(CURVES, **options)


def test_groups_that_are_read_apart_must_agree_in_sign():
    with pytest.raises(InputError, match=r"'y' of the group 'A' and .* of the group 'B'"):
        difference(CURVES[SIGNS > 0], CURVES[SIGNS < 0], divide_by="area")


def test_a_panel_may_be_negative_throughout():
    found = read(CURVES, panel=[*"abab"], divide_by="baseline", baseline="0:1").to_frame()
    assert_allclose(found[3], [1 / 2, 1 / 1.9, 1 / 2.2, 1 / 1.7])
