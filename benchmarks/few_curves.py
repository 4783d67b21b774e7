"""`make few-curves`: the median width of the band for a few curves, in true standard errors."""

import numpy as np
import pandas as pd

from benchmarks.stored_runs import runs_of, save, true_deviation


def main() -> None:
    tables = []
    for study, rows in runs_of("few_curves"):
        error = true_deviation(study) / np.sqrt(rows["n"])
        tables.append(rows.assign(half_width=rows["median_width"] / 2 / error))
    table = pd.concat(tables)[["study", "population", "n", "method", "R", "coverage", "half_width"]]
    save(table, "few_curves.csv")
    print(table.round(3).to_string(index=False))


if __name__ == "__main__":
    main()
