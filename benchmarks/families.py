"""`make families`: spm1d's ANOVA and post hoc tests on the very samples of the study of groups."""

from itertools import combinations

import numpy as np
import pandas as pd
import spm1d

from benchmarks.stored_runs import RESULTS, measured, save, studies_of
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.simulation.study import Study

SAMPLES = 250  # the first of the study's; spm1d is slow


def spm1d_rejects(groups: list[Floats], alpha: float) -> tuple[bool, bool]:
    """Whether `anova1` rejects, and whether a Bonferroni post hoc test then names a pair."""
    labels = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    anova = spm1d.stats.anova1(np.vstack(groups), labels, equal_var=True).inference(alpha).h0reject
    pairs = list(combinations(groups, 2))
    tests = (spm1d.stats.ttest2(a, b, equal_var=True) for a, b in pairs)
    each = alpha / len(pairs)
    return anova, anova and any(test.inference(each, two_tailed=True).h0reject for test in tests)


def measure(study: Study, row: dict) -> list[dict]:
    """spm1d refuses points at which a group does not vary, so it is given the others."""
    shifts = [0, *(each.shift for each in study.config.against)]
    found, alpha = [], round(1 - study.config.levels[0], 9)
    for replication in range(SAMPLES):
        groups = [each.values for each in study.draw(row["n"], replication).by_group().values()]
        varies = np.all([np.ptp(each, axis=0) > 1e-9 for each in groups], axis=0)
        groups = [each[:, varies] for each in groups]
        null = spm1d_rejects([x - shift for x, shift in zip(groups, shifts, strict=True)], alpha)
        found.append([*null, *(spm1d_rejects(groups, alpha) if any(shifts) else [np.nan] * 2)])
    names = "anova_size", "post_hoc_size", "anova_power", "post_hoc_power"
    cell = {key: row[key] for key in ("study", "population", "n", "R")}
    ours = {"size": 1 - row["coverage"], "power": row["power"] if any(shifts) else np.nan}
    return [
        cell | ours | {"spm1d_R": SAMPLES} | dict(zip(names, np.mean(found, axis=0), strict=True))
    ]


def main() -> None:
    cells = [
        (study, row)
        for name in ("family_equal", "family_unequal")
        for study, rows in studies_of(RESULTS / name)
        for row in rows.query("method == 'calibrated' and n > 3").to_dict("records")
    ]
    table: pd.DataFrame = measured(measure, cells)
    save(table, "families.csv")
    print(table.round(3).to_string(index=False))


if __name__ == "__main__":
    from benchmarks import families  # workers can find `measure` there

    families.main()
