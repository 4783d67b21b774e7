"""The bands for each group's statistic minus another's, which hold together, and their p-values."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.ordering import time_order
from fdboot_cli.curves.pairing import match_up
from fdboot_cli.curves.sample import Curves, average
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.contrasts import Contrast, Contrasts, contrasts_of
from fdboot_cli.engine.estimates import Request
from fdboot_cli.engine.schemes import Scheme
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.streams import Stream
from fdboot_cli.errors import choose, located, quoted
from fdboot_cli.inference import running, series
from fdboot_cli.inference.bands import bands_of
from fdboot_cli.inference.doubts import (
    doubts_about_repeats,
    doubts_about_sample,
    doubts_about_trials,
)
from fdboot_cli.inference.findings import away_from_zero
from fdboot_cli.inference.p_values import ZeroTest
from fdboot_cli.inference.results import Band, DifferenceSet, Finding, OfGroups, PValue
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.support import holding_zero, least_p_values
from fdboot_cli.inference.units import (
    check_groups,
    check_panel_count,
    fitting_jobs,
    sample_of,
    units_to_resample,
)
from fdboot_cli.runtime.workers import Progress, no_progress, one_blas_thread

Groups = Mapping[str, Curves]


def contrasts_among(names: list[str], control: str | None = None) -> list[Contrast]:
    if control is None:
        return [Contrast.between(a, b) for a, b in combinations(names, 2)]
    with located("control"):
        control = control if control in names else choose(control, names, "group")
    return [Contrast.between(name, control) for name in names if name != control]


def compute_difference(
    curves: Curves,
    settings: Settings,
    paired: bool | None,
    control: str | None = None,
    jobs: int | None = 1,
    progress: Progress = no_progress,
) -> DifferenceSet:
    """`curves` has two groups or more, A first."""
    units, notes = units_to_resample(curves)
    count, panels = units.with_dropped().count(Role.GROUP), len(units.panels) or 1
    pieces = panels * (count - 1 if control else count * (count - 1) // 2)
    signed = tuple(map(Statistic.signed, settings.statistics))
    settings = replace(settings, statistics=signed, one_cutoff=pieces > 1)
    if pieces > 1:
        running.check_family(signed, [settings.metric], panels > 1)
        remedy = "Compare each group with one by --control, or choose some by --groups or --where."
        check_panel_count(pieces * len(signed), remedy)
    check_groups(units.by_group(), settings)
    groups, paired_by, pairing_notes, doubts = match_up(units, paired)
    check_groups(groups, settings)
    if settings.scheme.in_time_order:
        groups, order_notes = _in_time_order(groups, bool(paired_by))
        notes += order_notes
    notes += [
        *pairing_notes,
        f"Paired by {paired_by}." if paired_by else "The groups are independent.",
    ]
    doubts += doubts_about_repeats(curves, across_groups=paired is None)
    doubts += doubts_about_trials(curves, signed)
    contrasts = contrasts_among(list(groups), control)
    jobs = fitting_jobs(jobs, settings, 2 * len(units.values), pieces * len(units.axis.points))
    samples = {name: sample_of(group, settings) for name, group in groups.items()}
    stream = Stream(settings.seed, next(iter(samples.values())).n)
    source_of = partial(contrasts_of, samples, contrasts, stream=stream, paired=bool(paired_by))
    bands, findings = [], []
    of_groups: OfGroups = {}
    with one_blas_thread():
        runs = running.start(settings.design, settings.scheme, list(samples.values()), source_of)
        for name, group, part in _series_in(runs[0].bootstrap.source, groups):
            notes += series.of_group(name, series.account(part, settings.scheme))
            doubts += series.of_group(name, series.doubts_about_order(group, part, settings.scheme))
        tests = [ZeroTest(run, settings) for run in runs]
        running.finish(runs, jobs, progress)
        for run, test in zip(runs, tests, strict=True):
            of_groups |= _of_groups(run, units)
            own = bands_of(run, test.cloud, test.distances, settings, units)
            own[0].doubts.extend(
                f"in {quoted(name)}, {doubt}"
                for name, group in groups.items()
                for doubt in doubts_about_sample(run, samples[name], group.names)
            )
            least = least_p_values(samples, contrasts, bool(paired_by), run.scheme)
            for k, (band, p_value) in enumerate(zip(own, test.p_values(), strict=True)):
                contrast = contrasts[k // panels]
                a, b = (groups[name].in_panel(k % panels) for name in contrast.weights)
                compared = [a - b] if paired_by else [a, b]
                band, p_value = _supported(band, p_value, least[k], settings.level)
                counts = _counts(compared) if units.missing == "keep" else {}
                bands.append(replace(band, effect=contrast.name, counts=counts))
                deviation = None if band.statistic.spread_power else _deviation(compared)
                findings.append(Finding(away_from_zero(band), p_value, deviation))
    sizes = {name: len(group.values) for name, group in groups.items()}
    sides = {each.name: (a, b) for each in contrasts for a, b in [each.weights]}
    return DifferenceSet(
        units, settings, bands, notes, doubts, findings, sizes, bool(paired_by), sides, of_groups
    )


def _in_time_order(groups: Groups, paired: bool) -> tuple[dict[str, Curves], list[str]]:
    first = next(iter(groups.values()))
    orders = {name: time_order(first if paired else group) for name, group in groups.items()}
    notes = dict.fromkeys(note for _, own in orders.values() for note in own)
    return {name: group.take(orders[name][0]) for name, group in groups.items()}, list(notes)


def _series_in(source: Source, groups: Groups) -> Iterator[tuple[str | None, Curves, Scheme]]:
    """Of pairs, it is the differences whose order matters."""
    assert isinstance(source, Contrasts)
    if source.within:
        yield None, next(iter(groups.values())), source.within
    else:
        yield from zip(groups, groups.values(), source.groups.values(), strict=True)


def _of_groups(run: running.Run, units: Curves) -> OfGroups:
    source, statistic = run.bootstrap.source, run.cell.statistic
    assert isinstance(source, Contrasts)
    whole = {
        name: group.estimate(Request((statistic,), with_errors=False))[statistic].curves[0]
        for name, group in source.groups.items()
    }
    panels = units.panels or (None,)
    return {
        (statistic, panel): {name: np.split(each, len(panels))[k] for name, each in whole.items()}
        for k, panel in enumerate(panels)
    }


def _supported(band: Band, p_value: PValue, least: float, level: float) -> tuple[Band, PValue]:
    alpha = 1 - level
    if least < round(alpha, 12):
        return band, max(p_value, PValue(least, False)) if p_value.is_least else p_value
    limits = {}
    for method, own in band.limits.items():
        lower, upper = holding_zero(own.lower, own.upper, np.ones(1, bool))
        limits[method] = own._replace(lower=lower, upper=upper)
    doubt = (
        "too few curves differ from the rest to show a difference: chance alone would put them in "
        f"their groups {least:.0%} of the time. The band was widened to hold zero."
    )
    if not away_from_zero(band):
        return replace(band, limits=limits), p_value
    return replace(band, limits=limits, doubts=[*band.doubts, doubt]), PValue(
        max(least, alpha), False
    )


def _counts(compared: list[Floats]) -> dict[str, Integers]:
    """`n` is of the pairs, or of the smaller group."""
    counts = [np.isfinite(each).sum(axis=0) for each in compared]
    each = {"n_a": counts[0], "n_b": counts[1]} if len(counts) > 1 else {}
    return {"n": np.min(counts, axis=0), **each}


def _deviation(compared: list[Floats]) -> Floats:
    """Of the differences within pairs, or pooled over the two groups."""
    squares = sum(np.nansum((each - average(each)) ** 2, axis=0) for each in compared)
    freedom = sum(np.isfinite(each).sum(axis=0) - 1 for each in compared)
    return np.sqrt(squares / np.maximum(freedom, 1))
