"""Arrays and data frames from binary files, as cells that keep their numbers and types."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Column
from fdboot_cli.curves.axis import is_counting, is_monotone
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.formats.cells import Cells
from fdboot_cli.reading.numbers import is_number, to_number


@dataclass(frozen=True)
class Array:
    """Numbers, with what their format says about them."""

    values: Any
    labels: Sequence[Column | None] = (None, None)  # along each dimension
    layout: str | None = None  # set for a curve object, which has its grid as labels
    grid_name: str = ""
    value_name: str = ""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape)

    def cells(self) -> Cells:
        numbers = np.ma.filled(self.values.astype(np.float64), np.nan)
        rows = [list(map(repr, row.tolist())) for row in numbers]
        down, across = self.labels
        cells = Cells(rows, [], implied={"layout": self.layout}, marks_unknown=False)
        if down:
            for label, row in zip(down.labels, rows, strict=True):
                row.insert(0, label)
            numbers = np.column_stack([_numbers_of(down), numbers])
            cells.implied |= {"index": True, "header": False}
            cells.typed = _typed([down], bool(across))
        if across:
            rows.insert(0, [""] * bool(down) + list(across.labels))
            numbers = np.vstack([list(map(to_number, rows[0])), numbers])
            cells.implied["header"] = True
        cells.lines, cells.numbers = list(range(1, len(rows) + 1)), numbers
        cells.grid_name, cells.value_name = self.grid_name, self.value_name
        return cells


@dataclass(frozen=True)
class Frame:
    columns: list[Column]
    index: Column | None = None  # the rows' labels, if they have no name
    values_from: int | None = None  # the first of the columns that came as one matrix
    notes: list[str] = field(default_factory=list)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.columns[0].values) if self.columns else 0, len(self.columns)

    def cells(self) -> Cells:
        columns = [self.index] * self._index_says_something() + self.columns
        known = [column for column in columns if column]
        header = [column.name for column in known]
        texts = [[label or "NA" for label in column.labels.tolist()] for column in known]
        rows = [header, *map(list, zip(*texts, strict=True))]
        cells = Cells(rows, list(range(1, len(rows) + 1)), None, list(self.notes), False)
        body = np.column_stack(list(map(_numbers_of, known)))
        cells.numbers = np.vstack([list(map(to_number, header)), body])
        cells.typed, cells.implied = _typed(known, True), {"header": True}
        if self.values_from is not None:
            first = len(known) - len(self.columns) + self.values_from + 1
            cells.values_in, cells.implied["layout"] = range(first, len(known) + 1), "rows"
        return cells

    def _index_says_something(self) -> bool:
        """Whole numbers are a grid only where the frame has no other; filtering leaves such too."""
        if not self.index or not len(values := self.index.values):
            return False
        numbers = _numbers_of(self.index)
        if is_counting(numbers) and numbers[0] in (0, 1):
            return False
        if values.dtype.kind not in "iu":
            return True
        names = [column.name for column in self.columns]
        telling = vocabulary.names_time, vocabulary.names_id, is_number
        first = _numbers_of(self.columns[0])
        return (
            is_monotone(numbers)
            and self.values_from is None
            and all(column.values.dtype.kind in "fiu" for column in self.columns)
            and not any(test(name) for name in names for test in telling)
            and not (is_monotone(first) and not is_monotone(_numbers_of(self.columns[-1])))
        )


def sliced(given: Any, indices: str) -> Any:
    """As in MATLAB and R: counting from 1, with both ends of a range.

    >>> sliced(np.arange(12).reshape(2, 3, 2), ":, 2:3, 1").tolist()
    [[2, 4], [8, 10]]
    """
    values = given.values if isinstance(given, Array) else given
    words = [word.strip() for word in indices.split(",")]
    if not isinstance(values, np.ndarray) or len(words) != values.ndim:
        shape = " x ".join(map(str, getattr(values, "shape", ()))) or "no array"
        raise InputError(f"the object is {shape}. Give one index for each of its dimensions.")
    chosen: list[Any] = []
    for word, size in zip(words, values.shape, strict=True):
        match = re.fullmatch(r"(\d{0,9})(:?)(\d{0,9})", word.replace("end", str(size)))
        first, last = (int(match[1] or 1), int(match[3] or size)) if match else (0, 0)
        if not match or not 1 <= first <= last <= size:
            raise InputError(f"{quoted(word)} is not :, a number from 1 to {size}, or FIRST:LAST.")
        chosen.append(slice(first - 1, last) if match[2] or not word else first - 1)
    part = values[tuple(chosen)]
    if not isinstance(given, Array) or part.ndim != 2:
        return part
    kept = zip(given.labels, chosen, strict=True)
    return Array(part, [own and own.take(cut) for own, cut in kept if isinstance(cut, slice)])


def _numbers_of(column: Column) -> Floats:
    if column.values.dtype.kind in "fiu":
        return column.values.astype(np.float64)
    if column.values.dtype.kind != "O":
        return np.full(len(column.values), np.nan)
    found = {label: to_number(label) for label in dict.fromkeys(column.labels.tolist())}
    return np.fromiter(map(found.__getitem__, column.labels), np.float64, len(column.labels))


def _typed(columns: list[Column], below_header: bool) -> dict[int, Column]:
    """Those that text would not bring back. The header's row repeats the first entry."""
    return {
        number: column.take(np.r_[[0] * below_header, 0 : len(column.values)].astype(int))
        for number, column in enumerate(columns, 1)
        if column.values.dtype.kind in "Mmbiu" or column.levels
    }


def column_of(name: object, series: Any, zone: str | None = None) -> Column:
    """From a pandas Series or Index. Times with a zone become those on its clocks, or `zone`'s."""
    import pandas as pd

    series, name = pd.Series(series), "" if name is None else str(name).strip()
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = tuple(map(str, series.cat.categories))
        plain = column_of(name, series.astype(object).infer_objects(), zone)
        return Column(name, plain.labels, plain.labels, plain.keys, levels)
    kind = pd.api.types.infer_dtype(series, skipna=True)
    if series.dtype == object and kind in ("date", "datetime"):
        series = pd.to_datetime(series, utc=any(getattr(x, "tzinfo", None) for x in series[:9]))
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_convert(zone or series.dt.tz).dt.tz_localize(None)
    absent = series.isna().to_numpy()
    if series.dtype.kind in "Mm" or (series.dtype.kind in "iub" and not absent.any()):
        return Column.of(name, np.asarray(series.to_numpy()))
    if series.dtype.kind in "fiu" or kind == "decimal":
        return Column.of(name, series.to_numpy(np.float64, na_value=np.nan))
    return Column.of(
        name, ("" if no else str(x).strip() for x, no in zip(series, absent, strict=True))
    )


def index_columns(index: Any, zone: str | None = None) -> list[Column]:
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    return [column_of(level.name, level, zone) for level in levels]


def as_pandas(given: Any) -> Any:
    """Another library's frame as one of pandas. Anything else is left as it is."""
    if hasattr(given, "iloc") or not hasattr(given, "columns"):
        return given
    import narwhals
    import pandas as pd

    other = narwhals.from_native(given, pass_through=True)
    other = other.collect() if isinstance(other, narwhals.LazyFrame) else other
    if not isinstance(other, narwhals.DataFrame):
        return given
    frame = pd.DataFrame({name: other[name].to_numpy() for name in other.columns})
    for name, kind in other.schema.items():
        if isinstance(kind, narwhals.Enum):
            frame[name] = pd.Categorical(frame[name], list(kind.categories))
        elif zone := getattr(kind, "time_zone", None):
            frame[name] = frame[name].dt.tz_localize("UTC").dt.tz_convert(zone)
    return frame


def frame_of(frame: Any, zone: str | None = None) -> Frame:
    """From a pandas DataFrame."""
    index = index_columns(frame.index, zone)
    columns = [column_of(name, series, zone) for name, series in frame.items()]
    if len(index) == 1 and not index[0].name:
        return Frame(columns, index[0])
    return Frame([*index, *columns])
