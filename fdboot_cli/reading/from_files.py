"""A user's files to curves, as they stand there."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Column, Role
from fdboot_cli.errors import InputError, counted, listing
from fdboot_cli.reading.advice import Effort
from fdboot_cli.reading.attributes import typed
from fdboot_cli.reading.file_list import FileList, list_files
from fdboot_cli.reading.formats.cells import MAX_BYTES, check_cell_count
from fdboot_cli.reading.formats.decoding import name_of, read_bytes
from fdboot_cli.reading.formats.detection import cells_in
from fdboot_cli.reading.found import Found, removal_by_name
from fdboot_cli.reading.one_file import curves_in, curves_of
from fdboot_cli.reading.one_grid import as_one
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.plain_files import Template, long_recording, template_of
from fdboot_cli.runtime.workers import Meter

MOST_NOTES = 8


def paths_in(given: Any) -> list[Path]:
    """Empty unless this is a path, or a list of paths."""
    listed = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(each, str | os.PathLike) for each in listed):
        return []
    return [Path(each).expanduser() for each in listed]


def found_in_files(
    paths: Sequence[Path], options: ReadOptions, elsewhere: list[str], meter: Meter, effort: Effort
) -> Found:
    """`elsewhere` names the attributes that come from outside the tables, and gains the files'."""
    files, parts = list_files(paths, options), {}
    elsewhere += files.fields
    with meter(len(files.paths), "files") as progress:
        for path, part in _read_each(files.paths, options, elsewhere, effort):
            parts[str(path)] = part
            progress(1)
    return _with_files(as_one(parts, options), files, list(parts.values()), options)


def _read_each(
    paths: list[Path], options: ReadOptions, elsewhere: list[str], effort: Effort
) -> Iterator[tuple[Path, Found]]:
    template: Template | None = None
    count = 0
    for path in paths:
        try:
            content, path = read_bytes(path, MAX_BYTES), name_of(path)
            if template and (found := template.read(path, content)):
                count += template.width * found.curves.values.shape[1]
            elif table := long_recording(content, path, options, elsewhere):
                found = curves_of(table, elsewhere)
                effort.add(table.numbers.size)
            else:
                cells = cells_in(
                    content, path, options, parsed=effort.parsed if len(paths) == 1 else {}
                )
                count += sum(map(len, cells.rows))
                elsewhere += {each.column.name for each in cells.beside}.difference(elsewhere)
                found = curves_in(cells, path, options, elsewhere)
                if len(paths) > 1 and not (
                    template or options.where or options.lines or options.grid
                ):
                    template = template_of(content, cells, found)
        except InputError as error:
            if len(paths) > 1:
                error.add_note(
                    "To leave a file out, give a pattern such as 'folder/*.csv', or --file-pattern."
                )
            effort.add(count)
            raise
        if len(paths) > 1:
            check_cell_count(count, f"The sample, up to {path},")
        yield path, found
    effort.add(count)


def _with_files(found: Found, files: FileList, parts: list[Found], options: ReadOptions) -> Found:
    """Adds what each curve's file says of it. A file's only curve is named by the file."""
    curves, sizes = found.curves, [len(part.curves.values) for part in parts]
    owners = np.repeat(np.arange(len(sizes)), sizes)
    added: dict[str | Role, Column] = {
        name: typed(name, labels, dates=options.dates).take(owners)
        for name, labels in files.fields.items()
    }
    single = all(
        size == (part.curves.count(Role.PANEL) or 1)
        for size, part in zip(sizes, parts, strict=True)
    )
    file = typed("file", files.labels, dates=options.dates).take(owners)
    if len(parts) > 1:
        _check_one_variable(parts, options)
        names = (f"{label}: {name}" for label, name in zip(file.labels, curves.names, strict=True))
        added.setdefault("file", curves.attributes.get("file", file))
        added[Role.NAME] = Column.of("name", names)
        notes = curves.notes
        rest = len(notes) - MOST_NOTES
        more = [f"And {counted(rest, 'more such note')}."] * (rest > 0)
        curves = replace(curves, notes=[f"Read {len(parts):,} files.", *notes[:MOST_NOTES], *more])
    if single and curves.layout == "columns":
        added |= {Role.NAME: file, Role.IDENTITY: file}
    elif single and len(parts) > 1 and not options.period:
        added |= {Role.NAME: file, Role.IDENTITY: curves.attributes.get(Role.IDENTITY, file)}
    curves = curves.having(added).noting(*files.notes)
    removal = partial(removal_by_name, curves) if len(parts) > 1 else found.removal
    return found._replace(curves=curves, removal=removal)


def _check_one_variable(parts: list[Found], options: ReadOptions) -> None:
    first = parts[0].curves
    if first.layout != "columns" or len(first.values) < 2 or Role.IDENTITY not in first.attributes:
        return
    said = options.columns or options.value or options.header_rows or options.name_pattern
    numbered = all(re.search(r"\d", name) for name in first.names)
    if not (said or numbered) and all(part.curves.names == first.names for part in parts):
        raise InputError(
            f"each file has the columns {listing(first.names, 12)}. Name the one to use with "
            "--value, or several, as A,B, to get a panel for each. If they are all curves of one "
            "variable, list them with --columns."
        ).offering(*({"value": name} for name in first.names))
