"""From a finished bootstrap to the limits of its single and double band."""

from typing import NamedTuple

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.design import Cell
from fdboot_cli.engine.estimates import Cloud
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
