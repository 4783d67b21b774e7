"""The true value that a band is meant to cover, and what is known about its accuracy."""

from collections.abc import Callable
from dataclasses import dataclass

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.tuning import Tuning


@dataclass(frozen=True, eq=False)
class Truth:
    """A statistic's value in a population.

    Attributes
    ----------
    value
        The true value at each point of the grid.
    origin
        How it was found, in words for `run.json`.
    """

    value: Floats
    origin: str


Finder = Callable[[Statistic, Tuning], Truth]
