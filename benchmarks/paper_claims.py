"""`make figures`: how far each method is from its level in the paper's study, as two tables."""

import pandas as pd

from benchmarks.measuring import ROOT, print_table


def print_gaps(title: str, rows: pd.DataFrame, side_by_side: str) -> None:
    gap = (rows["coverage"] - rows["level"]).abs()
    means = gap.groupby([rows[key] for key in ("statistic", "method", side_by_side)]).mean()
    methods = rows["method"].unique()
    print(f"\n{title}")
    print_table(
        ["statistic", *methods],
        (
            [f"`{name}`", *(" / ".join(f"{x:.3f}" for x in means[name, m]) for m in methods)]
            for name in rows["statistic"].unique()
        ),
    )


def main() -> None:
    runs = (ROOT / "results" / name / "coverage.csv" for name in ("table_b1", "smooth"))
    rows = pd.concat(map(pd.read_csv, runs), ignore_index=True).query("B1 == B2 == 399")
    print_gaps("Plain resampling; n = 100 / n = 300", rows.query("not smooth"), "n")
    print_gaps("Plain / smooth", rows.query("method != 'calibrated'"), "smooth")


if __name__ == "__main__":
    main()
