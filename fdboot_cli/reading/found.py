"""Curves fresh from a table, which still know their cells."""

from collections.abc import Callable
from typing import NamedTuple

from fdboot_cli.curves.sample import Curves


class Found(NamedTuple):
    curves: Curves
    locate: Callable[[int, int], tuple[str, str]]  # (curve, point) -> the cell's place and text
    removal: Callable[[list[int]], str]  # the option that leaves these curves out
