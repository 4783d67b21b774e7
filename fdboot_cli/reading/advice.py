"""Ways on from a refusal. Each is tried, and named only if it then gives curves."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.errors import InputError, Way, counted, option
from fdboot_cli.reading.options import ReadOptions

_WAY_ROUND = (
    "Nothing that fdboot tried gives curves. Load the table with another tool, and pass it on: "
    "as a DataFrame in Python, or as CSV on standard input, with - for the file."
)
_MOST_WAYS, _MOST_TRIALS, _DEEPEST = 8, 60, 5
_TRIALS_FOR_THE_FIRST = 6  # that are made however large the file, unless one works sooner
_TIMES_A_READING = 2.5  # after which no further trial starts
_FEW = 4  # endings of one way, where there are many
_ALIGNED = 60  # characters
_CELLS_AT_ONCE = 300_000  # that take no time to speak of
_ABOUT_VALUES = {"missing", "na"}
_ABOUT_CURVES = {"id", "time", "group", "panel", "normalise", "step", "duplicates", "missing"}
_ABOUT_CURVES |= {"drop", "columns"}
_THE_USERS = {"group", "panel", "subject"}  # to choose: no way replaces these
_DIVIDING = Role.GROUP, Role.SUBJECT, Role.PANEL


@dataclass
class Effort:
    """What a reading has parsed, for the trials after it; and all their work, in cells."""

    parsed: dict[Any, Any] = field(default_factory=dict)
    spent: int = 0
    largest: int = 0

    def add(self, cells: int) -> None:
        self.spent, self.largest = self.spent + cells, max(self.largest, cells)


@dataclass
class Trials:
    read: Callable[[ReadOptions], Curves]
    options: ReadOptions
    effort: Effort
    tried: list[Way] = field(default_factory=list)
    found: set[tuple[int, ...]] = field(default_factory=set)  # what tells the results apart
    dead_ends: list[str] = field(default_factory=list)

    @property
    def way_round(self) -> list[str]:
        """For when no way works. The first to fail may show the cause, such as a mistyped name."""
        return [*self.dead_ends[:1], _WAY_ROUND]

    def lines(self, ways: list[Way]) -> list[str]:
        """An indented line for each way that works: the options to add, and what they gave."""
        each = (islice(self._working([way]), max(_MOST_WAYS // len(ways), _FEW)) for way in ways)
        working = [(spelled(way), _gave(x)) for way, x in islice(chain(*each), _MOST_WAYS)]
        width = max((len(flags) for flags, _ in working if len(flags) <= _ALIGNED), default=0)
        return [f"    {flags:{width}}    # {gave}" for flags, gave in working]

    def _working(
        self, ways: Iterable[Way], before: Way | None = None, depth: int = 1
    ) -> Iterator[tuple[Way, Curves]]:
        for way in ways:
            whole = _both(before or {}, way)
            if whole is None or whole in self.tried or not self._has_time():
                continue
            if any(getattr(self.options, key) for key in whole.keys() & _THE_USERS):
                continue
            self.tried.append(whole)
            try:
                curves = self.read(_applied(self.options, whole))
            except InputError as error:
                if error.ways is None:
                    self.dead_ends.append(f"With {spelled(whole)}, it gave this: {error}")
                yield from self._further(error.ways or [], whole, depth) if depth < _DEEPEST else ()
                continue
            mark = hash(curves.values.tobytes()), *map(curves.count, _DIVIDING)
            if _is_worth_having(curves) and mark not in self.found:
                self.found.add(mark)
                yield whole, curves

    def _further(self, ways: list[Way], before: Way, depth: int) -> Iterator[tuple[Way, Curves]]:
        """Past the next refusal. For missing values one way is enough, and it should lose none."""
        if all(way.keys() <= _ABOUT_VALUES for way in ways):
            ways = sorted(ways, key=lambda way: way.get("missing") == "drop")
            return islice(self._working(ways, before, depth + 1), 1)
        return self._working(ways, before, depth + 1)

    def _has_time(self) -> bool:
        if not self.found and len(self.tried) < _TRIALS_FOR_THE_FIRST:
            return True
        allowed = max(_TIMES_A_READING * self.effort.largest, _CELLS_AT_ONCE)
        return len(self.tried) < _MOST_TRIALS and self.effort.spent < allowed


def _both(first: Way, second: Way) -> Way | None:
    """None if the second would take back a choice of the first, or read other curves."""
    if second.keys() & {"time", "layout"} and first.keys() & _ABOUT_CURVES:
        return None
    both = dict(first)
    for key, value in second.items():
        if isinstance(value, tuple):
            value = tuple(dict.fromkeys((*first.get(key, ()), *value)))
        elif first.get(key, value) != value and key not in ("id", "lines"):
            return None
        both[key] = value
    return both


def _applied(options: ReadOptions, way: Way) -> ReadOptions:
    """As if it had been typed after them."""
    lists = {key: (*getattr(options, key), *x) for key, x in way.items() if isinstance(x, tuple)}
    return replace(options, **{**way, **lists})


def _is_worth_having(curves: Curves) -> bool:
    """Most of the curves are kept, and they share a good part of their points."""
    kept = not curves.dropped or curves.dropped.rows.mean() <= 0.5
    shared = np.isfinite(curves.values).sum(axis=0) >= min(2, len(curves.values))
    return bool(kept and shared.mean() > 0.25)


def spelled(way: Way) -> str:
    """
    >>> spelled({"header": False, "na": ("-99", "n d"), "header_rows": "a,b"})
    "--no-header --na -99 --na 'n d' --header-rows a,b"
    """
    words = []
    for key, value in way.items():
        flag = key.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{'' if value else 'no-'}{flag}")
        else:
            words += [option(f"--{flag}", x) for x in (value if type(value) is tuple else [value])]
    return " ".join(words)


def _gave(curves: Curves) -> str:
    (n, points), panels = curves.values.shape, curves.count(Role.PANEL)
    said = f"{counted(n, 'curve')} of {points:,} points"
    said += f", in {panels} panels" * (panels > 1)
    return said + (f"; {curves.dropped.rows.sum():,} left out" if curves.dropped else "")
