"""`bands --versus`: the same band, held against a number or a curve."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fdboot_cli import BootstrapWarning, InputError, bands

from helpers import fdboot, refusal

NORM = np.array([5.0, 7, 9, 9, 7, 5])
NOISE = np.random.default_rng(0).normal(size=(20, 6))
LIKE = NORM + NOISE - NOISE.mean(axis=0)
Y = LIKE - [0, 0, 2, 2, 0, 0]
SIZES = {"B1": 199, "B2": 99}


def test_the_band_stays_and_the_finding_is_that_of_the_curves_less_the_norm():
    result, shifted = bands(Y, versus=NORM, **SIZES), bands(Y - NORM, versus=0, **SIZES)
    assert_array_equal(result.lower, bands(Y, **SIZES).lower)
    assert result.p_value == shifted.p_value < 0.01
    columns = ["from", "to", "peak", "standardised"]
    assert_allclose(result.summary()[columns], shifted.summary()[columns])
    assert result.summary()[["from", "to", "versus"]].to_numpy().tolist() == [[3, 4, 9]]
    assert "The mean is lower than the given curve from " in repr(result)


@pytest.mark.parametrize("gap", [-0.2, 0, 0.1, 0.2, 0.4])
def test_the_p_value_is_small_exactly_when_the_band_excludes_the_curve(gap):
    result = bands(Y, versus=(null := Y.mean(axis=0) + 0.5 + gap), **SIZES)
    assert (result.p_value < 0.05) == (result.upper < null).any() == bool(len(result.summary()))


def test_each_group_is_held_against_it_alone():
    result = bands(np.r_[Y, LIKE], versus=NORM, group=["a"] * 20 + ["b"] * 20, **SIZES)
    assert list(result.p_values.p_value < 0.05) == [True, False] and "adjusted" not in repr(result)
    with pytest.raises(InputError, match="each group has a p-value of its own"):
        _ = result.p_value


def test_a_few_equal_curves_show_nothing():
    with pytest.warns(BootstrapWarning):
        assert bands(np.ones((3, 4)), versus=0, **SIZES).p_value == 0.25


@pytest.mark.parametrize(
    "text",
    [
        "t,angle\n" + "".join(f"{t},{y}\n" for t, y in enumerate(NORM)),
        "id,t,angle\n" + "".join(f"norm,{t},{y}\n" for t, y in enumerate(NORM)),
        "name,0,1,2,3,4,5\nnorm," + ",".join(map(str, NORM)),
    ],
)
def test_the_command_reads_the_curve_from_a_file(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(Y).rename_axis(index="id", columns="t").stack().rename("angle")
    table.to_csv("curves.csv")
    (tmp_path / "norm.csv").write_text(text)
    words = "bands", "curves.csv", "--id=id", "--time=t", "--value=angle", "--B1=199", "--B2=99"
    fdboot(*words, "--versus=norm.csv", "--summary=s.csv", "--out=b.svg")
    assert pd.read_csv("s.csv")[["from", "to"]].to_numpy().tolist() == [[2, 3]]
    assert "excludes the given curve" in (tmp_path / "b.svg").read_text()
    assert "it holds 20 curves" in refusal(*words, "--versus=curves.csv")
    assert "Give --versus" in refusal(*words, "--summary=s.csv")
