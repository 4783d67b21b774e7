"""Rows of a long table that do not fall into whole curves: why not, and the way on."""

from collections import Counter

import numpy as np

from fdboot_cli.curves.attributes import rows_by
from fdboot_cli.curves.limits import MAX_GROUPS
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import InputError, listing, option, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.layouts.keys import Factor, Roles
from fdboot_cli.reading.tables.table import Table

_MOST_LISTED = 20
Cells = tuple[Integers, Integers]  # the curve and the point of each row


def collision(
    table: Table, roles: Roles, rows: Integers, twins: Integers, name: str, cells: Cells
) -> InputError:
    """Each of `rows` has the curve and point of its twin; the first is of the curve `name`."""
    place = f"{table.row_word} {table.lines[twins[0]]}"
    said = f"{quoted(name)} has another value at this point on {place}."
    telling = [
        j
        for j in range(len(table.columns))
        if j not in (*roles.time, roles.value)
        and (table.text[rows, j] != table.text[twins, j]).any()
        and 2 * len(set(table.text[:, j])) <= len(table.lines)  # no measurement, no row number
        and not np.nansum(table.numbers[:, j] % 1) * (len(set(table.text[:, j])) > MAX_GROUPS)
    ]
    if telling:
        lengths = [_usual_length(table, j, cells) for j in telling]
        telling = [j for j, each in zip(telling, lengths, strict=True) if each > 0.8 * max(lengths)]
        differ = f"Such rows differ in {listing(map(table.name, telling))}."
        return table.error(f"{said} {differ} {_advice(table, roles, telling)}", rows[0])
    how = f", as {table.lines_without(rows)} does" if len(rows) <= _MOST_LISTED else ""
    remedy = f"Keep one of each such pair{how}, or give each curve its own id."
    return table.error(f"{said} No other column tells them apart. {remedy}", rows[0])


def _usual_length(table: Table, column: int, cells: Cells) -> float:
    """Of the curves that this column would make. One that changes along a curve cuts it up."""
    parts = Factor.of(zip(cells[0], table.text[:, column], strict=True))
    return len(set(zip(parts.codes, cells[1], strict=True))) / len(parts.labels)


def _advice(table: Table, roles: Roles, telling: list[int]) -> str:
    word = table.column_word
    repeats = [j for j in telling if roles.ids and vocabulary.names_repeat(table.name(j))]
    others = [j for j in telling if j not in repeats]
    given = []
    if repeats:
        given += [
            option("--subject", word(roles.ids[0] if roles.subject is None else roles.subject))
        ]
        given += [option("--id", ",".join(map(word, [*roles.ids, *repeats])))]
    if (
        len(others) == 1
        and roles.group is None
        and len(set(table.text[:, others[0]])) <= MAX_GROUPS
    ):
        given, others = [*given, option("--group", word(others[0]))], []
    advice = f"Give {' '.join(given)}. " if given else ""
    if others:
        advice += (
            f"Say what you want of {table.with_examples(others)}: --where COLUMN=VALUE keeps "
            "one of a column's values, --group COLUMN compares them, and --panel COLUMN takes "
            "them as different variables. "
        )
    every_id = option("--id", ",".join(map(word, [*roles.ids, *telling])))
    return f"{advice}Only if all these curves are independent of each other, give {every_id}."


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
