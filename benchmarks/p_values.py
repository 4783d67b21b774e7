"""`make p-values`: how often `fdboot_cli.difference` gives a small p-value for no difference."""

import numpy as np

import fdboot_cli
from benchmarks.stored_runs import configured, measured, save
from fdboot_cli.simulation.study import Study

THRESHOLDS = 0.05, 0.01, 0.002, 0.0005
PARTS, AT_FULL_SIZE = 20, 2000  # the second is the samples that get the config's B1 and B2
SMALL_SIZES = 199, 99  # at which every p-value under 0.02 is past what calibration resolves


def measure(study: Study, B1: int, B2: int, part: int) -> list[dict]:
    rows = []
    for seed in range(part, study.config.R if (B1, B2) == SMALL_SIZES else AT_FULL_SIZE, PARTS):
        a, b = (each.values for each in study.draw(study.config.n[0], seed).by_group().values())
        p = fdboot_cli.difference(a, b, B1=B1, B2=B2, seed=seed).p_value
        rows.append({"B1": B1, "B2": B2, "R": 1} | {f"p<={x}": p <= x for x in THRESHOLDS})
    return rows


def main() -> None:
    (study,) = configured("null_p_values")
    sizes = SMALL_SIZES, (study.config.B1[0], study.config.B2[0])
    cells = [(study, *each, part) for each in sizes for part in range(PARTS)]
    table = measured(measure, cells).groupby(["B1", "B2"]).sum()
    table = table.div(table["R"], axis=0).assign(R=table["R"].astype(np.int64)).reset_index()
    save(table, "null_p_values.csv")
    print(table.to_string(index=False))


if __name__ == "__main__":
    from benchmarks import p_values  # workers can find `measure` there

    p_values.main()
