"""`make figures`: how far each method is from its level in the paper's study, as two tables."""

import pandas as pd

from benchmarks.measuring import ROOT, print_table

METHODS = ["single", "double", "calibrated"]


def print_gaps(title: str, rows: pd.DataFrame, side_by_side: str) -> None:
    gap = (rows["coverage"] - rows["level"]).abs()
    means = gap.groupby([rows[key] for key in ("statistic", "method", side_by_side)]).mean()
    print(f"\n{title}")
    print_table(
        ["statistic", *METHODS],
        (
            [f"`{name}`", *(" / ".join(f"{x:.3f}" for x in means[name, m]) for m in METHODS)]
            for name in rows["statistic"].unique()
        ),
    )


def main() -> None:
    runs = (ROOT / "results" / name / "coverage.csv" for name in ("table_b1", "smooth"))
    rows = pd.concat(map(pd.read_csv, runs), ignore_index=True)
    print_gaps("B1 = B2 = 399; n = 100 / n = 300", rows.query("B1 == B2 == 399"), "n")
    print_gaps("B1 = B2 = 99; plain / smooth", rows.query("B1 == B2 == 99"), "smooth")


if __name__ == "__main__":
    main()
