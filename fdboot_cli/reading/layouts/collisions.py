"""Rows of a long table that do not fall into whole curves: why not, and the way on."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from fdboot_cli.curves.attributes import rows_by
from fdboot_cli.curves.limits import USUAL_GROUPS, USUAL_PANELS
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import InputError, Way, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.layouts.keys import Roles
from fdboot_cli.reading.layouts.structure import long_ways, recurring
from fdboot_cli.reading.layouts.wide import averaged_note, means_by
from fdboot_cli.reading.tables.table import Factor, Table

_MOST_LISTED = 20
Cells = tuple[Integers, Integers]  # the curve and the point of each row


def averaged(
    table: Table, roles: Roles, rows: Integers, twins: Integers, name: str, cells: Cells
) -> Floats:
    """The values, with their mean in the row that stands for several; if that was asked for.

    `twins` has that row for each. The first of the other `rows` is of the curve `name`.
    """
    numbers = table.numbers[:, roles.value]
    if table.options.duplicates != "mean":
        raise _collision(table, roles, rows, twins[rows], name, cells)
    table.notes.append(averaged_note(len(rows)))
    return means_by(table, numbers[None], twins)[0]


def _collision(
    table: Table, roles: Roles, rows: Integers, twins: Integers, name: str, cells: Cells
) -> InputError:
    place = f"{table.row_word} {table.lines[twins[0]]}"
    said = f"{quoted(name)} has another value at this point on {place}."
    lengths = {
        j: _usual_length(table.factor(j).codes, cells)
        for j in recurring(table)
        if j not in (*roles.time, roles.value)
        and (table.text[rows, j] != table.text[twins, j]).any()
        and not np.nansum(table.numbers[:, j] % 1) * (len(table.factor(j).labels) > USUAL_GROUPS)
    }
    whole = _usual_length(np.zeros(len(table.lines), int), cells)
    is_rare = len(rows) < len(table.lines) / 4  # then no column should cut the other curves up
    longest = whole if is_rare else max(lengths.values(), default=0)
    if telling := [j for j, length in lengths.items() if length > 0.8 * longest]:
        return table.error(
            f"{said} Such rows differ in {table.with_examples(telling)}. Say whether that makes "
            "trials of a subject, groups, variables (panels) or independent curves, or keep one:",
            rows[0],
        ).offering(*_ways_apart(table, roles, telling), *long_ways(table))
    fewer = {"lines": table.lines_without(rows)} if len(rows) <= _MOST_LISTED and is_rare else {}
    return table.error(
        f"{said} No other column tells them apart. Average such values, or keep one:", rows[0]
    ).offering({"duplicates": "mean"}, fewer, *long_ways(table))


def _usual_length(parts: Integers, cells: Cells) -> float:
    """Of the curves, once they are divided so. A column that changes along a curve cuts it up."""
    curves = np.unique(cells[0] * (parts.max() + 1) + parts, return_inverse=True)[1]
    return len(np.unique(curves * (cells[1].max() + 1) + cells[1])) / int(curves.max() + 1)


def _ways_apart(table: Table, roles: Roles, telling: list[int]) -> Iterator[Way]:
    def words(columns: list[int]) -> str:
        return ",".join(map(table.column_word, columns))

    repeats = [j for j in telling if roles.ids and vocabulary.names_repeat(table.name(j))]
    trials = (
        {"subject": words(roles.naming[:1]), "id": words([*roles.ids, *repeats])} if repeats else {}
    )
    for j in [each for each in telling if each not in repeats][:1]:
        labels = table.factor(j).labels
        if roles.group is None and len(labels) <= USUAL_GROUPS:
            yield trials | {"group": words([j])}
        if len(labels) <= USUAL_PANELS and not table.options.panel:
            yield trials | {"panel": words([j])}
        yield trials | {"where": (f"{words([j])}={labels[0]}",)}
    yield trials if repeats == telling else {}
    yield {"id": words([*roles.ids, *telling])}


def check_not_cut(table: Table, roles: Roles, rows: Integers) -> None:
    """Refuses a curve that has just the points which another lacks: one label is mistyped."""
    present = rows >= 0
    curve_with = {each.tobytes(): k for k, each in enumerate(present)}
    is_asked = table.options.missing == "error" and not table.options.own_grids
    for k in np.flatnonzero(is_asked & (2 * present.sum(axis=1) <= rows.shape[1])):
        if (other := curve_with.get((~present[k]).tobytes())) is not None:
            mine, its = table.text[[rows[k].max(), rows[other].max()]][:, roles.key]
            for j in np.flatnonzero(mine != its)[:1]:
                raise table.error(
                    f"the curve with {quoted(mine[j])} has just the points that the one with "
                    f"{quoted(its[j])} lacks. If they are one curve, correct it in the file.",
                    rows[k].max(),
                    roles.key[j],
                ).offering({"missing": "keep"})


def check_spellings(table: Table, roles: Roles, curves: Factor, point_of: Floats) -> None:
    """Refuses a label in two spellings, if the rows of one fill the other's holes."""
    for column in roles.key:
        counts = Counter(table.text[:, column])
        labels = sorted(counts, key=counts.__getitem__)
        for places in rows_by("".join(each.casefold().split()) for each in labels).values():
            if len(places) < 2:
                continue
            rare, usual = labels[places[0]], labels[places[-1]]
            keys = table.text[:, roles.key]
            keys[keys[:, roles.key.index(column)] == rare, roles.key.index(column)] = usual
            merged = Factor.of(map(tuple, keys))
            distinct = len(set(zip(merged.codes, point_of, strict=True))) == len(point_of)
            if distinct and len(merged.labels) < len(curves.labels):
                raise table.error(
                    f"{quoted(rare)} is spelled {quoted(usual)} in {counts[usual]:,} other rows, "
                    "and the two spellings cut one curve into two. Correct it in the file.",
                    int((table.text[:, column] == rare).argmax()),
                    column,
                )
