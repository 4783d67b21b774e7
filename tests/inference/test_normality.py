"""The warning that a few curves are clearly not normal."""

import numpy as np
import pytest

from fdboot_cli import bands, difference
from fdboot_cli.simulation.processes.shapes import SHAPES

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

QUICK = {"B1": 39, "B2": 39}
NORMAL = np.random.default_rng(1).normal(size=(20, 24))
BINARY = (NORMAL > 0) * 1.0


def of_normality(result):
    return [warning for warning in result.warnings if "roughly normal values" in warning]


@pytest.mark.parametrize(
    ("curves", "fact"),
    [
        (BINARY, "a few different values"),
        (np.random.default_rng(1).poisson(1, (20, 24)), "a few different values"),
        (np.maximum(NORMAL - 0.5, 0), "a few different values"),
        (np.exp(NORMAL), "skewed"),
        (-1e-9 * np.exp(NORMAL), "skewed"),
    ],
)
def test_eight_curves_that_are_not_normal_warn_and_twenty_do_not(curves, fact):
    (warning,) = of_normality(bands(curves[:8], **QUICK))
    assert fact in warning
    assert not of_normality(bands(curves, **QUICK))


def test_normal_curves_do_not_warn():
    for curves in (NORMAL[:8], NORMAL[:8].round(1), NORMAL[:2]):
        assert not of_normality(bands(curves, **QUICK))


@pytest.mark.parametrize("name", ["stance", "daylight"])
def test_curves_that_agree_on_a_stretch_seldom_warn(name):
    shape = SHAPES[name]
    samples = np.split(shape.draw(shape.grid, 160, np.random.default_rng(1)), 20)
    assert sum(len(of_normality(bands(curves, **QUICK))) for curves in samples) <= 3


def test_one_binary_panel_with_holes_is_enough():
    curves = np.r_[1e6 * NORMAL[:8], BINARY[:8]]
    curves[::3, 4:9] = np.nan
    panel = ["force"] * 8 + ["contact"] * 8
    assert of_normality(bands(curves, panel=panel, missing="keep", **QUICK))


def test_a_difference_looks_at_its_small_groups_or_at_the_pairs_differences():
    assert len(of_normality(difference(BINARY[:8], BINARY[8:], **QUICK))) == 1
    skewed = np.exp(NORMAL[:8])
    assert not of_normality(difference(skewed, skewed + NORMAL[8:16], paired=True, **QUICK))
    assert of_normality(difference(BINARY[:8], BINARY[8:16], paired=True, **QUICK))
