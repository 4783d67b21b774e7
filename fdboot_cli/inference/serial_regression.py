"""A regression whose curves may be a series in time: their order, and their blocks."""

import re
from collections.abc import Sequence

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.schemes.auto import Auto
from fdboot_cli.engine.schemes.blocks import Blocks
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.engine.serial import USUAL_BLOCKS, consecutive_blocks
from fdboot_cli.errors import InputError, KeyProblem
from fdboot_cli.inference.design_checks import FEWEST_SUBJECTS, can_be_fitted
from fdboot_cli.inference.settings import Settings

_CALENDAR = re.compile(r"(year|yr|month|week|day|date|time)s?", re.IGNORECASE)
_MOST_UNEVEN = 1.15  # the usual step over the shortest; months have 28 to 31 days


def with_time(units: Curves, variables: Sequence[str]) -> Curves:
    """Unless the curves have dates, a column of the formula such as `year` gives their order.

    Most of its steps must be equal, since a reaction time or the days since an injury have such
    names too.
    """
    if Role.TIME in units.attributes:
        return units
    for name in filter(_CALENDAR.fullmatch, variables):
        column = units.attributes[name]
        if column.values.dtype.kind not in "fiuMm":
            continue
        steps = np.diff(np.sort(column.values)).astype(np.float64)
        if len(steps) and 0 < np.median(steps) < _MOST_UNEVEN * steps.min():
            return units.having({Role.TIME: column})
    return units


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
            "--resampling blocks is for one series of curves, and these subjects have several "
            "curves each. Leave it out: any dependence within a subject is allowed for already."
        )
    return settings.scheme is Blocks


def blocks_of(units: Curves, matrix: Floats, settings: Settings) -> Integers | None:
    """Number each row's block, if the rows are resampled in blocks.

    The cycles of one recording are by default, where the model can be fitted that way.
    """
    rows = len(matrix)
    if settings.scheme is not Blocks:
        is_default = settings.scheme is Auto and units.are_cycles and rows >= USUAL_BLOCKS
        if is_default and can_be_fitted(matrix, consecutive_blocks(rows)):
            return consecutive_blocks(rows)
        return None
    length = settings.tuning.block
    if length and rows // length < FEWEST_SUBJECTS:
        raise KeyProblem(
            "block",
            f"a regression takes at least {FEWEST_SUBJECTS} blocks, so with {rows} curves it can "
            f"be at most {rows // FEWEST_SUBJECTS}. Lower it.",
        )
    blocks = consecutive_blocks(rows, length)
    if not can_be_fitted(matrix, blocks):
        raise InputError(
            f"one of the {blocks[-1] + 1} blocks of consecutive curves alone decides a "
            "coefficient, as when a category lies wholly within it, so that has no standard error. "
            "Leave that term out, or give a smaller --block."
        )
    return blocks
