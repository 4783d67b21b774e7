"""Numbers as one would write them in a paper."""

import math
from collections.abc import Sequence

from fdboot_cli.engine.p_values import PValue
from fdboot_cli.engine.statistics import Statistic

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


def unit_of(unit: str, statistic: Statistic | None) -> str:
    """From that of the curves."""
    return unit and unit + "²" * bool(statistic and statistic.spread_power == 2)


def with_unit(number: str, unit: str, statistic: Statistic) -> str:
    unit = unit_of(unit, statistic)
    return number + unit if unit in ("", "°", "%") else f"{number} {unit}"


def largest_few(sized: Sequence[tuple[float, str]]) -> list[str]:
    """Of lines that each come with a size. They keep their order."""
    kept = sorted(sorted(range(len(sized)), key=lambda k: -abs(sized[k][0]))[:_MOST_STRETCHES])
    more = len(sized) - len(kept)
    rest = [f"And {more:,} more, of smaller size; --summary lists every stretch."] * bool(more)
    return [*(sized[k][1] for k in kept), *rest]
