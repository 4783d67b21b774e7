"""A user's files to one sample of curves."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from fdboot_cli.curves.attributes import Column, Role
from fdboot_cli.curves.limits import check_magnitude, check_shape
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.stacking import as_groups
from fdboot_cli.errors import InputError, listing, located
from fdboot_cli.reading import roles
from fdboot_cli.reading.attributes import typed
from fdboot_cli.reading.checks.codes import settle_codes
from fdboot_cli.reading.checks.copies import copies
from fdboot_cli.reading.checks.far_curves import far_curves
from fdboot_cli.reading.checks.missing import settle_missing
from fdboot_cli.reading.checks.spellings import stray_spellings
from fdboot_cli.reading.checks.variables import different_variables
from fdboot_cli.reading.file_list import FileList, list_files
from fdboot_cli.reading.formats.cells import MAX_BYTES, check_cell_count
from fdboot_cli.reading.formats.decoding import read_bytes
from fdboot_cli.reading.formats.detection import cells_in
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.joining import joined, read_joined
from fdboot_cli.reading.one_file import curves_in
from fdboot_cli.reading.one_grid import as_one, regridded
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.plain_files import Template, template_of

Meter = Callable[[int], AbstractContextManager[Callable[[float], None]]]  # from the count of files
_MOST_NOTES = 8


def _no_meter(files: int) -> AbstractContextManager[Callable[[float], None]]:
    return nullcontext(lambda amount: None)


def object_names(text: str | None) -> list[str]:
    """
    >>> object_names("a[:,:,1],b")
    ['a[:,:,1]', 'b']
    """
    return re.split(r",(?![^\[(]*[\])])", text) if text else []


def title_of(paths: Sequence[Path]) -> str:
    return listing(paths, 2)


def read_curves(
    given: Path | Sequence[Path], options: ReadOptions, meter: Meter = _no_meter, fewest: int = 2
) -> Curves:
    """Files, folders and patterns make one sample. Several objects in them become groups."""
    paths, names = [given] if isinstance(given, Path) else given, object_names(options.object)
    if len(names) < 2:
        return _read_sample(paths, options, meter, fewest)
    if options.group:
        raise InputError("Several objects are the groups. Leave out --group, or give one --object.")
    return as_groups(
        {name: _read_sample(paths, replace(options, object=name), meter, fewest) for name in names}
    )


@np.errstate(all="ignore")  # infinite cells are reported by name, further on
def _read_sample(paths: Sequence[Path], options: ReadOptions, meter: Meter, fewest: int) -> Curves:
    files, title = list_files(paths, options), title_of(paths)
    second_table = read_joined(options) if options.join else None
    elsewhere = [
        *files.fields,
        *roles.outside_names(options),
        *((second_table and second_table.header) or []),
    ]
    with meter(len(files.paths)) as progress:
        parts = {}
        for path, part in _read_each(files.paths, options, elsewhere):
            parts[str(path)] = part
            progress(1)
    found = _with_files(as_one(parts, options), files, list(parts.values()), options)
    with located(title):
        found = roles.narrowed(roles.with_name_fields(found, options), options, elsewhere)
    if second_table:
        found = joined(found, second_table, options.missing)
    with located(title):
        found = roles.narrowed(found, options, second_table.header or []) if second_table else found
        found = found._replace(curves=roles.with_roles(found.curves, options))
    _check_size(found, title, fewest)
    found = settle_codes(found, options.na)
    if options.regrids:
        with located(title, once=True):
            found = regridded(found, options)
    curves = settle_missing(_with_doubts(found), options, found.locate, fewest)
    with located(title):
        check_magnitude(curves.values, curves.axis.points)
    return curves


def _read_each(
    paths: list[Path], options: ReadOptions, elsewhere: list[str]
) -> Iterator[tuple[Path, Found]]:
    """`elsewhere` gains the names of the attributes that lie beside a file's matrix."""
    template: Template | None = None
    count = 0
    for path in paths:
        try:
            content = read_bytes(path, MAX_BYTES)
            if template and (found := template.read(path, content)):
                count += template.width * found.curves.values.shape[1]
            else:
                cells = cells_in(content, path, options)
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
            raise
        if len(paths) > 1:
            check_cell_count(count, f"The sample, up to {path},")
        yield path, found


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
        more = [f"And {len(notes) - _MOST_NOTES:,} more such notes."] * (len(notes) > _MOST_NOTES)
        curves = replace(curves, notes=[f"Read {len(parts):,} files.", *notes[:_MOST_NOTES], *more])
    if single and curves.layout == "columns":
        added |= {Role.NAME: file, Role.IDENTITY: file}
    elif single and len(parts) > 1 and not options.period:
        added |= {Role.NAME: file, Role.IDENTITY: curves.attributes.get(Role.IDENTITY, file)}
    return found._replace(curves=curves.having(added).noting(*files.notes))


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
        )


def _check_size(found: Found, title: str, fewest: int) -> None:
    n, points = found.curves.values.shape
    if n < fewest or (n < fewest * found.curves.count(Role.PANEL)):
        raise InputError(
            f"{title} holds {'one curve' if n else 'no curve'}, and no table of several; a band "
            "needs at least 2. If each of your curves has a file of its own, give all of them: "
            "their folder, or a pattern such as 'data/*.csv'."
        )
    with located(title, f"with layout {found.curves.layout}, "):
        check_shape(max(n, 2), points)


def _with_doubts(found: Found) -> Curves:
    curves, doubts = found.curves, []
    for rows in curves.rows_by(Role.PANEL):
        panel = (
            found.take(np.isin(np.arange(len(curves.values)), rows))
            if Role.PANEL in curves.attributes
            else found
        )
        doubts += [*far_curves(panel)] or [*different_variables(panel.curves)]
        doubts += copies(panel)
    return curves.warning(*doubts[:_MOST_NOTES], *stray_spellings(curves))
