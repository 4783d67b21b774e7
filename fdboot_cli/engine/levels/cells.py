"""What a double bootstrap is asked for. One set of resamples serves any number of cells."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from fdboot_cli.engine.estimates import Statistics
from fdboot_cli.engine.exact import as_typed
from fdboot_cli.engine.kernels.simd import LANES
from fdboot_cli.engine.methods import AUTO, METHODS, Method, resolves
from fdboot_cli.engine.metrics import Metric
from fdboot_cli.engine.statistics import Statistic

# With fewer second-level resamples than this, their spread is too rough to divide by.
FEWEST_FOR_SPREAD = 19


class Cell(NamedTuple):
    statistic: Statistic
    metric: Metric
    B1: int
    B2: int

    @property
    def needs_spread(self) -> bool:
        """Whether the deviation over resamples has to stand in for a standard error."""
        return self.metric.studentised and not self.statistic.standard_error

    @property
    def own_spread(self) -> int:
        """Over how many of its own resamples each b takes that; 0 if all take level one's."""
        # One batch is a rough spread, but a steadied one can bear that, and can stop early.
        size = min(self.B2, LANES) if self.metric.rounded else self.B2
        return size if self.needs_spread and size >= FEWEST_FOR_SPREAD else 0

    @property
    def measure(self) -> tuple[object, ...]:
        """Cells that agree in this have the same distances, as far as their sizes go."""
        uses_first_spread = self.needs_spread and (self.metric.is_local or not self.own_spread)
        return self.statistic, self.metric, self.own_spread, self.B1 if uses_first_spread else 0

    def method(self, name: str, level: float) -> Method:
        """`auto` calibrates if at least one of each B2 resamples lies beyond each side."""
        if name != AUTO:
            return METHODS[name]
        sides = max(self.metric.sides, 2 * self.metric.rounded)
        enough = (1 - as_typed(level)) * (self.B2 + 1) >= sides and resolves(self.B2, level)
        return METHODS["calibrated" if enough else "fast"]


def statistics_in(cells: Iterable[Cell]) -> Statistics:
    """Without the standard errors that no metric needs."""
    needed: dict[Statistic, bool] = {}
    for cell in cells:
        needed[cell.statistic] = needed.get(cell.statistic, False) or cell.metric.studentised
    return tuple(s if errors else replace(s, standard_error=None) for s, errors in needed.items())


def needs_whole_second_level(cells: Iterable[Cell]) -> bool:
    """Whether a distance can be measured only when all of b's resamples are there."""
    return any(cell.own_spread > LANES for cell in cells)
