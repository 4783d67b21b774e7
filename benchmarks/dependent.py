"""`make dependent`: the studies' coverage, and their median width over the ideal band's."""

import numpy as np
import pandas as pd

from benchmarks.measuring import print_table
from benchmarks.stored_runs import runs_of, save
from fdboot_cli.engine.batches.count_vectors import Counted
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.statistics import statistic_named
from fdboot_cli.simulation.study import Study

COLUMNS = ["study", "population", "statistic", "n", "scheme", "method", "R", "coverage", "se"]
COLUMNS += ["saturated", "width", "median_width", "over_ideal"]


def ideal_width(study: Study, name: str, n: int) -> float:
    """Of the fixed band that covers exactly its level on these samples; the spread is even in t."""
    statistic, truth = statistic_named(name), study.truths[name].value
    drawn = (study.draw(n, replication).values for replication in range(study.config.R))
    samples = (Sample(x, study.population.grid, study.config.tuning) for x in drawn)
    errors = [np.abs(statistic.value(Counted.whole(each))[0] - truth).max() for each in samples]
    return 2 * float(np.quantile(errors, study.config.levels[0]))


def main() -> None:
    parts = []
    for study, rows in runs_of("dependent_blocks", "dependent_memory", "dependent_other"):
        for (name, n), cell in rows.groupby(["statistic", "n"]):
            parts.append(cell.assign(over_ideal=cell["median_width"] / ideal_width(study, name, n)))
    table = pd.concat(parts)[COLUMNS]
    save(table, "dependent.csv")
    table["entry"] = table.apply("{0.coverage:.3f}, {0.over_ideal:.2f}".format, axis=1)
    table["band"] = table["scheme"] + " " + table["method"]
    for _, rows in table[table["band"] != "iid single"].groupby("study"):
        wide = rows.pivot(index=["population", "statistic", "n"], columns="band", values="entry")
        print_table(list(wide.reset_index()), wide.reset_index().itertuples(index=False))


if __name__ == "__main__":
    main()
