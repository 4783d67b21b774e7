"""Two rows of a long table for one curve and point: what tells them apart, and the way on."""

import numpy as np

from fdboot_cli.engine.arrays import Integers
from fdboot_cli.errors import InputError, listing, option, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.curves import MAX_GROUPS
from fdboot_cli.reading.layouts.keys import Roles
from fdboot_cli.reading.tables.table import Table

_MOST_LISTED = 20


def collision(table: Table, roles: Roles, rows: Integers, twins: Integers, name: str) -> InputError:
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
    if not telling:
        how = f", as {table.lines_without(rows)} does" if len(rows) <= _MOST_LISTED else ""
        remedy = f"Keep one of each such pair{how}, or give each curve its own id."
        return table.error(f"{said} No other column tells them apart. {remedy}", rows[0])
    differ = f"Such rows differ in {listing(map(table.name, telling))}."
    return table.error(f"{said} {differ} {_advice(table, roles, telling)}", rows[0])


def _advice(table: Table, roles: Roles, telling: list[int]) -> str:
    word = table.column_word
    repeats = [j for j in telling if vocabulary.names_repeat(table.name(j))]
    every_id = option("--id", ",".join(map(word, [*roles.ids, *telling])))
    fitting = []
    if repeats and roles.ids:
        subject = roles.ids[0] if roles.subject is None else roles.subject
        fitting += [option("--subject", word(subject))]
        fitting += [option("--id", ",".join(map(word, [*roles.ids, *repeats])))]
    free = roles.group is None
    for j in telling:
        if j in repeats and roles.ids:
            continue
        if free and len(set(table.text[:, j])) <= MAX_GROUPS:
            fitting, free = [*fitting, option("--group", word(j))], False
        else:
            fitting.append(option("--where", f"{word(j)}={table.text[0, j]}"))
    return (
        f"Give {' '.join(fitting)}. A subject's repeats need --subject; each other column is a "
        f"--group, or is narrowed by --where. Only if the curves are independent, give {every_id}."
    )
