"""Part of `make bench`: the default band, what stopping early saves, and two more peers."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import spm1d
from arch.bootstrap import CircularBlockBootstrap

from benchmarks.measuring import Round, microseconds
from fdboot_cli.engine.contrasts import Contrast, contrasts_of
from fdboot_cli.engine.levels.bootstrap import DoubleBootstrap
from fdboot_cli.engine.levels.design import Design
from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.statistics import MEAN, Statistic, from_function
from fdboot_cli.inference import defaults
from fdboot_cli.inference.sharing import run_second_level
from fdboot_cli.simulation.config.loading import load_config
from fdboot_cli.simulation.study import Study

Row = tuple[str, str]


def drawn(n: int, **process: object):
    config = {"n": n, "B1": 99, "B2": 99, "R": 1, "statistic": "mean", "metric": "auto"}
    return Study(*load_config(config | {"process": process})).draw(n, 0)


def bootstrap(source: Source, design: Design) -> Round:
    def run() -> int:
        run_second_level(DoubleBootstrap(source, design))
        return design.B1[0] * design.B2[0]

    return run


def design_for(statistic: Statistic, B1: int, B2: int, level: float | None = None) -> Design:
    return Design((statistic,), (defaults.METRIC,), (B1,), (B2,), lowest_level=level)


def stopping_early() -> Iterator[Row]:
    source, (B1, B2) = SCHEMES["iid"](*drawn(100)), defaults.SIZES
    (each,) = microseconds([bootstrap(source, design_for(MEAN, B1, B2, 0.95))])
    yield "the mean of 100 curves of 101 points", f"{each * B1 * B2 / 1e6:.2f} s"
    own = from_function("own", lambda x: x.mean(axis=0))
    for statistic, rounds in ((MEAN, 7), (own, 3)):
        full = design_for(statistic, 999, 399)
        contenders = [bootstrap(source, each) for each in (full, replace(full, lowest_level=0.95))]
        whole, early = microseconds(contenders, rounds)
        yield f"stopping early at 999/399: {statistic.name}", f"{whole / early:.1f} times faster"


def beside(what: str, ours: Round, peer: str, theirs: Round) -> Row:
    own, other = microseconds([ours, theirs])
    return what, f"{own:.2f} µs; {peer} {other:.0f} µs, {other / own:.0f} times as long"


def peers() -> Iterator[Row]:
    (a, stream), (b, _) = drawn(150), drawn(150, scale=0.2)

    def permute() -> int:
        with warnings.catch_warnings(action="ignore"):
            spm1d.stats.nonparam.ttest2(a.curves, b.curves).inference(0.05, iterations=500)
        return 500

    ours = bootstrap(
        contrasts_of({"a": a, "b": b}, [Contrast.between("a", "b")], SCHEMES["iid"], stream, False),
        design_for(MEAN, 99, 399),
    )
    yield beside("a resample of 150 against 150 curves", ours, "an spm1d permutation", permute)
    blocks = SCHEMES["blocks"](*drawn(300, rho=0.5))
    arch = CircularBlockBootstrap(blocks.length, blocks.sample.curves, seed=0)
    yield beside(
        f"a resample of 300 curves in blocks of {blocks.length}",
        bootstrap(blocks, design_for(MEAN, 99, 399)),
        "arch, for the mean alone,",
        lambda: len(arch.apply(lambda x: x.mean(axis=0), 500)),
    )


def rows() -> Iterator[Row]:
    yield from stopping_early()
    yield from peers()
