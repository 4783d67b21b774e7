"""A regression's resamples: each subject's residuals with a random sign, and `dealing`."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.engine.batches.count_vectors import batch_size
from fdboot_cli.engine.dealing import Residuals
from fdboot_cli.engine.estimates import Estimates, Results, Statistics
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.kernels.refits import Refits
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.least_squares import Model, level_shares, subject_means
from fdboot_cli.engine.local_scale import Evidence
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.statistics import MEAN, Statistic
from fdboot_cli.engine.streams import Purpose, Stream

_FEWEST_FOR_SIGNS = 8  # subjects that inform an effect; fewer have too few patterns of signs
_MOST_SKEWNESS_FOR_SIGNS = 0.1  # of an effect's estimate


class Fitted:
    """One model of some of the points. Its resamples are [resample, effect, t] and their errors."""

    def __init__(self, model: Model, curves: Floats) -> None:
        self.model, self.curves, self.residuals = model, curves, model.residuals(curves)
        rows = np.arange(len(curves))[None]
        _, (self.errors,) = model.refits(self.residuals).of(rows, np.ones(rows.shape))
        self.effects = model.effects(curves, self.errors == 0)

    def __reduce__(self) -> tuple[type[Self], tuple[Model, Floats]]:
        return type(self), (self.model, self.curves)  # without its tables

    def estimate(self) -> tuple[Floats, Floats]:
        return self.effects[None], self.errors[None]

    def resample(self, signs: Floats) -> Self:
        flipped = signs[self.model.subjects, None] * self._left_out
        return type(self)(self.model, self.curves - self.residuals + flipped)

    def flipped(self, signs: Floats) -> tuple[Floats, Floats]:
        """Each row keeps its residual curve, with the sign of its subject."""
        factors = signs[:, self.model.subjects]
        rows = np.tile(np.arange(len(self.curves)), (len(signs), 1))
        moves, errors = self._refits.of(rows, factors)
        return self.effects + moves, errors

    def dealt(self, drawn: Integers, which: Flags) -> tuple[Floats, Floats]:
        """Each row gets the residual curve that was drawn for it. Only `which` effects move."""
        moves, errors = np.zeros((2, len(drawn), *self.effects.shape))
        moves[:, which], errors[:, which] = self.shapes.refitted(drawn, which)
        return self.effects + moves, errors

    @lazy
    def shapes(self) -> Residuals:
        return Residuals(self.model, self.residuals)

    @lazy
    def _left_out(self) -> Floats:
        return self.model.left_out(self.residuals)

    @lazy
    def _refits(self) -> Refits:
        return self.model.refits(self._left_out)


def with_random_levels(
    matrix: Floats, subjects: Integers, effects: Floats, panels: Floats
) -> list[Fitted]:
    """`panels` is [row, panel, t]. Each has variances of its own, and so a model of its own."""
    if subjects[-1] + 1 == len(subjects):
        return [Fitted(Model(matrix, subjects, effects), panels.reshape(len(panels), -1))]
    fits = []
    for curves in panels.swapaxes(0, 1):
        shares = level_shares(matrix, subjects, curves)[:, None]
        x, y = (
            each - (shares * subject_means(each, subjects))[subjects] for each in (matrix, curves)
        )
        fits.append(Fitted(Model(x, subjects, effects), y))
    return fits


class Regression(Source):
    """The effects on the mean, each with all of its panels. Every resample is refitted."""

    def __init__(
        self, fits: Sequence[Fitted], grid: Grid, stream: Stream, shared: Flags | bool = False
    ) -> None:
        self._shared = shared  # the points at which most curves have one value; see `Evidence`
        self.fits, self._own_grid, self._stream = fits, grid, stream
        self._model = fits[0].model
        self.grid = grid.repeated(len(self._model.to_effects))
        self.batch_size = batch_size(len(self._model.subjects), len(self.grid))

    @staticmethod
    def bytes_needed(rows: int, columns: int, effects: int, points: int) -> int:
        return 8 * (12 * rows * (points + LANES) + 8 * rows * (columns + effects + 16 * LANES))

    @lazy
    def informing(self) -> Floats:
        """On how many subjects each effect rests."""
        return np.min([fit.model.informing for fit in self.fits], axis=0)

    @property
    def centre(self) -> Floats:
        return np.concatenate([fit.effects for fit in self.fits], axis=-1).ravel()

    @property
    def kinds(self) -> set[str]:
        return {"wild"}

    def estimate(self, statistics: Statistics) -> Results:
        return _side_by_side([fit.estimate() for fit in self.fits])

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        for start in range(0, count, step):
            size = min(step, count - start)
            signs = self._stream.signs(self._model.count, start, size)[:size]
            yield _side_by_side([fit.flipped(signs) for fit in self.fits])

    @property
    def least_p_values(self) -> Floats:
        """For each effect and panel; 0 where nothing bounds it.

        Subjects that all show exactly the same effect say no more than their signs do.
        """
        errors = self.grid.by_panel(np.hstack([fit.errors for fit in self.fits]).ravel())
        subjects = self.informing.round().repeat(self._own_grid.panels)
        return np.where(errors.any(axis=1), 0.0, 2.0 ** (1 - subjects))

    @lazy
    def _needs_dealing(self) -> Flags:
        """The effects for which random signs are not enough. The others would only lose power."""
        skewness = np.max([fit.shapes.skewness_of_effects for fit in self.fits], axis=0)
        is_skewed = skewness > _MOST_SKEWNESS_FOR_SIGNS
        return np.asarray(is_skewed | (self.informing < _FEWEST_FOR_SIGNS))

    def cautious_estimates(self, start: int, count: int) -> Estimates | None:
        if not self._needs_dealing.any():
            return None
        rows = len(self._model.subjects)
        words = self._stream.words(Purpose.ORDER, rows, start).read(count)
        drawn = (words % np.uint64(rows)).astype(np.int64)
        return _side_by_side([fit.dealt(drawn, self._needs_dealing) for fit in self.fits])[MEAN]

    def redrawn(self) -> Self:
        return type(self)(self.fits, self._own_grid, self._stream.apart(), self._shared)

    def evidence(self, statistic: Statistic) -> Evidence:
        counts = self.informing.repeat(len(self._own_grid))
        return Evidence(counts, np.resize(self._shared, len(counts)))

    def resamples(self, which: Integers) -> Iterator[Self]:
        for b in which.tolist():
            signs = self._stream.signs(self._model.count, b, 1)[0]
            fits = [fit.resample(signs) for fit in self.fits]
            yield type(self)(fits, self._own_grid, self._stream.below(b), self._shared)


def _side_by_side(parts: Sequence[tuple[Floats, Floats]]) -> Results:
    curves, errors = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return {MEAN: Estimates(curves.reshape(len(curves), -1), errors.reshape(len(errors), -1))}
