"""Curves from a table that has one in each row."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, rows_by
from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Flags, Integers
from fdboot_cli.errors import Way, listing
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.attributes import named
from fdboot_cli.reading.axes import name_families
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.layouts.wide import (
    CHOOSE,
    candidates,
    check_labelled,
    dropping,
    first_column_is_index,
    in_grid_order,
    once_at_each_point,
    with_given_grid,
    within_grid,
)
from fdboot_cli.reading.numbers import is_missing, is_number
from fdboot_cli.reading.tables.edges import looks_like_codes
from fdboot_cli.reading.tables.table import Table, holds_text


def read_rows(table: Table) -> Found:
    options = table.options
    roles, chosen = table.role_columns(), options.columns or table.values_in
    naming = table.find_all(options.id)
    data = candidates(table, [*roles.values(), *naming, *table.covariates])
    axis = _header_axis(table, data)
    if not chosen and (axis is None or axis.kind == "number"):
        data[0] &= not first_column_is_index(table, data, axis)
    if axis is None:
        *before, last = data.nonzero()[0]
        if not chosen and looks_like_codes(table.numbers[:, last], table.numbers[:, before]):
            raise table.error(
                f"only this column is of whole numbers. {CHOOSE}", None, last
            ).offering(
                dropping(table, [last]),
                {"columns": (f"{table.column_word(before[0])}:{table.column_word(last)}",)},
            )
        words = list(compress(table.header or [], data))
        axis = replace(
            Axis.positions(data.sum(), words), points=np.where(data, data.cumsum(), np.nan)
        )
    columns: Integers = (data & np.isfinite(axis.points)).nonzero()[0]
    axis = with_given_grid(table, axis, columns)
    columns = in_grid_order(table, axis, columns, False)
    aside = sorted(set(range(len(data))) - set(columns) - {roles.get(Role.GROUP)})
    others = {j for role, j in roles.items() if role is not Role.SUBJECT}
    if (
        not naming
        and (best := _best_label(table, [j for j in aside if j not in others])) is not None
    ):
        naming = [best]
    for role, column in roles.items():
        check_labelled(table, role, column, None)
    attributes = table.from_beside(table.lines, True) | table.attributes(
        sorted({*aside, *roles.values()})
    )
    attributes |= {role: table.attribute(column) for role, column in roles.items()}
    labels = [""] * len(table.lines)
    if naming:
        attributes[Role.IDENTITY] = Column.combined(list(map(table.attribute, naming)))
        labels = [" ".join(cells) for cells in table.text[:, naming]]
        table.notes.append(f"Names: {listing(map(table.name, naming))}.")
    attributes[Role.NAME] = named(labels, [f"{table.row_word} {line}" for line in table.lines])
    table.note_aside(
        "Columns", [table.name(j) for j in aside if j not in (*naming, *roles.values())]
    )

    def locate(curve: int, point: int) -> tuple[str, str]:
        return table.place(curve, columns[point]), table.text[curve, columns[point]]

    curves = Curves(table.numbers[:, columns], axis.take(columns), attributes, "rows", table.notes)
    return once_at_each_point(table, Found(curves, locate, table.removal))


def _header_axis(table: Table, data: Flags) -> Axis | None:
    """The grid in the header, with NaN over the other columns."""
    if not table.header:
        return None
    columns = data.nonzero()[0]
    found = table.axis([table.header[j] for j in columns])
    fits = np.isfinite(found.points)
    listed = (table.options.grid or "").count(",") + 1 == len(columns)
    if fits.sum() < 2 or ((table.options.columns or table.values_in or listed) and not fits.all()):
        return None
    strangers = [table.header[j] for j in columns[~fits]]
    rivals = Counter(filter(None, name_families(strangers)[0]))
    # 500Hz, 800Hz, 1kHz: a number first, as in the others, but another unit.
    other_unit = found.kind == "numbered" and any(not before for before, _ in rivals)
    if max(rivals.values(), default=0) > 2 or len(strangers) > 2 * fits.sum() or other_unit:
        raise table.error(
            f"the others' grid has no place for {listing(strangers, 4)}. If every column is a "
            f"point, list the whole grid with --grid. {CHOOSE}"
        ).offering(dropping(table, columns[~fits]), *_each_family(table, columns))
    inside = ~fits & within_grid(fits)
    for k, column in enumerate(columns):
        inside[k] |= not fits[k] and _is_damaged_point(table.header[column], found)
    if inside.any():
        message = "this column's name is no point of the grid. Correct it, or leave it out:"
        raise table.error(message, None, columns[inside][0]).offering(
            dropping(table, columns[inside])
        )
    axis = replace(found, points=np.full(len(data), np.nan))
    axis.points[columns] = found.points
    return axis


def _each_family(table: Table, columns: Integers) -> Iterator[Way]:
    """Of numbered columns that stand together, such as score1 to score6."""
    families = rows_by(name_families(list(map(table.name, columns)))[0])
    for family, own in families.items():
        if family and len(own) > 2 and np.ptp(columns[own]) < len(own):
            yield {"columns": (":".join(map(table.column_word, columns[[own[0], own[-1]]])),)}


def _is_damaged_point(name: str, axis: Axis) -> bool:
    """Blank, a spreadsheet error, or a number with a word: not a covariate's name."""
    has_number = axis.kind != "numbered" and any(map(is_number, name.split()))
    return is_missing(name) or name.startswith("#") or has_number


def _best_label(table: Table, aside: list[int]) -> int | None:
    wordy = holds_text(table.text[:, aside], table.numbers[:, aside])

    def merit(k: int) -> tuple[bool, bool, bool]:
        cells = table.text[:, aside[k]]
        named = vocabulary.names_id(table.name(aside[k]))
        return (
            len(set(cells)) == len(cells) and (named or wordy[k]),
            named,
            wordy[k] or (aside[k] == 0 and not np.nansum(table.numbers[:, 0] % 1)),
        )

    best = max(range(len(aside)), key=merit, default=None)
    return aside[best] if best is not None and any(merit(best)) else None
