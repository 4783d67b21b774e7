"""Part of `make bench`: groups, regression, prediction, folders of files, and recordings."""

import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import spm1d

import fdboot_cli
from benchmarks.default_speed import Row, beside, bootstrap, cell_for, drawn
from benchmarks.measuring import fdboot, print_table
from fdboot_cli.engine.contrasts import contrasts_of
from fdboot_cli.engine.metrics import even
from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.engine.statistics import MEAN
from fdboot_cli.inference.difference import contrasts_among
from fdboot_cli.inference.settings import Settings
from fdboot_cli.runtime.workers import prepare_worker


def seconds(work: Callable[[], object], rounds: int = 3) -> float:
    """The median, after a first round that compiles."""
    times = []
    for _ in range(rounds + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times[1:]))


def questions() -> Iterator[Row]:
    x, rng = drawn(10_000)[0].curves, np.random.default_rng(0)
    clear = partial(fdboot_cli.difference, x[:100] + 2, x[100:200])
    early = seconds(clear)
    with mock.patch.object(Settings, "lowest_level", lambda *given: None):
        whole = seconds(clear)
    yield (
        "a clear difference of 100 against 100",
        f"{early:.2f} s; {whole:.2f} s without stopping early",
    )
    data = dict(zip("abc", rng.normal(size=(3, 100)), strict=True))
    for what, work in {
        "the mean of 5 curves": partial(fdboot_cli.bands, x[:5]),
        "100 curves on three terms": partial(fdboot_cli.regress, x[:100], "a + b + c", data),
        "a prediction band from 10,000 curves": partial(fdboot_cli.predict, x),
    }.items():
        yield what, f"{seconds(work):.2f} s"


def own_methods() -> Iterator[Row]:
    """A method that does nothing, so the time is the runner's, with drawing the curves."""

    def idle(curves: np.ndarray, data: object, level: float, rng: object) -> np.ndarray:
        return np.zeros((2, curves.shape[1]))

    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame({"x": range(30)}).to_csv(design := Path(folder, "design.csv"), index=False)
        questions = {
            "one sample": {},
            "two groups": {"against": {}},
            "a prediction": {"predict": {}},
        }
        questions["a regression"] = {"regress": {"formula": "x", "design": design}}
        for name, keys in questions.items():
            config = {"n": 30, "R": 2000, "method": idle, "levels": 0.95} | keys
            each = seconds(partial(fdboot_cli.simulate, config, jobs=1)) / config["R"]
            yield f"a replication with an idle method of the user's: {name}", f"{each * 1e3:.2f} ms"


def permutations() -> Iterator[Row]:
    def permute(test: Callable, *given: object) -> Callable[[], int]:
        return lambda: test(*given).inference(0.05, iterations=300) and 300

    samples = {str(k): drawn(15, scale=0.3 + k / 100)[0] for k in range(4)}
    source = contrasts_of(
        samples, contrasts_among(list(samples)), SCHEMES["iid"], drawn(15)[1], False
    )
    x, labels = np.vstack([each.curves for each in samples.values()]), np.arange(60) // 15
    yield beside(
        "a resample of 4 groups of 15, with all six contrasts",
        bootstrap(source, cell_for(MEAN, 99, 399)._replace(metric=even(MEAN.steadying))),
        "an spm1d `anova1` permutation",
        permute(spm1d.stats.nonparam.anova1, x, labels),
    )
    y, age = drawn(100)[0].curves, np.random.default_rng(0).normal(size=100)
    yield beside(
        "a resample of a regression of 100 curves on one term",
        lambda: fdboot_cli.regress(y, "age", {"age": age}, B1=19_999) and 19_999,
        "an spm1d `regress` permutation",
        permute(spm1d.stats.nonparam.regress, y, age),
    )


def folders() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for count in (200, 2000):
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, f"trial{k}.csv") for k in range(count)]
            for path in paths:
                columns = {"time": np.arange(200) / 100, "knee": rng.normal(size=200).round(4)}
                pd.DataFrame(columns).to_csv(path, index=False)
            ours = seconds(partial(fdboot_cli.read, folder))
            theirs = seconds(lambda paths=paths: list(map(pd.read_csv, paths)))
            tracemalloc.start()
            fdboot_cli.read(folder)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
        loop = f"a `pandas.read_csv` loop takes {theirs:.2f} s"
        yield f"reading {count:,} files of 200 rows", f"{ours:.2f} s and {peak:.0f} MB; {loop}"


def recordings() -> Iterator[Row]:
    """One channel at 1,000 Hz. The memory is that of the whole command."""
    for minutes in (15, 60):
        time = np.arange(60_000 * minutes) / 1000
        noise = np.random.default_rng(0).normal(0, 0.1, len(time))
        table = pd.DataFrame({"time": time, "y": (np.sin(2 * np.pi * time / 1.1) + noise).round(3)})
        steps = {"value": "y", "lowpass": 6, "cut": "peaks:y"}
        took = seconds(partial(fdboot_cli.read, table, **steps), rounds=1)
        with tempfile.TemporaryDirectory() as folder:
            table.to_csv(path := Path(folder, "recording.csv"), index=False)
            flags = (f"--{key}={value}" for key, value in steps.items())
            run = fdboot("bands", path, *flags, "--curves", Path(folder, "cycles.png"))
        whole = f"from a CSV file to a figure, {run.seconds:.1f} s and {run.megabytes:.0f} MB"
        yield f"filtering and cutting {minutes} minutes", f"{took:.1f} s; {whole}"


def rows() -> Iterator[Row]:
    with warnings.catch_warnings(action="ignore"):
        for part in (questions, own_methods, permutations, folders, recordings):
            yield from part()


if __name__ == "__main__":
    prepare_worker()
    print_table(["whole studies", "measured"], rows())
