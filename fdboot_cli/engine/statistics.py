"""The statistics, each defined once for every way of storing resamples."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.base import Resamples, Summary
from fdboot_cli.engine.depths import DEPTHS, Depth
from fdboot_cli.engine.exact import split_product
from fdboot_cli.engine.kernels import moments
from fdboot_cli.errors import choose, located, quoted
from fdboot_cli.values import SHARE


@dataclass(frozen=True)
class Statistic:
    """Equal by its name and facts, so that a copy from another process is still the same key."""

    name: str
    title: str = field(compare=False)
    value: Summary = field(compare=False)
    # With none, the spread over resamples stands in.
    standard_error: Summary | None = field(default=None, compare=False)
    depth: Depth | None = field(default=None, compare=False)
    trims: bool = False
    is_centre: bool = False  # of a symmetric population; no other value can be assumed
    nonnegative: bool = False
    spread_power: int = 0  # 1 for the sd and 2 for the variance; 0 for what is not a spread
    share: float | None = None  # of the values that lie below a pointwise quantile
    steadying: float = 1.0  # `kappa` of the balanced metric

    def __hash__(self) -> int:
        return hash(self.name)  # it is a key in the innermost Python loop

    def signed(self) -> "Statistic":
        """For a contrast: a difference of variances may be negative."""
        return replace(self, nonnegative=False)

    @property
    def is_known(self) -> bool:
        """Whether it is a centre, a spread or a quantile, and so has rules for its true value."""
        return bool(self.is_centre or self.spread_power or self.share)

    @property
    def is_one_curve(self) -> bool:
        """Whether the value is one of the sample's curves."""
        return self.depth is not None and not self.trims


def mean(batch: Resamples) -> Floats:
    return batch.mean()


def mean_error(batch: Resamples) -> Floats:
    """`s / sqrt(n)`."""
    second = batch.second_moment()
    out = np.empty_like(second)
    moments.mean_error(out, second, batch.n)
    return out


def variance(batch: Resamples) -> Floats:
    return batch.second_moment() * (batch.n / (batch.n - 1))


def variance_error(batch: Resamples) -> Floats:
    """The exact standard deviation of a sample variance, with the resample's moments plugged in."""
    second = batch.second_moment()
    out = np.empty_like(second)
    moments.variance_error(out, second, batch.fourth_moment(), batch.n)
    return out


def deviation(batch: Resamples) -> Floats:
    return np.sqrt(variance(batch))


def deviation_error(batch: Resamples) -> Floats:
    """The variance's, by the delta method."""
    twice = 2 * deviation(batch)
    return variance_error(batch) / np.where(twice > 0, twice, np.inf)


def quantile(share: float, batch: Resamples) -> Floats:
    """Linear between the order statistics, as NumPy's and R's default."""
    below, beyond = split_product(share, batch.n - 1)
    low = batch.order_statistic(below + 1)
    return low + (batch.order_statistic(below + 2) - low) * beyond if beyond else low


def _quantile_statistic(name: str, title: str, share: float) -> Statistic:
    return Statistic(name, title, partial(quantile, share), share=share)


def _depth_statistics(depth: Depth) -> list[Statistic]:
    return [
        Statistic(
            f"{kind}_{depth.name}",
            f"{kind.replace('_', ' ').capitalize()} ({depth.title})",
            methodcaller(summary, depth),
            depth=depth,
            trims=kind != "median",
            is_centre=True,
        )
        for kind, summary in (
            ("median", "deepest_curve"),
            ("trimmed_mean", "trimmed_mean"),
            ("trimmed_median", "trimmed_median"),
        )
    ]


def from_function(name: str, function: Callable[[Floats], Floats]) -> Statistic:
    """A statistic from a function of an `(n, T)` array. Every resample is written out for it."""
    return Statistic(name, name, partial(_of_each, function))


def _of_each(function: Callable[[Floats], Floats], batch: Resamples) -> Floats:
    return np.array([function(x) for x in batch.arrays()])


MEAN = Statistic("mean", "Mean", mean, mean_error, is_centre=True, steadying=1 / 3)
_SPREAD: dict[str, Any] = {"nonnegative": True, "steadying": 0.75}

STATISTICS = {
    statistic.name: statistic
    for statistic in (
        MEAN,
        Statistic("variance", "Variance", variance, variance_error, spread_power=2, **_SPREAD),
        Statistic(
            "sd", "Standard deviation", deviation, deviation_error, spread_power=1, **_SPREAD
        ),
        _quantile_statistic("median", "Pointwise median", 0.5),
        *(statistic for depth in DEPTHS.values() for statistic in _depth_statistics(depth)),
    )
}


def statistic_named(name: object) -> Statistic:
    """
    >>> statistic_named("Quantile_.90").name
    'quantile_0.9'
    """
    match = re.fullmatch(r"quantile(?:[-_ ](.*))?", str(name).strip(), re.IGNORECASE)
    if not match:
        return STATISTICS[choose(name, [*STATISTICS, "quantile_P"], "statistic")]
    with located(quoted(name), "the P of quantile_P: "):
        share = SHARE(match[1] or "")
    return _quantile_statistic(f"quantile_{share}", f"Pointwise {100 * share:g}% quantile", share)
