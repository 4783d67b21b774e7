"""Where a band excludes zero."""

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.inference.limits import sides_of_zero
from fdboot_cli.inference.results import Band, Stretch


def stretches_of(signs: Integers, sizes: Floats) -> list[Stretch]:
    """The runs of one sign other than 0, each with the place of its largest size."""
    runs = np.split(np.arange(len(signs)), np.flatnonzero(np.diff(signs)) + 1)
    return [
        Stretch(
            int(run[0]), int(run[-1]), int(signs[run[0]]), int(run[np.abs(sizes[run]).argmax()])
        )
        for run in runs
        if signs[run[0]]
    ]


def away_from_zero(band: Band) -> list[Stretch]:
    return stretches_of(sides_of_zero(*band.limits["double"][:2]), band.estimate)
