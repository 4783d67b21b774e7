"""Numbers and places as one would write them in a paper."""

import math
from collections.abc import Callable, Sequence

from fdboot_cli.curves.axis import Axis
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.statistics import Statistic
from fdboot_cli.inference.results import PValue, Stretch

_MOST_STRETCHES = 6
_P_BOUNDS = (0.0001, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)


def p_text(p: PValue) -> str:
    """
    >>> [p_text(PValue(*x)) for x in [(0.031, False), (0.0004, False), (0.0001, True)]]
    ['p = 0.031', 'p < 0.001', 'p < 0.0001']
    """
    if p.is_least or p.value < 0.001:
        return f"p < {next((bound for bound in _P_BOUNDS if p.value <= bound), 1):g}"
    return f"p = {p.value:.3g}"


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def rounded(value: float, like: float | None = None) -> str:
    """To the decimal at which `like` has two digits, and so that no number becomes 0.

    >>> rounded(12.345, like=4.2), rounded(1234.5, like=310), rounded(0.0004, like=3), rounded(0)
    ('12.3', '1,234', '0.0004', '0')
    """
    if not value or not math.isfinite(value):
        return f"{value + 0.0:g}"
    power = math.floor(math.log10(abs(value)))
    known = like and math.isfinite(like)
    places = max(1 - math.floor(math.log10(like)), -power) if like and known else 1 - power
    if -6 <= power < 9 and places < 12:
        return f"{value:,.{max(places, 0)}f}"
    return f"{value:.{min(max(places + power + 1, 2), 12)}g}"


def unit_of(curves: Curves, statistic: Statistic | None = None) -> str:
    squared = statistic is not None and statistic.spread_power == 2
    return curves.unit and curves.unit + "²" * squared


def with_unit(number: str, unit: str) -> str:
    return f"{number} {unit}".rstrip()


def place(axis: Axis, index: int) -> str:
    """`index` may count through several panels."""
    spoken = axis.spoken(axis.points[index % len(axis.points)])
    return spoken + "%" * (axis.kind == "number" and "%" in axis.name)


def at(axis: Axis, index: int) -> str:
    word = {"date": "on", "day": "on", "month": "in"}.get(axis.kind, "at")
    return f"{word} {_named(axis)}{place(axis, index)}"


def span(axis: Axis, stretch: Stretch) -> str:
    if stretch.first == stretch.last:
        return at(axis, stretch.first)
    return f"from {_named(axis)}{place(axis, stretch.first)} to {place(axis, stretch.last)}"


def _named(axis: Axis) -> str:
    """What a bare number on the axis would leave unsaid."""
    if axis.kind == "position":
        return "point "
    bare = axis.kind in ("number", "numbered", "duration") and "%" not in axis.name
    return f"{axis.name} " if bare and axis.name.isprintable() and axis.name else ""


def largest_few(
    stretches: Sequence[Stretch], sizes: Sequence[float], say: Callable[[Stretch], str]
) -> list[str]:
    """A line for each, in their order. `sizes` has one for each point of the grid."""
    kept = sorted(sorted(stretches, key=lambda x: -abs(sizes[x.peak]))[:_MOST_STRETCHES])
    more = len(stretches) - len(kept)
    rest = [f"And {more:,} more, of smaller size; --summary lists every stretch."] * bool(more)
    return [*map(say, kept), *rest]
