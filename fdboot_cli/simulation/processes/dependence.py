"""Curves that depend on each other, from any distribution, through a Gaussian copula."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.schemes.fractional import correlations

Generator = np.random.Generator
# Gives so many rows and columns of standard normals, which are dependent down each column.
Latent = Callable[[Generator, int, int], Floats]


class DependentDraws:
    """A stand-in for a NumPy generator, whose arrays have a dependent row for each curve.

    Every number is a transform of a latent standard normal. A single curve therefore has the
    distribution that it would have with a plain generator.
    """

    def __init__(self, rng: Generator, latent: Latent) -> None:
        self._rng = rng
        self._latent = latent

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
    draws_for_group: Callable[[Generator], Draws],
    rng: Generator,
    rows: int,
    columns: int,
) -> Floats:
    """Draw standard normals for equally large groups whose rows are paired with the first's.

    Parameters
    ----------
    strengths
        The correlation of each further group with the first.
    draws_for_group
        Gives the source of one group's numbers, which sets the dependence within the group.
    rng
        The source of all random numbers.
    rows, columns
        The shape of the result, in which the groups stand one below another.
    """
    shape = (rows // (len(strengths) + 1), columns)
    first = draws_for_group(rng).standard_normal(shape)
    groups = [first]
    for strength in strengths:
        independent = draws_for_group(rng).standard_normal(shape)
        groups.append(correlated_with(first, independent, strength))
    return np.concatenate(groups)


def correlated_with(first: Floats, independent: Floats, correlation: float) -> Floats:
    """Mix two centred draws into one of the same variance, with this correlation to the first."""
    return correlation * first + np.sqrt(1 - correlation**2) * independent


def autoregression(rho: float, rng: Generator, rows: int, columns: int) -> Floats:
    """Draw a stationary first-order autoregression down each column."""
    series = rng.standard_normal((rows, columns))
    for i in range(1, rows):
        series[i] = correlated_with(series[i - 1], series[i], rho)
    return series


def fractional_noise(memory: float, rng: Generator, rows: int, columns: int) -> Floats:
    """Draw noise with long memory down each column.

    The draw is exact: it embeds the covariance in a circulant matrix (Davies and Harte, 1987).
    """
    half = correlations(memory, rows + 1)
    circulant_row = np.concatenate([half, half[-2:0:-1]])
    eigenvalues = np.fft.rfft(circulant_row).real
    roots = np.sqrt(np.maximum(eigenvalues, 0))
    white = np.fft.rfft(rng.standard_normal((2 * rows, columns)), axis=0)
    return np.fft.irfft(roots[:, None] * white, axis=0)[:rows]


def in_series(rng: Generator, rho: float, memory: float) -> Draws:
    """Give the source of random numbers for curves that follow one another in time."""
    if rho:
        return DependentDraws(rng, partial(autoregression, rho))
    if memory:
        return DependentDraws(rng, partial(fractional_noise, memory))
    return rng
