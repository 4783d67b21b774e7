"""The warning that a tie in depth, and so the order of the rows, decided an estimate."""

from collections.abc import Iterator, Sequence

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.exact import ceil_product
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.errors import listing, option, quoted

_ROUNDING = 1e-12  # relative; on an uneven grid, equal depths may differ by this much
_NOTABLE_MOVE = 0.5  # standard errors of the mean, which is about a tenth of a band's width
_GAMMAS = [percent / 100 for percent in range(1, 50)]


def doubts_about_depth_ties(
    statistic: Statistic, sample: Sample, names: Sequence[str], all_samples: Sequence[Sample]
) -> Iterator[str]:
    """Name the curves that tie for the deepest place or at the cut, if it matters which is taken.

    Parameters
    ----------
    statistic
        Any statistic. One that uses no depth gets no warning.
    sample, names
        The curves of one group, and their names.
    all_samples
        The curves of every group, since a share to trim is offered only if it suits them all.
    """
    if statistic.depth is None:
        return
    scores = _scores(statistic, sample)
    taken = sample.n - ceil_product(sample.tuning.gamma, sample.n) if statistic.trims else 1
    if not _splits_a_tie(np.sort(scores), taken):
        return
    last = np.sort(scores)[taken - 1]
    is_tied = np.isclose(scores, last, rtol=_ROUNDING, atol=0)
    safe = np.flatnonzero((scores < last) & ~is_tied)
    tied = np.flatnonzero(is_tied)
    if _largest_move(statistic, sample, safe, tied, taken) < _NOTABLE_MOVE:
        return

    place = "at the cut" if statistic.trims else "for the deepest place"
    remedy = f"Use {option('--statistic', 'median')}, the pointwise median, which needs no depth."
    gamma = _gamma_without_tie(statistic, all_samples) if statistic.trims else None
    if gamma:
        remedy = f"With {option('--gamma', gamma)}, the cut splits no tie."
    tied_names = sorted(quoted(names[row]) for row in tied.tolist())
    yield (
        f"{listing(tied_names)} tie in depth {place}, so the order of the curves decided between "
        f"them, and another order would move the estimate. {remedy}"
    )


def _scores(statistic: Statistic, sample: Sample) -> Floats:
    """Score each curve as the estimate does. A smaller score is deeper."""
    assert statistic.depth is not None
    return np.asarray(Counted.whole(sample).scores(statistic.depth)[0, :, 0])


def _splits_a_tie(ascending: Floats, taken: int) -> bool:
    """Say whether the last curve that is taken has the score of the first that is not."""
    if not 0 < taken < len(ascending):
        return False
    return bool(ascending[taken] - ascending[taken - 1] <= _ROUNDING * abs(ascending[taken - 1]))


def _largest_move(
    statistic: Statistic, sample: Sample, safe: Integers, tied: Integers, taken: int
) -> float:
    """Bound how far the choice among the tied curves can move the estimate.

    At each point, the estimate is lowest if the lowest of them are taken, and highest if the
    highest are. The gap is in standard errors of the mean, as a root mean square over the points.
    The band's own width would not do as the unit, since it depends on the order of the rows too.
    """
    varying = np.ptp(sample.curves, axis=0) > 0
    if not varying.any():
        return 0.0
    curves = sample.centred[:, varying]
    curves = curves / np.abs(curves).max(axis=0)
    ascending = np.sort(curves[tied], axis=0)
    places = taken - len(safe)
    lowest = np.concatenate([curves[safe], ascending[:places]])
    highest = np.concatenate([curves[safe], ascending[-places:]])
    if statistic.name.startswith("trimmed_median"):
        gaps = np.median(highest, axis=0) - np.median(lowest, axis=0)
    else:
        gaps = highest.mean(axis=0) - lowest.mean(axis=0)
    return float(np.sqrt(np.mean(gaps**2 * sample.n / curves.var(axis=0, ddof=1))))


def _gamma_without_tie(statistic: Statistic, samples: Sequence[Sample]) -> float | None:
    """Find the share to trim that is nearest to the given one, and splits no tie in any sample."""
    given = samples[0].tuning.gamma
    scores = [np.sort(_scores(statistic, sample)) for sample in samples]
    for gamma in sorted(_GAMMAS, key=lambda each: abs(each - given)):
        if not any(_splits_a_tie(x, len(x) - ceil_product(gamma, len(x))) for x in scores):
            return gamma
    return None
