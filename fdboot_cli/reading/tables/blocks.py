"""A second table below the first, which must not be joined to it."""

import numpy as np

from fdboot_cli.reading.axes import is_monotone
from fdboot_cli.reading.numbers import is_missing, is_number
from fdboot_cli.reading.tables.table import Table


def check_one_table(body: Table) -> None:
    """The same header again is only a new page, if the rows below it go on from those above."""
    heads = [row for row in range(1, len(body.lines)) if _is_header(body, row)]
    if not heads or (body.options.lines and _repeat_the_header(body, heads)):
        return
    has_numbers = (~np.isnan(body.numbers)).sum(axis=1) > 0
    has_numbers[heads] = False
    blocks = [rows[has_numbers[rows]] for rows in np.split(np.arange(len(body.lines)), heads)]
    titled = any(not has_numbers[row - 1] for row in heads)
    if _repeat_the_header(body, heads) and not titled and _go_on(body, blocks):
        return
    starts = [body.header_line, *body.lines[heads]]
    choices = [
        f"--lines {start}:{body.lines[rows[-1]]}"
        for start, rows in zip(starts, blocks, strict=True)
        if len(rows) > 1
    ]
    if choices:
        raise body.error(
            f"another table starts here. Pick one with {' or '.join(choices[:8])}.", heads[0]
        )


def _is_header(body: Table, row: int) -> bool:
    assert body.header is not None
    text, corner = body.text[row], body.header[0]
    if corner and text[0] == corner and not is_number(corner):
        return True
    if not np.isnan(body.numbers[row]).all():
        return False
    words = [cell for cell in text if not is_missing(cell)]
    return len(set(words)) > max(2, 0.75 * len(text))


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
