"""Curves that depend on each other, from any distribution, through a Gaussian copula."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fdboot_cli.engine.arrays import Floats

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


def in_pairs(correlation: float, rng: Generator, rows: int, columns: int) -> Floats:
    """The second half of the rows goes with the first."""
    return np.concatenate(mixed(correlation, *rng.standard_normal((2, rows // 2, columns))))


def mixed(correlation: float, first: Floats, other: Floats) -> tuple[Floats, Floats]:
    return first, correlation * first + np.sqrt(1 - correlation**2) * other
