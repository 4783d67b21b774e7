"""A regression's resamples: each subject's residuals with a random sign, or all shuffled."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.engine.batches.count_vectors import batch_size
from fdboot_cli.engine.estimates import Estimates, Results, Statistics, as_one_batch
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.least_squares import Model, level_shares, subject_means
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.statistics import MEAN
from fdboot_cli.engine.streams import Purpose, Stream

FEWEST_FOR_SIGNS = 8  # subjects that inform an effect; fewer have too few patterns of signs
_SHUFFLED_VALUES = 2**15  # that are written out at a time


class Fitted:
    """One model of some of the points. Its resamples are [resample, effect, t] and their errors."""

    def __init__(self, model: Model, curves: Floats) -> None:
        self.model, self.curves, self.residuals = model, curves, model.residuals(curves)
        self.effects = model.effects(curves, np.all(self.residuals == 0, axis=0))

    def __reduce__(self) -> tuple[type[Self], tuple[Model, Floats]]:
        return type(self), (self.model, self.curves)  # without its tables

    def estimate(self) -> tuple[Floats, Floats]:
        squares = (self.model.influences(self.residuals) ** 2).sum(axis=0)
        return self.effects[None], np.sqrt(squares)[None]

    def resample(self, signs: Floats) -> Self:
        flipped = signs[self.model.subjects, None] * self._left_out
        return type(self)(self.model, self.curves - self.residuals + flipped)

    def flipped(self, signs: Floats, size: int) -> tuple[Floats, Floats]:
        """A refit's influences are `sign * own - of_fit @ moved`; their squares are expanded."""
        (table, constant, square), model = self._tables, self.model
        # One product for each block: BLAS rounds by shape, and the shape must not depend on B.
        sums = signs.reshape(-1, LANES, model.count) @ table
        sums = sums.reshape(-1, 1 + len(square), model.basis.shape[1], constant.shape[1])[:size]
        moved, factors = sums[:, 0], sums[:, 1:]
        factors += (square.reshape(-1, square.shape[-1]) @ moved).reshape(factors.shape)
        variances = constant + np.einsum("hkpt,hpt->hkt", factors, moved)
        return self.effects + model.to_effects @ moved, np.sqrt(variances.clip(0))

    def shuffled(self, orders: Integers, signs: Floats, which: Flags) -> tuple[Floats, Floats]:
        """Each row gets another's residual curve, and a sign. Effects not in `which` stay put."""
        model, basis, shape = self.model, self.model.basis, (-1, len(orders), self.curves.shape[1])
        drawn = self._signed[orders.T + len(basis) * (signs.T < 0)].reshape(len(basis), -1)
        moved = basis.T @ drawn
        drawn -= basis @ moved
        moves, squares = np.zeros((2, len(which), drawn.shape[1]))
        moves[which] = model.to_effects[which] @ moved
        if model.count == len(basis):
            squares[which] = model.pulls[:, which].T ** 2 @ (drawn * drawn)
        else:
            influences = model.influences(drawn, which)
            squares[which] = np.einsum("gkx,gkx->kx", influences, influences)
        moves, errors = (each.reshape(shape).swapaxes(0, 1) for each in (moves, np.sqrt(squares)))
        return self.effects + moves, errors

    @lazy
    def _left_out(self) -> Floats:
        return self.model.left_out(self.residuals)

    @lazy
    def _signed(self) -> Floats:
        """The residuals over `sqrt(1 - h)`, and below them the same with the other sign."""
        scaled = self.residuals / np.sqrt(1 - (self.model.basis**2).sum(axis=1, keepdims=True))
        return np.concatenate([scaled, -scaled])

    @lazy
    def _tables(self) -> tuple[Floats, Floats, Floats]:
        model = self.model
        own, of_fit = model.influences(self._left_out), model.influences(model.basis)
        moves = model.by_subject(model.basis, self._left_out)
        crossed = -2 * of_fit[..., None] * own[:, :, None]
        table = np.concatenate([moves[:, None], crossed], axis=1).reshape(len(own), -1)
        return table, (own**2).sum(axis=0), of_fit.transpose(1, 2, 0) @ of_fit.transpose(1, 0, 2)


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

    def __init__(self, fits: Sequence[Fitted], grid: Grid, stream: Stream) -> None:
        self._fits, self._own_grid, self._stream = fits, grid, stream
        self._model = fits[0].model
        self.grid = grid.repeated(len(self._model.to_effects))
        self.batch_size = batch_size(len(self._model.subjects), len(self.grid))

    @staticmethod
    def bytes_needed(rows: int, columns: int, effects: int, points: int) -> int:
        return 32 * (rows + 16 * LANES) * (effects + 1) * columns * (points + 1)

    @lazy
    def informing(self) -> Floats:
        """On how many subjects each effect rests."""
        return np.min([fit.model.informing for fit in self._fits], axis=0)

    @property
    def centre(self) -> Floats:
        return np.concatenate([fit.effects for fit in self._fits], axis=-1).ravel()

    @property
    def kinds(self) -> set[str]:
        return {"wild"}

    def estimate(self, statistics: Statistics) -> Results:
        return _side_by_side([fit.estimate() for fit in self._fits])

    def estimates(self, statistics: Statistics, count: int, step: int) -> Iterator[Results]:
        for start in range(0, count, step):
            signs = self._stream.signs(self._model.count, start, size := min(step, count - start))
            yield _side_by_side([fit.flipped(signs, size) for fit in self._fits])

    def cautious_estimates(self, start: int, count: int) -> Estimates | None:
        if not (weak := self.informing < FEWEST_FOR_SIGNS).any():
            return None
        keys = self._stream.words(Purpose.ORDER, len(self._model.subjects), start)
        step, batches = max(_SHUFFLED_VALUES // self._fits[0].curves.size, 1), []
        for first in range(0, count, step):
            words = keys.read(min(step, count - first))
            orders, signs = words.argsort(axis=1), 2.0 * (words & np.uint64(1)) - 1
            batches.append(_side_by_side([fit.shuffled(orders, signs, weak) for fit in self._fits]))
        return as_one_batch(batches)[MEAN]

    def resamples(self, which: Integers) -> Iterator[Self]:
        for b in which.tolist():
            signs = self._stream.signs(self._model.count, b, 1)[0]
            fits = [fit.resample(signs) for fit in self._fits]
            yield type(self)(fits, self._own_grid, self._stream.below(b))


def _side_by_side(parts: Sequence[tuple[Floats, Floats]]) -> Results:
    curves, errors = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return {MEAN: Estimates(curves.reshape(len(curves), -1), errors.reshape(len(errors), -1))}
