"""`make few-curves`: widths for a few curves, and exact sign flips on the same few pairs."""

from itertools import product

import numpy as np
import pandas as pd

from benchmarks.stored_runs import RESULTS, runs_of, save, studies_of, true_deviation
from fdboot_cli.engine.arrays import Floats


def sign_flips_reject(gaps: Floats, alpha: float) -> bool:
    """By the largest |t| over the points that vary, among all patterns of signs."""
    gaps = gaps[:, np.ptp(gaps, axis=0) > 0]
    means = np.array(list(product([1, -1], repeat=len(gaps)))) @ gaps
    largest = (means**2 / (gaps**2).sum(axis=0)).max(axis=1)  # rises with |t|
    return bool(np.mean(largest >= largest[0] - 1e-12) <= alpha)


def main() -> None:
    tables = []
    for study, rows in runs_of("few_curves"):
        error = true_deviation(study) / np.sqrt(rows["n"])
        tables.append(rows.assign(half_width=rows["median_width"] / 2 / error))
    tables += [rows for _, rows in studies_of(RESULTS / "few_groups")]
    for study, rows in studies_of(RESULTS / "few_pairs"):
        flips, alpha = {}, 1 - study.config.levels[0]
        for n in study.config.n:
            pairs = (np.split(study.draw(n, r).values, 2) for r in range(study.config.R))
            flips[n] = np.mean([sign_flips_reject(a - b, alpha) for a, b in pairs])
        tables.append(rows.assign(sign_flip_power=rows["n"].map(flips)))
    keys = ["study", "population", "n", "method", "R"]
    table = pd.concat(tables)[[*keys, "coverage", "half_width", "power", "sign_flip_power"]]
    save(table, "few_curves.csv")
    print(table.round(3).to_string(index=False))


if __name__ == "__main__":
    main()
