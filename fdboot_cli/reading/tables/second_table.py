"""A second table below the first, which must not be joined to it."""

import numpy as np

from fdboot_cli.curves.axis import is_monotone
from fdboot_cli.reading.numbers import is_missing, is_number, odd_negative
from fdboot_cli.reading.tables.table import Table, holds_text


def check_one_table(body: Table) -> None:
    """The same header again is only a new page, if the rows below it go on from those above."""
    heads = _further_headers(body)
    if not heads or (body.options.lines and _repeat_the_header(body, heads)):
        return
    has_numbers = (~np.isnan(body.numbers)).sum(axis=1) > 0
    has_numbers[heads] = False
    blocks = [rows[has_numbers[rows]] for rows in np.split(np.arange(len(body.lines)), heads)]
    titled = any(not has_numbers[row - 1] for row in heads)
    if _repeat_the_header(body, heads) and not titled and _go_on(body, blocks):
        return
    starts = [body.header_line, *body.lines[heads]]
    for k in range(1, len(heads)):  # a row of units goes with the names above it
        starts[k + 1] = starts[k] if heads[k] == heads[k - 1] + 1 else starts[k + 1]
    ways = [
        {"lines": f"{start}:{body.lines[rows[-1]] if rows is not blocks[-1] else ''}"}
        for start, rows in sorted(zip(starts, blocks, strict=True), key=lambda x: -len(x[1]))
        if len(rows) > 1
    ]
    if ways:
        raise body.error(
            "another table starts here. Pick one; the longest is first:", heads[0]
        ).offering(*ways)


def _further_headers(body: Table) -> list[int]:
    """Rows that start as the header does, or have names where the others have numbers."""
    assert body.header is not None
    labels = body.options.row_labels - {body.header[0]}
    corner, numeric = body.header[0], ~holds_text(body.text, body.numbers)
    found = body.text[:, 0] == corner
    if not corner or is_number(corner):
        found &= (body.text == body.header).all(axis=1) & (not corner)
    for row in np.flatnonzero(np.isnan(body.numbers).all(axis=1)):
        names = {
            cell
            for cell in body.text[row, numeric]
            if not (is_missing(cell) or cell[0] in "<>" or odd_negative(cell))
        }
        found[row] |= len(names) > max(1, 0.75 * numeric.sum())
    return [int(row) for row in np.flatnonzero(found) if row and body.text[row, 0] not in labels]


def _repeat_the_header(body: Table, heads: list[int]) -> bool:
    return bool((body.text[heads] == body.header).all())


def _go_on(body: Table, blocks: list[np.ndarray]) -> bool:
    """Whether the first column's labels are new in each block, or repeat as in a long file."""
    labels = [list(body.text[rows, 0]) for rows in blocks]
    joined = [label for block in labels for label in block]
    if len(set(labels[0])) < len(labels[0]):
        return True
    axis = body.axis(joined)
    if axis.is_time and np.isfinite(axis.points).all():
        return is_monotone(axis.points)
    return len(set(joined)) == len(joined)
