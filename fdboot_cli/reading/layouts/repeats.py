"""Which subject each curve is of, where the user says so or the file hints at it."""

from collections.abc import Iterable
from dataclasses import replace

from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.curves import Curves, Repeats
from fdboot_cli.reading.options import NAMES
from fdboot_cli.reading.tables.table import Table


def group_and_subject(table: Table) -> tuple[int | None, int | None]:
    """Their columns, where the options name them."""
    group, subject = table.options.group, table.options.subject
    by_names = subject == NAMES and NAMES not in (table.header or [])
    return (
        table.find(group) if group else None,
        table.find(subject) if subject and not by_names else None,
    )


def with_subjects(
    curves: Curves, table: Table, labelled: Iterable[tuple[int, list[str]]] = ()
) -> Curves:
    """`labelled` has the columns that say something of each curve, with what they say."""
    if curves.subjects:
        return curves
    from_names = Repeats(NAMES, list(map(vocabulary.subject_in, curves.names)))
    if table.options.subject:
        return replace(curves, subjects=from_names.labels)
    hints = [
        Repeats(table.column_word(column), labels)
        for column, labels in labelled
        if vocabulary.names_subject(name := table.name(column)) or name.lower() == "id"
    ]
    for hint in [*hints, from_names]:
        if 1 < len(set(hint.labels)) < len(hint.labels):
            return replace(curves, repeats=hint)
    return curves
