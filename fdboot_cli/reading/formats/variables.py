"""The named objects in an R, MATLAB, NumPy or Parquet file, and the cells of the chosen one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.errors import InputError, choose, listing, located, option
from fdboot_cli.reading.formats.cells import Cells, check_cell_count

_MOST_NESTING = 8


@dataclass(frozen=True)
class Matrix:
    """A two-dimensional array, with what its format says about it."""

    values: Any
    row_labels: Sequence[str] | None = None
    column_labels: Sequence[str] | None = None
    layout: str | None = None  # set for a curve object, which has its grid as labels
    grid_name: str = ""
    value_name: str = ""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape)


class Unusable(NamedTuple):
    """Something that looks like curves and is not; `why` ends in the remedy."""

    why: str


def cells_of(content: Any, path: Path, wanted: str | None, grid: str | None) -> Cells:
    """`content` is one object, or dictionaries of them."""
    found = dict(_flattened(content, "", _MOST_NESTING))
    tables = [name for name, each in found.items() if _is_table(each)]
    name = _find(wanted, found, tables, path) if wanted else _the_only(tables, found, path)
    if name not in tables:
        raise InputError(f"{path}: {_described(name, found[name])}. {_remedy(tables)}")
    chosen = found[name]
    check_cell_count(chosen.shape[0] * chosen.shape[1], path)
    if hasattr(chosen, "columns"):
        cells = _frame_cells(chosen)
    else:
        cells = _matrix_cells(chosen if isinstance(chosen, Matrix) else Matrix(chosen))
    if name:
        cells.notes.append(f"Object: {name}.")
    vectors = {key: np.ravel(each) for key, each in found.items() if _is_vector(each)}
    if matches := _matching(grid or "", vectors):
        cells.implied["grid"] = ",".join(map(str, vectors[matches[0]].tolist()))
    elif not grid and isinstance(chosen, np.ndarray):
        fitting = [key for key, each in vectors.items() if len(each) in chosen.shape]
        cells.notes += [
            f"If {key} is the grid, give {option('--grid', key)}." for key in fitting[:3]
        ]
    return cells


def _flattened(content: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    if isinstance(content, list):
        content = {str(i): each for i, each in enumerate(content, 1)}
    if isinstance(content, Mapping) and depth:
        for key, each in content.items():
            yield from _flattened(each, f"{name}.{key}" if name else str(key), depth - 1)
    elif isinstance(content, np.ndarray) and content.ndim == 3 and content.shape[2] == 1:
        yield name, content[:, :, 0]  # scikit-fda's data_matrix
    else:
        yield name, content


def _is_real(each: Any) -> bool:
    return isinstance(each, np.ndarray) and each.dtype.kind in "fiub"


def _is_table(each: Any) -> bool:
    usable = hasattr(each, "columns") or _is_real(each.values if isinstance(each, Matrix) else each)
    return usable and len(each.shape) == 2 and min(each.shape) > (not hasattr(each, "columns"))


def _is_vector(each: Any) -> bool:
    return _is_real(each) and 1 < each.size == max(each.shape)


def _described(name: str, each: Any) -> str:
    if isinstance(each, Unusable):
        return f"{name or 'the object'} ({each.why})"
    shape = " x ".join(map(str, getattr(each, "shape", ()))) or "no table"
    kind = f" {each.dtype}" if isinstance(each, np.ndarray) and not _is_real(each) else ""
    return f"{name or 'the object'} ({shape}{kind})"


def _remedy(tables: list[str]) -> str:
    if tables:
        return f"Pick one with --object, such as {option('--object', tables[0])}."
    return "Save the curves as a two-dimensional array of real numbers."


def _the_only(tables: list[str], found: dict[str, Any], path: Path) -> str:
    largest_first = sorted(tables, key=lambda name: -np.prod(found[name].shape))
    rivals = [name for name, each in found.items() if isinstance(each, Unusable) or _is_cube(each)]
    if len(tables) != 1 or rivals:
        names = dict.fromkeys([*largest_first, *rivals, *found])
        objects = listing((_described(name, found[name]) for name in names), 20) or "nothing"
        raise InputError(f"{path} holds {objects}. {_remedy(largest_first)}")
    return tables[0]


def _is_cube(each: Any) -> bool:
    return len(getattr(each, "shape", ())) > 2


def _matching(wanted: str, names: Any) -> list[str]:
    """The full name, or its last parts."""
    if wanted and wanted in names:
        return [wanted]
    return [name for name in names if wanted and name.endswith(f".{wanted}")]


def _find(wanted: str, found: dict[str, Any], tables: list[str], path: Path) -> str:
    wanted = wanted.strip().replace("$", ".")
    matches = _matching(wanted, found) or [name for name in tables if f".{wanted}." in f".{name}"]
    if len(matches) > 1:
        objects = listing((_described(name, found[name]) for name in matches), 20)
        raise InputError(f"{path}: {wanted} could be {objects}. {_remedy(matches)}")
    with located(path):
        return matches[0] if matches else choose(wanted, found, "object")


def _numbered(rows: list[list[str]], **implied: Any) -> Cells:
    return Cells(rows, list(range(1, len(rows) + 1)), marks_unknown=False, implied=implied)


def _matrix_cells(matrix: Matrix) -> Cells:
    values = np.ma.filled(matrix.values.astype(np.float64), np.nan)
    rows = [list(map(repr, row.tolist())) for row in values]
    implied: dict[str, Any] = {"layout": matrix.layout}
    if matrix.row_labels is not None:
        rows = [[label, *row] for label, row in zip(matrix.row_labels, rows, strict=True)]
        implied |= {"index": True, "header": False}
    if matrix.column_labels is not None:
        rows.insert(0, [""] * (matrix.row_labels is not None) + list(matrix.column_labels))
        implied["header"] = True
    cells = _numbered(rows, **implied)
    cells.grid_name, cells.value_name = matrix.grid_name, matrix.value_name
    return cells


def _frame_cells(frame: Any) -> Cells:
    labels = list(map(str, frame.index))
    counts = any(labels == list(map(str, range(k, k + len(labels)))) for k in (0, 1))
    if any(frame.index.names) or not (counts or frame.index.dtype.kind in "iu"):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [
        [
            "NA" if absent else _text(cell)
            for cell, absent in zip(column, column.isna(), strict=True)
        ]
        for _, column in frame.items()
    ]
    rows = [list(map(str, frame.columns)), *map(list, zip(*columns, strict=True))]
    return _numbered(rows, header=True)


def _text(cell: Any) -> str:
    return repr(float(cell)).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()
