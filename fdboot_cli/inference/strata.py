"""A question's curves as the check for clusters sees them: between subjects, and within them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, rows_by, stack
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.inference.likeness import Stratum
from fdboot_cli.inference.screening import (
    basis_of,
    numbered,
    standard_residuals,
    sums_by,
    thinned,
)

_MOST_CHANGES = 6  # effects within subjects that are looked at
_ROUNDING = 1e-8


class Estimator(NamedTuple):
    """A question's estimates as those of a linear model, which serves for any statistic."""

    trials: Curves  # as they were read
    units: Curves  # with each subject's trials averaged, and the panels side by side
    subjects: Integers  # of each unit, from 0
    design: Floats  # [unit, coefficient]
    effects: Floats  # [effect, coefficient]
    settings: Sequence[str | Role] = (Role.GROUP,)  # the columns that tell a subject's units apart


class View(NamedTuple):
    stratum: Stratum
    columns: list[Column]  # with an entry for each row of the stratum
    variances: Floats  # [effect, point]: of the estimates, with the subjects as independent
    factors: Sequence[Column] = ()  # likewise for each row: its group, or the formula's columns


def of_groups(
    trials: Curves, groups: Mapping[Any, Curves], effects: Floats, paired: bool = False
) -> Estimator:
    """Describe estimates that are made of the groups' means, by [effect, group] weights."""
    parts = list(groups.values())
    sizes = [len(part.values) for part in parts]
    values = np.concatenate([part.values for part in parts])
    units = Curves(values, parts[0].axis, stack([part.attributes for part in parts]))
    subjects: Integers
    if paired:
        subjects = np.tile(np.arange(sizes[0]), len(parts))
    elif Role.SUBJECT in units.attributes:
        subjects = numbered(units.attributes[Role.SUBJECT].keys)
    else:
        subjects = np.arange(len(values))
    return Estimator(trials, units, subjects, np.eye(len(parts)).repeat(sizes, axis=0), effects)


def views_of(estimator: Estimator, names: Sequence[str]) -> Iterator[View]:
    """Give the views in which some of the named columns can be examined."""
    units, subjects = estimator.units, estimator.subjects
    sizes = np.abs(estimator.design).max(axis=0)
    design = estimator.design / sizes
    weights = (estimator.effects / sizes) @ np.linalg.pinv(design)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    firsts = np.unique(subjects, return_index=True)[1]
    of_subjects = [
        name
        for name in names
        if name in units.attributes and units.attributes[name].is_constant_within(firsts[subjects])
    ]
    if of_subjects:
        columns = [units.attributes[name].take(firsts) for name in of_subjects]
        factors = [
            units.attributes[key].take(firsts)
            for key in estimator.settings
            if key in units.attributes
            and units.attributes[key].is_constant_within(firsts[subjects])
        ]
        yield from _views_of_subjects(units.values, design, weights, subjects, columns, factors)
    others = [name for name in names if name not in of_subjects]
    if others and (Role.SUBJECT in units.attributes or len(firsts) < len(subjects)):
        for trials, owners in _trials_by_panel(estimator):
            shares = weights[:, owners] / np.bincount(owners)[owners]
            columns = [trials.attributes[name] for name in others if name in trials.attributes]
            own = numbered(subjects[owners])
            residuals = _residuals(trials.values, design[owners])
            stratum = Stratum(residuals, design[owners], shares, own, within_subjects=True)
            yield View(stratum, columns, _variances(residuals, shares, own))


def _views_of_subjects(
    values: Floats,
    design: Floats,
    weights: Floats,
    subjects: Integers,
    columns: list[Column],
    factors: list[Column],
) -> Iterator[View]:
    """Sum up each subject in one curve: its level, or the change that an effect is made of."""
    residuals = _residuals(values, design)
    variances = _variances(residuals, weights, subjects)
    sizes = np.bincount(subjects)
    changes = weights - (sums_by(subjects, weights.T) / sizes[:, None]).T[:, subjects]
    changing = np.flatnonzero(np.linalg.norm(changes, axis=1) > 0.5)[:_MOST_CHANGES]
    summaries = [(np.ones(len(subjects)), np.arange(len(weights)))]
    summaries += [(changes[effect], np.array([effect])) for effect in changing]
    for direction, effects in summaries:
        lengths = np.sqrt(np.bincount(subjects, direction**2))
        kept = np.flatnonzero(lengths > _ROUNDING)
        unit = (direction / lengths.clip(_ROUNDING)[subjects])[:, None]
        stratum = Stratum(
            sums_by(subjects, unit * residuals)[kept],
            sums_by(subjects, unit * design)[kept],
            sums_by(subjects, unit * weights[effects].T)[kept].T,
            np.arange(len(kept)),
        )
        yield View(
            stratum,
            [column.take(kept) for column in columns],
            variances[effects],
            [factor.take(kept) for factor in factors],
        )


def _trials_by_panel(estimator: Estimator) -> Iterator[tuple[Curves, Integers]]:
    """Give each panel's trials, and for each trial the unit that it was averaged into."""
    trials, units = estimator.trials, estimator.units
    if Role.SUBJECT not in units.attributes:  # pairs that were matched by name have no trials
        yield units, np.arange(len(units.values))
        return
    telling = [key for key in (Role.SUBJECT, *estimator.settings) if key in units.attributes]
    unit_of = rows_by(zip(*(units.attributes[key].keys for key in telling), strict=True))
    keys = zip(*(trials.attributes[key].keys for key in telling), strict=True)
    owners = np.array([unit_of[key][0] if key in unit_of else -1 for key in keys])
    for rows in map(np.array, trials.rows_by(Role.PANEL)):
        used = rows[owners[rows] >= 0]
        if len(used):
            yield trials.take(used), owners[used]


def _residuals(values: Floats, design: Floats) -> Floats:
    varying = np.flatnonzero(np.fmax.reduce(values) > np.fmin.reduce(values))
    return standard_residuals(values[:, thinned(varying)], basis_of(design))


def _variances(residuals: Floats, weights: Floats, subjects: Integers) -> Floats:
    sums = (sums_by(subjects, row[:, None] * residuals) for row in weights)
    return np.array([(each**2).sum(axis=0) for each in sums])
