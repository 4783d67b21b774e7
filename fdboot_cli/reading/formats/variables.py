"""The named objects in an R, MATLAB, NumPy or Parquet file, and the cells of the chosen one."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.errors import InputError, choose, listing, located, option
from fdboot_cli.reading.formats.cells import Cells, check_cell_count
from fdboot_cli.reading.formats.typed import Array, Frame

_MOST_NESTING = 8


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
    cells: Cells = (Array(chosen) if isinstance(chosen, np.ndarray) else chosen).cells()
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
    if isinstance(each, Frame):
        return min(each.shape) > 0
    real = _is_real(each.values if isinstance(each, Array) else each)
    return real and len(each.shape) == 2 and min(each.shape) > 1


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
