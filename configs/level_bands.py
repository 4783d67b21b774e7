"""Populations, designs and methods for the studies of bands in awkward designs."""

import numpy as np
import pandas as pd

import fdboot

GRID = np.linspace(0, 1, 48)
SIZES = {"B1": 199, "B2": 99}
_ROOT = np.linalg.cholesky(np.exp(-np.abs(GRID[:, None] - GRID) / 0.3))
_WET = np.exp(-(((GRID - 0.65) / 0.2) ** 2))


def _smooth_noise(n, rng):
    return rng.normal(size=(n, len(GRID))) @ _ROOT.T


def uneven(n, rng, shape):
    """Curves whose spread varies a hundredfold or more along the grid."""
    if shape == "river":
        return np.exp(6 * _WET + (0.3 + 0.6 * _WET) * _smooth_noise(n, rng))
    if shape == "growth":
        rates = 8 + 0.4 * rng.normal(size=(n, 1))
        return np.exp(rates * GRID + 0.2 * _smooth_noise(n, rng))
    return rng.poisson(0.05 + 5 * _WET**2, size=(n, len(GRID))).astype(float)


def skewed(n, rng, shape):
    if shape == "counts":
        return rng.poisson(0.3, size=(n, 24)).astype(float)
    sigma = {"lognormal": 0.5, "very_lognormal": 1.0}[shape]
    return np.exp(sigma * _smooth_noise(n, rng))


def twelve_and_the_rest(n, rng, ratio):
    small = np.arange(n) < 12
    return {"group": np.where(small, "b", "a"), "noise": np.where(small, ratio, 1.0)}


def years(n, rng):
    return {"year": 1981 + np.arange(n)}


def thin_tail(curves, data, level, rng, reach):
    """Only `reach` curves of each group have the last point."""
    groups = [curves[(data["group"] == number).to_numpy()] for number in (1, 2)]
    for group in groups:
        group[reach:, -1] = np.nan
    result = fdboot.difference(*groups, missing="keep", level=level, seed=rng, **SIZES)
    first_width = result.upper[0] - result.lower[0]
    return {"lower": result.lower, "upper": result.upper, "first_width": first_width}


def cycles(curves, data, level, rng):
    """The curves are joined to one recording, which the command cuts again."""
    points = curves.shape[1]
    recording = pd.DataFrame({"time": np.arange(curves.size), "y": curves.ravel()})
    cuts = {"cut": list(range(0, curves.size, points)), "window": f"0:{points - 1}"}
    result = fdboot.bands(recording, value="y", level=level, seed=rng, **cuts, **SIZES)
    return result.lower, result.upper
