"""Least-squares fits to resampled residual curves, with a point of the grid in each lane."""

from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers, aligned_copy
from fdboot_cli.engine.kernels.compiling import kernel
from fdboot_cli.engine.kernels.simd import (
    LANES,
    add_product,
    load,
    root,
    scratch,
    splat,
    store,
    where,
)

_ROUNDING = 1e-10  # of the residuals: a smaller standard error is that of a perfect fit


class Design(NamedTuple):
    """A model, in the form in which the loops read it."""

    basis: Floats  # [column, row], orthonormal
    to_effects: Floats  # [effect, column]
    pulls: Floats  # [effect, row]
    ends: Integers  # of each subject's rows


class Refits:
    """The fits of one design to any resamples of some residual curves."""

    def __init__(self, design: Design, residuals: Floats) -> None:
        self._design = Design._make(map(np.ascontiguousarray, design))
        self._points = residuals.shape[1]
        self._tiles = _in_tiles(residuals)
        sizes = np.outer(np.linalg.norm(design.pulls, axis=1), np.linalg.norm(residuals, axis=0))
        self._negligible = _in_tiles(_ROUNDING * sizes)

    def of(self, drawn: Integers, factors: Floats) -> tuple[Floats, Floats]:
        """Give each effect and its jackknife standard error, as [resample, effect, t].

        In resample h, row i has the residual curve `drawn[h, i]` times `factors[h, i]`.
        """
        shape = (2, len(drawn), len(self._design.pulls))
        padded = np.empty((*shape, len(self._tiles), LANES))
        drawn = np.ascontiguousarray(drawn)
        factors = np.ascontiguousarray(factors)
        _refit(*padded, self._tiles, self._negligible, drawn, factors, self._design)
        moves, errors = padded.reshape(*shape, -1)[..., : self._points]
        return moves, errors


def _in_tiles(rows: Floats) -> Floats:
    """Cut the points into runs of LANES, as [tile, row, lane]."""
    padded = np.pad(rows, [(0, 0), (0, -rows.shape[1] % LANES)])
    return aligned_copy(padded.reshape(len(rows), -1, LANES).swapaxes(0, 1), np.float64)


@kernel
def _refit(
    moves: Floats,
    errors: Floats,
    tiles: Floats,
    negligible: Floats,
    drawn: Integers,
    factors: Floats,
    design: Design,
) -> None:
    """The results are [resample, effect, tile, lane]. An error that is `negligible` becomes 0."""
    columns, rows = design.basis.shape
    dealt = scratch(tiles, rows)
    fitted = scratch(tiles, columns)
    zero = splat(tiles, 0)
    for tile in range(len(tiles)):
        residuals = tiles[tile]
        for h in range(len(drawn)):
            for row in range(rows):
                store(dealt, row, load(residuals, drawn[h, row]) * factors[h, row])
            for column in range(columns):
                total = zero
                for row in range(rows):
                    total = add_product(total, load(dealt, row), design.basis[column, row])
                store(fitted, column, total)
            for row in range(rows):
                left = load(dealt, row)
                for column in range(columns):
                    left = add_product(left, load(fitted, column), -design.basis[column, row])
                store(dealt, row, left)
            for effect in range(len(design.pulls)):
                move = squares = zero
                for column in range(columns):
                    move = add_product(
                        move, load(fitted, column), design.to_effects[effect, column]
                    )
                start = 0
                for end in design.ends:
                    influence = zero
                    for row in range(start, end):
                        influence = add_product(
                            influence, load(dealt, row), design.pulls[effect, row]
                        )
                    squares = add_product(squares, influence, influence)
                    start = end
                store(moves[h, effect], tile, move)
                error = root(squares)
                is_real = error > load(negligible[tile], effect)
                store(errors[h, effect], tile, where(is_real, error, 0))
