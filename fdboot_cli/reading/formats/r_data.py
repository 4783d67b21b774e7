"""R's .rda, .RData and .rds files, as arrays and frames.

rdata's own conversion loses columns of equal name, and fails a whole file for one odd object.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Column
from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import MAX_BYTES, check_unpacked
from fdboot_cli.reading.formats.typed import Array, Frame, column_of
from fdboot_cli.reading.formats.variables import Items, Unusable
from fdboot_cli.reading.options import ReadOptions

Node = Any  # an object of rdata's parser

_LATIN_1, _UTF_8 = 4, 8  # among a string's flags
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_SAVE_AGAIN = "In R, save the curves alone with saveRDS(as.matrix(x), 'curves.rds') or write.csv."


def r_variables(content: bytes, path: Path, options: ReadOptions) -> Any:
    from fdboot_cli.reading.formats.r_parsing import parse

    with warnings.catch_warnings(action="ignore"):
        try:
            top, encoding = parse(content, path)
        except InputError:
            raise
        except (NotImplementedError, RecursionError) as error:
            raise InputError(
                f"{path} holds a kind of R object that cannot be read. {_SAVE_AGAIN}"
            ) from error
        except Exception as error:
            raise InputError(f"{path} is damaged or cut short. {_SAVE_AGAIN}") from error
        return _Converter(path, encoding or "utf-8", options.timezone).convert(top)


def _kind(node: Node) -> str:
    return str(node.info.type.name)


def _pairs(node: Node) -> Iterator[tuple[str, Node]]:
    """Of a pair list, such as the attributes or the objects of an .rda file."""
    while node is not None and _kind(node) == "LIST":
        symbol = node.tag and (node.tag.referenced_object or node.tag)
        yield symbol.value.value.decode(errors="replace") if symbol else "", node.value[0]
        node = node.value[1]


def _attributes(node: Node) -> dict[str, Node]:
    return dict(_pairs(node.value[2] if _kind(node) == "ALTREP" else node.attributes))


class _Converter:
    def __init__(self, path: Path, encoding: str, zone: str | None) -> None:
        self._path, self._encoding, self._zone = path, encoding, zone
        self._expanded = 0

    def convert(self, node: Node) -> Any:
        """None for what holds no data, such as a function."""
        try:
            return self._object(node)
        except (InputError, MemoryError):
            raise
        except Exception:  # the other objects in the file may still be wanted
            return Unusable("an object that cannot be read: save as.matrix of it instead")

    def _object(self, node: Node) -> Any:
        if _kind(node) == "LIST":
            return {name: self.convert(each) for name, each in _pairs(node)}
        if (body := self._body(node)) is None:
            return None
        attributes = _attributes(node)
        classes = set(self._texts(attributes.get("class")))
        if "fd" in classes:
            return Unusable("basis coefficients: save eval.fd(grid, x) instead")
        if not isinstance(body, list):
            return self._array(node, classes)
        names = self._texts(attributes.get("names")) or [""] * len(body)
        if "data.frame" in classes:
            return self._frame(list(zip(names, body, strict=True)), attributes["row.names"])
        parts = Items()
        for k, (name, each) in enumerate(zip(names, body, strict=True), 1):
            parts[name if name and name not in parts else f"{name}{k}"] = self.convert(each)
        if "fdata" in classes:  # fda.usc's curves
            titles = parts.get("names") or {}
            return _curves(
                parts["data"], 0, parts["argvals"], titles.get("xlab"), titles.get("ylab")
            )
        if classes & {"fds", "fts", "sfts"}:  # rainbow's
            return _curves(parts["y"], 1, parts["x"], parts.get("xname"), parts.get("yname"))
        return parts

    def _body(self, node: Node) -> Any:
        """A vector's entries as an array, a list's as a list of nodes, or else None."""
        kind = _kind(node)
        if kind == "STR":
            known = {id(each): each for each in node.value}
            texts = {key: self._decoded(each) for key, each in known.items()}
            return np.fromiter((texts[id(each)] for each in node.value), object)
        if kind != "ALTREP":
            return node.value if kind in ("LGL", "INT", "REAL", "CPLX", "VEC") else None
        about, state, _ = node.value
        form = (about.value[0].referenced_object or about.value[0]).value.value
        if form.startswith(b"compact"):
            count, first, step = state.value
            self._expanded += 8 * int(count)  # 1:1e10 is stored in a few bytes
            check_unpacked(self._expanded, self._path, MAX_BYTES)
            return (first + step * np.arange(count)).astype(np.int64 if b"int" in form else float)
        inner = self._body(state.value[0])
        if form == b"deferred_string":  # numbers that R has not yet written out
            numbers = np.ma.filled(inner.astype(float), np.nan).tolist()
            return np.fromiter(("" if x != x else f"{x:.15g}" for x in numbers), object)
        return inner

    def _decoded(self, string: Node) -> str:
        flags = string.info.gp
        encoding = "utf-8" if flags & _UTF_8 else "latin-1" if flags & _LATIN_1 else self._encoding
        try:
            return str((string.value or b"").decode(encoding, "replace").strip())
        except LookupError:
            return str(string.value.decode("utf-8", "replace").strip())

    def _texts(self, node: Node | None) -> list[str]:
        body = None if node is None else self._body(node)
        return [] if body is None else list(map(str, body))

    def _numbers(self, node: Node) -> Any:
        values = self._body(node)
        if "integer64" in self._texts(_attributes(node).get("class")):
            values = np.ma.masked_equal(values.view(np.int64), np.iinfo(np.int64).min)
        if np.ma.is_masked(values):
            return values.astype(np.float64).filled(np.nan)
        return np.ma.getdata(values)

    def _array(self, node: Node, classes: set[str]) -> Any:
        attributes, values = _attributes(node), self._numbers(node)
        if "dim" in attributes:
            values = values.reshape(self._body(attributes["dim"]), order="F")
        labels = self._dimension_labels(attributes) or [None] * values.ndim
        if "zoo" in classes:
            labels[0] = self._column("", attributes["index"])
            if values.shape[1:] in ((), (1,)):
                return Frame([labels[0].called("time"), Column.of("value", values.ravel())])
        return Array(values, labels) if values.ndim > 1 and any(labels) else values

    def _dimension_labels(self, attributes: dict[str, Node]) -> list[Any]:
        nodes = self._body(attributes["dimnames"]) if "dimnames" in attributes else []
        return [Column.of("", texts) if (texts := self._texts(each)) else None for each in nodes]

    def _column(self, name: str, node: Node) -> Column:
        attributes, values = _attributes(node), self._numbers(node)
        classes = {*self._texts(attributes.get("class")), *self._texts(attributes.get("tclass"))}
        if "factor" in classes:
            levels = self._texts(attributes["levels"])
            labels = np.array(["", *levels], object)[np.nan_to_num(values).astype(int)]
            return replace(Column.of(name, labels), levels=tuple(levels))
        if "difftime" in classes:
            seconds = values * _SECONDS[self._texts(attributes["units"])[0]]
            clock = classes & {"hms"}  # other differences count in the unit that the user chose
            return Column.of(name, np.rint(1e6 * seconds).astype("m8[us]") if clock else values)
        if not classes & {"Date", "POSIXct"}:
            return Column.of(name, values)
        import pandas as pd

        in_days = "Date" in classes and "tclass" not in attributes
        moments = pd.to_datetime(values, unit="D" if in_days else "s", utc=True).round("ms")
        return column_of(
            name, moments, "UTC" if "Date" in classes else self._zone_of(node) or "UTC"
        )

    def _zone_of(self, node: Node) -> str:
        return self._zone or "".join(self._texts(_attributes(node).get("tzone"))[:1])

    def _frame(self, named: list[tuple[str, Node]], row_names: Node) -> Any:
        """A frame with columns that are matrices is a frame for each, with the plain columns."""
        plain, matrices, notes = [], {}, []
        for name, node in named:
            attributes = _attributes(node)
            if "dim" in attributes and np.prod(self._body(attributes["dim"])[1:]) > 1:
                matrices[name] = self._array(node, set())
            elif isinstance(self._body(node), np.ndarray):
                plain.append(self._column(name, node))
            else:
                notes.append(f"Left out the column {name}, which holds lists.")
            if "POSIXct" in self._texts(attributes.get("class")) and not self._zone_of(node):
                notes.append(
                    f"The column {name} has no time zone, as R used its computer's. Its times were "
                    "taken in UTC; for the local clock, give --timezone, such as Europe/Berlin."
                )
        labels = self._numbers(row_names)
        counted = len(labels) == 2 and labels[0] != labels[0]  # as R stores 1 to n
        index = None if counted else Column.of("", labels)
        frames = {
            name: Frame([*plain, *_columns_of(matrix)], index, len(plain), notes)
            for name, matrix in matrices.items()
        }
        return frames or Frame(plain, index, None, notes)


def _columns_of(matrix: Any) -> list[Column]:
    array = matrix if isinstance(matrix, Array) else Array(matrix)
    across = array.labels[1]
    names = across.labels if across else [str(k + 1) for k in range(array.shape[1])]
    return [Column.of(name, values) for name, values in zip(names, array.values.T, strict=True)]


def _curves(given: Any, curve_axis: int, grid: Any, *titles: Any) -> Array:
    array = given if isinstance(given, Array) else Array(given)
    values = array.values.T if curve_axis else array.values
    names = array.labels[curve_axis] or Column.of("", np.arange(len(values)) + 1)
    if np.size(grid) != values.shape[1]:
        raise ValueError("the grid does not fit the curves")
    grid_name, value_name = (
        str(t[0]) if isinstance(t, np.ndarray) and len(t) else "" for t in titles
    )
    return Array(values, (names, Column.of("", np.ravel(grid))), "rows", grid_name, value_name)
