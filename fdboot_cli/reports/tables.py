"""Results as tables of lists: a command writes them without loading pandas."""

import csv
import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Role, own_columns
from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.sample import Curves
from fdboot_cli.inference.result import Band, Result, Stretch
from fdboot_cli.runtime.cells import as_cell

Table = dict[str, list[Any]]

_PLACE = ("from", "to", "peak")
_SIZE = ("estimate", "lower", "upper", "standardised", "p_value")


def shown(axis: Axis) -> list[Any]:
    return list(np.asarray(axis.shown).tolist())


def band_table(result: Result) -> Table:
    t, table = shown(result.curves.axis), dict[str, list[Any]]()
    for band in result.bands:
        names = names_of(band)
        first = {"statistic": names.pop("statistic")} if "statistic" in names else {}
        for method, (lower, upper) in band.limits.items():
            same = first | ({"method": method} if len(band.limits) > 1 else {})
            part = {
                **{key: [x] * len(t) for key, x in {**same, "level": result.level}.items()},
                "t": t,
                "estimate": band.estimate.tolist(),
                "lower": lower.tolist(),
                "upper": upper.tolist(),
                **{key: [name] * len(t) for key, name in names.items()},
                **({"versus": band.null.tolist()} if result.words.versus else {}),
                **{key: counts.tolist() for key, counts in band.counts.items()},
            }
            for key, column in part.items():
                table.setdefault(key, []).extend(column)
    return table


def curves_table(curves: Curves) -> Table:
    """A row for each value, with all that is known of its curve."""
    attributes, t = curves.attributes, shown(curves.axis)
    names, groups = np.array(curves.names, object), attributes.get(Role.GROUP)
    if groups and len(curves.rows_by(Role.PANEL, Role.NAME)) < len(names):
        names = groups.labels + " " + names
    roles = {"group": Role.GROUP, "subject": Role.SUBJECT, "panel": Role.PANEL}
    known = {key: attributes[role].labels for key, role in roles.items() if role in attributes}
    taken = {"curve", "time", "value", *known}
    known |= {k: x.labels for k, x in own_columns(attributes).items() if k.casefold() not in taken}
    table = {key: x.repeat(len(t)).tolist() for key, x in {"curve": names, **known}.items()}
    return table | {"time": t * len(names), "value": curves.values.ravel().tolist()}


def names_of(band: Band) -> dict[str, str]:
    """Those that tell it from the result's other bands."""
    return {**band.label.columns, **({} if band.panel is None else {"panel": band.panel})}


def summary_table(result: Result) -> Table:
    """A row for each stretch on which a band excludes its null, or a new curve leaves its band."""
    t, names, rows = shown(result.curves.axis), names_of(result.bands[0]), list[list[Any]]()
    for name, _, _, stretches, p_value, _ in result.verdicts:
        for band, each, excess in stretches:
            rows.append([name, False, p_value, *names_of(band).values(), *_places(each, t), excess])
        if not stretches:
            rows.append([name, True, p_value, *[None] * (len(names) + len(_PLACE)), 0.0])
    if result.verdicts:
        return _from_rows(["curve", "inside", "p_value", *names, *_PLACE, "excess"], rows)
    for band in result.bands:
        if band.p_value and not band.is_simultaneous:  # its test finds no place, and so no size
            unknown = [None] * (len(_PLACE) + len(_SIZE) - 1)
            rows.append([*names_of(band).values(), *unknown, band.p_value.value, None])
        for each in band.stretches:
            at_peak = (float(x[each.peak]) for x in (band.estimate, *band.reported))
            size = *at_peak, band.standardised(each), band.p_value and band.p_value.value
            null = float(band.null[each.peak])
            rows.append([*names_of(band).values(), *_places(each, t), *size, null])
    return _from_rows([*names, *_PLACE, *_SIZE, *["versus"] * bool(result.words.versus)], rows)


def p_value_table(result: Result) -> Table:
    rows = [[*names_of(x).values(), x.p_value.value] for x in result.bands if x.p_value]
    return _from_rows([*names_of(result.bands[0]), "p_value"], rows)


def curve_table(result: Result) -> Table:
    """A row for each new curve."""
    t, rows = shown(result.curves.axis), []
    for name, _, excess, stretches, p_value, _ in result.verdicts:
        spans = [(*names_of(band).values(), *_places(x, t)[:2]) for band, x, _ in stretches]
        rows.append([name, not stretches, p_value, float(max(excess.flat, key=abs)), spans])
    return _from_rows(["curve", "inside", "p_value", "excess", "stretches"], rows)


def _places(stretch: Stretch, t: list[Any]) -> list[Any]:
    return [t[stretch.first], t[stretch.last], t[stretch.peak]]


def _from_rows(header: list[str], rows: Sequence[Sequence[Any]]) -> Table:
    return {name: [row[k] for row in rows] for k, name in enumerate(header)}


def as_csv(table: Table) -> bytes:
    text, columns = io.StringIO(), (map(as_cell, column) for column in table.values())
    csv.writer(text, lineterminator="\n").writerows(
        [map(as_cell, table), *zip(*columns, strict=True)]
    )
    return text.getvalue().encode()
