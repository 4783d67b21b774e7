"""`make differences`: spm1d's two tests on the very samples of the study of differences."""

import warnings

import numpy as np
import pandas as pd
import spm1d

from benchmarks.measuring import print_table
from benchmarks.stored_runs import RESULTS, save, studies_of
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.runtime.resources import usable_cores
from fdboot_cli.runtime.workers import in_parallel
from fdboot_cli.simulation.study import Study

DESIGNS = "equal", "paired", "unequal"
PERMUTATIONS = 199
SAMPLES = 500  # the first of the study's; spm1d is slow


def parametric(a: Floats, b: Floats, paired: bool, alpha: float) -> bool:
    test = spm1d.stats.ttest_paired(a, b) if paired else spm1d.stats.ttest2(a, b, equal_var=False)
    return test.inference(alpha, two_tailed=True).h0reject


def permutation(a: Floats, b: Floats, paired: bool, alpha: float) -> bool:
    test = (spm1d.stats.nonparam.ttest_paired if paired else spm1d.stats.nonparam.ttest2)(a, b)
    return test.inference(alpha, two_tailed=True, iterations=PERMUTATIONS).h0reject


def measure(study: Study, coverage: pd.DataFrame) -> list[dict[str, object]]:
    """spm1d refuses points at which a group does not vary, so it is given the others."""
    shift = study.config.against[0].shift
    (n,), (level,) = study.config.n, study.config.levels
    cell = {
        "design": coverage["study"].iloc[0].removeprefix("difference_"),
        "population": study.process.title,
    }
    rows = [
        cell
        | {"test": f"fdboot {row.method}", "R": row.R, "size": 1 - row.coverage, "power": row.power}
        for row in coverage.itertuples()
    ]
    np.random.seed(study.config.seed)  # noqa: NPY002 (spm1d draws from the global generator)
    for test in (parametric, permutation):
        rejected, cut = [], []
        for replication in range(SAMPLES):
            a, b = (each.values for each in study.draw(n, replication).by_group().values())
            varies = (np.ptp(a, axis=0) > 0) & (np.ptp(b, axis=0) > 0)
            a, b, paired = a[:, varies], b[:, varies], study.comparison.paired
            with warnings.catch_warnings(action="ignore"):
                rejected.append([test(a, y, paired, round(1 - level, 9)) for y in (b - shift, b)])
            cut.append(not varies.all())
        size, power = np.mean(rejected, axis=0)
        found = {"R": SAMPLES, "size": size, "power": power, "needed_cutting": np.mean(cut)}
        rows.append(cell | {"test": f"spm1d {test.__name__}"} | found)
    return rows


def main() -> None:
    runs = [each for name in DESIGNS for each in studies_of(RESULTS / f"difference_{name}")]
    rows = [row for result in in_parallel(measure, runs, usable_cores()) for row in result]
    table = pd.DataFrame(rows).sort_values(["design", "population", "test"])
    save(table, "differences.csv")
    table["entry"] = table.apply("{0[size]:.3f}, {0[power]:.2f}".format, axis=1)
    wide = table.pivot(index=["design", "population"], columns="test", values="entry").reset_index()
    print_table(list(wide), wide.itertuples(index=False))


if __name__ == "__main__":
    from benchmarks import differences  # workers can find `measure` there

    differences.main()
