"""Whether one large sample from a user's function stands for the population.

It does not if all curves of a sample share a random draw, and its first rows do not if the curves
come in an order. Both are told from the shares of values that lie below a few quantiles. Shares
have a known variance whatever the distribution, so heavy tails raise no alarm.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats
from fdboot_cli.simulation.populations.calls import (
    DEPTH_REFERENCE,
    PARTS,
    Draw,
    fixed_shuffle,
    independent_samples,
    large_sample,
    small_size_for,
)
from fdboot_cli.simulation.populations.truth import ROUNDING
from fdboot_cli.simulation.processes.dependence import Draws

_PROBABILITIES = (0.01, 0.1, 0.5, 0.9, 0.99)
_CURVES_FOR_QUANTILES = 2_000
_SUSPICIOUS = 4.0  # standard errors; a false suspicion costs only time
_CERTAIN = 5.5  # standard errors, which chance exceeds 4 times in 100 million
_FIRST_CALLS = 100  # of each of two sizes, for every population
_FEWEST_CALLS = 20  # of one of the run's own sizes
_MOST_CALLS = 1_000
_FURTHER_LARGE_CALLS = 5  # for a suspicious one
# With five degrees of freedom, chance makes a variance this many times too large once in 1e9.
_VARIANCE_RATIO = 10
# In samples ten times as large, a shared draw inflates the variance up to ten times as much. An
# autoregression does so less than three times as much, even with a coefficient of 0.99.
_GROWTH = 4


@dataclass(frozen=True)
class Structure:
    """How a population's samples depart from independent curves in a random order.

    Attributes
    ----------
    shares_draw
        Whether the curves of a sample share a random draw, so that even large samples disagree.
    is_ordered
        Whether some stretches of rows in a large sample are unlike the rest.
    in_series
        Where each curve depends on those before it, this gives the source of such curves.
    warnings
        What the user should know about a true value that is found from such samples.
    """

    shares_draw: bool = False
    is_ordered: bool = False
    in_series: Callable[[np.random.Generator], Draws] | None = None
    warnings: tuple[str, ...] = ()


def find_structure(draw: Draw, size: int, name: str) -> Structure:
    """Hold the large sample against its own parts, and against other samples.

    Parameters
    ----------
    draw
        The user's function.
    size
        The number of curves in the large sample.
    name
        The function's name, for the warnings.
    """
    survey = _Survey(draw, size)
    small_size = small_size_for(size)
    small = survey.calls(small_size, _FIRST_CALLS)
    medium = survey.calls(10 * small_size, _FIRST_CALLS)
    is_ordered = survey.is_ordered(medium.inflation)
    if not (small.is_suspicious or medium.is_suspicious):
        return Structure(is_ordered=is_ordered)

    small = survey.calls(small_size, size // small_size)
    differs = small.gap > _CERTAIN
    # Samples may vary too much just because neighbouring curves are dependent, and the large one
    # may differ just because the population depends on n. So neither sign is enough alone.
    has_both_signs = (differs & small.varies_too_much).any()
    # This shows a draw that affects few samples, and so perhaps none of the large ones.
    inflation_grows = (medium.inflation > _GROWTH * small.inflation).any()
    if has_both_signs or inflation_grows or survey.large_samples_disagree(medium.inflation):
        warning = (
            f"the curves of one sample from {name} share a random draw, so that even large "
            "samples disagree. The true value is that of the curves of many samples together, in "
            "which a spread includes the spread between samples. To set it yourself, give `truth`."
        )
        return Structure(shares_draw=True, warnings=(warning,))
    if differs.any():
        warning = (
            f"the curves from {name} have another distribution in a sample of {small_size} than in "
            f"one of {size:,}, and the true value is that of the large sample. If you mean another "
            "value, give `truth`."
        )
        return Structure(is_ordered=is_ordered, warnings=(warning,))
    return Structure(is_ordered=is_ordered)


def sizes_that_differ(draw: Draw, size: int, sample_sizes: Iterable[int]) -> list[int]:
    """Find the n at which curves are unlike the large sample's, as where n // 10 are outliers."""
    survey = _Survey(draw, size)
    calls = {n: min(size // n, _MOST_CALLS) for n in sample_sizes if size // n >= _FEWEST_CALLS}
    return [n for n, count in calls.items() if (survey.calls(n, count).gap > _CERTAIN).any()]


@dataclass(frozen=True)
class _Calls:
    """What several samples of one size show, for each quantile of each feature."""

    count: int
    # The variance of a share between samples, over that for independent curves; at least 1.
    inflation: Floats
    # The distance of the samples' average share from the large sample's, in standard errors.
    gap: Floats

    @property
    def varies_too_much(self) -> Flags:
        error_of_inflation = np.sqrt(2 / max(self.count - 1, 1))
        return self.inflation > 1 + _CERTAIN * error_of_inflation

    @property
    def is_suspicious(self) -> bool:
        return bool(self.varies_too_much.any() or (self.gap > _SUSPICIOUS).any())


class _Survey:
    """The shares in the large sample, with which other samples' shares are compared."""

    def __init__(self, draw: Draw, size: int) -> None:
        self._draw = draw
        self._size = size
        curves = large_sample(draw, size)
        chosen = curves[fixed_shuffle(size)[:_CURVES_FOR_QUANTILES]]
        quantiles = np.quantile(_features(chosen), _PROBABILITIES, axis=0)
        # Where the curves are constant, rounding must not decide on which side they lie.
        self._thresholds = quantiles + ROUNDING * np.abs(quantiles).max()
        parts = np.array_split(curves, PARTS)
        stretches = [parts[0][:DEPTH_REFERENCE], *parts]
        self._stretch_sizes = [len(stretch) for stretch in stretches]
        self._stretch_shares = [self._shares(stretch) for stretch in stretches]
        self._large_shares = np.mean(self._stretch_shares[1:], axis=0)

    def calls(self, n: int, count: int) -> _Calls:
        """Draw `count` samples of n curves, and compare them with the large sample."""
        shares = self._shares_in_samples(n, count)
        if len(shares) < 2:  # the function fails at this size, so there is nothing to compare
            return _Calls(0, np.ones_like(self._thresholds), np.zeros_like(self._thresholds))
        average = np.mean(shares, axis=0)
        inflation = _inflation(shares, n)
        variance = inflation * self._variance_for_one_curve(average)
        error = np.sqrt(variance / (len(shares) * n) + variance / self._size)
        return _Calls(len(shares), inflation, np.abs(average - self._large_shares) / error)

    def is_ordered(self, inflation: Floats) -> bool:
        """Tell whether the large sample's first rows, or one of its parts, are unlike the whole."""
        for n, shares in zip(self._stretch_sizes, self._stretch_shares, strict=True):
            error = np.sqrt(inflation * self._variance_for_one_curve(shares) / n)
            if (np.abs(shares - self._large_shares) > _CERTAIN * error).any():
                return True
        return False

    def large_samples_disagree(self, inflation: Floats) -> bool:
        """Tell whether large samples vary far more than the inflation of smaller ones explains."""
        further = self._shares_in_samples(self._size, _FURTHER_LARGE_CALLS)
        if not further:
            return False
        between_large = _inflation([self._large_shares, *further], self._size)
        return bool((between_large > _VARIANCE_RATIO * inflation).any())

    def _shares_in_samples(self, n: int, count: int) -> list[Floats]:
        return [self._shares(curves) for curves in independent_samples(self._draw, n, count)]

    def _shares(self, curves: Floats) -> Floats:
        """Give the share of the curves that is at or below each quantile of each feature."""
        features = _features(curves)
        return np.array([(features <= threshold).mean(axis=0) for threshold in self._thresholds])

    def _variance_for_one_curve(self, shares: Floats) -> Floats:
        """Give the larger of the binomial variances of these shares and of the large sample's."""
        return np.maximum(_binomial_variance(shares), _binomial_variance(self._large_shares))


def _features(curves: Floats) -> Floats:
    """Give each curve's values, and then its average and its roughness, which no point shows."""
    roughness = np.abs(np.diff(curves, axis=1)).mean(axis=1)
    return np.column_stack([curves, curves.mean(axis=1), roughness])


def _inflation(shares: list[Floats], n: int) -> Floats:
    """Give the variance between samples of n, over that for independent curves; at least 1."""
    expected = _binomial_variance(np.mean(shares, axis=0)) / n
    return np.maximum(np.var(shares, axis=0, ddof=1) / expected, 1)


def _binomial_variance(shares: Floats) -> Floats:
    """Give p (1 - p), with p kept from 0 and 1, near which a few curves would raise an alarm."""
    bounded = np.clip(shares, _PROBABILITIES[0], _PROBABILITIES[-1])
    return bounded * (1 - bounded)
