"""The random processes that a simulation can draw curves from."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.schemes.covariance_roots import correlation_root
from fdboot_cli.simulation.processes.dependence import Draws

_NORMAL = NormalDist()

COVARIANCES: dict[str, Callable[[Floats, Floats, float], Floats]] = {
    "exponential": lambda s, t, scale: np.exp(-np.abs(s - t) / scale),
    "brownian": lambda s, t, scale: np.minimum(s, t),
    "squared_exponential": lambda s, t, scale: np.exp(-(((s - t) / scale) ** 2) / 2),
}


@dataclass(frozen=True)
class Distribution:
    """A distribution of curves that is made by transforming Gaussian ones.

    Attributes
    ----------
    reshape
        Transforms Gaussian curves, given the parameter, and keeps their mean 0 and variance 1.
    quantile
        Gives a quantile of one transformed value, from a probability and the parameter.
    parameter
        The key of the config that holds the parameter, if there is one.
    symmetric
        Whether a curve and its mirror image about the mean are equally likely.
    """

    reshape: Callable[[Floats, float, Draws], Floats]
    quantile: Callable[[float, float], float]
    parameter: str | None = None
    symmetric: bool = True


def _gaussian(z: Floats, parameter: float, rng: Draws) -> Floats:
    return z


def _gaussian_quantile(share: float, parameter: float) -> float:
    return _NORMAL.inv_cdf(share)


def _student_t(z: Floats, df: float, rng: Draws) -> Floats:
    return z / np.sqrt(rng.chisquare(df, (len(z), 1)) / (df - 2))


def _student_t_quantile(share: float, df: float) -> float:
    from scipy.special import stdtrit  # slow to import, and seldom needed

    return float(stdtrit(df, share)) * math.sqrt((df - 2) / df)


def _standardised_exponential(z: Floats | float, sigma: float) -> Any:
    return np.expm1(sigma * z - sigma**2 / 2) / np.sqrt(np.expm1(sigma**2))


def _lognormal(z: Floats, sigma: float, rng: Draws) -> Floats:
    return _standardised_exponential(z, sigma)


def _lognormal_quantile(share: float, sigma: float) -> float:
    return _standardised_exponential(_NORMAL.inv_cdf(share), sigma)


DISTRIBUTIONS = {
    "gaussian": Distribution(_gaussian, _gaussian_quantile),
    "student_t": Distribution(_student_t, _student_t_quantile, "df"),
    "lognormal": Distribution(_lognormal, _lognormal_quantile, "sigma", symmetric=False),
}


def mean_function(t: Floats) -> Floats:
    """Give the mean curve that all of the distributions share."""
    return 11 * t * (1 - t)


@lru_cache(maxsize=1)
def deviation_and_root(covariance: str, scale: float, points: int) -> tuple[Floats, Floats]:
    """Give the standard deviation at each point, and a root of the correlation matrix."""
    t = np.linspace(0, 1, points)
    return correlation_root(COVARIANCES[covariance](t[:, None], t, scale))
