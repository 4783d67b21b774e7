"""A regression's second kind of resample: residual curves, dealt out to the rows at random.

Random signs make every residual symmetric, and a few subjects have few patterns of them. Dealt
residuals keep their skew, and all rows lend theirs to a term that rests on few.
"""

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.engine.lazy import lazy
from fdboot_cli.engine.least_squares import Model

_LEAST_SIZE = 0.01  # of a usual row's sum of squares, so that a perfect fit has a logarithm
_HUBER_STEPS = 4
_HUBER_LIMIT = 0.7  # standard deviations
_OUTLYING = 2.0  # standard deviations; values beyond count as that far out, in the test for skew
_CLEAR_SKEW = 5.5  # the skewness times the root of the number of rows
_CLEARLY_UNEQUAL = 5.0  # the F ratio less 1, times the root of its degrees of freedom


class Residuals:
    """A model's residual curves, split into a spread for each row and a shape that rows share.

    Attributes
    ----------
    spreads
        How large each row's residuals are expected to be, with a geometric mean of 1. The model's
        own columns are fitted to the logarithms of their sizes, and the fit is shrunk to the part
        that chance does not explain.
    spread_is_unequal
        Whether chance can hardly explain that fit.
    """

    def __init__(self, model: Model, residuals: Floats) -> None:
        self._model = model
        scaled = residuals / np.sqrt(1 - (model.basis**2).sum(axis=1, keepdims=True))
        sizes = _log_sizes(model, residuals)
        fitted = model.basis @ (model.basis.T @ sizes)
        freedom = max(model.basis.shape[1] - 1, 1)
        noise = ((sizes - fitted) ** 2).sum() / model.freedom
        f_ratio = (fitted**2).sum() / freedom / max(noise, 1e-12)
        self.spreads: Floats = np.exp((1 - 1 / max(f_ratio, 1)) * (fitted - fitted.mean()))
        self.spread_is_unequal = bool((f_ratio - 1) * np.sqrt(freedom) > _CLEARLY_UNEQUAL)
        shapes = scaled / self.spreads[:, None]
        self._shapes = shapes - shapes.mean(axis=0)

    @property
    def are_skewed(self) -> bool:
        """Whether the shapes are clearly skewed at some point, and not just by one far value."""
        clipped = _standardised(self._shapes).clip(-_OUTLYING, _OUTLYING)
        return bool(_largest_skewness(clipped) * np.sqrt(len(clipped)) > _CLEAR_SKEW)

    @lazy
    def skewness_of_effects(self) -> Floats:
        """How skewed that makes each effect's estimate. It cancels between equal groups."""
        weights = self._model.basis @ self._model.to_effects.T * self.spreads[:, None]
        asymmetry = np.abs((weights**3).sum(axis=0)) / (weights**2).sum(axis=0) ** 1.5
        return np.asarray(_largest_skewness(self._shapes) * asymmetry)

    def refitted(self, drawn: Integers, which: Flags) -> tuple[Floats, Floats]:
        """Give the move and standard error of `which` effects, as [resample, effect, t].

        `drawn[resample, row]` says whose residual curve a row gets.
        """
        # A small group often seems to spread less by chance, just when its estimate is far off.
        factors = np.tile(np.maximum(self.spreads, 1), (len(drawn), 1))
        return self._model.refits(self._shapes, which).of(drawn, factors)


def _standardised(residuals: Floats) -> Floats:
    """Without the points at which all are zero."""
    deviations = np.sqrt((residuals**2).mean(axis=0))
    return np.asarray(residuals[:, deviations > 0] / deviations[deviations > 0])


def _largest_skewness(residuals: Floats) -> float:
    """In size, over the points."""
    standardised = _standardised(residuals - residuals.mean(axis=0))
    return float(np.abs((standardised**2 * standardised).mean(axis=0)).max(initial=0))


def _log_sizes(model: Model, residuals: Floats) -> Floats:
    """For each row, about their mean. Every point counts alike, whatever its unit."""
    standardised = _standardised(residuals)
    # One large value moves its group's mean, and so enlarges all the group's residuals. A few
    # steps towards Huber's (1964) robust fit take that back.
    for _ in range(_HUBER_STEPS):
        pull = standardised.clip(-_HUBER_LIMIT, _HUBER_LIMIT)
        standardised -= model.basis @ (model.basis.T @ pull)
    squares = (standardised**2).sum(axis=1) / (1 - (model.basis**2).sum(axis=1))
    if not squares.any():
        return squares
    logs = np.log(np.maximum(squares, _LEAST_SIZE * squares.mean())) / 2
    return np.asarray(logs - logs.mean())
