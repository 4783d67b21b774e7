"""The warning that those who drop out already differ from the rest where they were measured."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import counted, quoted
from fdboot_cli.inference.screening import (
    basis_of,
    chance_over_points,
    scaled_columns,
    standard_residuals,
    sums_by,
    thinned,
)
from fdboot_cli.inference.series import of_group

_CHANCE = 0.025  # of a warning where dropout has nothing to do with the values
_FEWEST_LOST = 0.25  # times the root of n. Fewer cannot move a mean by much of its standard error
_REMEDY = (
    "To allow for it, use multiple imputation or a mixed model with an unstructured covariance; "
    "fdboot has neither."
)


def doubts_about_missed_visits(values: Floats, design: Floats, subjects: Integers) -> Iterator[str]:
    """Warn if a regression's subjects with fewer visits differ at those that they attended.

    Parameters
    ----------
    values, design
        A row for each subject at each setting of the formula's columns.
    subjects
        Each row's subject, from 0.
    """
    visits = np.bincount(subjects)
    missed = visits.max() - visits
    if not _are_enough(int(np.count_nonzero(missed)), len(visits)):
        return
    basis = basis_of(scaled_columns(design))
    # If one group has fewer visits by design, the formula explains that, and it is no dropout.
    unexplained = standard_residuals(missed[subjects, None].astype(np.float64), basis)
    residuals = standard_residuals(values[:, thinned(np.arange(values.shape[1]))], basis)
    ranks = _centred_ranks(residuals.round(8))
    if _chance_of_sum(sums_by(subjects, unexplained * ranks)) < _CHANCE:
        yield (
            f"the {counted(np.count_nonzero(missed), 'subject')} who missed visits already differ "
            "from the others at the visits that they attended. The random levels allow for that "
            "only if all visits spread alike and are equally correlated; if not, the estimates "
            f"are biased. {_REMEDY}"
        )


def doubts_about_holes(groups: Mapping[Any, Curves]) -> Iterator[str]:
    """Warn of each group whose curves with holes differ from the rest at the points they have."""
    with_holes = {name: group for name, group in groups.items() if group.has_holes}
    for name, group in with_holes.items():
        values = group.by_panel[..., thinned(np.arange(len(group.axis.points)))]
        if _chance_of_holes(values) >= _CHANCE / len(with_holes):
            continue
        count = np.isnan(group.values).any(axis=1).sum()
        doubt = (
            f"the {count:,} curves that end early or have gaps already differ from the others "
            "where they were measured. Where they are missing, the mean is that of those who "
            "stayed, and is biased for the whole population; --missing drop would be biased "
            "everywhere. Trust the band only at the points that all curves have. "
            f"{_REMEDY}"
        )
        yield from of_group(name, [doubt])


def doubts_about_broken_pairs(units: Curves, pairs: Mapping[str, Curves]) -> Iterator[str]:
    """Warn if the curves that were left out with an empty partner differ from those that stayed.

    Parameters
    ----------
    units
        All curves before they were paired.
    pairs
        For each group, the curves that are compared. Without pairs, those are all of them.
    """
    if len(units.values) == sum(len(group.values) for group in pairs.values()):
        return
    left_out = {}
    for name, group in units.by_group().items():
        paired = set(pairs[str(name)].attributes[Role.NAME].keys)
        is_out = np.array([key not in paired for key in group.attributes[Role.NAME].keys])
        if _are_enough(is_out.sum(), len(is_out)):
            left_out[name] = group.values[:, thinned(np.arange(group.values.shape[1]))], is_out
    for name, (values, is_out) in left_out.items():
        if _chance_of_sum(_association(values, is_out[:, None])) < _CHANCE / len(left_out):
            yield (
                f"the {counted(is_out.sum(), 'curve')} of {quoted(name)} that were left out for "
                "want of a partner differ from those that stayed. So the complete pairs are no "
                "fair sample, and their difference is biased for the whole population. Report it "
                f"as that of the complete pairs. {_REMEDY}"
            )


def _are_enough(lost: int, n: int) -> bool:
    return bool(lost > _FEWEST_LOST * math.sqrt(n))


def _chance_of_holes(values: Floats) -> float:
    """Test whether holes go with the values, which are [curve, panel, point].

    One test asks whether curves with more holes differ anywhere. The other asks whether a curve
    is unusually high or low just before a hole, which finds those that leave on crossing a limit.
    """
    n = len(values)
    holes = np.isnan(values)
    if not _are_enough(holes.sum(axis=0).max(), n):
        return 1.0
    ranks = _centred_ranks(values.reshape(n, -1)).reshape(values.shape)
    missed = holes.mean(axis=(1, 2), keepdims=True)
    anywhere = _centred(missed, ~holes) * ranks
    just_before = _centred(holes[..., 1:], ~holes[..., :-1]) * ranks[..., :-1]
    chances = _chance_of_sum(anywhere.reshape(n, -1)), _chance_of_sum(just_before.sum(axis=2))
    return 2 * min(chances)


def _association(values: Floats, is_lost: Flags) -> Floats:
    """Give each curve's part in the covariance of being lost with the rank at each point."""
    return _centred(is_lost, ~np.isnan(values)) * _centred_ranks(values)


def _centred(amounts: Floats | Flags, is_present: Flags) -> Floats:
    """Subtract at each point the mean of the curves that have it. The others get 0."""
    means = (amounts * is_present).sum(axis=0) / np.maximum(is_present.sum(axis=0), 1)
    return np.where(is_present, amounts - means, 0.0)


def _centred_ranks(values: Floats) -> Floats:
    """Give the share of the values at a point that are lower, minus the share that are higher.

    A hole gets 0.

    >>> _centred_ranks(np.array([[5.0], [np.nan], [1.0], [5.0], [9.0]])).ravel().tolist()
    [0.0, 0.0, -0.75, 0.0, 0.75]
    """
    is_present = ~np.isnan(values)
    counts = is_present.sum(axis=0)
    ascending = np.sort(values.T, axis=1)  # with the holes last
    below_twice = np.empty(ascending.shape)
    for point, own in enumerate(values.T):
        in_order = ascending[point]
        below_twice[point] = in_order.searchsorted(own) + in_order.searchsorted(own, "right")
    return np.where(is_present, below_twice.T / np.maximum(counts, 1) - 1, 0.0)


def _chance_of_sum(parts: Floats) -> float:
    """Test whether independent rows have the mean zero, by the squared length of their sum.

    It is held against the chi-squared distribution that has the mean and the variance which it
    would have if each row got a random sign.
    """
    lengths = (parts**2).sum(axis=1)
    mean = lengths.sum()
    products = parts.T @ parts
    variance = 2 * (np.sum(products**2) - np.sum(lengths**2))
    if mean < 1e-12 or variance < 1e-9 * mean**2:
        return 1.0
    ratio = np.sum(parts.sum(axis=0) ** 2) / mean
    return chance_over_points(ratio, products, 2 * mean**2 / variance)
