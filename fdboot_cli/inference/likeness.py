"""An analysis of variance that asks whether curves of one category are alike, and if it matters.

Every estimate of a mean, a difference or a coefficient is a weighted sum of the curves. If the
curves of a category share a random curve, that adds its variance times the square of their summed
weights to the estimate's. A band allows only for the part of this that lies within subjects.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.inference.screening import (
    basis_of,
    chance_of_ratio,
    chance_over_points,
    numbered,
    sums_by,
)

_ROUNDING = 1e-8
_FEWEST_FREEDOM = 2.5  # within the categories, for a test
_CHANCE_OF_LINING_UP = 0.002  # for categories that were dealt out at random


class Likeness(NamedTuple):
    """What the analysis of variance found for one column."""

    chance: float  # of so much likeness among independent curves
    share: float  # of the variance that lies between the categories
    variances: Floats  # of the curve that a category shares, at each point


@dataclass
class Stratum:
    """One way to look at the curves: by subjects' levels, by their changes, or trial by trial."""

    values: Floats  # [row, point]
    design: Floats  # [row, coefficient]
    weights: Floats  # [effect, row]: what each row counts for in each estimate
    subjects: Integers  # of each row, from 0
    within_subjects: bool = False  # whether each subject's own level is to be taken out

    def unseen_weights(self, categories: Integers) -> Floats:
        """For each effect, find by what factor a category's variance is missing from its band.

        It is 0 unless the categories line up with the weights: cages that each have one diet do,
        and batches that are balanced, or were dealt out at random, do not.
        """
        cells, category_of = self._cells(categories)
        return np.array([_unseen(row, category_of) for row in sums_by(cells, self.weights.T).T])

    def likeness(self, categories: Integers) -> Likeness | None:
        """Compare the variance between the categories with that of the subjects within them.

        The sums of squares are added over the points, and their degrees of freedom are multiplied
        by the number of independent points that the curves are worth. The answer is None if the
        design leaves nothing to compare.
        """
        if not self._residuals.any():
            return None
        cells, category_of = self._cells(categories)
        between, freedom_between = self._projected(categories)
        of_cells, freedom_of_cells = self._projected(cells)
        freedom_within = freedom_of_cells - freedom_between
        if freedom_between < 0.5 or freedom_within < _FEWEST_FREEDOM:
            return None
        if np.abs(of_cells).max() < _ROUNDING:
            return None
        squares = (between**2).sum(axis=0)
        above = squares / freedom_between
        below = ((of_cells**2).sum(axis=0) - squares).clip(_ROUNDING) / freedom_within
        products = of_cells.T @ of_cells
        points = _independent_points(products, freedom_of_cells)
        ratio = above.sum() / below.sum()
        chance = chance_over_points(
            ratio, products, points * freedom_between, points * freedom_within
        )
        size = len(categories) / (categories.max() + 1)
        share = (ratio - 1) / (ratio - 1 + len(category_of) / (categories.max() + 1))
        return Likeness(chance, share, (above - below) / size * self._scale)

    def adjusted_for(self, covariates: Floats) -> "Stratum":
        return replace(self, design=np.c_[self.design, covariates])

    def _cells(self, categories: Integers) -> tuple[Integers, Integers]:
        """Number the cells, each a subject's rows in one category, and give their categories."""
        if not self.within_subjects:
            return np.arange(len(categories)), categories
        cells = numbered(self.subjects * (categories.max() + 1) + categories)
        category_of = np.empty(cells.max() + 1, np.int64)
        category_of[cells] = categories
        return cells, category_of

    def _projected(self, sets: Integers) -> tuple[Floats, float]:
        """Project the residuals on some sets of rows, and count the degrees of freedom that has.

        Those are the trace of the projection, less what the design and the subjects' levels took.
        """
        sizes = np.bincount(sets)
        freedom = len(sizes) - np.sum(sums_by(sets, self._basis) ** 2 / sizes[:, None])
        if self.within_subjects:
            cells, _ = self._cells(sets)
            of_subject = np.bincount(self.subjects)[self.subjects]
            freedom -= np.sum(np.bincount(cells)[cells] / (sizes[sets] * of_subject))
        return sums_by(sets, self._residuals) / np.sqrt(sizes)[:, None], float(freedom)

    @lazy
    def _basis(self) -> Floats:
        return basis_of(self._without_levels(self.design))

    @lazy
    def _plain_residuals(self) -> Floats:
        return self._unexplained(self.values)

    @lazy
    def _residuals(self) -> Floats:
        """Shrink the long rows, so that no outlier or widely spread group rules the test."""
        if np.abs(self._plain_residuals).max(initial=0) < _ROUNDING:
            return np.zeros_like(self.values)
        lengths = np.mean(self._plain_residuals**2, axis=1, keepdims=True)
        shrunk = self._unexplained(self._plain_residuals / np.sqrt(lengths + lengths.mean()))
        return np.asfortranarray(shrunk)  # it is summed point by point

    @lazy
    def _scale(self) -> float:
        """What turns a variance of the shrunk residuals into one of the values."""
        return float(np.sum(self._plain_residuals**2) / np.sum(self._residuals**2))

    def _unexplained(self, rows: Floats) -> Floats:
        rows = self._without_levels(rows)
        return np.asarray(rows - self._basis @ (self._basis.T @ rows))

    def _without_levels(self, rows: Floats) -> Floats:
        if not self.within_subjects:
            return rows
        means = sums_by(self.subjects, rows) / np.bincount(self.subjects)[:, None]
        return np.asarray(rows - means[self.subjects])


def _unseen(weights: Floats, categories: Integers) -> float:
    """Sum the products of the weights of different subjects in one category, if they line up."""
    counts = np.abs(weights) > _ROUNDING * max(np.abs(weights).max(), _ROUNDING)
    sizes = np.bincount(categories[counts])
    sums = np.bincount(categories[counts], weights[counts])[sizes > 0]
    sizes = sizes[sizes > 0]
    freedom_within = sizes.sum() - len(sizes)
    if not freedom_within:
        return 0.0
    total = np.sum(weights**2)
    between = np.sum(sums**2 / sizes)
    if total - between > _ROUNDING * total:
        ratio = (between / len(sizes)) / ((total - between) / freedom_within)
        if chance_of_ratio(ratio, len(sizes), freedom_within) > _CHANCE_OF_LINING_UP:
            return 0.0
    return max(float(np.sum(sums**2) - total), 0.0)


def _independent_points(products: Floats, freedom: float) -> float:
    """Estimate `tr(C)^2 / tr(C^2)` for the points' covariance C, as Huynh and Feldt do."""
    plain = np.trace(products) ** 2 / np.sum(products**2)
    corrected = ((freedom + 1) * plain - 2) / (freedom - plain) if plain < freedom else math.inf
    return float(np.clip(corrected, 1, len(products)))
