"""The warning that a column, such as a cage or an item, makes different subjects' curves alike."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, own_columns
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import option
from fdboot_cli.inference.likeness import Likeness
from fdboot_cli.inference.series import Remarks
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.strata import Estimator, View, views_of
from fdboot_cli.inference.units import unit_name

_CHANCE = 0.03  # of a warning where no column matters, however many there are
_CHANCE_WITHIN_GROUPS = 0.01
_MOST_NESTED = 200  # categories, since each gets a column of a design
# Whole numbers are a covariate, and no categories, if a trend in them leaves less than this share
# of the variance between them. The share is stricter where what is left is still clearly alike.
_LEFT_IF_CLEAR = 0.1
_LEFT_IF_UNCLEAR = 0.6
_HARM = 0.2  # of the band's variance. Missing as much turns 0.05 false findings into 0.075
# A column with fewer categories is taken for a trait, such as sex or diet. A comparison can do with
# one fewer, since its column must line up with the groups as well.
_FEWEST_FOR_LEVEL = 5
_FEWEST_FOR_EFFECT = 4
_HARM_TO_PREDICTION = 1 / 150  # the squared share of the variance, over the number of categories


class Cluster(NamedTuple):
    """A column whose curves are clearly alike."""

    column: Column
    categories: int  # how many it has
    likeness: Likeness
    is_of_trials: bool  # it varies within subjects, as items do
    numbered_within: str | None = None  # a group or a factor, in each of which its names recur


def candidate_columns(curves: Curves, besides: Collection[str] = ()) -> list[str]:
    """Name the columns that have no role, and whose values could be names of categories."""
    roles = (Role.GROUP, Role.SUBJECT, Role.PANEL)
    taken = {curves.attributes[role].name for role in roles if role in curves.attributes}
    taken = {name.casefold() for name in (*taken, *besides)}
    return [
        name
        for name, column in own_columns(curves.attributes).items()
        if name.casefold() not in taken and not _has_fractions(column)
    ]


def is_series(curves: Curves, settings: Settings, remarks: Sequence[Remarks]) -> bool:
    """Say whether the curves are a series in time, whose months or years are alike anyway."""
    is_warned_of = any(each.doubts for each in remarks)
    return settings.scheme.in_time_order or (is_warned_of and Role.TIME in curves.attributes)


def doubts_about_clusters(
    estimator: Estimator, names: Sequence[str], is_of_effects: bool, needs_regress: bool = False
) -> Iterator[str]:
    """Warn of the clearest column of clusters, such as cages, and the clearest of items.

    Parameters
    ----------
    estimator
        The curves, and how the estimates are made of them.
    names
        The columns to look at.
    is_of_effects
        Whether the estimates are differences or coefficients.
    needs_regress
        Whether a column that cuts across the groups cannot be given as the subject here.
    """
    fewest = _FEWEST_FOR_EFFECT if is_of_effects else _FEWEST_FOR_LEVEL
    found = []
    alike = list(_alike(estimator, names, fewest))
    if is_of_effects and not alike:
        alike = list(_alike_within_groups(estimator, names))
    for view, cluster, unseen in alike:
        missed = np.outer(unseen, cluster.likeness.variances)
        if (missed > _HARM * view.variances).any():
            found.append(cluster)
    for is_of_trials in (False, True):
        of_kind = [each for each in found if each.is_of_trials == is_of_trials]
        if of_kind:
            yield _in_words(_clearest(of_kind), estimator.units, needs_regress)


def doubts_about_reference_clusters(estimator: Estimator, names: Sequence[str]) -> Iterator[str]:
    """Warn if a prediction's reference curves come in a few clusters that are much alike.

    A curve that is left out then has its like among the others, and a new cluster's curve has not.
    """
    found = [
        cluster
        for _, cluster, _ in _alike(estimator, names, _FEWEST_FOR_LEVEL)
        if cluster.likeness.share**2 > _HARM_TO_PREDICTION * cluster.categories
    ]
    if found:
        cluster = _clearest(found)
        name = cluster.column.name
        yield (
            f"{_fact(cluster)} The band is too narrow for a curve from another {name}. For that, "
            f"give {option('--subject', name)}."
        )


def _alike(
    estimator: Estimator, names: Sequence[str], fewest: int
) -> Iterator[tuple[View, Cluster, Floats]]:
    """Find the columns that line up with an estimate's weights, and whose curves are alike.

    Only those that line up are tested, and they share the chance of a false alarm.
    """
    tested = []
    for view in views_of(estimator, names):
        for column in view.columns:
            categories = _categories(column)
            if not fewest <= categories.max() + 1 < len(categories):
                continue
            unseen = view.stratum.unseen_weights(categories)
            likeness = view.stratum.likeness(categories) if unseen.any() else None
            if likeness:
                count = int(categories.max()) + 1
                cluster = Cluster(column, count, likeness, view.stratum.within_subjects)
                tested.append((view, cluster, unseen))
    for view, cluster, unseen in tested:
        if cluster.likeness.chance < _CHANCE / len(tested) and not _is_covariate(view, cluster):
            yield view, cluster, unseen


def _alike_within_groups(
    estimator: Estimator, names: Sequence[str]
) -> Iterator[tuple[View, Cluster, Floats]]:
    """Do as `_alike` does for columns whose names start again in each group, as cages 1 to 6 may.

    Only what the column does not explain across the groups counts, since a true batch cancels.
    """
    tested = []
    for view in views_of(estimator, names):
        for column, factor in product(view.columns, view.factors):
            plain = _categories(column)
            nested = _categories(Column.combined([factor, column]))
            count = int(nested.max()) + 1
            is_plausible = _FEWEST_FOR_EFFECT <= count <= min(len(nested) / 2, _MOST_NESTED)
            if not is_plausible or count == plain.max() + 1:
                continue
            unseen = view.stratum.unseen_weights(nested)
            adjusted = view.stratum.adjusted_for(np.eye(plain.max() + 1)[plain])
            likeness = adjusted.likeness(nested) if unseen.any() else None
            if likeness:
                tested.append((view, Cluster(column, count, likeness, False, factor.name), unseen))
    for view, cluster, unseen in tested:
        if cluster.likeness.chance < _CHANCE_WITHIN_GROUPS / len(tested):
            yield view, cluster, unseen


def _has_fractions(column: Column) -> bool:
    return column.values.dtype.kind == "f" and bool((np.nan_to_num(column.values) % 1).any())


def _categories(column: Column) -> Integers:
    """Number the rows' categories from 0. A row without an entry is in one of its own."""
    numbers: dict[str | int, int] = {}
    keys = enumerate(column.keys.tolist())
    return np.array([numbers.setdefault(key or row, len(numbers)) for row, key in keys])


def _is_covariate(view: View, cluster: Cluster) -> bool:
    """Say whether a column of whole numbers is a quantity, such as age, and not a set of names.

    It is if a smooth trend in the numbers explains most of the likeness.
    """
    column = cluster.column
    if column.values.dtype.kind not in "fiu" or column.levels:
        return False
    numbers = column.values.astype(np.float64)
    numbers = np.nan_to_num(numbers - np.nanmean(numbers))
    if not numbers.any():
        return False
    degree = min(max(cluster.categories // 4, 1), 3)
    powers = (numbers / np.abs(numbers).max())[:, None] ** np.arange(1, degree + 1)
    beyond = view.stratum.adjusted_for(powers).likeness(_categories(column))
    if beyond is None:
        return True
    most_left = _LEFT_IF_CLEAR if beyond.chance < _CHANCE else _LEFT_IF_UNCLEAR
    return bool(beyond.variances.sum() < most_left * cluster.likeness.variances.sum())


def _clearest(clusters: Sequence[Cluster]) -> Cluster:
    """Of columns that say the same, the first by name is taken, whatever rounding says."""
    return min(clusters, key=lambda x: (float(f"{x.likeness.chance:.3g}"), x.column.name))


def _fact(cluster: Cluster) -> str:
    name = cluster.column.name
    count = cluster.categories
    return f"curves with the same {name} are clearly alike, and {name} has {count:,} values."


def _in_words(cluster: Cluster, units: Curves, needs_regress: bool) -> str:
    name = cluster.column.name
    flag = option("--subject", name)
    if cluster.is_of_trials:
        return (
            f"{_fact(cluster)} The band allows for other subjects, but not for another choice of "
            f"{name}, so it is too narrow if these stand for many, as a sample of words or "
            f"pictures does. Run it again with {flag}, and take as the half-width the root of the "
            "sum of the two bands' squared half-widths."
        )
    remedy = f"Give {flag}."
    if cluster.numbered_within is not None:
        both = option("--subject", f"{cluster.numbered_within},{name}")
        remedy = f"Give {flag} --unpaired." if needs_regress else f"Give {both}."
        return (
            f"within each group, curves with the same {name} are clearly alike. The "
            f"{unit_name(units)}s were taken as independent, so the band is too narrow if they "
            f"came in such clusters, as animals do in cages. {remedy} If {name} means the same in "
            "every group, the effect only depends on it, and this does not apply."
        )
    if needs_regress and _cuts_across_groups(units.attributes, name):
        remedy = f"Run `fdboot regress` with the groups' column as --formula, and {flag}."
    return (
        f"{_fact(cluster)} The {unit_name(units)}s were taken as independent, so the band is too "
        f"narrow if they came in such clusters, as animals do in cages. {remedy} If {name} is "
        f"only a trait of independent {unit_name(units)}s, this does not apply."
    )


def _cuts_across_groups(attributes: Mapping[str | Role, Column], name: str) -> bool:
    keys = attributes[name].keys
    return len(set(zip(keys, attributes[Role.GROUP].keys, strict=True))) > len(set(keys))
