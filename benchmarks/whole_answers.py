"""Part of `make bench`: a whole answer for groups that do not differ, beside spm1d's test."""

import warnings
from collections.abc import Iterator
from typing import NamedTuple
from unittest import mock

import numpy as np
import spm1d

import fdboot_cli
from benchmarks.default_speed import drawn
from benchmarks.measuring import Round, microseconds
from fdboot_cli.engine.levels.bootstrap import double_bootstrap
from fdboot_cli.engine.schemes.auto import FEWEST_FOR_PLAIN
from fdboot_cli.inference import fitting

HEADER = ["design", "p", "seconds", "spm1d's", "times spm1d's", "resamples", "times its floor"]
_PEERS_N, _PERMUTATIONS, _BATCH = 15, 1999, 256


class Design(NamedTuple):
    groups: int
    n: int
    points: int = 101
    statistic: str = "mean"
    gaps: bool = False

    def __str__(self) -> str:
        with_gaps = ", with gaps" * self.gaps
        return f"{self.statistic}s of {self.groups} groups of {self.n} by {self.points}{with_gaps}"

    def curves(self, n: int, gaps: bool) -> list[np.ndarray]:
        missing = {"missing": "gaps"} if gaps else {}
        return np.split(
            drawn(self.groups * n, points=self.points, **missing)[0].curves, self.groups
        )


DESIGNS = [
    *(Design(groups, n) for groups in (2, 6) for n in (15, 6)),
    Design(2, 30, points=1000),
    Design(2, 15, gaps=True),
    Design(2, 15, statistic="variance"),
    Design(2, 15, statistic="median"),
]


def permutation_test(design: Design) -> Round:
    """Of whole curves, and of 15 in a group where fewer have too few permutations."""
    groups = design.curves(n := max(design.n, _PEERS_N), gaps=False)
    test, given = spm1d.stats.nonparam.ttest2, groups
    if design.groups > 2:
        test, given = (
            spm1d.stats.nonparam.anova1,
            [np.vstack(groups), np.arange(design.groups * n) // n],
        )
    return lambda: test(*given).inference(0.05, iterations=_PERMUTATIONS) and 1


def floor(design: Design) -> Round:
    """For a resample: one matrix product that gives each group's sums, and nothing else."""
    rows, sums = round(0.63 * design.n), {"mean": 2, "variance": 4, "median": 1}[design.statistic]
    if design.n < FEWEST_FOR_PLAIN:  # the sums of Z's columns, and of their products
        rows, sums = (design.n - 1) * (design.n + 2) // 2, 1
    weights, terms = np.ones((_BATCH, rows)), np.ones((rows, (sums + design.gaps) * design.points))
    out = weights @ terms
    return lambda: (
        len([np.matmul(weights, terms, out) for _ in range(50 * design.groups)]) and 50 * _BATCH
    )


def race(design: Design) -> list[str]:
    groups, bootstraps = dict(enumerate(design.curves(design.n, design.gaps))), []
    options = {"statistic": design.statistic, "missing": "keep" if design.gaps else None, "jobs": 1}

    def recorded(*given: object) -> object:
        bootstraps.extend(double_bootstrap(*given))
        return bootstraps

    with mock.patch.object(fitting, "double_bootstrap", recorded):
        p = fdboot_cli.difference(groups, **options).p_value
    resamples = np.count_nonzero(bootstraps[0].distances.second[0] >= 0)
    contenders = [lambda: fdboot_cli.difference(groups, **options) and 1, permutation_test(design)]
    own, other, least = microseconds([*contenders, floor(design)], rounds=5)
    times = f"{own / 1e6:.2f}", f"{other / 1e6:.2f}", f"{own / other:.1f}"
    return [str(design), f"{p:.2f}", *times, f"{resamples:,}", f"{own / (resamples * least):.1f}"]


def rows() -> Iterator[list[str]]:
    with warnings.catch_warnings(action="ignore"):
        yield from map(race, DESIGNS)
