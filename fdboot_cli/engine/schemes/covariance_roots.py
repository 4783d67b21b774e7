"""Square roots of covariance matrices, singular ones included."""

import numpy as np

from fdboot_cli.engine.arrays import Floats


def correlation_root(covariance: Floats) -> tuple[Floats, Floats]:
    """The deviations `s`, and `L` with `s L L' s = covariance` to about twelve digits.

    A Cholesky factor with a tiny ridge is unique. Eigenvectors are not: their signs, and so the
    draws, could change from one BLAS to the next.
    """
    deviation = np.sqrt(covariance.diagonal())
    safe = np.where(deviation > 0, deviation, 1.0)
    correlation = covariance / safe / safe[:, None]
    np.fill_diagonal(correlation, 1 + 1e-14 * max(len(safe), 100))
    return deviation, np.linalg.cholesky(correlation).astype(np.float64, copy=False)


def sample_root(curves: Floats) -> tuple[Floats, Floats]:
    """As `correlation_root`, for the sample covariance; `L` has `min(n, T)` columns."""
    n, points = curves.shape
    centred = curves - curves[0]  # exactly zero where all curves agree
    centred -= centred.mean(axis=0)
    if n > points:
        return correlation_root(centred.T @ centred / (n - 1))
    length = np.linalg.norm(centred, axis=0)
    return length / np.sqrt(n - 1), (centred / np.where(length > 0, length, 1.0)).T
