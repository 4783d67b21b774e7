"""`make peers`: other people's bands for the mean, on the very samples of the coverage study."""

import argparse
from itertools import product
from pathlib import Path

import fdars
import numpy as np
import pandas as pd
import spm1d
from scipy import stats

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.runtime.files import write_atomically
from fdboot_cli.runtime.resources import usable_cores
from fdboot_cli.runtime.workers import in_parallel
from fdboot_cli.simulation.config.loading import load_config
from fdboot_cli.simulation.study import Study
from fdboot_cli.simulation.sweep import Sweep

Limits = tuple[Floats, Floats]


def fdars_band(x: Floats, t: Floats, level: float, B: int, rng: np.random.Generator) -> Limits:
    """Degras's simultaneous band. Its default bandwidth blurs these curves, so it gets one step."""
    band = fdars.tolerance.scb_mean_degras(x, t, bandwidth=t[1] - t[0], nb=B, confidence=level)
    return band["lower"], band["upper"]


def pointwise(x: Floats, t: Floats, level: float, B: int, rng: np.random.Generator) -> Limits:
    options = {"n_resamples": B, "confidence_level": level, "method": "percentile", "batch": 16}
    return stats.bootstrap((x,), np.mean, rng=rng, **options).confidence_interval


def multiplier_t(x: Floats, t: Floats, level: float, B: int, rng: np.random.Generator) -> Limits:
    """Flips the sign of each residual curve at random, and studentises every draw."""
    n, residuals = len(x), x - x.mean(axis=0)
    means = rng.choice([-1.0, 1.0], (B, n)) @ residuals / n
    errors = np.sqrt(((residuals**2).mean(axis=0) - means**2) / (n - 1))
    cutoff = np.quantile(np.abs(means / errors).max(axis=1), level, method="weibull")
    reach = cutoff * x.std(axis=0, ddof=1) / np.sqrt(n)
    return x.mean(axis=0) - reach, x.mean(axis=0) + reach


def spm1d_interval(x: Floats, t: Floats, level: float, B: int, rng: np.random.Generator) -> Limits:
    """By random field theory. It refuses a point at which the curves do not vary."""
    lower, upper = spm1d.stats.ci_onesample(x, round(1 - level, 9)).ci
    return lower, upper


BANDS = {
    "spm1d": spm1d_interval,
    "fdars": fdars_band,
    "scipy_pointwise": pointwise,
    "multiplier_t": multiplier_t,
}


def measure(study: Study, n: int, name: str) -> list[dict[str, object]]:
    config, grid, truth = study.config, study.population.grid, study.truths["mean"].value
    rows = []
    for level in config.levels:
        rng, covered, widths = np.random.default_rng([config.seed, n]), [], []
        for replication in range(config.R):
            curves = study.draw(n, replication).values
            lower, upper = BANDS[name](curves, grid.points, level, max(config.B1), rng)
            covered.append(bool(((lower <= truth) & (truth <= upper)).all()))
            widths.append(grid.average(upper - lower))
        cell = {"population": study.process.title, "n": n, "band": name, "level": level}
        found = {"coverage": np.mean(covered), "se": stats.sem(covered), "R": config.R}
        rows.append(cell | found | {"width": np.mean(widths)})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("--out", required=True, type=Path)
    parser.add_argument("--overwrite", action="store_true", help="keep no row that is there")
    arguments = parser.parse_args()
    rows = []
    if arguments.out.exists() and not arguments.overwrite:
        rows = pd.read_csv(arguments.out).to_dict("records")
    done = {(row["population"], row["n"], row["band"]) for row in rows}
    cells = [
        (study, n, name)
        for study in Sweep(*load_config(arguments.config, ["statistic=mean"])).studies
        for n, name in product(study.config.n, BANDS)
        if (study.process.title, n, name) not in done
    ]
    rows += [row for result in in_parallel(measure, cells, usable_cores()) for row in result]
    table = pd.DataFrame(rows).sort_values(["population", "n", "band"])
    write_atomically(arguments.out, table.to_csv(index=False, lineterminator="\n"))
    print(table.to_string(index=False))


if __name__ == "__main__":
    from benchmarks import peer_bands  # workers can find `measure` there; fdars does not pickle

    peer_bands.main()
