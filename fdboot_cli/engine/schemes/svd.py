"""LAPACK's thin singular value decomposition."""

import numpy as np

from fdboot_cli.engine.arrays import Floats

_TALL = 11 / 6  # rows to a column, from which LAPACK's own driver starts with a QR
_PANEL = 32


def thin_svd(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """`U`, `d` and `V'`. A tall matrix takes the driver's steps, but with LAPACK's quicker QR."""
    rows, columns = matrix.shape
    if rows < _TALL * columns:
        return np.linalg.svd(matrix, full_matrices=False)
    from scipy.linalg import lapack  # slow to import

    reflectors, factors, _ = lapack.dgeqrt(min(_PANEL, columns), matrix)
    left = np.zeros(matrix.shape, order="F")
    left[:columns], sizes, right = np.linalg.svd(np.triu(reflectors[:columns]))
    return lapack.dgemqrt(reflectors, factors, left, overwrite_c=True)[0], sizes, right
