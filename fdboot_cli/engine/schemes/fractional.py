"""A series' slowest cosine coefficients, and their exact variances under fractional noise."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers

MEMORIES = np.arange(48) / 100  # the d that are tried; towards 0.5 the mean's variance explodes
_MOST_COEFFICIENTS = 40
_DEGREES = 2  # of freedom in a coefficient's squared size; most curves have more


class Cosines(NamedTuple):
    basis: Floats  # orthonormal rows; the first is constant
    variances: Floats  # [d, row], relative to their geometric mean without the first

    def fit(self, sizes: Floats) -> Integers:
        """The likeliest of MEMORIES, from the squared sizes of the coefficients after the first."""
        return (sizes @ (1 / self.variances[:, 1:]).T).argmin(axis=-1)

    def plausible(self, sizes: Floats, count: int) -> Integers:
        """`count` evenly spaced quantiles of d, with the likelihood as its distribution."""
        misfits = (sizes / self.variances[:, 1:]).sum(axis=1) + np.finfo(float).tiny
        shares = np.cumsum((misfits.min() / misfits) ** (_DEGREES * len(sizes) / 2))
        return shares.searchsorted(shares[-1] * (np.arange(count) + 0.5) / count)


def correlations(memory: float | Floats, n: int) -> Floats:
    """Of fractional noise, at the lags 0 to n - 1 along the last axis."""
    d, lags = np.asarray(memory)[..., None], np.arange(1, n)
    return np.concatenate([np.ones_like(d), np.cumprod((lags - 1 + d) / (lags - d), axis=-1)], -1)


@lru_cache(maxsize=4)
def cosines(n: int) -> Cosines:
    count = min(int(n**0.65), _MOST_COEFFICIENTS, n - 1)
    basis = np.cos(np.pi * np.arange(count + 1)[:, None] * (np.arange(n) + 0.5) / n)
    basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    overlaps = np.fft.irfft(np.abs(np.fft.rfft(basis, 2 * n)) ** 2)[:, :n]
    overlaps[:, 1:] *= 2
    variances = correlations(MEMORIES, n) @ overlaps.T
    return Cosines(basis, variances / np.exp(np.log(variances[:, 1:]).mean(axis=1, keepdims=True)))
