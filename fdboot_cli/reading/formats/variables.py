"""The named objects in an R, MATLAB, NumPy or Parquet file, and the cells of the chosen one."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Column
from fdboot_cli.errors import InputError, choose, listing, located, option
from fdboot_cli.reading.formats.cells import Beside, Cells, check_cell_count
from fdboot_cli.reading.formats.typed import Array, Frame, sliced

_MOST_NESTING = 8


class Unusable(NamedTuple):
    """Something that looks like curves and is not; `why` ends in the remedy."""

    why: str


class Items(dict[str, Any]):
    """An R list or a MATLAB cell array. Its entries may be trials of unequal length."""

    @classmethod
    def of(cls, entries: Iterable[Any]) -> "Items":
        return cls((str(k), each) for k, each in enumerate(entries, 1))


def cells_of(content: Any, path: Path, wanted: str | None, grid: str | None) -> Cells:
    """`content` is one object, or dictionaries of them."""
    found = dict(_flattened(content, "", _MOST_NESTING))
    sliced = re.fullmatch(r"(.*?)[\[(]([^\[(]*)[\])]", (wanted or "").strip())
    if sliced and wanted not in found:
        name, chosen = sliced[0], _sliced(sliced[1], sliced[2], found, path)
    else:
        name, chosen = _chosen(wanted, found, path)
    if isinstance(chosen, Items):
        chosen = _as_trials(chosen, path)
    elif _is_vector(chosen):  # one curve
        points = Column.of("", np.arange(1, chosen.size + 1))
        chosen = Array(chosen.reshape(-1, 1), (points, None), "columns")
    check_cell_count(chosen.shape[0] * chosen.shape[1], path)
    cells: Cells = (Array(chosen) if isinstance(chosen, np.ndarray) else chosen).cells()
    if name:
        cells.notes.append(f"Object: {name}.")
    if _is_table(chosen) and not isinstance(chosen, Frame):
        cells.beside = list(_beside(sliced[1] if sliced else name, chosen.shape, cells, found))
    vectors = {key: np.ravel(each) for key, each in found.items() if _is_vector(each)}
    if matches := _matching(grid or "", vectors):
        cells.implied["grid"] = ",".join(map(str, vectors[matches[0]].tolist()))
    elif not grid and isinstance(chosen, np.ndarray):
        fitting = [key for key, each in vectors.items() if len(each) in chosen.shape]
        cells.notes += [
            f"If {key} is the grid, give {option('--grid', key)}." for key in fitting[:3]
        ]
    return cells


def _beside(
    name: str, shape: tuple[int, ...], cells: Cells, found: dict[str, Any]
) -> Iterator[Beside]:
    """Frames and vectors as long as the matrix, such as its groups, in the list that holds it."""
    spare = len(cells.rows) - shape[0], len(cells.rows[0]) - shape[1]  # for the labels
    for key, each in found.items():
        parent, _, own = key.rpartition(".")
        if parent and not name.startswith(f"{parent}."):
            continue
        if isinstance(each, Frame) and each.values_from is None:
            columns = each.columns
        elif (
            isinstance(each, np.ndarray)
            and each.dtype.kind in "fiubUO"
            and each.size == max(each.shape, default=0)
        ):
            columns = [Column.of(own, each.ravel())] if each.size in shape else []
        else:
            continue
        for column, axis in product(columns, (0, 1)):
            if len(column.values) == shape[axis]:
                yield Beside(column, axis == 0, spare[axis] + 1)


def _chosen(wanted: str | None, found: dict[str, Any], path: Path) -> tuple[str, Any]:
    """Lists of trials, and then single curves, count only where nothing is a table."""
    kinds = [
        [name for name, each in found.items() if test(each)]
        for test in (_is_table, _is_trials, _is_vector)
    ]
    tables = next(filter(None, kinds), [])
    if (
        wanted
        and len(fields := _matching(wanted, found)) > 1
        and all(_is_vector(found[k]) for k in fields)
    ):
        return wanted, Items((name, found[name]) for name in fields)  # of an array of structs
    name = _find(wanted, found, tables, path) if wanted else _the_only(tables, found, path)
    if not any(name in each for each in kinds):
        raise _choice(f"{path}: {_described(name, found[name])}", tables, {name: found[name]})
    return name, found[name]


def _sliced(wanted: str, indices: str, found: dict[str, Any], path: Path) -> Any:
    arrays = [name for name, each in found.items() if isinstance(each, np.ndarray | Array)]
    name = _find(wanted, found, arrays, path) if wanted or len(arrays) != 1 else arrays[0]
    with located(path, f"{name}[{indices}]: "):
        if isinstance(whole := found[name], Items):
            chosen: Any = Items((key, sliced(each, indices)) for key, each in whole.items())
        else:
            chosen = sliced(whole, indices)
        if not (_is_table(chosen) or _is_trials(chosen) or _is_vector(chosen)):
            raise InputError("this is no table of curves. Leave two dimensions whole, as : does.")
    return chosen


def _as_trials(items: Items, path: Path) -> Array:
    longest = max(each.size for each in items.values())
    check_cell_count(len(items) * longest, path)
    values = np.full((len(items), longest), np.nan)
    for row, each in zip(values, items.values(), strict=True):
        row[: each.size] = each.ravel()
    return Array(values, (Column.of("", list(items)), None), "rows")


def _is_trials(each: Any) -> bool:
    return isinstance(each, Items) and len(each) > 1 and all(map(_is_vector, each.values()))


def _flattened(content: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    if isinstance(content, Items):
        yield name, content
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
    if isinstance(each, Items):
        return f"{name or 'the object'} (a list of {len(each)})"
    shape = " x ".join(map(str, getattr(each, "shape", ()))) or "no table"
    kind = f" {each.dtype}" if isinstance(each, np.ndarray) and not _is_real(each) else ""
    return f"{name or 'the object'} ({shape}{kind})"


def _choice(said: str, tables: list[str], found: dict[str, Any]) -> InputError:
    cubes = [f"{name}[:,:{',1' * (len(x.shape) - 2)}]" for name, x in found.items() if _is_cube(x)]
    if not tables and not cubes:
        return InputError(f"{said}. Save the curves as a two-dimensional array of real numbers.")
    how = ", or a two-dimensional slice of one, counting from 1" * bool(cubes)
    error = InputError(f"{said}. Pick one with --object{how}.")
    return error.offering(*({"object": name} for name in [*tables, *cubes]))


def _the_only(tables: list[str], found: dict[str, Any], path: Path) -> str:
    largest_first = sorted(tables, key=lambda name: -np.prod(getattr(found[name], "shape", 1)))
    rivals = [name for name, each in found.items() if isinstance(each, Unusable) or _is_cube(each)]
    if len(tables) != 1 or rivals:
        names = dict.fromkeys(
            [*largest_first, *rivals, *(k for k, x in found.items() if not isinstance(x, Items))]
        )
        objects = listing((_described(name, found[name]) for name in names), 20) or "nothing"
        raise _choice(f"{path} holds {objects}", largest_first, found)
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
    inside = [name for name in tables if f".{wanted}." in f".{name}"]
    matches = [
        k
        for k in _matching(wanted, found)
        if not (len(inside) == 1 and isinstance(found[k], Items))
    ] or inside
    if len(matches) > 1:
        objects = listing((_described(name, found[name]) for name in matches), 20)
        raise _choice(f"{path}: {wanted} could be {objects}", matches, {})
    with located(path):
        return matches[0] if matches else choose(wanted, found, "object")
