"""Curves as a series in time: their order, and what is said of their dependence."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.ordering import time_order
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.schemes.fractional import MEMORIES, cosines
from fdboot_cli.engine.schemes.long_memory import LongMemory
from fdboot_cli.engine.schemes.persistence import clear_correlation, leading_scores, persistence
from fdboot_cli.errors import quoted

_FEWEST_EFFECTIVE = 4
_TREND = 15  # times the average square of the next slowest cosine coefficients
_NO_MEAN = MEMORIES[-1]
_TOO_PERSISTENT = (
    "No band for such a series is honest: it shows no stable level to cover. Take out the trend, "
    "or use the changes from one curve to the next."
)


def account(source: Scheme, asked: type[Scheme]) -> list[str]:
    """What the scheme has chosen from the data."""
    if isinstance(source, LongMemory):
        return [f"Long memory: the fitted d is {source.memory:.2f}."]
    if not asked.in_time_order:
        return []
    n, length = source.sample.n, source.tuning.block
    effective = n / persistence(source.sample.curves).inflation
    return [
        f"Blocks of {length}; the {n:,} curves are worth about {effective:,.0f} independent ones."
    ]


def doubts_about_order(curves: Curves, source: Scheme, asked: type[Scheme]) -> Iterator[str]:
    """`curves` are those of `source`, and name its rows."""
    values = (
        source.sample.curves[:, : len(source.grid.points)]
        if curves.panels
        else source.sample.curves
    )
    if not asked.in_time_order:
        if not curves.may_be_series or np.isnan(values).any():
            return
        series = replace(curves, values=values)
        if likely := curves.attributes.get(Role.LIKELY_SUBJECT):
            series = series.having({Role.SUBJECT: likely}).by_subject()
        values = series.values[time_order(series)[0]]
    correlation = clear_correlation(values) if len(values) > 2 else None
    if isinstance(source, LongMemory) and source.memory >= _NO_MEAN:
        yield (
            f"the fitted d is at its limit of {source.memory:.2f}, and from 0.5 on there is no "
            f"mean. {_TOO_PERSISTENT}"
        )
    elif correlation and (reason := _too_persistent(values)):
        sorting = (
            "" if asked.in_time_order else " If they are only sorted by a group, give --group."
        )
        yield f"in their order, {reason}. {_TOO_PERSISTENT}{sorting}"
    elif correlation and not asked.in_time_order:
        yield (
            f"in their order, each curve resembles the one before (correlation {correlation:.2f}). "
            "The band takes them as independent, and is too narrow if they are a series in time: "
            "give --resampling blocks. If they are only sorted by a group, give --group."
        )


def _too_persistent(values: Floats) -> str | None:
    n = len(values)
    if (effective := n / persistence(values).inflation) < _FEWEST_EFFECTIVE:
        return f"the {n:,} curves drift, and are worth only {effective:.1f} independent ones"
    slowest, *others = (cosines(n).basis[1:10] @ leading_scores(values)[0]) ** 2
    if len(others) > 4 and slowest > _TREND * np.mean(others):
        return "the curves follow a trend"
    return None


def of_group(name: str | None, messages: Iterator[str] | list[str]) -> list[str]:
    return [each if name is None else f"group {quoted(name)}: {each}" for each in messages]
