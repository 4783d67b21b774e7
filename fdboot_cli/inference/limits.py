"""From a finished bootstrap to the limits of its single and double band."""

from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.estimates import Cloud
from fdboot_cli.engine.levels.design import Cell
from fdboot_cli.engine.methods import METHODS, Distances, Method


class Limits(NamedTuple):
    lower: Floats
    upper: Floats
    cutoffs: Floats  # one for each side of the metric
    level: float  # at which they were read
    saturated: bool


def both_bands(
    cell: Cell, cloud: Cloud, distances: Distances, level: float, double: Method
) -> dict[str, Limits]:
    bands = {}
    for name, method in (("single", METHODS["single"]), ("double", double)):
        cutoffs, (read_at,), (saturated,) = method.cutoffs(distances, (level,))
        (lower,), (upper,) = cell.metric.band(cloud, cutoffs)
        bands[name] = Limits(lower, upper, cutoffs[:, 0], read_at, saturated)
    return bands


def sides_of_zero(lower: Floats, upper: Floats) -> Integers:
    """1 where a band lies above zero, -1 where below, and 0 where it holds zero."""
    return (lower > 0).astype(np.int64) - (upper < 0)
