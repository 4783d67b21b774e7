"""Bands against zero: a regression's terms, or differences after their groups' estimates."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fdboot_cli.curves.attributes import rows_by
from fdboot_cli.inference.results import Band, DifferenceSet, EffectSet, Finding, RegressionSet
from fdboot_cli.plots.bands import band_entries, caption, draw_band, title_of
from fdboot_cli.plots.canvas import AS_TYPED, GROUP_COLOURS, label_panel, short
from fdboot_cli.plots.look import Look
from fdboot_cli.plots.marks import draw_counts, mark_stretches, points_marked
from fdboot_cli.plots.sheet import Place, Sheet, in_rows
from fdboot_cli.reports.phrases import p_text, unit_of

_COLOURS = (*GROUP_COLOURS[1:], GROUP_COLOURS[0])  # the first is the band's
_DASHES = ("-", "--", "-.", ":")
_MOST_IN_ROW = 4


def draw_figure(
    result: EffectSet, look: Look, figure: Figure | None = None, credit: str = ""
) -> Figure:
    sheet = Sheet(places(result), look, figure)
    return sheet.finish(draw_panels(result, sheet.axes), caption(result, credit))


def _blocks(result: EffectSet) -> list[list[int]]:
    """The contrasts or terms of each statistic and variable."""
    return list(rows_by((band.statistic, band.panel) for band in result.bands).values())


def places(result: EffectSet) -> list[Place]:
    blocks, has_groups = _blocks(result), isinstance(result, DifferenceSet)
    size = len(blocks[0]) + has_groups
    if has_groups and size == 2:  # the two groups stand above their difference
        return [(2 * row + k, column) for row, column in in_rows(len(blocks)) for k in (0, 1)]
    in_line = len(blocks) > 1 and 1 < size <= _MOST_IN_ROW
    return in_rows(size * len(blocks), size if in_line else None)


def draw_panels(result: EffectSet, axes: Sequence[Axes]) -> dict[str, Any]:
    """On the axes of `places`. Returns the legend's entries."""
    entries, marks, free = {}, band_entries(result), iter(axes)
    for block in _blocks(result):
        if isinstance(result, DifferenceSet):
            entries = _draw_groups(next(free), result, result.bands[block[0]])
        own = [next(free) for _ in block]
        for ax, k in zip(own, block, strict=True):
            if isinstance(result, DifferenceSet) and ax is not own[0]:
                ax.sharey(own[0])
            marks |= _draw_effect(ax, result, result.bands[k], result.findings[k])
    return entries | marks


def _draw_groups(ax: Axes, result: DifferenceSet, band: Band) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    axis, estimates = result.curves.axis, result.of_groups[band.statistic, band.panel]
    for (name, estimate), colour, dashes in zip(estimates.items(), cycle(_COLOURS), cycle(_DASHES)):
        label = f"{short(name, 24)} (n = {result.sizes[name]})"
        while label in entries:
            label += " "
        (entries[label],) = ax.plot(
            axis.points, estimate, dashes, color=colour, linewidth=1.6, **points_marked(axis)
        )
    label_panel(ax, result.curves, title_of(result, band), band.statistic, band.panel)
    return entries


def _draw_effect(ax: Axes, result: EffectSet, band: Band, finding: Finding) -> dict[str, Any]:
    draw_band(ax, result, band)
    ax.axhline(0, color="0.3", linewidth=0.9, gid="zero")
    name, quantity = str(band.effect), "Difference"
    if isinstance(result, RegressionSet):
        name, quantity = short(result.meanings[name], 110), "Effect"
    elif isinstance(result, DifferenceSet):
        name = " minus ".join(short(group, 24) for group in result.contrasts[name])
    if band.panel is not None:
        name = f"{short(band.panel)}, {name}"
    label_panel(ax, result.curves, f"{name}: {p_text(finding.p_value)}")
    unit = unit_of(result.curves, band.statistic)
    ax.set_ylabel(f"{quantity} ({unit})" if unit else quantity, **AS_TYPED)
    if band.counts:
        draw_counts(ax, result.curves.axis, [(band.counts["n"], "0.3")])
    return mark_stretches(ax, result.curves.axis, finding.stretches)
