"""What every population provides."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.errors import InputError
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.populations.layout import Layout
from fdboot_cli.simulation.populations.structure import Structure
from fdboot_cli.simulation.populations.truth import Truth
from fdboot_cli.simulation.processes.dependence import Draws


class Population(Protocol):
    """A source of samples, which also knows the true values of statistics.

    Attributes
    ----------
    grid
        The points at which the curves are given.
    sha256
        The hash of the files that the curves were read from, if there are any.
    notes
        The account of how those files were read.
    """

    grid: Grid
    sha256: str | None = None
    notes: Sequence[str] = ()

    @property
    def structure(self) -> Structure:
        """What must be allowed for when a true value is found from a large sample."""
        return Structure()

    @property
    def layout(self) -> Layout:
        """What the rows of all samples have in common."""
        return Layout()

    def sizes_that_differ(self, sample_sizes: Iterable[int]) -> list[int]:
        """Find the sample sizes at which the curves have another distribution than at large n."""
        return []

    def draw(self, n: int, rng: Draws) -> Floats:
        """Draw a sample, with a curve in each of its n rows."""

    def truth(self, statistic: Statistic, tuning: Tuning) -> Truth:
        """Find the statistic's value in the population."""

    def bytes_for_truth(self, statistic: Statistic) -> int:
        """Give the memory that `truth` needs, or refuse a statistic that has no true value."""


def refuse_deepest_curve(statistic: Statistic, process: Process) -> None:
    """Refuse a statistic that picks one curve, since no large sample gives its true value."""
    if statistic.depth and statistic.is_one_curve:
        raise InputError(
            f"{statistic.name} has no population value under {process.title}: there is no known "
            "centre of symmetry, and the deepest of ever more curves does not settle. Use "
            f"trimmed_median_{statistic.depth.name} or median."
        )
