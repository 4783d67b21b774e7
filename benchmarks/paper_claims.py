"""`make figures`: how far each method is from its level in the paper's study, as two tables."""

import pandas as pd

from benchmarks.measuring import ROOT


def main() -> None:
    runs = (ROOT / "results" / name / "coverage.csv" for name in ("table_b1", "smooth"))
    rows = pd.concat(map(pd.read_csv, runs), ignore_index=True).query("B1 == B2 == 399")
    rows["gap"] = (rows["coverage"] - rows["level"]).abs()
    for columns in (["method", "smooth"], ["method", "smooth", "n"]):
        print(rows.pivot_table("gap", "statistic", columns).round(3).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
