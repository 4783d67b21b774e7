"""The largest samples that fdboot takes."""

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, counted

MAX_BANDS = 500  # of one question: all pairs of 32 groups
MAX_CURVES = 100_000
MAX_POINTS = 100_000
MAX_VALUES = 5_000_000
LARGEST_VALUE = 1e60  # fourth powers must fit a float
USUAL_GROUPS, USUAL_PANELS = 8, 18  # a column with more values is likely something else


def check_shape(n: int, points: int) -> None:
    if n < 2 or points < 2:
        raise InputError(
            f"found {counted(n, 'curve')} of {counted(points, 'point')}; it takes at least 2 "
            "curves of 2 points."
        )
    if n > MAX_CURVES or points > MAX_POINTS or n * points > MAX_VALUES:
        raise InputError(
            f"{n:,} curves of {points:,} points is over the limits of {MAX_CURVES:,} curves, "
            f"{MAX_POINTS:,} points and {MAX_VALUES:,} values. Use fewer curves or a coarser grid."
        )


def check_magnitude(values: Floats, points: Floats) -> None:
    for what, array in (("values", values), ("grid points", points)):
        low, high = np.nanmin(array), np.nanmax(array)
        if max(-low, high) > LARGEST_VALUE or 0 < high - low < 1 / LARGEST_VALUE:
            raise InputError(
                f"the {what} run from {low:g} to {high:g}. "
                f"Rescale them to a size between {1 / LARGEST_VALUE:g} and {LARGEST_VALUE:g}."
            )
