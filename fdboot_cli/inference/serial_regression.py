"""A regression whose curves may be a series in time: their order, their blocks, and the doubts."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from fdboot_cli.curves.attributes import Column, Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.least_squares import Model
from fdboot_cli.engine.schemes.auto import Auto
from fdboot_cli.engine.schemes.blocks import Blocks
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.schemes.persistence import clear_correlation
from fdboot_cli.engine.serial import MOST_CORRELATION, USUAL_BLOCKS, Timeline, lag_one_correlation
from fdboot_cli.errors import InputError, KeyProblem
from fdboot_cli.inference.design_checks import FEWEST_SUBJECTS, can_be_fitted
from fdboot_cli.inference.settings import Settings

_COUNTS_TIME = re.compile(r"(year|yr|month|week|day|date|time|trial|stride|cycle)s?", re.IGNORECASE)
_MOST_UNEVEN = 1.15  # the usual step over the shortest; months have 28 to 31 days


def time_column(units: Curves, variables: Sequence[str]) -> Column | None:
    """Find the curves' dates, or else the finest column of the formula that counts time.

    Most of that column's steps must be equal, since a reaction time or the days since an injury
    have such names too.
    """
    if units.count(Role.TIME) >= FEWEST_SUBJECTS:
        return units.attributes[Role.TIME]
    found = []
    for name in filter(_COUNTS_TIME.fullmatch, variables):
        column = units.attributes[name]
        if column.values.dtype.kind not in "fiuMm":
            continue
        steps = np.diff(np.unique(column.values)).astype(np.float64)
        if len(steps) + 1 >= FEWEST_SUBJECTS and np.median(steps) < _MOST_UNEVEN * steps.min():
            found.append(column)
    # Beside `year`, a `month` only says where in the year a curve lies.
    years = [column for column in found if column.name.lower().startswith("y")]
    return max(years or found, key=lambda column: len(set(column.keys)), default=None)


def timeline_of(units: Curves, variables: Sequence[str]) -> Timeline:
    """Where times repeat, the formula's other categories tell the series apart."""
    rows = len(units.values)
    time = time_column(units, variables)
    if time is None:
        return Timeline(np.arange(rows), np.zeros(rows, np.int64))
    steps = np.unique(time.values, return_inverse=True)[1]
    series = np.zeros(rows, np.int64)
    for name in variables:
        column = units.attributes[name]
        kinds, numbers = np.unique(column.values, return_inverse=True)
        if column.name != time.name and len(kinds) <= np.bincount(steps).max():
            series = series * len(kinds) + numbers
    seen: Counter[tuple[int, int]] = Counter()
    repeats = np.zeros(rows, np.int64)
    for row, place in enumerate(zip(steps.tolist(), series.tolist(), strict=True)):
        repeats[row] = seen[place]
        seen[place] += 1
    return Timeline(steps, series * (repeats.max() + 1) + repeats)


def asks_for_blocks(units: Curves, settings: Settings) -> bool:
    """Refuse a kind of resampling that a regression does not have, or cannot use here."""
    if settings.scheme not in (Auto, Plain, Blocks):
        raise KeyProblem(
            "resampling",
            f"a regression has no {settings.scheme.title} resampling. Give blocks for a series in "
            "time, or leave it out.",
        )
    if settings.scheme is Blocks and 0 < units.count(Role.SUBJECT) < len(units.values):
        raise InputError(
            "--resampling blocks is for a series of curves, and these subjects have several "
            "curves each. Leave it out: any dependence within a subject is allowed for already."
        )
    return settings.scheme is Blocks or (settings.scheme is Auto and units.are_cycles)


def blocks_of(timeline: Timeline, matrix: Floats, settings: Settings) -> Integers | None:
    """Number each row's block. As the default for cycles, blocks are taken only if they can be."""
    if settings.scheme is not Blocks:
        is_possible = timeline.length >= USUAL_BLOCKS and can_be_fitted(matrix, timeline.blocks())
        return timeline.blocks() if is_possible else None
    length = settings.tuning.block
    if length and timeline.length // length < FEWEST_SUBJECTS:
        raise KeyProblem(
            "block",
            f"a regression takes at least {FEWEST_SUBJECTS} blocks, so with {timeline.length} "
            f"times it can be at most {timeline.length // FEWEST_SUBJECTS}. Lower it.",
        )
    blocks = timeline.blocks(length)
    if not can_be_fitted(matrix, blocks):
        raise InputError(
            f"one of the {blocks[-1] + 1} blocks of consecutive curves alone decides a "
            "coefficient, as when a category lies wholly within it, so that has no standard error. "
            "Leave that term out, or give a smaller --block."
        )
    return blocks


def order_in_words(units: Curves, variables: Sequence[str], timeline: Timeline) -> str:
    time = time_column(units, variables)
    count = len(set(timeline.series))
    what = "a series" if count == 1 else f"{count:,} parallel series"
    order = f"of {time.name or 'their dates'}" if time else "given"
    return f"The curves are taken as {what} in the order {order}."


def doubts_about_independence(units: Curves, variables: Sequence[str], model: Model) -> list[str]:
    """Check the residuals of a regression, in which each subject has one curve, for a series."""
    is_dated = time_column(units, variables) is not None
    of_subjects = units.attributes.keys() & {Role.SUBJECT, Role.LIKELY_SUBJECT}
    if not units.may_be_series or (of_subjects and not is_dated):
        return []
    timeline = timeline_of(units, variables)
    orders = [timeline.by_time]
    if timeline.series.any():
        orders.append(timeline.by_series)
    residuals = model.residuals(units.by_panel[:, 0])
    for order in orders:
        # Fitting a trend takes some of the likeness of neighbours out of the residuals.
        basis = model.basis[order]
        expected = -float((basis[1:] * basis[:-1]).sum()) / model.freedom
        correlation = clear_correlation(residuals[order], len(orders), expected)
        if correlation:
            doubt = (
                "in their order, each curve's residuals resemble those of the one before "
                f"(correlation {correlation:.2f}). The bands take the curves as independent, and "
                "are too narrow if they are a series in time: give --resampling blocks."
            )
            if not (is_dated or units.are_cycles):
                doubt += " If they are only sorted by some trait, this does not apply."
            return [doubt]
    return []


def doubts_about_drift(units: Curves, timeline: Timeline, model: Model) -> list[str]:
    """Under blocks, warn of residuals that are more persistent than the method can take out."""
    correlations = [
        lag_one_correlation(model.residuals(panel), timeline.previous)
        for panel in units.by_panel.swapaxes(0, 1)
    ]
    if max(correlations) < MOST_CORRELATION:
        return []
    return [
        "the residuals drift so slowly that they hardly tell chance from a trend, so the bands are "
        "very wide, and their level is only a rough guide. If a trend bends, add its square to the "
        "formula. For the average rise, give the changes from one curve to the next to `fdboot "
        "bands`, with --versus 0 --resampling blocks."
    ]
