"""Least squares at each point, resampled by giving each subject's residuals a random sign."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.engine.batches.count_vectors import batch_size
from fdboot_cli.engine.estimates import (
    Estimates,
    Results,
    Statistics,
)
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.statistics import MEAN
from fdboot_cli.engine.streams import Purpose, Stream

_ROUNDING = 1e-12  # residuals below this share of the values are those of a perfect fit


class Model:
    """A design of full rank. `subjects` numbers the rows' subjects from 0, and never falls."""

    def __init__(self, matrix: Floats, subjects: Integers, wanted: list[int]) -> None:
        self.subjects, self._starts = subjects, np.flatnonzero(np.diff(subjects, prepend=-1))
        self.basis, triangle = np.linalg.qr(matrix)
        self.to_coefficients = np.linalg.inv(triangle)[wanted]  # from coordinates in the basis
        self._shares = self.by_subject(self.basis, self.basis)

    @property
    def leverages(self) -> Floats:
        """The largest share of the fit, in any direction, that rests on each subject."""
        return np.asarray(np.linalg.eigvalsh(self._shares)[:, -1], np.float64)

    @property
    def freedom(self) -> int:
        return len(self.basis) - self.basis.shape[1]

    def residuals(self, curves: Floats) -> Floats:
        """Exactly zero at the points where the fit is perfect."""
        residuals = curves - self.basis @ (self.basis.T @ curves)
        residuals[:, np.abs(residuals).max(axis=0) <= _ROUNDING * np.abs(curves).max(axis=0)] = 0
        return residuals

    def coefficients(self, curves: Floats, perfect: Flags) -> Floats:
        """Where the fit is `perfect` a band has no width, and would take rounding for an effect."""
        found = self.to_coefficients @ (self.basis.T @ curves)
        sizes = np.abs(self.to_coefficients).sum(axis=1)[:, None] * np.linalg.norm(curves, axis=0)
        return np.where(perfect & (np.abs(found) <= _ROUNDING * sizes), 0.0, found)

    def by_subject(self, left: Floats, right: Floats) -> Floats:
        """`left' @ right` over each subject's rows."""
        products = left[:, :, None] * right[:, None]
        alone = len(self._starts) == len(products)
        return np.asarray(products if alone else np.add.reduceat(products, self._starts))

    def left_out(self, residuals: Floats) -> Floats:
        """What they would be had their subject not been in the fit: HC3, or with subjects CR3."""
        moved = self._inverses @ self.by_subject(self.basis, residuals)
        return residuals + np.einsum("ip,ipt->it", self.basis, moved[self.subjects])

    def influences(self, residuals: Floats) -> Floats:
        """[subject, coefficient, t]: how far leaving that subject out moves the coefficient."""
        return self._influence @ self.by_subject(self.basis, residuals)

    @lazy
    def of_fit(self) -> Floats:
        """The influences of each column of the basis."""
        return self._influence @ self._shares

    @lazy
    def _inverses(self) -> Floats:
        return np.asarray(np.linalg.inv(np.eye(self.basis.shape[1]) - self._shares), np.float64)

    @lazy
    def _influence(self) -> Floats:
        return self.to_coefficients @ self._inverses


class Regression(Source):
    """The wanted coefficients of the mean, side by side. Each resample is refitted."""

    def __init__(self, model: Model, curves: Floats, grid: Grid, stream: Stream) -> None:
        self._model, self._curves, self._own_grid, self._stream = model, curves, grid, stream
        self.residuals = model.residuals(curves)
        self._coefficients = model.coefficients(curves, np.all(self.residuals == 0, axis=0))
        self.grid = grid.repeated(len(model.to_coefficients))
        self.batch_size = batch_size(len(curves), len(self.grid))

    def __reduce__(self) -> tuple[type[Self], tuple[Model, Floats, Grid, Stream]]:
        return type(self), (self._model, self._curves, self._own_grid, self._stream)

    @staticmethod
    def bytes_needed(model: Model, points: int) -> int:
        terms, columns = model.to_coefficients.shape
        return 32 * (len(model.subjects) + 16 * LANES) * (terms + 1) * columns * points

    @property
    def centre(self) -> Floats:
        return self._coefficients.ravel()

    @property
    def kinds(self) -> set[str]:
        return {"wild"}

    def estimate(self, statistics: Statistics) -> Results:
        errors = np.sqrt((self._model.influences(self.residuals) ** 2).sum(axis=0))
        return {MEAN: Estimates(self.centre[None], errors.reshape(1, -1))}

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        """A refit's influences are `sign * own - of_fit @ moved`; their squares are expanded."""
        model, points = self._model, len(self._own_grid)
        own, of_fit = model.influences(self._left_out), model.of_fit
        moves = model.by_subject(model.basis, self._left_out)
        crossed = -2 * of_fit[..., None] * own[:, :, None]
        table = np.concatenate([moves[:, None], crossed], axis=1).reshape(len(own), -1)
        constant, square = (own**2).sum(axis=0), np.einsum("gkp,gkq->kpq", of_fit, of_fit)
        for start in range(0, count, step):
            size = min(step, count - start)
            # One product for each block: BLAS rounds by shape, and the shape must not depend on B.
            sums = self._signs(start, size).reshape(-1, LANES, len(own)) @ table
            sums = sums.reshape(-1, 1 + len(square), model.basis.shape[1], points)[:size]
            moved, factors = sums[:, 0], sums[:, 1:]
            factors += (square.reshape(-1, square.shape[-1]) @ moved).reshape(factors.shape)
            variances = constant + np.einsum("hkpt,hpt->hkt", factors, moved)
            curves = self.centre + (model.to_coefficients @ moved).reshape(size, -1)
            yield {MEAN: Estimates(curves, np.sqrt(variances.clip(0)).reshape(size, -1))}

    def resamples(self, which: Integers) -> Iterator[Self]:
        fitted = self._curves - self.residuals
        for b in which.tolist():
            signs = self._signs(b, 1)[0, self._model.subjects, None]
            curves = fitted + signs * self._left_out
            yield type(self)(self._model, curves, self._own_grid, self._stream.below(b))

    @lazy
    def _left_out(self) -> Floats:
        return self._model.left_out(self.residuals)

    def _signs(self, start: int, count: int) -> Floats:
        """A row for each resample, padded to whole lanes."""
        subjects = int(self._model.subjects[-1]) + 1
        words = self._stream.words(Purpose.SIGNS, -(-subjects // 64), start)
        drawn = words.read(-(-count // LANES) * LANES).astype("<u8").view(np.uint8)
        return 2.0 * np.unpackbits(drawn, axis=1, count=subjects) - 1
