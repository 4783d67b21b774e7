"""Curves fresh from a table, which still know their cells."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Flags, Floats
from fdboot_cli.errors import option


def removal_by_name(curves: Curves, rows: list[int]) -> str:
    names = dict.fromkeys(curves.attributes[Role.NAME].labels[rows])
    return " ".join(option("--where", f"name!={name}") for name in names)


class Found(NamedTuple):
    curves: Curves
    locate: Callable[[int, int], tuple[str, str]]  # (curve, point) -> the cell's place and text
    removal: Callable[[list[int]], str]  # the option that leaves these curves out
    times: Floats | None = None  # shaped like the values, while curves have times of their own
    is_table: bool = True  # or else an array, in which a number such as -999 may well be meant
    matched: frozenset[str] = frozenset()  # the conditions of --where that some row or curve meets

    @property
    def own_times(self) -> Floats:
        shared = self.curves.axis.points if self.times is None else self.times
        return np.broadcast_to(shared, self.curves.values.shape)

    def file_of(self, curve: int, point: int = 0) -> tuple[str, str]:
        """As `locate`, for values that are no longer those of any cell."""
        return self.locate(curve, 0)[0].split(", line ")[0].split(", row ")[0], ""

    def take(self, kept: Flags) -> "Found":
        rows = np.flatnonzero(kept)
        return Found(
            self.curves.take(rows),
            lambda curve, point: self.locate(rows[curve], point),
            lambda curves: self.removal(rows[curves].tolist()),
            None if self.times is None else self.times[rows],
            self.is_table,
            self.matched,
        )
