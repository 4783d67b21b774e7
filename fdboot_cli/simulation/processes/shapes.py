"""Populations that look like measured curves: zero for long stretches, skewed, or with a peak."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.simulation.processes.dependence import Draws


class Shape(NamedTuple):
    """A fixed grid, and the function that draws n curves on it."""

    grid: Floats
    draw: Callable[[Floats, int, Draws], Floats]


def _daylight(t: Floats, n: int, rng: Draws) -> Floats:
    """Draw a solar panel's output over a day."""
    sunrise = rng.normal(6, 0.3, (n, 1))
    sunset = rng.normal(18, 0.3, (n, 1))
    phase = (t - sunrise) / (sunset - sunrise)
    arc = np.where((phase > 0) & (phase < 1), np.abs(np.sin(np.pi * phase)) ** 1.5, 0)
    return rng.uniform(2500, 5000, (n, 1)) * arc


def _stance(t: Floats, n: int, rng: Draws) -> Floats:
    """Draw the ground's force on a foot over a stride."""
    toe_off = rng.normal(62, 2, (n, 1))
    phase = t / toe_off
    humps = np.where(phase < 1, np.sin(np.pi * phase) + 0.3 * np.sin(3 * np.pi * phase), 0)
    return rng.normal(750, 80, (n, 1)) * humps


def _peak(t: Floats, n: int, rng: Draws) -> Floats:
    """Draw a spectral line whose place varies."""
    place = rng.normal(0.5, 0.03, (n, 1))
    line = np.exp(-((t - place) ** 2) / 0.005)
    return rng.normal(10, 1, (n, 1)) * line


def _rain(t: Floats, n: int, rng: Draws) -> Floats:
    """Draw the rainfall of independent days, most of which are dry."""
    is_wet = rng.random((n, len(t))) < 0.25
    amounts = rng.gamma(0.8, 8, (n, len(t)))
    return np.where(is_wet, amounts, 0.0)


SHAPES = {
    "daylight": Shape(np.arange(96) / 4, _daylight),
    "stance": Shape(np.arange(101.0), _stance),
    "peak": Shape(np.linspace(0, 1, 101), _peak),
    "rain": Shape(np.arange(1.0, 61), _rain),
}
