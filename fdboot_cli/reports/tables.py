"""Results as tables of lists: a command writes them without loading pandas."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from fdboot_cli.curves.axis import Axis
from fdboot_cli.inference.results import (
    Band,
    BandSet,
    EffectSet,
    PredictionSet,
    RegressionSet,
    Stretch,
    Verdict,
)

Table = dict[str, list[Any]]

_PLACE = ("from", "to", "peak")
_SIZE = ("estimate", "lower", "upper", "standardised", "p_value")


def shown(axis: Axis) -> list[Any]:
    return list(np.asarray(axis.shown).tolist())


def band_table(result: BandSet) -> Table:
    t, table = shown(result.curves.axis), dict[str, list[Any]]()
    for band in result.bands:
        for method, limits in list(band.limits.items())[result.settings.one_level :]:
            first = {"statistic": band.statistic.name, "method": method}
            part = {
                **{k: [x] * len(t) for k, x in (first | {"level": result.settings.level}).items()},
                "t": t,
                "estimate": band.estimate.tolist(),
                "lower": limits.lower.tolist(),
                "upper": limits.upper.tolist(),
                **{key: [name] * len(t) for key, name in _names_of(result, band).items()},
                **{key: counts.tolist() for key, counts in band.counts.items()},
            }
            for key, column in part.items():
                table.setdefault(key, []).extend(column)
    if result.settings.one_level:
        del table["method"]
    return table


def _names_of(result: BandSet, band: Band) -> dict[str, str]:
    """Those that tell it from the result's other bands of its statistic."""
    names = {"group": band.group}
    if isinstance(result, RegressionSet):
        names["term"] = band.effect
    elif any(other.effect != band.effect for other in result.bands):
        names["contrast"] = band.effect
    return {key: name for key, name in (names | {"panel": band.panel}).items() if name is not None}


def stretch_table(result: EffectSet) -> Table:
    """A row for each stretch on which a band excludes zero, with its values at the peak."""
    t, rows = shown(result.curves.axis), []
    for band, finding in zip(result.bands, result.findings, strict=True):
        lower, upper, *_ = band.limits["double"]
        for each in finding.stretches:
            at_peak = (float(x[each.peak]) for x in (band.estimate, lower, upper))
            size = *at_peak, finding.standardised(band, each), finding.p_value.value
            names = band.statistic.name, *_names_of(result, band).values()
            rows.append([*names, *_places(each, t), *size])
    return _from_rows(["statistic", *_names_of(result, result.bands[0]), *_PLACE, *_SIZE], rows)


def p_value_table(result: EffectSet) -> Table:
    rows = [
        [band.statistic.name, *_names_of(result, band).values(), finding.p_value.value]
        for band, finding in zip(result.bands, result.findings, strict=True)
    ]
    return _from_rows(["statistic", *_names_of(result, result.bands[0]), "p_value"], rows)


def prediction_table(result: PredictionSet) -> Table:
    t, panels = shown(result.curves.axis), result.curves.panels
    table = {
        "level": [result.level] * len(result.lower),
        "t": t * (len(panels) or 1),
        "estimate": result.reference.shape.centre.tolist(),
        "lower": result.lower.tolist(),
        "upper": result.upper.tolist(),
    }
    return table | ({"panel": [name for name in panels for _ in t]} if panels else {})


def verdict_table(result: PredictionSet, verdicts: Sequence[Verdict]) -> Table:
    """A row for each stretch outside the band, and one for each curve that has none."""
    t, panels, rows = shown(result.curves.axis), result.curves.panels, []
    for name, _, excess, stretches, p_value in verdicts:
        for each in stretches:
            panel = [panels[each.first // len(t)]] if panels else []
            rows.append([name, False, p_value, *panel, *_places(each, t), float(excess[each.peak])])
        if not stretches:
            rows.append([name, True, p_value, *[None] * (bool(panels) + len(_PLACE)), 0.0])
    header = ["curve", "inside", "p_value", *["panel"] * bool(panels), *_PLACE, "excess"]
    return _from_rows(header, rows)


def curve_table(result: PredictionSet, verdicts: Sequence[Verdict]) -> Table:
    """A row for each new curve."""
    t, panels, rows = shown(result.curves.axis), result.curves.panels, []
    for name, _, excess, stretches, p_value in verdicts:
        spans = [(*panels[x.first // len(t) :][:1], *_places(x, t)[:2]) for x in stretches]
        rows.append([name, not stretches, p_value, float(max(excess, key=abs)), spans])
    return _from_rows(["curve", "inside", "p_value", "excess", "stretches"], rows)


def _places(stretch: Stretch, t: list[Any]) -> list[Any]:
    return [t[k % len(t)] for k in (stretch.first, stretch.last, stretch.peak)]


def _from_rows(header: list[str], rows: Sequence[Sequence[Any]]) -> Table:
    return {name: [row[k] for row in rows] for k, name in enumerate(header)}


def as_csv(table: Table) -> bytes:
    text, columns = io.StringIO(), (map(_cell, column) for column in table.values())
    csv.writer(text, lineterminator="\n").writerows([table, *zip(*columns, strict=True)])
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    """A spreadsheet would run a cell that starts like a formula."""
    if not isinstance(value, str):
        return value if value == value else None
    risky = value.startswith(tuple("=+-@\t\r"))
    number = risky and re.fullmatch(r"[-+](\d*[.,]?\d+([eE][-+]?\d+)?|\d+:[\d:.]+)", value)
    return "'" + value if risky and not number else value
