"""Curves that depend on each other, from any distribution, through a Gaussian copula."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.schemes.fractional import correlations

Generator = np.random.Generator
Latent = Callable[[Generator, int, int], Floats]  # standard normals, dependent down each column


class DependentDraws:
    """Stands in for a Generator. Each array that it gives has a row for each curve."""

    def __init__(self, rng: Generator, latent: Latent) -> None:
        self._rng, self._latent = rng, latent

    def standard_normal(self, size: tuple[int, int]) -> Floats:
        return self._latent(self._rng, *size)

    def normal(self, mean: float, deviation: float, size: tuple[int, int]) -> Floats:
        return mean + deviation * self.standard_normal(size)

    def random(self, size: tuple[int, int]) -> Any:
        from scipy.special import ndtr  # slow to import, and seldom needed

        return ndtr(self.standard_normal(size))

    def uniform(self, low: float, high: float, size: tuple[int, int]) -> Any:
        return low + (high - low) * self.random(size)

    def gamma(self, shape: float, scale: float, size: tuple[int, int]) -> Any:
        from scipy.special import gammaincinv

        return scale * gammaincinv(shape, self.random(size))

    def chisquare(self, df: float, size: tuple[int, int]) -> Any:
        return self.gamma(df / 2, 2, size)


Draws = Generator | DependentDraws


def in_pairs(
    strengths: Sequence[float],
    each: Callable[[Generator], Draws],
    rng: Generator,
    rows: int,
    columns: int,
) -> Floats:
    """Equal groups of rows, each correlated with the first by its strength. `each` draws one."""
    shape = rows // (len(strengths) + 1), columns
    first = each(rng).standard_normal(shape)
    return np.concatenate(
        [first, *(mixed(x, first, each(rng).standard_normal(shape))[1] for x in strengths)]
    )


def mixed(correlation: float, first: Floats, other: Floats) -> tuple[Floats, Floats]:
    return first, correlation * first + np.sqrt(1 - correlation**2) * other


def autoregression(rho: float, rng: Generator, rows: int, columns: int) -> Floats:
    """The first row is drawn from the stationary distribution."""
    series = rng.standard_normal((rows, columns))
    for i in range(1, rows):
        series[i] = mixed(rho, series[i - 1], series[i])[1]
    return series


def fractional_noise(memory: float, rng: Generator, rows: int, columns: int) -> Floats:
    """Exactly, by embedding its covariance in a circulant matrix (Davies and Harte, 1987)."""
    half = correlations(memory, rows + 1)
    roots = np.sqrt(np.maximum(np.fft.rfft(np.r_[half, half[-2:0:-1]]).real, 0))
    white = np.fft.rfft(rng.standard_normal((2 * rows, columns)), axis=0)
    return np.fft.irfft(roots[:, None] * white, axis=0)[:rows]


def in_series(rng: Generator, rho: float, memory: float) -> Draws:
    if not (rho or memory):
        return rng
    return DependentDraws(
        rng, partial(autoregression, rho) if rho else partial(fractional_noise, memory)
    )
