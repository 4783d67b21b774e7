"""A linear model at each point, with errors from leaving out one subject at a time."""

from collections.abc import Iterator

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.engine.kernels.refits import Design, Refits
from fdboot_cli.engine.lazy import lazy

_ROUNDING = 1e-12  # residuals below this share of the values are those of a perfect fit
_LEAST_LEFT = 1e-4  # of a subject's mean, so that what differs only between subjects stays known
_CONSTANT = 1e-9  # of a column's size: what is left of it within subjects is rounding


class Model:
    """A design of full rank, and in `effects` a row of weights on its columns for each effect.

    `subjects` numbers the rows' subjects from 0, and never falls.
    """

    def __init__(self, matrix: Floats, subjects: Integers, effects: Floats) -> None:
        self.subjects, self._starts = subjects, np.flatnonzero(np.diff(subjects, prepend=-1))
        self.basis, triangle = np.linalg.qr(matrix)
        self.to_effects = effects @ np.linalg.inv(triangle)  # from coordinates in the basis

    @property
    def count(self) -> int:
        return len(self._starts)

    @property
    def freedom(self) -> int:
        return len(self.basis) - self.basis.shape[1]

    def residuals(self, curves: Floats) -> Floats:
        """Exactly zero at the points where the fit is perfect."""
        residuals = curves - self.basis @ (self.basis.T @ curves)
        residuals[:, np.abs(residuals).max(axis=0) <= _ROUNDING * np.abs(curves).max(axis=0)] = 0
        return residuals

    def effects(self, curves: Floats, perfect: Flags) -> Floats:
        """Where an effect is `perfect`, with no standard error, a band would find its rounding."""
        found = self.to_effects @ (self.basis.T @ curves)
        sizes = np.abs(self.to_effects).sum(axis=1)[:, None] * np.linalg.norm(curves, axis=0)
        return np.where(perfect & (np.abs(found) <= _ROUNDING * sizes), 0.0, found)

    @property
    def leverages(self) -> Floats:
        """The largest share of the fit, in any direction, that rests on each subject."""
        found = np.empty(len(self.basis))
        for rows, _, shares in self._blocks:
            found[rows] = shares[:, :1]
        return found[self._starts]

    @property
    def informing(self) -> Floats:
        """For each effect, on how many subjects it rests, by the squares of their weights."""
        squares = np.add.reduceat((self.basis @ self.to_effects.T) ** 2, self._starts)
        # It is held against whole numbers, which equal weights give exactly.
        return np.round(squares.sum(axis=0) ** 2 / (squares**2).sum(axis=0), 6)

    def left_out(self, residuals: Floats) -> Floats:
        """What they would be had their subject not been in the fit: HC3, or with subjects CR3."""
        found = residuals.copy()
        for rows, directions, shares in self._blocks:
            along = directions.transpose(0, 2, 1) @ residuals[rows]
            found[rows] += directions @ (along * (shares / (1 - shares))[..., None])
        return found

    @lazy
    def pulls(self) -> Floats:
        """[row, effect]: how far a unit of residual moves the effect, with its subject left out."""
        return self.left_out(self.basis @ self.to_effects.T)

    def refits(self, residuals: Floats, which: Flags | slice = slice(None)) -> Refits:
        """Prepare to fit resamples of these residuals, for all effects or `which` of them."""
        ends = np.append(self._starts[1:], len(self.subjects))
        design = Design(self.basis.T, self.to_effects[which], self.pulls.T[which], ends)
        return Refits(design, residuals)

    @lazy
    def _blocks(self) -> list[tuple[Integers, Floats, Floats]]:
        """For the subjects of each size: their rows, and the eigenpairs of their hat matrices."""
        found = []
        for rows in _rows_by_size(self.subjects):
            if rows.shape[1] == 1:
                found.append(
                    (rows, np.ones((len(rows), 1, 1)), (self.basis[rows] ** 2).sum(axis=2))
                )
            else:
                directions, sizes, _ = np.linalg.svd(self.basis[rows], full_matrices=False)
                found.append((rows, directions, sizes**2))
        return found


def _rows_by_size(subjects: Integers) -> Iterator[Integers]:
    sizes = np.bincount(subjects)
    starts = sizes.cumsum() - sizes
    return (starts[sizes == size, None] + np.arange(size) for size in np.unique(sizes))


def subject_means(rows: Floats, subjects: Integers) -> Floats:
    sizes = np.bincount(subjects)
    return np.add.reduceat(rows, sizes.cumsum() - sizes) / sizes[:, None]


def level_shares(matrix: Floats, subjects: Integers, curves: Floats) -> Floats:
    """For each subject, the share of its mean to take off its rows, so that its level is random.

    That is `1 - sqrt(w / (w + k u))` for k rows, with the variance w within subjects and u between
    their levels, each averaged over the points. It is 0 where the design cannot tell them apart.
    """
    sizes, scaled = np.bincount(subjects), matrix / np.linalg.norm(matrix, axis=0)
    x_means, y_means = subject_means(scaled, subjects), subject_means(curves, subjects)
    x, y = scaled - x_means[subjects], curves - y_means[subjects]
    left, sizes_within, right = np.linalg.svd(x, full_matrices=False)
    rank = int((sizes_within > _CONSTANT).sum())
    within_freedom, between_freedom = len(x) - len(sizes) - rank, len(sizes) - (len(right) - rank)
    if min(within_freedom, between_freedom) < 1:
        return np.zeros(len(sizes))
    slopes = right[:rank].T @ (left[:, :rank].T @ y / sizes_within[:rank, None])
    w = np.mean(((y - x @ slopes) ** 2).sum(axis=0)) / within_freedom
    levels, constant = y_means - x_means @ slopes, np.linalg.qr(x_means @ right[rank:].T)[0]
    levels -= constant @ (constant.T @ levels)
    u = max(np.mean((levels**2).sum(axis=0)) / between_freedom - w * np.mean(1 / sizes), 0)
    if u <= (_ROUNDING * np.abs(curves).max()) ** 2:
        return np.zeros(len(sizes))
    return 1 - np.maximum(np.sqrt(w / (w + sizes * u)), _LEAST_LEFT)
