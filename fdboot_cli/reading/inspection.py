"""A file as fdboot sees it: its objects or sheets, their columns, and the readings that fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from fdboot_cli.errors import InputError, Way, counted, listing
from fdboot_cli.reading.advice import Effort, Trials, spelled
from fdboot_cli.reading.file_list import list_files
from fdboot_cli.reading.formats.cells import MAX_BYTES
from fdboot_cli.reading.formats.decoding import name_of, read_bytes
from fdboot_cli.reading.formats.detection import cells_in
from fdboot_cli.reading.layouts.direction import every_way
from fdboot_cli.reading.numbers import is_missing
from fdboot_cli.reading.one_file import table_in
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.samples import read_sample
from fdboot_cli.reading.tables.table import Table

_MOST_TABLES, _FIRST_COLUMNS, _LAST_COLUMNS = 6, 12, 2
_KINDS = {
    "i": "whole numbers",
    "u": "whole numbers",
    "f": "numbers",
    "M": "dates",
    "m": "durations",
}


def inspection(paths: Sequence[Path], options: ReadOptions) -> Iterator[str]:
    """Of several files, the first is shown. The readings hold for all of them."""
    files, effort, ways = list_files(paths, options).paths, Effort(), list[Way]()
    if len(files) > 1:
        yield f"{len(files):,} files. This is the first."
    for choice, table in _tables(files[0], options):
        if isinstance(table, str):
            yield table
        else:
            yield from _described(table, choice)
            ways += [{**choice, **way} for way in every_way(table)]
    read = partial(read_sample, paths, extras={}, effort=effort, fewest=1)
    try:
        yield from ("", "As it stands, it gives " + "\n  ".join(read(options).account()))
        is_refused = False
    except InputError as error:
        yield from ("", f"As it stands, it is refused: {str(error).removesuffix(':')}")
        is_refused, ways = True, [*(error.ways or ()), *ways]
    lines = (trials := Trials(read, options, effort)).lines(ways)
    yield from ["Readings that fit:", *lines] if lines else trials.way_round * is_refused


def _tables(path: Path, options: ReadOptions) -> Iterator[tuple[Way, Table | str]]:
    """Each under the options that choose it. A sentence says what there is to choose from."""
    content, waiting = read_bytes(path, MAX_BYTES), list[Way]([{}])
    for _ in range(_MOST_TABLES + 1):
        if not waiting:
            return
        own = replace(options, **(choice := waiting.pop(0)))
        try:
            cells = cells_in(content, name_of(path), own)
            yield choice, table_in(cells, name_of(path), own, ())
        except InputError as error:
            if not (choice or error.ways):
                raise
            waiting += [{**choice, **way} for way in error.ways or ()]
            if any(way.keys() & {"object", "sheet"} for way in error.ways or ()):
                yield choice, str(error).rpartition(" Pick one")[0]


def _described(table: Table, choice: Way) -> Iterator[str]:
    rows, count = table.text.shape
    chosen = f", with {spelled(choice)}" if choice else ""
    header = "" if table.header else ", and no header"
    yield f"{table.path}{chosen}: {counted(rows, 'row')} of {counted(count, 'column')}{header}."
    yield from (f"  {note}" for note in table.notes)
    skipped = range(_FIRST_COLUMNS, count - _LAST_COLUMNS)
    shown = [j for j in range(count) if j not in skipped or len(skipped) == 1]
    width = min(max(len(listing([table.name(j)])) for j in shown), 30)
    for j in shown:
        if len(skipped) > 1 and j == skipped.stop:
            yield f"  and {len(skipped):,} more columns, up to"
        column, cells = table.attribute(j), table.factor(j).labels
        kind = _KINDS.get(column.values.dtype.kind, "text")
        lacking = "; some are missing" * any(map(is_missing, cells))
        name = listing([table.name(j)])
        yield f"  {table.columns[j]:>3} {name:{width}}  {kind}: {table.examples(j)}{lacking}"
