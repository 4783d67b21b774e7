"""A true value that has no closed form, from a large sample, with its standard error."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.written_out import WrittenOut
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.simulation.populations.base import Population
from fdboot_cli.simulation.populations.calls import (
    DEPTH_REFERENCE,
    PARTS,
    fixed_shuffle,
    independent_samples,
    large_sample,
    small_size_for,
)
from fdboot_cli.simulation.populations.truth import ROUNDING, Truth
from fdboot_cli.simulation.processes.dependence import Draws

# Two values agree if their distance in standard errors is within these, over the grid as a root
# mean square and at the worst point. Each error has only nine degrees of freedom.
_TYPICAL_DISTANCE = 3
_LARGEST_DISTANCE = 8
_CURVES_TO_REORDER = 200
_SINGLE_PRECISION = 1e-4  # the most by which a user's sum may change with the order of its terms


def from_large_sample(
    population: Population, size: int, statistic: Statistic, tuning: Tuning
) -> Truth:
    """Find a true value from `size` curves, which are the same in every run.

    The value is that of one large sample. If the population's structure casts doubt on that, the
    value is also found in a way that suits the structure, and replaced if the two disagree.
    """
    structure = population.structure
    estimator = _Estimator(population.grid, statistic, tuning)
    plain = estimator.truth(large_sample(population.draw, size), f"from {size:,} curves")
    if structure.shares_draw:
        truth = _checked_against(plain, _from_many_samples(population, size, estimator))
    elif structure.is_ordered:
        truth = _with_shuffled_rows(plain, population, size, estimator)
    elif structure.in_series and depends_on_order(population, statistic, tuning):
        series = _from_series(population, structure.in_series, size, estimator)
        truth = _checked_against(plain, series)
    else:
        truth = plain
    assert truth.error is not None
    origin = f"{truth.origin}; its standard error is at most {truth.error.max():.2g}"
    return replace(truth, origin=origin).with_warnings(*structure.warnings)


def depends_on_order(population: Population, statistic: Statistic, tuning: Tuning) -> bool:
    """Tell whether a user's statistic changes with the order of the curves, as a lag's does."""
    if statistic.is_known:
        return False
    estimator = _Estimator(population.grid, statistic, tuning)
    curves = large_sample(population.draw, _CURVES_TO_REORDER)
    in_order = estimator.value(curves)
    shuffled = estimator.value(curves[fixed_shuffle(len(curves))])
    return bool(np.abs(shuffled - in_order).max() > _SINGLE_PRECISION * np.abs(in_order).max())


def agree(value: Floats, reference: Floats, error: Floats) -> bool:
    """Tell whether chance explains the distance of a value from a reference with this error."""
    rounding = ROUNDING * np.abs(reference).max() + np.finfo(np.float32).tiny
    distances = np.abs(value - reference) / (error + rounding)
    if distances.max() > _LARGEST_DISTANCE:
        return False
    return bool(np.sqrt(np.mean(distances**2)) <= _TYPICAL_DISTANCE)


def error_from_parts(parts: Floats) -> Floats:
    """Give the standard error of a sample's value, from the values of its independent parts."""
    return np.std(parts, axis=0, ddof=1) / np.sqrt(len(parts))


@dataclass(frozen=True)
class _Estimator:
    """A statistic, as it is computed on samples too large for a table of all pairs of curves."""

    grid: Grid
    statistic: Statistic
    tuning: Tuning

    @property
    def is_pairwise(self) -> bool:
        """Whether it uses a depth that compares each curve with a reference set of curves."""
        return self.statistic.depth is not None and not self.statistic.depth.pointwise

    def value(self, curves: Floats, scores: Floats | None = None) -> Floats:
        sample = Sample(curves, self.grid, self.tuning)
        return np.array(self.statistic.value(_Scored(sample, scores))[0])

    def truth(self, curves: Floats, origin: str, random_reference: bool = False) -> Truth:
        """Find the value in these curves, and its standard error from their consecutive parts."""
        if self.is_pairwise:
            return self._pairwise_truth(curves, origin, random_reference)
        parts = np.array([self.value(part) for part in np.array_split(curves, PARTS)])
        value = self.value(curves)
        error = error_from_parts(parts)
        truth = Truth(value, origin, error, parts=parts)
        if self.statistic.is_known or agree(value, parts.mean(axis=0), error):
            return truth
        return truth.with_warnings(
            f"{self.statistic.name} still changes between {len(curves) // PARTS:,} and "
            f"{len(curves):,} curves, so a large sample does not give its true value. Use a "
            "statistic that settles as n grows, or, for one group without panels, give `truth`."
        )

    def _pairwise_truth(self, curves: Floats, origin: str, random_reference: bool) -> Truth:
        scores = self._scores(curves, random_reference)
        with_common_reference = []
        with_own_reference = []
        for rows in np.array_split(np.arange(len(curves)), PARTS):
            part = curves[rows]
            with_common_reference.append(self.value(part, scores[rows]))
            with_own_reference.append(self.value(part, self._scores(part, random_reference)))
        parts = np.array(with_common_reference)
        # The whole sample's reference is no larger than a part's, so its error counts in full.
        error_of_reference = np.std(np.array(with_own_reference) - parts, axis=0, ddof=1)
        error = np.hypot(error_from_parts(parts), error_of_reference)
        choice = "a random" if random_reference else "the first"
        origin += f", with depths among {choice} {DEPTH_REFERENCE:,}"
        return Truth(self.value(curves, scores), origin, error, parts=parts)

    def _scores(self, curves: Floats, random_reference: bool) -> Floats:
        """Give minus each curve's depth among a reference set, which is a part of the curves."""
        assert self.statistic.depth
        rows = fixed_shuffle(len(curves)) if random_reference else np.arange(len(curves))
        reference = Sample(curves[rows[:DEPTH_REFERENCE]], self.grid, self.tuning)
        batches = np.array_split(np.ascontiguousarray(curves), 200)
        return -np.concatenate([self.statistic.depth.of(batch, reference) for batch in batches])


class _Scored(WrittenOut):
    """A whole sample, whose depth scores may have been computed beforehand."""

    def __init__(self, sample: Sample, scores: Floats | None) -> None:
        super().__init__(sample, sample.curves.T.copy())
        self._scores = scores

    def scores(self, depth: Any) -> Floats:
        return super().scores(depth) if self._scores is None else self._scores


def _from_many_samples(population: Population, size: int, estimator: _Estimator) -> Truth:
    """Pool small samples. They stay in order, so that the parts of the pool are independent."""
    n = small_size_for(size)
    pool = np.concatenate(list(independent_samples(population.draw, n, size // n)))
    return estimator.truth(pool, f"from {len(pool) // n:,} samples of {n}", random_reference=True)


def _with_shuffled_rows(
    plain: Truth, population: Population, size: int, estimator: _Estimator
) -> Truth:
    """Mend what an order spoils: the reference of a pairwise depth, and the standard error."""
    curves = large_sample(population.draw, size)[fixed_shuffle(size)]
    shuffled = estimator.truth(curves, f"from {size:,} shuffled curves")
    if estimator.is_pairwise:
        return _checked_against(plain, shuffled)
    return replace(shuffled, value=plain.value, origin=plain.origin)


def _from_series(
    population: Population,
    in_series: Callable[[np.random.Generator], Draws],
    size: int,
    estimator: _Estimator,
) -> Truth:
    curves = large_sample(lambda n, rng: population.draw(n, in_series(rng)), size)
    return estimator.truth(curves, f"from a series of {size:,} dependent curves")


def _checked_against(plain: Truth, careful: Truth) -> Truth:
    """Keep the plain value if the careful one bears it out, so that stored runs stay valid."""
    assert careful.error is not None
    if agree(plain.value, careful.value, careful.error):
        error = np.maximum(careful.error, np.abs(plain.value - careful.value))
        return replace(careful, value=plain.value, origin=plain.origin, error=error)
    return replace(careful, corrected=True, replaced=plain.value)
