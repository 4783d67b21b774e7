"""Tables and labels that Python gives beside the curves. Rows go by label, where there are any."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, find, own_columns
from fdboot_cli.curves.sample import Curves
from fdboot_cli.errors import InputError, counted, listing, located, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.formats.typed import as_pandas, column_of, index_columns
from fdboot_cli.reading.options import ORDER, ReadOptions

ROLES = {"group": Role.GROUP, "subject": Role.SUBJECT, "panel": Role.PANEL}


@dataclass(frozen=True)
class Beside:
    keyword: str
    columns: dict[str, Column]
    index: list[Column]  # its levels; empty where the table has only an order

    @classmethod
    def of(cls, keyword: str, given: Any) -> "Beside":
        import pandas as pd

        if keyword in ROLES:
            if np.ndim(given) != 1:
                raise InputError(f"{keyword} must name a column, or have a label for each curve.")
            given = {keyword: given if hasattr(given, "iloc") else list(np.asarray(given))}
        try:
            frame = pd.DataFrame(as_pandas(given))
        except (TypeError, ValueError) as error:
            said = f"{keyword} must be a DataFrame, or a dict of equally long columns."
            raise InputError(said) from error
        parts = given.values() if isinstance(given, Mapping) else [given]
        index = index_columns(frame.index) if any(hasattr(x, "iloc") for x in parts) else []
        return cls(keyword, {str(name): column_of(name, x) for name, x in frame.items()}, index)

    @property
    def named(self) -> dict[str, Column]:
        """The columns, and those levels of the index that have a name."""
        columns = {} if self.keyword in ROLES else self.columns
        return {level.name: level for level in self.index if level.name} | columns

    def added_to(self, curves: Curves, options: ReadOptions) -> Curves:
        with located(self.keyword):
            rows, curves = _rows_for(curves, self, options)
        if self.keyword not in ROLES:
            return curves.having({name: x.take(rows) for name, x in self.named.items()})
        labels = self.columns[self.keyword].take(rows)
        if not all(labels.keys):
            row = rows[list(labels.keys).index("")]
            raise InputError(f"{self.keyword}[{row}] is missing. Give every curve one.")
        return curves.having({ROLES[self.keyword]: labels})


def _rows_for(curves: Curves, table: Beside, options: ReadOptions) -> tuple[list[int], Curves]:
    """The table's row for each curve; and the curves, with what there is to say of that."""
    count, in_order = (
        max((len(x.keys) for x in table.columns.values()), default=0),
        list(range(len(curves.values))),
    )
    links = list(_links(curves, table, options))
    if options.join_by and table.keyword not in ROLES:
        by, given = options.join_by, dict[str | Role, Column](table.named.items())
        links = [] if by == ORDER else [(find(curves.attributes, by), find(given, by))]
    firm = [link for link in links if _must_agree(*link)]
    for mine, theirs in firm or links:
        row_of = {key: row for row, key in enumerate(theirs.keys)}
        if len(row_of) == count and row_of.keys() >= set(mine.keys):
            rows = [row_of[key] for key in mine.keys]
            if _counts_rows(theirs) and rows != in_order:
                curves = curves.warning(
                    "the curves were matched to their table by the row numbers in its index, which "
                    "come in another order. If the rows go together as they stand, number both "
                    "afresh, with reset_index(drop=True)."
                )
            return rows, curves
    if any(list(mine.keys) == list(theirs.keys) for mine, theirs in firm):
        return in_order, curves
    for mine, theirs in firm:
        known = set(theirs.keys)
        lone = listing(map(quoted, dict.fromkeys(mine.labels[[x not in known for x in mine.keys]])))
        fact = f"it has no row for {lone}" if lone else "its labels repeat, and in another order"
        raise InputError(
            f"{fact}. It is labelled by {theirs.called(theirs.name or 'its index').with_examples()}"
            ". Give each curve's label one row; or, to go by order, give a list or a dict of lists."
        )
    if count != len(in_order):
        raise InputError(
            f"it has {counted(count, 'row')} for {counted(len(in_order), 'curve')}. Give one for "
            "each."
        )
    return in_order, curves


def _links(curves: Curves, table: Beside, options: ReadOptions) -> Iterator[tuple[Column, Column]]:
    """The curves' labels and the table's that may stand for the same thing; the surest first."""
    mine, theirs = own_columns(curves.attributes), table.named
    shared = [name for name in theirs if name in mine]
    ids = [
        name
        for name in shared
        if name not in table.columns
        or name in (options.subject, curves.attributes[Role.NAME].name)
        or (vocabulary.names_id(name) and name not in options.covariates)
    ]
    for names in (ids, shared) if ids else ():
        yield Column.combined([mine[x] for x in names]), Column.combined([theirs[x] for x in names])
    for own in filter(None, (curves.attributes.get(Role.IDENTITY), mine.get("name"))):
        could_be_its_rows = _are_row_numbers(own) and len(set(own.keys)) == len(own.keys)
        if table.index and (could_be_its_rows or not _counts_rows(table.index[0])):
            yield own, Column.combined(table.index)
        if not own.name and not _counts_rows(own):  # an index of ids, beside a column of them
            yield from ((own, each) for name, each in theirs.items() if name.casefold() == "id")


def _are_row_numbers(labels: Column) -> bool:
    return not labels.name and labels.values.dtype.kind in "iu"


def _counts_rows(labels: Column) -> bool:
    return _are_row_numbers(labels) and np.array_equal(labels.values, range(len(labels.values)))


def _must_agree(mine: Column, theirs: Column) -> bool:
    """A default index says nothing, nor do the row numbers that a filter leaves beside names."""
    if _counts_rows(mine) or _counts_rows(theirs):
        return False
    whole = [each.values.dtype.kind in "iu" for each in (mine, theirs)]
    return all(whole) or not (_are_row_numbers(mine) or _are_row_numbers(theirs))
