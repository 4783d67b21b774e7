"""The time-series archives' files: .ts, .arff, and .tsv with the class in the first column."""

import io
import re
from pathlib import Path

from fdboot_cli.errors import InputError, choose, located
from fdboot_cli.reading.formats.cells import Cells, check_cell_count
from fdboot_cli.reading.numbers import is_number
from fdboot_cli.reading.options import ReadOptions

CLASS = "class"
_DATA = re.compile(r"^[ \t]*@data[ \t]*$", re.IGNORECASE | re.MULTILINE)
_QUOTED = re.compile(r"""(?<![^\s,{])(['"])(.*?)\1(?![^\s,}])""")
Row = tuple[int, list[str]]


def is_declared(text: str) -> bool:
    return "@" in text[:1_000_000] and bool(_DATA.search(text))


def declared_cells(text: str, path: Path, wanted: str | None) -> Cells:
    check_cell_count(text.count(",") + text.count("\n"), path)
    head, body = _DATA.split(text, 1)
    lines = [
        (number, line.strip())
        for number, line in enumerate(body.split("\n"), head.count("\n") + 1)
        if line.strip() and line.lstrip()[0] not in "#%"
    ]
    if not lines:
        raise InputError(f"{path} has nothing after @data. Give a file of curves.")
    if re.search(r"(?im)^\s*@attribute", head):
        return _arff_cells(text, [number for number, _ in lines], path)
    return _ts_cells(head, lines, path, wanted)


def _ts_cells(head: str, lines: list[tuple[int, str]], path: Path, wanted: str | None) -> Cells:
    declared = {word.lower() for word in re.findall(r"(?im)^\s*@(\w+)\s+true", head)}
    if "timestamps" in declared:
        raise InputError(f"{path} has a time for each value. Export it as CSV: id, time, value.")
    labelled = bool(declared & {"classlabel", "targetlabel"})
    rows = [(number, line.split(":")) for number, line in lines]
    for number, parts in rows:
        if len(parts) != len(rows[0][1]) or len(parts) <= labelled:
            raise InputError(f"{path}, line {number}: a class or a dimension is missing. Add it.")
    dimensions = [str(k + 1) for k in range(len(rows[0][1]) - labelled)]
    if len(dimensions) > 1 and not wanted:
        raise InputError(
            f"{path} has {len(dimensions)} dimensions of {len(rows)} curves. "
            f"Pick one with --object 1 to --object {len(dimensions)}."
        )
    with located(path):
        k = int(choose(wanted or "1", dimensions, "dimension")) - 1
    curves = [(number, parts[-1:] * labelled + parts[k].split(",")) for number, parts in rows]
    return _in_rows([(number, list(map(str.strip, row))) for number, row in curves], labelled)


def _arff_cells(text: str, lines: list[int], path: Path) -> Cells:
    from scipy.io import arff

    words: dict[str, str] = {}  # SciPy trips over quoted words, so they travel under other names
    text = _QUOTED.sub(lambda match: words.setdefault(match[2], f"quoted{len(words)}_"), text)
    originals = {stand_in: word for word, stand_in in words.items()}
    try:
        records, meta = arff.loadarff(io.StringIO(text))
        if "relational" in meta.types():
            raise ValueError("several dimensions")
    except Exception as error:
        raise InputError(
            f"{path} is ARFF with several dimensions, text, sparse rows or a faulty line. Use "
            "the archive's .ts file, or export it as CSV."
        ) from error
    rows = [
        [cell.decode() if isinstance(cell, bytes) else str(cell) for cell in record]
        for record in records.tolist()
    ]
    names, *rows = ([originals.get(cell, cell) for cell in row] for row in (meta.names(), *rows))
    if meta.types()[-1] == "nominal" and set(meta.types()[:-1]) == {"numeric"}:
        cells = _in_rows(
            [(n, row[-1:] + row[:-1]) for n, row in zip(lines, rows, strict=True)], True
        )
        cells.rows[0][1:] = names[:-1]
        return cells
    return Cells([names, *rows], [0, *lines], ",", implied={"header": True})


def with_class_first(cells: Cells, name: str, options: ReadOptions) -> Cells:
    """The archive's plain files have no header, and are known by their names or the option."""
    rows = [(line, row) for line, row in zip(cells.lines, cells.rows, strict=True) if any(row)]
    if not rows or options.header or options.index is False or options.layout not in (None, "rows"):
        return cells
    named = re.fullmatch(r".+_(TRAIN|TEST)(\.tsv|\.txt)?", name) or options.group == CLASS
    classes = {row[0] for _, row in rows}
    if named and all(is_number(each) and not float(each.replace(",", ".")) % 1 for each in classes):
        return _in_rows(rows, True)
    return cells


def _in_rows(rows: list[Row], labelled: bool) -> Cells:
    points = max(len(row) for _, row in rows) - labelled
    header = [CLASS] * labelled + [str(t + 1) for t in range(points)]
    implied = {"layout": "rows", "header": True, "index": labelled}
    cells = Cells([header, *(row for _, row in rows)], [0, *(n for n, _ in rows)], ",")
    cells.implied, cells.marks_unknown = implied, False
    if labelled:
        count = len({row[0] for _, row in rows})
        cells.notes.append(f"{count} classes; --group {CLASS} takes each as a group.")
    return cells
