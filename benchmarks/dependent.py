"""`make dependent`: the studies' coverage, and their median width over the ideal band's."""

import pandas as pd

from benchmarks.measuring import print_table
from benchmarks.stored_runs import runs_of, save
from fdboot_cli.simulation.study import Study

COLUMNS = ["study", "population", "statistic", "n", "scheme", "method", "R", "coverage", "se"]
COLUMNS += ["saturated", "width", "median_width", "over_ideal"]


def _kind(study: Study) -> tuple[str, float, float]:
    return study.process.distribution, study.process.rho, study.process.memory


def main() -> None:
    """The ideal is the fixed band for the mean that covers exactly 0.95 of the same samples."""
    ideal = {
        (_kind(study), row.n): row.median_width
        for study, rows in runs_of("dependent_ideal", share=0.95)
        for row in rows.itertuples()
    }
    parts = []
    for study, rows in runs_of("dependent_blocks", "dependent_memory", "dependent_other"):
        needed = [ideal[_kind(study), n] for n in rows["n"]]
        parts.append(
            rows.assign(
                over_ideal=(rows["median_width"] / needed).where(rows["statistic"] == "mean")
            )
        )
    table = pd.concat(parts)[COLUMNS]
    save(table, "dependent.csv")
    table["entry"] = table.apply("{0.coverage:.3f}, {0.over_ideal:.2f}".format, axis=1)
    table["band"] = table["scheme"] + " " + table["method"]
    for _, rows in table[table["band"] != "iid single"].groupby("study"):
        wide = rows.pivot(index=["population", "statistic", "n"], columns="band", values="entry")
        print_table(list(wide.reset_index()), wide.reset_index().itertuples(index=False))


if __name__ == "__main__":
    main()
