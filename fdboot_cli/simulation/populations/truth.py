"""The true value that a band is meant to cover, and what is known about its accuracy."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.engine.tuning import Tuning

ROUNDING = 1e-12  # values that differ by this share of their size count as equal


@dataclass(frozen=True, eq=False)
class Truth:
    """A statistic's value in a population.

    Attributes
    ----------
    value
        The true value at each point of the grid.
    origin
        How it was found, in words for `run.json`.
    error
        The standard error at each point, or None if the value is exact.
    corrected
        Whether earlier releases used a wrong value here, or drew their samples about a wrong mean.
        The replications that they stored must then be computed again.
    warnings
        Reasons to doubt the value or the samples, each with its remedy.
    replaced
        The value that a correction has replaced, if there is one.
    parts
        For a value from a large sample, the value in each part of that sample, in rows.
    """

    value: Floats
    origin: str
    error: Floats | None = None
    corrected: bool = False
    warnings: tuple[str, ...] = ()
    replaced: Floats | None = None
    parts: Floats | None = None

    @property
    def uncorrected(self) -> Floats:
        """The value before any correction."""
        return self.value if self.replaced is None else self.replaced

    def with_warnings(self, *warnings: str) -> "Truth":
        """Give a copy that also has these warnings, with none of them twice."""
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, *warnings])))


Finder = Callable[[Statistic, Tuning], Truth]
