"""Whether a table's first row and first column hold data, or names and a grid."""

from dataclasses import replace

import numpy as np

from fdboot_cli.curves.axis import is_counting, is_evenly_spaced, is_monotone
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import listing, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.numbers import is_missing, is_number
from fdboot_cli.reading.tables.second_table import check_one_table
from fdboot_cli.reading.tables.table import Table, holds_text


def split_header(table: Table) -> Table:
    """The table with its header, if it has one, taken out of the rows."""
    has_header = table.options.header
    if has_header is None:
        has_header = _has_header(table)
    if not has_header:
        return table
    if not table.options.lines and len(table.lines) > 2:
        _check_second_row(table)
    body = replace(
        table.take_rows(slice(1, None)), header=list(table.text[0]), header_line=int(table.lines[0])
    )
    body = _without_units(body)
    check_one_table(body)
    repeats = (body.text == table.text[0]).all(axis=1) & np.isnan(table.numbers[0]).any()
    if repeats.any():
        body.notes.append(
            f"Skipped the header again on {table.row_word} {listing(body.lines[repeats])}."
        )
    if repeats.all():
        raise table.error("there is a header but no data. Add the curves.")
    return body.take_rows(~repeats)


def _without_units(body: Table) -> Table:
    """Below a header of numbers, a row of units has one word above all of the values."""
    numeric = ~holds_text(body.text, body.numbers)
    words = set(body.text[0, numeric]) if len(body.lines) > 2 and numeric.sum() > 1 else set()
    unit = words.pop() if len(words) == 1 else ""
    if is_missing(unit) or is_number(unit) or any(body.text[0, ~numeric]):
        return body
    if body.options.missing == "error":
        said = f"this row holds the unit {quoted(unit)}, and no curve. Leave it out:"
        raise body.error(said, 0).offering({"lines": body.lines_without([0])})
    body.notes.append(f"Skipped as units: {body.row_word} {body.lines[0]}.")
    return body.take_rows(slice(1, None))


def _check_second_row(table: Table) -> None:
    """A grid in other units, below the header, would pass for a curve."""
    numeric = np.isfinite(table.numbers[:2]).all(axis=0)
    second, others = table.numbers[1, numeric], table.numbers[2:50, numeric]
    if len(second) < 4 or not is_monotone(second) or not np.isfinite(others).any():
        return
    low, high = np.nanmin(others), np.nanmax(others)
    if np.abs(second - second.clip(low, high)).mean() > 25 * (high - low) > 0:
        raise table.error(
            "this row looks like the grid again, in other units. Leave it out, or keep all lines:",
            1,
        ).offering({"lines": table.lines_without([1])}, {"lines": "1:"})


def _has_header(table: Table) -> bool:
    top, numeric = table.text[0], ~holds_text(table.text[1:], table.numbers[1:])
    words = np.isnan(table.numbers[0]) & ~np.array([is_missing(cell) for cell in top])
    if 2 * words[numeric].sum() >= numeric.sum():
        return True
    if vocabulary.names_id(top[0]) or vocabulary.names_only_time(top[0]):
        return True
    if table.options.layout != "columns" and table.options.row_labels & set(top[words]):
        return True
    if words[0] and not np.isnan(table.numbers[1:, 0]).any():
        return True  # a word above a column of numbers
    labelled = not numeric[0] or is_counting(table.numbers[1:, 0])
    if vocabulary.names_nothing(top[0]) and (labelled or is_monotone(table.numbers[1:, 0])):
        return True
    numeric &= ~np.isnan(table.numbers[0])
    if numeric.sum() < 2:
        return bool(words.any())
    numbers = table.numbers[:, numeric]
    if numeric[0] and is_axis(numbers[1:, 0], numbers[1:, 1:].T):
        numbers = numbers[:, 1:]  # the corner belongs to neither
    verdict = is_axis(numbers[0], numbers[1:])
    if verdict is None:
        raise table.error(
            "this row could be the grid or curve numbers (a header), or it could be data. "
            "Say which:",
            0,
        ).offering({"header": True}, {"header": False})
    return verdict


def is_axis(line: Floats, others: Floats) -> bool | None:
    """Whether the numbers of a first row or column label the `others`. None if it is unclear."""
    if len(line) < 2 or not len(others) or not np.isfinite(line).all():
        return False
    others = others[:50]
    if not is_monotone(line):
        nearly_even = (
            len(line) > 5 and np.mean(np.isclose(np.diff(line), np.median(np.diff(line)))) > 0.7
        )
        return (
            None
            if looks_like_codes(line, others) or (nearly_even and np.median(np.diff(line)) != 0)
            else False
        )
    if is_evenly_spaced(line) and np.mean([is_evenly_spaced(other) for other in others]) < 0.5:
        return True if len(line) > 3 or (is_counting(line) and line[0] in (0, 1)) else None
    if _has_few_steps(line) and not any(map(_has_few_steps, others)):
        return True
    apart = _stands_apart(line, others)
    if np.mean([is_monotone(other) for other in others]) >= 0.5:
        return None if apart or is_counting(line) else False
    return True if apart and len(line) >= 8 else None


def looks_like_codes(line: Floats, others: Floats) -> bool:
    """Ids and classes are whole numbers; measurements seldom are so in one place only."""
    finite = others[np.isfinite(others)]
    is_whole = len(line) > 3 and not (line % 1).any() and np.ptp(line) > 0
    return bool(is_whole and 2 * np.count_nonzero(finite % 1) > len(finite))


def _has_few_steps(line: Floats) -> bool:
    """Monotone and even by stretches, as a designed grid is."""
    if len(line) < 6 or not is_monotone(line):
        return False
    steps = np.diff(line)
    return 2 * len(np.unique((steps / steps[0]).round(3))) <= len(steps)


def _stands_apart(line: Floats, others: Floats) -> bool:
    if len(others) < 2:
        return True
    gaps = np.abs(np.diff(np.vstack([line, others]), axis=0))
    typical = np.where(np.isfinite(gaps), gaps, 0).mean(axis=1)
    return bool(typical[0] > 2 * np.median(typical[1:]))


def without_summary_rows(table: Table) -> Table:
    summary = np.array([vocabulary.names_summary(label) for label in table.text[:, 0]])
    summary &= np.cumsum(~summary) == (~summary).sum()  # only at the foot: Max may be a name
    if summary.all():
        return table
    table.note_aside("Rows", list(table.text[summary, 0]))
    return table.take_rows(~summary)
