"""A result in sentences: first what was found, and last how."""

import math
from collections.abc import Iterator

import numpy as np

from fdboot_cli.curves.places import at, span
from fdboot_cli.errors import listing, quoted
from fdboot_cli.inference.result import Band, Result, Stretch, Verdict
from fdboot_cli.inference.wording import all_bands, percent
from fdboot_cli.reports.phrases import largest_few, p_text, rounded, with_unit

_MOST_CURVES = 30


def describe(result: Result, verbose: bool = False) -> list[str]:
    lines = [*_overall(result), *_verdicts(result)]
    for band in result.bands:
        heading = f"{band.name} ({band.label.aside})"
        if band.is_empty:
            lines += [heading, "  No point has enough curves for a band."]
            continue
        if band.p_value:
            alone = len(result.bands) == len(result.statistics) or not result.is_one_family
            heading += f": {p_text(band.p_value)}{f' for {result.words.null} anywhere' * alone}"
        facts = [*(_effect if band.p_value else _width)(result, band), *_details(band)]
        lines += [heading, *(f"  {fact}" for fact in [*facts, *(band.details if verbose else [])])]
    return [*lines, "", *result.words.notes, result.words.methods]


def _overall(result: Result) -> Iterator[str]:
    statistics = result.statistics
    if not (result.words.null and result.is_one_family and len(result.bands) > len(statistics)):
        return
    for statistic in statistics:
        yield (
            f"{f'{statistic.name}: ' * (len(statistics) > 1)}{p_text(result.p_value(statistic))} "
            f"for {result.words.null} anywhere. Each p-value below is adjusted for "
            f"{all_bands(len(result.bands) // len(statistics))}."
        )
    yield from (f"  {factor}: {p_text(p)}" for factor, p in result.factors.items())


def _amount(result: Result, band: Band, value: float, like: float | None = None) -> str:
    return with_unit(rounded(value, like), result.curves.unit, band.statistic)


def _width(result: Result, band: Band) -> Iterator[str]:
    (lower, upper), estimate, axis = band.reported, band.estimate, result.curves.axis
    widths = upper - lower
    usual, widest = float(np.nanmedian(widths)), int(np.nanargmax(widths))
    low, high = (int(f(estimate + 0 * widths)) for f in (np.nanargmin, np.nanargmax))
    yield (
        f"The estimate runs from {_amount(result, band, estimate[low], usual)} {at(axis, low)} "
        f"to {_amount(result, band, estimate[high], usual)} {at(axis, high)}."
    )
    yield (
        f"Its {percent(result.level)} band is usually {_amount(result, band, usual)} wide, and at "
        f"most {_amount(result, band, widths[widest])}, {at(axis, widest)}."
    )


def _effect(result: Result, band: Band) -> Iterator[str]:
    if not band.is_simultaneous:
        yield "The p-value is from the L2 distance of the whole curve, and does not say where."
        return
    yield from largest_few(
        [
            (band.effect[each.peak], (_ratio if band.log else _stretch)(result, band, each))
            for each in band.stretches
        ]
    )
    if band.stretches:
        return
    reach = np.abs(np.nan_to_num(band.reported - band.null)).max()
    allowed = f"an effect of up to {_amount(result, band, reach)}"
    if band.log:
        lower, upper = band.reported / band.null
        allowed = (
            f"a ratio from {rounded(np.nanmin(lower), 0.5)} to {rounded(np.nanmax(upper), 0.5)}"
        )
    yield f"The band holds {result.null_name} everywhere. It still allows {allowed}."


def _ratio(result: Result, band: Band, stretch: Stretch) -> str:
    axis, (first, last, _, peak) = result.curves.axis, stretch
    fact, turn = _comparison(result, band, stretch)
    ratios = (np.array([band.estimate, *band.reported])[:, peak] / band.null[peak]) ** turn
    most, low, high = (rounded(x, np.ptp(ratios)) for x in (ratios[0], *sorted(ratios[1:])))
    where = f" {at(axis, peak)}" * (first < last)
    side = "above" if stretch.sign > 0 else "below"
    said = f"The ratio is {side} 1 {span(axis, first, last)}, reaching {most}"
    if fact:
        reach = ("up to " if ratios[0] > 1 else "down to ") * bool(where)
        said = f"{fact} {span(axis, first, last)}: {reach}{most} times as high"
    return f"{said}{where} ({percent(result.level)} band: {low} to {high})."


def _stretch(result: Result, band: Band, stretch: Stretch) -> str:
    axis, (first, last, sign, peak) = result.curves.axis, stretch
    (lower, upper), fact = band.reported - band.null, _comparison(result, band, stretch)[0]
    like, size = upper[peak] - lower[peak], "by"
    if not fact:
        fact, size, sign = f"The effect is {'positive' if sign > 0 else 'negative'}", "reaching", 1
    low, high = (rounded(x, like) for x in sorted((sign * lower[peak], sign * upper[peak])))
    most = _amount(result, band, sign * band.effect[peak], like)
    if first < last:
        most = f"{'up to ' * (size == 'by')}{most} {at(axis, peak)}"
    standardised = abs(band.standardised(stretch))
    beside = "" if math.isnan(standardised) else f"; standardised size {rounded(standardised)}"
    return (
        f"{fact} {span(axis, first, last)}, {size} {most} "
        f"({percent(result.level)} band: {low} to {high}{beside})."
    )


def _comparison(result: Result, band: Band, stretch: Stretch) -> tuple[str, int]:
    """Of its sides, if it has any; and -1 if the second is named first, as the higher group is."""
    if not band.label.sides:
        return "", 1
    turn = 1 if result.words.versus else stretch.sign
    one, other = band.label.sides[::turn]
    side = "higher" if turn == stretch.sign else "lower"
    return f"{one[0].upper()}{one[1:]} is {side} than {other}", turn


def _details(band: Band) -> Iterator[str]:
    (lower, upper), points = next(iter(band.limits.values())), len(band.estimate)
    if band.label.singled_out:
        role = "trimmed" if band.statistic.trims else "median curve"
        yield f"{role}: {listing(band.label.singled_out, 300)}"
    if pinched := int((lower == upper).sum()):
        yield f"The band has no width at {pinched:,} of {points:,} points."
    if band.counts:
        lacking = np.isnan(band.reported[0])
        if len(counts := np.unique(band.counts["n"][~lacking])) > 1:
            whose = " of the smaller group" * ("n_a" in band.counts)
            yield f"The band rests on {counts[0]:,} to {counts[-1]:,} curves{whose} at a point."
        if lacking.any():
            verb = "has" if lacking.sum() == 1 else "have"
            yield f"{lacking.sum():,} of the {points:,} points {verb} too few curves for a band."


def _verdicts(result: Result) -> Iterator[str]:
    verdicts = result.verdicts
    outside = [each for each in verdicts if each.stretches]
    if len(verdicts) > 1:
        verb = "leaves" if len(outside) == 1 else "leave"
        yield (
            f"{len(outside):,} of the {len(verdicts):,} new curves {verb} the band. Of curves like "
            f"the reference, about {100 * (1 - result.level):.2g}% would."
        )
    for verdict in (verdicts if len(verdicts) <= _MOST_CURVES else outside)[:_MOST_CURVES]:
        yield from _verdict(result, verdict)
    if len(verdicts) > _MOST_CURVES:
        yield "--summary lists every curve."


def _verdict(result: Result, verdict: Verdict) -> Iterator[str]:
    fact, axis = "leaves" if verdict.stretches else "stays inside", result.curves.axis
    yield (
        f"{quoted(verdict.name)} {fact} the band (p = {verdict.p_value:.2g}): it lies further out "
        f"than {_nearer(verdict, len(result.curves.values))} reference curves."
    )
    sized = []
    for band, stretch, excess in verdict.stretches:
        who = "It" if band.panel is None else f"In {quoted(band.panel)}, it"
        most, (lower, upper) = _amount(result, band, abs(excess)), band.reported
        if stretch.first < stretch.last:
            most = f"up to {most} {at(axis, stretch.peak)}"
        where = span(axis, stretch.first, stretch.last)
        said = f"{who} is {'above' if excess > 0 else 'below'} the band {where}, by {most}."
        sized.append((excess / max((upper - lower)[stretch.peak], 1e-300), said))
    yield from (f"  {line}" for line in largest_few(sized))
    if lacking := int(np.isnan(verdict.values).sum()):
        yield f"  It has no value at {lacking:,} of the points, and was judged on the others."


def _nearer(verdict: Verdict, curves: int) -> str:
    """How many of the reference's curves lie less far out. Trials count as shares of a subject."""
    nearer = round((1 - verdict.p_value) * (verdict.among + 1), 6)
    if nearer in (0, verdict.among):
        return f"{'all' if nearer else 'none of the'} {curves:,}"
    if curves == verdict.among:
        return f"{nearer:,.0f} of the {curves:,}"
    return f"{min(max(nearer / verdict.among, 0.01), 0.99):.0%} of the"
