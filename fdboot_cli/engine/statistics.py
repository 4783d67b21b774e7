"""The statistics, each defined once for every way of storing resamples."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import methodcaller

import numpy as np

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.batches.base import Resamples, Summary
from fdboot_cli.engine.depths import DEPTHS, Depth
from fdboot_cli.engine.kernels import moments
from fdboot_cli.engine.named import Named


@dataclass(frozen=True, eq=False)
class Statistic(Named):
    title: str
    value: Summary
    standard_error: Summary | None = None  # with none, the spread over resamples stands in
    depth: Depth | None = None
    trims: bool = False
    nonnegative: bool = False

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


def _depth_statistics(depth: Depth) -> list[Statistic]:
    return [
        Statistic(
            f"{kind}_{depth.name}",
            f"{kind.replace('_', ' ').capitalize()} ({depth.title})",
            methodcaller(summary, depth),
            depth=depth,
            trims=kind != "median",
        )
        for kind, summary in (
            ("median", "deepest_curve"),
            ("trimmed_mean", "trimmed_mean"),
            ("trimmed_median", "trimmed_median"),
        )
    ]


def from_function(name: str, function: Callable[[Floats], Floats]) -> Statistic:
    """A statistic from a function of an `(n, T)` array. Every resample is written out for it."""
    return Statistic(name, name, lambda batch: np.array([function(x) for x in batch.arrays()]))


STATISTICS = {
    statistic.name: statistic
    for statistic in (
        Statistic("mean", "Mean", mean, mean_error),
        Statistic("variance", "Variance", variance, variance_error, nonnegative=True),
        *(statistic for depth in DEPTHS.values() for statistic in _depth_statistics(depth)),
    )
}
