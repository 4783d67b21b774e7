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
    """`reshape` keeps the mean 0 and variance 1 of the Gaussian curves that it is given.

    `quantile` is of one reshaped value, from a share and the parameter.
    """

    reshape: Callable[[Floats, float, Draws], Floats]
    quantile: Callable[[float, float], float]
    parameter: str | None = None
    symmetric: bool = True


def _student_t(z: Floats, df: float, rng: Draws) -> Floats:
    return z / np.sqrt(rng.chisquare(df, (len(z), 1)) / (df - 2))


def _student_t_quantile(share: float, df: float) -> float:
    from scipy.special import stdtrit  # slow to import, and seldom needed

    return float(stdtrit(df, share)) * math.sqrt((df - 2) / df)


def _lognormal(z: Floats | float, sigma: float) -> Any:
    return np.expm1(sigma * z - sigma**2 / 2) / np.sqrt(np.expm1(sigma**2))


DISTRIBUTIONS = {
    "gaussian": Distribution(lambda z, parameter, rng: z, lambda share, _: _NORMAL.inv_cdf(share)),
    "student_t": Distribution(_student_t, _student_t_quantile, "df"),
    "lognormal": Distribution(
        lambda z, sigma, rng: _lognormal(z, sigma),
        lambda share, sigma: _lognormal(_NORMAL.inv_cdf(share), sigma),
        "sigma",
        symmetric=False,
    ),
}


def mean_function(t: Floats) -> Floats:
    return 11 * t * (1 - t)


@lru_cache(maxsize=1)
def deviation_and_root(covariance: str, scale: float, points: int) -> tuple[Floats, Floats]:
    t = np.linspace(0, 1, points)
    return correlation_root(COVARIANCES[covariance](t[:, None], t, scale))
