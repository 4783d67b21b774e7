"""Curves as a series in time: their order, and what is said of their dependence."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves, average
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.schemes.auto import FEWEST_FOR_PLAIN, Auto
from fdboot_cli.engine.schemes.blocks import Blocks, CycleBlocks
from fdboot_cli.engine.schemes.fractional import MEMORIES, cosines
from fdboot_cli.engine.schemes.long_memory import LongMemory
from fdboot_cli.engine.schemes.persistence import clear_correlation, leading_scores, persistence
from fdboot_cli.errors import counted, quoted
from fdboot_cli.inference.settings import Settings

_FEWEST_EFFECTIVE = 4
_TREND = 15  # times the average square of the next slowest cosine coefficients
_NO_MEAN = MEMORIES[-1]
_TOO_PERSISTENT = (
    "No band for such a series is honest: it shows no stable level to cover. Take out the trend, "
    "or use the changes from one curve to the next."
)

Name = TypeVar("Name", bound=str | None)  # of a group


class Remarks(NamedTuple):
    notes: list[str]
    doubts: list[str]


def time_order(curves: Curves) -> tuple[Integers, list[str]]:
    """The rows by their dates or years, if they have them. The notes tell of that, and of gaps."""
    if not curves.count(Role.TIME) or (
        curves.count(Role.TIME) < len(curves.values)
        and curves.count(Role.TIME) != curves.count(Role.IDENTITY)
    ):
        return np.arange(len(curves.values)), [
            "The curves are taken as a series in the order given."
        ]
    times = curves.attributes[Role.TIME]
    order, notes = times.values.argsort(kind="stable"), []
    steps, labels = np.diff(times.values[order]).astype(np.float64), times.labels[order]
    if (np.diff(order) < 0).any():
        notes.append(f"The curves were put in time order, from {labels[0]}.")
    gaps = steps > 1.5 * np.median(steps)
    if gaps.any():
        before, after = labels[steps.argmax() : steps.argmax() + 2]
        notes.append(
            f"The series has {counted(gaps.sum(), 'gap,', 'gaps, the longest')} between {before} "
            f"and {after}. The curves on either side count as neighbours."
        )
    return order, notes


def with_blocks_for_cycles(settings: Settings, groups: Iterable[Curves]) -> Settings:
    """The cycles of one recording are a series, so the default method resamples them in blocks.

    Blocks need whole curves, and under ten curves they could only be of one curve each.
    """
    is_default = settings.scheme in (Auto, Blocks) and settings.metrics == ("auto",)
    if is_default and all(
        group.are_cycles and len(group.values) >= FEWEST_FOR_PLAIN and not group.has_holes
        for group in groups
    ):
        return replace(settings, scheme=CycleBlocks)
    return settings


def as_series(
    name: str | None, curves: Curves, sample: Sample, settings: Settings, groups: int = 1
) -> Remarks:
    """Notes on what the scheme chooses from a group's sample, and doubts about its order.

    `curves` name the sample's rows, and so many `groups` are checked in all.
    """
    asked, notes, memory = settings.scheme, [], None
    if asked.in_time_order:
        scheme = asked.of(sample, settings.stream(sample.n))
        if isinstance(scheme, LongMemory):
            notes.append(f"Long memory: the fitted d is {(memory := scheme.memory):.2f}.")
        else:
            effective = sample.n / persistence(sample.curves).inflation
            notes.append(
                f"Blocks of {scheme.tuning.block}; the {sample.n:,} curves are worth about "
                f"{counted(round(effective), 'independent one')}."
            )
    elif curves.are_cycles:
        notes.append("The cycles were taken as independent of each other.")
    values = sample.grid.by_panel(sample.curves)[:, 0] if curves.panels else sample.curves
    if memory is not None and memory >= _NO_MEAN:
        doubts = [
            f"the fitted d is at its limit of {memory:.2f}, and from 0.5 on there is no mean. "
            f"{_TOO_PERSISTENT}"
        ]
    else:
        doubts = list(_doubts(curves, values, asked, groups))
    return Remarks(of_group(name, notes), of_group(name, doubts))


def each_as_series(
    groups: Mapping[Name, Curves], samples: Mapping[Name, Sample], settings: Settings
) -> list[Remarks]:
    """Do as `as_series` does for each of several independent groups."""
    return [
        as_series(name, group, samples[name], settings, len(groups))
        for name, group in groups.items()
    ]


def _doubts(curves: Curves, values: Floats, asked: type[Scheme], groups: int) -> Iterator[str]:
    if not asked.in_time_order:
        of_subjects = curves.attributes.keys() & {Role.SUBJECT, Role.LIKELY_SUBJECT}
        if not curves.may_be_series or (of_subjects and not curves.count(Role.TIME)):
            return
        if (holes := np.isnan(values)).any():
            values = np.where(holes, np.nan_to_num(average(values)), values)
        series = replace(curves, values=values)
        if likely := curves.attributes.get(Role.LIKELY_SUBJECT):
            series = series.having({Role.SUBJECT: likely}).by_subject()
        values = series.values[time_order(series)[0]]
    sorting = ""
    if not (asked.in_time_order or curves.count(Role.TIME) or curves.are_cycles):
        remedy = "some trait, this does not apply" if curves.groups else "a group, give --group"
        sorting = f" If they are only sorted by {remedy}."
    correlation = clear_correlation(values, groups) if len(values) > 2 else None
    if correlation and (reason := _too_persistent(values)):
        yield f"in their order, {reason}. {_TOO_PERSISTENT}{sorting}"
    elif correlation and not asked.in_time_order:
        yield (
            f"in their order, each curve resembles the one before (correlation {correlation:.2f}). "
            "The band takes them as independent, and is too narrow if they are a series in time: "
            f"give --resampling blocks{' --missing interpolate' * curves.has_holes}.{sorting}"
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
