"""What bands show, in sentences: first what was found, and last how."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from fdboot_cli.errors import listing, quoted
from fdboot_cli.inference.limits import Limits
from fdboot_cli.inference.results import (
    Band,
    BandSet,
    DifferenceSet,
    EffectSet,
    Finding,
    RegressionSet,
    Stretch,
)
from fdboot_cli.inference.settings import Settings
from fdboot_cli.reports.methods import all_bands, caveats, methods_sentence, sizes_of
from fdboot_cli.reports.phrases import (
    at,
    largest_few,
    p_text,
    percent,
    rounded,
    span,
    unit_of,
    with_unit,
)


def describe(result: BandSet, verbose: bool = False) -> list[str]:
    lines = list(_overall(result)) if isinstance(result, EffectSet) else []
    for k, band in enumerate(result.bands):
        if isinstance(result, EffectSet):
            heading, *facts = _effect(result, band, result.findings[k])
        else:
            heading, *facts = _width(result, band)
        facts += _details(band)
        facts += _method(band, result.settings) if verbose else []
        lines += [heading, *(f"  {fact}" for fact in facts)]
    return [*lines, "", *result.notes, *caveats(result), methods_sentence(result)]


def _overall(result: EffectSet) -> Iterator[str]:
    statistics = result.settings.statistics
    if len(result.bands) > len(statistics):
        null = "no effect of any term" if isinstance(result, RegressionSet) else "no difference"
        for statistic in statistics:
            which = f"{statistic.name}: " * (len(statistics) > 1)
            yield (
                f"{which}{p_text(result.p_value(statistic))} for {null} anywhere. Each p-value "
                f"below is adjusted for {all_bands(len(result.bands) // len(statistics))}."
            )


def _in_panel(band: Band) -> str:
    return "" if band.panel is None else f", panel {quoted(band.panel)}"


def _width(result: BandSet, band: Band) -> Iterator[str]:
    lower, upper, *_ = band.limits["double"]
    widths, axis = upper - lower, result.curves.axis
    unit, estimate = unit_of(result.curves, band.statistic), band.estimate
    yield f"{band.label}{_in_panel(band)} (n = {band.n})"
    if np.isnan(widths).all():
        return
    usual, widest = float(np.nanmedian(widths)), int(np.nanargmax(widths))
    low, high = (int(f(estimate + 0 * widths)) for f in (np.nanargmin, np.nanargmax))
    yield (
        f"The estimate runs from {with_unit(rounded(estimate[low], usual), unit)} {at(axis, low)} "
        f"to {with_unit(rounded(estimate[high], usual), unit)} {at(axis, high)}."
    )
    yield (
        f"Its {percent(result.settings.level)} band is usually {with_unit(rounded(usual), unit)} "
        f"wide, and at most {with_unit(rounded(widths[widest]), unit)}, {at(axis, widest)}."
    )


def _effect(result: EffectSet, band: Band, finding: Finding) -> Iterator[str]:
    p, name = p_text(finding.p_value), str(band.effect)
    if isinstance(result, DifferenceSet):
        a, b = result.contrasts[name]
        alone = len(result.bands) == len(result.settings.statistics)
        yield (
            f"{band.label}, {quoted(a)} minus {quoted(b)}{_in_panel(band)} "
            f"(n = {sizes_of(result, (a, b))}): {p}{' for no difference anywhere' * alone}"
        )
    elif isinstance(result, RegressionSet):
        yield f"{name}{_in_panel(band)} ({result.meanings[name]}): {p}"
    say = partial(_stretch, result, band, finding)
    yield from largest_few(finding.stretches, band.estimate.tolist(), say)
    if not finding.stretches:
        reach = np.abs(np.nan_to_num(band.limits["double"][:2])).max()
        size = with_unit(rounded(reach), unit_of(result.curves, band.statistic))
        yield f"The band holds zero everywhere. It still allows an effect of up to {size}."


def _stretch(result: EffectSet, band: Band, finding: Finding, stretch: Stretch) -> str:
    axis, peak, (lower, upper, *_) = result.curves.axis, stretch.peak, band.limits["double"]
    sign, like = stretch.sign, upper[peak] - lower[peak]
    if isinstance(result, DifferenceSet):
        higher, other = map(quoted, result.contrasts[str(band.effect)][::sign])
        fact, size = f"{higher} is higher than {other}", "by"
    else:
        fact, size, sign = f"The effect is {'positive' if sign > 0 else 'negative'}", "reaching", 1
    low, high = (rounded(x, like) for x in sorted((sign * lower[peak], sign * upper[peak])))
    most = with_unit(
        rounded(sign * band.estimate[peak], like), unit_of(result.curves, band.statistic)
    )
    if stretch.first < stretch.last:
        most = f"{'up to ' * (size == 'by')}{most} {at(axis, peak)}"
    standardised = abs(finding.standardised(band, stretch))
    beside = "" if math.isnan(standardised) else f"; standardised size {rounded(standardised)}"
    return (
        f"{fact} {span(axis, stretch)}, {size} {most} "
        f"({percent(result.settings.level)} band: {low} to {high}{beside})."
    )


def _details(band: Band) -> Iterator[str]:
    single, double = band.limits["single"], band.limits["double"]
    if band.singled_out:
        role = "trimmed" if band.statistic.trims else "median curve"
        yield f"{role}: {listing(band.singled_out, 300)}"
    points = len(band.estimate)
    if pinched := int((single.lower == single.upper).sum()):
        yield f"The band has no width at {pinched} of {points} points."
    if band.counts:
        counts, lacking = band.counts["n"], int(np.isnan(double.lower).sum())
        if counts.min() < counts.max():
            who = "The smaller group has" if "n_a" in band.counts else "There are"
            yield f"{who} from {counts.min():,} to {counts.max():,} curves at a point."
        if lacking:
            yield f"{lacking:,} of the {points:,} points have too few curves for a band."


def _method(band: Band, settings: Settings) -> Iterator[str]:
    single, double = band.limits["single"], band.limits["double"]
    yield f"metric {band.metric.name}{', chosen by auto' * (settings.metric == 'auto')}"
    yield f"single: {_cutoffs(single)}"
    if not settings.one_level:
        yield (
            f"double: {_cutoffs(double)}, at the calibrated level {double.level:.4f}"
            + " (saturated)" * bool(double.saturated)
        )


def _cutoffs(limits: Limits) -> str:
    if len(limits.cutoffs) == 1:
        return f"cut-off {limits.cutoffs[0]:.6g}"
    return "cut-offs {:.6g} below and {:.6g} above".format(*limits.cutoffs)
