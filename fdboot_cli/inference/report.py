"""Bands as a table and in words."""

import csv
import io
import re
from collections import defaultdict
from typing import Any

import numpy as np

from fdboot_cli.errors import listing, quoted
from fdboot_cli.inference.bands import BandSet
from fdboot_cli.inference.difference import DifferenceSet, Finding
from fdboot_cli.inference.limits import Limits


def band_columns(result: BandSet) -> dict[str, list[Any]]:
    """The table of a result, as lists: the command writes it without loading pandas."""
    t = np.asarray(result.curves.axis.shown).tolist()
    columns: dict[str, list[Any]] = defaultdict(list)
    for band in result.bands:
        for method, limits in band.limits.items():
            columns["statistic"] += [band.statistic.name] * len(t)
            columns["method"] += [method] * len(t)
            columns["level"] += [result.settings.level] * len(t)
            columns["t"] += t
            columns["estimate"] += band.estimate.tolist()
            columns["lower"] += limits.lower.tolist()
            columns["upper"] += limits.upper.tolist()
            if band.group is not None:
                columns["group"] += [band.group] * len(t)
    return dict(columns)


def band_csv(result: BandSet) -> str:
    columns, text = band_columns(result), io.StringIO()
    for name in ["group"] * ("group" in columns) + ["t"] * (result.curves.axis.kind == "label"):
        columns[name] = list(map(_never_a_formula, columns[name]))
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue()


def _never_a_formula(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    number = re.fullmatch(r"[-+]\d*[.,]?\d+([eE][-+]?\d+)?", text)
    return "'" + text if text.startswith(tuple("=+-@\t\r")) and not number else text


def describe(result: BandSet) -> list[str]:
    settings = result.settings
    lines = [
        *result.notes,
        f"{100 * settings.level:g}% bands; B1 = {settings.B1}, B2 = {settings.B2}, "
        f"{settings.scheme.title} resampling, seed {settings.seed}.",
    ]
    if settings.shades_one_band:
        lines.append("Report the double band; it is the one that the figure shades.")
    if settings.double_method.name == "fast":
        lines.append(
            "B2 is too small to calibrate: the double band is the fast double bootstrap's."
        )
    for metric in {band.metric.name: band.metric for band in result.bands}.values():
        if not metric.simultaneous:
            lines.append(
                f"An {metric.name} band is the envelope of the bootstrap curves within the "
                "cut-off. It pictures a ball, and is no simultaneous band."
            )
    compared = sizes = ""
    if isinstance(result, DifferenceSet):
        compared, sizes = ", {} less {}".format(*map(quoted, result.sizes)), group_sizes(result)
    chosen = ", chosen by auto" if settings.metric == "auto" else ""
    for k, band in enumerate(result.bands):
        single, double = band.limits["single"], band.limits["double"]
        lines += [
            "",
            f"{band.label}{compared} (n = {sizes or band.n}, metric {band.metric.name}{chosen})",
            f"  single: {_cutoffs(single)}",
            f"  double: {_cutoffs(double)}, at the calibrated level {double.level:.4f}"
            + (" (saturated)" if double.saturated else ""),
        ]
        if isinstance(result, DifferenceSet):
            lines += _finding(result, result.findings[k])
        if band.singled_out:
            role = "trimmed" if band.statistic.trims else "median curve"
            lines.append(f"  {role}: {listing(band.singled_out, 300)}")
        if pinched := int((single.lower == single.upper).sum()):
            lines.append(f"  no width at {pinched} of {len(band.estimate)} points")
    return lines


def _cutoffs(limits: Limits) -> str:
    if len(limits.cutoffs) == 1:
        return f"cut-off {limits.cutoffs[0]:.6g}"
    return "cut-offs {:.6g} below and {:.6g} above".format(*limits.cutoffs)


def group_sizes(result: DifferenceSet) -> str:
    a, b = result.sizes.values()
    return f"{a} pairs" if result.paired else f"{a} and {b}"


def p_value_text(finding: Finding) -> str:
    return f"p {'<=' if finding.is_least else '='} {finding.p_value:.3g}"


def _finding(result: DifferenceSet, finding: Finding) -> list[str]:
    axis, (a, b) = result.curves.axis, result.sizes
    lines = [f"  {p_value_text(finding)} for no difference anywhere"]
    for sign, higher in ((1, a), (-1, b)):
        spans = [
            " to ".join(dict.fromkeys(axis.label(axis.points[k]) for k in (each.first, each.last)))
            for each in finding.stretches
            if each.sign == sign
        ]
        if spans:
            lines.append(
                f"  the band excludes zero, with {quoted(higher)} higher: {listing(spans, 50)}"
            )
    return lines if finding.stretches else [*lines, "  the band holds zero everywhere"]
