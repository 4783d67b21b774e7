"""Part of `make bench`: the default band, what stopping early saves, and two more peers."""

import warnings
from collections.abc import Iterator

import spm1d
from arch.bootstrap import CircularBlockBootstrap

from benchmarks.measuring import Round, microseconds
from fdboot_cli.engine.contrasts import Contrast, contrasts_of
from fdboot_cli.engine.levels.bootstrap import double_bootstrap
from fdboot_cli.engine.levels.cells import Cell
from fdboot_cli.engine.metrics import balanced
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.engine.source import Source
from fdboot_cli.engine.statistics import MEAN, Statistic, from_function
from fdboot_cli.engine.streams import Stream
from fdboot_cli.inference.options import SIZES
from fdboot_cli.simulation.config.loading import load_config
from fdboot_cli.simulation.study import Study
from fdboot_cli.simulation.sweep import Sweep

Row = tuple[str, str]


def drawn_from(study: Study, n: int) -> tuple[Sample, Stream]:
    sample = Sample(study.draw(n, 0).values, study.population.grid, study.config.tuning)
    return sample, Stream(study.config.seed, n)


def drawn(n: int, **process: object) -> tuple[Sample, Stream]:
    config = {"n": n, "B1": 99, "B2": 99, "R": 1, "statistic": "mean", "metric": "auto"}
    return drawn_from(Sweep(*load_config(config | {"process": process})).studies[0], n)


def bootstrap(source: Source, cell: Cell, lowest_level: float | None = None) -> Round:
    return lambda: double_bootstrap(source, [cell], None, lowest_level) and cell.B1 * cell.B2


def cell_for(statistic: Statistic, B1: int, B2: int) -> Cell:
    return Cell(statistic, balanced(statistic), B1, B2)


def stopping_early() -> Iterator[Row]:
    source, (B1, B2) = SCHEMES["iid"](*drawn(100)), SIZES
    (each,) = microseconds([bootstrap(source, cell_for(MEAN, B1, B2), 0.95)])
    yield "the mean of 100 curves of 101 points", f"{each * B1 * B2 / 1e6:.2f} s"
    own = from_function("own", lambda x: x.mean(axis=0))
    for statistic, rounds in ((MEAN, 7), (own, 3)):
        contenders = [bootstrap(source, cell_for(statistic, 999, 399), x) for x in (None, 0.95)]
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
        contrasts_of({"a": a, "b": b}, [Contrast("a", "b")], SCHEMES["iid"], stream, False),
        cell_for(MEAN, 99, 399),
    )
    yield beside("a resample of 150 against 150 curves", ours, "an spm1d permutation", permute)
    blocks = SCHEMES["blocks"](*drawn(300, rho=0.5))
    arch = CircularBlockBootstrap(blocks.length, blocks.sample.curves, seed=0)
    yield beside(
        f"a resample of 300 curves in blocks of {blocks.length}",
        bootstrap(blocks, cell_for(MEAN, 99, 399)),
        "arch, for the mean alone,",
        lambda: len(arch.apply(lambda x: x.mean(axis=0), 500)),
    )


def rows() -> Iterator[Row]:
    yield from stopping_early()
    yield from peers()
