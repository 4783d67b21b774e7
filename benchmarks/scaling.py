"""`make scaling`: how time and memory grow, and how quickly the command starts."""

import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import ROOT, Run, fdboot, print_machine, print_table, python
from fdboot_cli import simulate
from fdboot_cli.engine.statistics import STATISTICS
from fdboot_cli.simulation.config.loading import load_config

TABLE = ROOT / "configs" / "table_b1.yaml"
Row = tuple[str, str]


def run_table(*settings: str, options: tuple[object, ...] = (), **variables: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        words = [word for setting in ("ties=inclusive", *settings) for word in ("--set", setting)]
        return fdboot("simulate", TABLE, "--out", folder, *words, *options, **variables)


def curves_file(folder: str, n: int, points: int) -> Path:
    path, rng = Path(folder, f"{n}x{points}.csv"), np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(n, points)).cumsum(axis=1), columns=np.arange(points) / 2)
    frame.rename_axis("id").to_csv(path)
    return path


def starting() -> Iterator[Row]:
    yield "`fdboot --help`", f"{np.median([fdboot('--help').seconds for _ in range(9)]):.2f} s"
    tiny = ["R=1", "n=20", "B1=19", "B2=19"]
    everything = [f"statistic={','.join(STATISTICS)}", "metric=L2,Linf,supt,auto", "smooth=no,yes"]
    for what, settings in (
        ("Table B.1", tiny),
        ("every statistic, metric and scheme", tiny + everything),
    ):
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (run_table(*settings, NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
        yield f"a tiny first run of {what}, and the next", f"{cold:.1f} s, {warm:.1f} s"
    with tempfile.TemporaryDirectory() as folder:
        took = [fdboot("weather", "--out", Path(folder, "w.png")).seconds for _ in range(2)][1]
    yield "`fdboot weather`, once compiled", f"{took:.1f} s"


# What any command must load to run one cached kernel, and to draw one empty figure.
_KERNEL = """
import gc, numpy as np
gc.disable()
from fdboot_cli.engine.kernels.distances import sup_distances
sup_distances(np.empty(1), np.zeros((1, 9)), np.zeros(9))
"""
_FIGURE = """
import io, matplotlib.figure
figure = matplotlib.figure.Figure(layout="constrained")
figure.add_subplot()
figure.savefig(io.BytesIO(), dpi=160)
"""


def loading() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        words = ["bands", curves_file(folder, 12, 6), "--overwrite"]
        for flag, name, code in (
            ("--csv", "b.csv", _KERNEL),
            ("--out", "b.png", _KERNEL + _FIGURE),
        ):
            runs = [
                (fdboot(*words, flag, Path(folder, name)), python("-c", code + "gc.freeze()"))
                for _ in range(6)
            ]
            own, floor = np.median(
                [[run.processor_seconds for run in each] for each in runs[1:]], 0
            )
            what = f"processor time of a tiny `bands {flag}`; of the libraries alone"
            yield what, f"{own:.2f} s; {floor:.2f} s"


def two_jobs() -> Iterator[Row]:
    def ratio(one: Run, two: Run) -> str:
        return f"{one.seconds / two.seconds:.2f} ({one.seconds:.1f} s to {two.seconds:.1f} s)"

    cases = {
        "Table B.1 at R = 24": ["R=24"],
        "Table B.1 at R = 1": ["R=1"],
        "R = 1, n = 300, B1 = 4,999, B2 = 999": ["R=1", "n=300", "B1=4999", "B2=999"],
    }
    for what, settings in cases.items():
        runs = [run_table(*settings, options=("--jobs", jobs)) for jobs in (1, 2)]
        yield f"two jobs against one: {what}", ratio(*runs)
        if what == "Table B.1 at R = 24":
            said = run_table(*settings, options=("--jobs", 2, "--dry-run")).output
            forecast = float(re.findall(r"Estimated time: ([\d.]+) s", said)[0])
            yield "`--dry-run` over the real time of that run", f"{forecast / runs[1].seconds:.2f}"
    with tempfile.TemporaryDirectory() as folder:
        words = ["bands", curves_file(folder, 300, 101), "--csv", Path(folder, "b.csv")]
        words += ["--statistic", "trimmed_mean_fm", "--B1", 4999, "--B2", 1999, "--metric", "supt"]
        runs = [fdboot(*words, "--jobs", jobs) for jobs in (1, 2)]
        yield "two jobs against one: `bands`, n = 300, B1 = 4,999, B2 = 1,999", ratio(*runs)


def growth() -> Iterator[Row]:
    base = load_config(TABLE, ["ties=inclusive"])[0][0].resolved() | {
        "n": 300,
        "R": 1,
        "B1": 99,
        "B2": 399,
    }

    def factor(small: dict[str, object], large: dict[str, object]) -> str:
        seconds = np.empty((3, 2))
        for row in seconds:
            for i, changes in enumerate((small, small | large)):
                began = time.perf_counter()
                simulate(base | changes, jobs=1)
                row[i] = time.perf_counter() - began
        return f"{np.median(seconds[:, 1] / seconds[:, 0]):.1f}"

    for key, value in {"R": 4, "B1": 396, "B2": 1596}.items():
        yield f"time at 4 times {key}", factor({}, {key: value})
    yield "time at 4 times T", factor({}, {"process": {"points": 404}})
    for name in ("mean", "variance", "trimmed_mean_fm"):
        yield (
            f"time at n = 3,000 over n = 300: {name}",
            factor({"statistic": name, "B1": 199}, {"n": 3000}),
        )


def memory() -> Iterator[Row]:
    light = ["statistic=mean", "metric=L2", "n=20", "B1=19", "B2=19"]
    for what, sizes in (
        ("R = 100 and 5,000", (["R=100"], ["R=5000"])),
        (
            "B1 = B2 = 399 and 3,999 (127 MB more of distances)",
            (["R=1", "B1=399", "B2=399"], ["R=1", "B1=3999", "B2=3999"]),
        ),
    ):
        peaks = [run_table(*light, *size, options=("--jobs", 1)).megabytes for size in sizes]
        yield f"peak memory at {what}", "{:.0f} MB, {:.0f} MB".format(*peaks)
    three = [f"--statistic={name}" for name in ("variance", "trimmed_mean_fm", "median_radius")]
    for n, points in ((5000, 100), (100, 10_000)):
        with tempfile.TemporaryDirectory() as folder:
            run = fdboot(
                "bands",
                curves_file(folder, n, points),
                "--metric=supt",
                *three,
                "--out",
                Path(folder, "b.png"),
            )
        what = f"`bands`, {n:,} curves of {points:,} points: variance, FM and radius in supt"
        yield what, f"{run.seconds:.0f} s, {run.megabytes:,.0f} MB"


def runner() -> Iterator[Row]:
    """The method does nothing, so the time and the memory are the runner's own."""
    method = "def band(curves, data, level, rng):\n    return curves[0] - 1, curves[0] + 1\n"
    sizes = (10_000, 50_000)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "idle.py").write_text(method)
        config = Path(folder, "idle.yaml")
        config.write_text('n: 30\nR: 1\nmethod: "idle:band"\nlevels: 0.95\n')
        for pointwise in (False, True):
            outs = [Path(folder, f"{R}-{pointwise}") for R in sizes]
            words = ["simulate", config, "--jobs=1", f"--set=pointwise={pointwise}"]
            few, many = (
                fdboot(*words, f"--set=R={R}", "--out", out)
                for R, out in zip(sizes, outs, strict=True)
            )
            each = (many.seconds - few.seconds) / (sizes[1] - sizes[0])
            yield (
                f"a stored replication, and peak memory at R = 10,000 and 50,000; {pointwise=}",
                f"{each * 1e3:.2f} ms; {few.megabytes:.0f} MB, {many.megabytes:.0f} MB",
            )
        peaks = [fdboot("report", out, "--replications", f"{out}.csv").megabytes for out in outs]
        yield "peak memory of writing them all out", "{:.0f} MB, {:.0f} MB".format(*peaks)


def main() -> None:
    print_machine()
    known = {part.__name__: part for part in (starting, loading, two_jobs, growth, memory, runner)}
    parts = [known[name] for name in sys.argv[1:] or known]
    print_table(["what", "measured"], (row for part in parts for row in part()))


if __name__ == "__main__":
    main()
