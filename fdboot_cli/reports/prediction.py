"""A prediction band, and the new curves held against it, in sentences."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fdboot_cli._version import __version__
from fdboot_cli.errors import quoted
from fdboot_cli.inference.results import PredictionSet, Stretch, Verdict
from fdboot_cli.reports.phrases import at, largest_few, percent, rounded, span, with_unit

_MOST_CURVES = 30


def reference_size(result: PredictionSet) -> str:
    curves = f"{len(result.curves.values):,} reference curves"
    return curves + f" of {result.reference.count:,} subjects" * bool(result.curves.subjects)


def describe(result: PredictionSet, verdicts: Sequence[Verdict] = ()) -> list[str]:
    lines, outside = [], [each for each in verdicts if each.stretches]
    if len(verdicts) > 1:
        lines.append(
            f"{len(outside):,} of the {len(verdicts):,} new curves leave the band. Of curves like "
            f"the reference, about {100 * (1 - result.guaranteed):.2g}% would."
        )
    for verdict in (verdicts if len(verdicts) <= _MOST_CURVES else outside)[:_MOST_CURVES]:
        lines += _verdict(result, verdict)
    if len(verdicts) > _MOST_CURVES:
        lines.append("--summary lists every curve.")
    new = "one trial of a new subject" if result.curves.subjects else "one new curve"
    whole = f", in all {len(result.curves.panels)} panels together" * bool(result.curves.panels)
    return [
        *lines,
        *_widths(result),
        "",
        *result.notes,
        f"This band is for the whole of {new}{whole}. For the mean curve, use `fdboot bands`.",
        f"Methods: A {100 * result.guaranteed:.3g}% simultaneous prediction band for {new} was "
        f"computed with fdboot {__version__} from {reference_size(result)}, by leaving out each "
        f"{'subject' if result.curves.subjects else 'curve'} in turn and ranking its largest "
        "standardised distance from the others' mean.",
    ]


def _widths(result: PredictionSet) -> Iterator[str]:
    panels = result.curves.panels
    for k, widths in enumerate(np.split(result.upper - result.lower, len(panels) or 1)):
        usual = with_unit(rounded(float(np.median(widths))), result.curves.unit)
        of = f" of {quoted(panels[k])}" if panels else ""
        yield f"The {percent(result.level)} prediction band{of} is usually {usual} wide."


def _verdict(result: PredictionSet, verdict: Verdict) -> Iterator[str]:
    count, p = result.reference.count, verdict.p_value
    rank = f"it ranks {round(p * (count + 1), 1):g} of {count + 1:,} from the outside"
    fact = "leaves the band" if verdict.stretches else "stays inside the band"
    yield f"{quoted(verdict.name)} {fact} (p = {p:.2g}: with the reference, {rank})."
    say = partial(_stretch, result, verdict)
    relative = verdict.excess / np.maximum(result.upper - result.lower, 1e-300)
    yield from (f"  {line}" for line in largest_few(verdict.stretches, relative.tolist(), say))
    if lacking := int(np.isnan(verdict.values).sum()):
        yield f"  It has no value at {lacking:,} of the points, and was judged on the others."


def _stretch(result: PredictionSet, verdict: Verdict, stretch: Stretch) -> str:
    axis, panels = result.curves.axis, result.curves.panels
    who = f"In {quoted(panels[stretch.first // len(axis.points)])}, it" if panels else "It"
    most = with_unit(rounded(abs(verdict.excess[stretch.peak])), result.curves.unit)
    if stretch.first < stretch.last:
        most = f"up to {most} {at(axis, stretch.peak)}"
    return f"{who} is {'above' if stretch.sign > 0 else 'below'} {span(axis, stretch)}, by {most}."
