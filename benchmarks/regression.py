"""`make regression`: the coverage and width of `fdboot_cli.regress` in four kinds of design."""

from functools import partial
from itertools import product
from typing import NamedTuple

import formulaic
import numpy as np
import pandas as pd
import spm1d

import fdboot_cli
from benchmarks.stored_runs import configured, measured, save, true_deviations
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.simulation.study import Study

EFFECT = 2  # the slope for the power, in true standard errors at each point


class Layout(NamedTuple):
    formula: str
    data: pd.DataFrame
    mixing: Floats  # each curve, from independent ones with mean zero


def normal(n: int, rng: np.random.Generator) -> Layout:
    return Layout("x", pd.DataFrame({"x": rng.normal(size=n)}), np.eye(n))


def skewed(n: int, rng: np.random.Generator) -> Layout:
    x = rng.lognormal(sigma=0.75, size=n)
    return Layout("x", pd.DataFrame({"x": x}), np.diag(np.sqrt(x)))


def unequal(a: int, b: int, rng: np.random.Generator) -> Layout:
    """The smaller group is older, and twice as spread."""
    small = np.repeat([1, 0], [a, b])
    data = {"group": np.where(small, "b", "a"), "age": rng.normal(40 + 8 * small, 10)}
    return Layout("age + group", pd.DataFrame(data), np.diag(1.0 + small))


def repeated(a: int, b: int, rng: np.random.Generator) -> Layout:
    """A subject's two visits have the correlation 0.5."""
    n = a + b
    data = {"group": np.repeat(["b", "a"], [2 * a, 2 * b]), "visit": ["pre", "post"] * n}
    mixing = np.hstack([np.eye(2 * n), np.eye(n).repeat(2, axis=0)]) / np.sqrt(2)
    return Layout("group * visit", pd.DataFrame(data | {"subject": np.arange(2 * n) // 2}), mixing)


DESIGNS = {
    "a normal covariate, n = 15": partial(normal, 15),
    "a normal covariate, n = 40": partial(normal, 40),
    "a skewed covariate that sets the spread, n = 15": partial(skewed, 15),
    "a skewed covariate that sets the spread, n = 40": partial(skewed, 40),
    "groups of 10 and 25, adjusted for age": partial(unequal, 10, 25),
    "group by visit, 10 and 10 subjects": partial(repeated, 10, 10),
    "group by visit, 7 and 16 subjects": partial(repeated, 7, 16),
}


def spm1d_rejects(curves: Floats, x: Floats, alpha: float) -> bool:
    return spm1d.stats.regress(curves, x).inference(alpha, two_tailed=True).h0reject


def measure(study: Study, design: str) -> list[dict]:
    """All true coefficients are zero. Another slope would only shift the band, by that slope."""
    config, deviations, found = study.config, true_deviations(study), []
    rng = np.random.default_rng([config.seed, list(DESIGNS).index(design)])
    options = {"B1": config.B1[0], "level": config.levels[0]}
    for seed in range(config.R):
        formula, data, mixing = DESIGNS[design](rng)
        drawn = study.population.draw(mixing.shape[1], rng)
        curves = mixing @ (drawn - study.truths["mean"].value)
        subject = "subject" if "subject" in data else None
        result = fdboot_cli.regress(curves, formula, data, subject=subject, seed=seed, **options)
        lower, upper = result.to_frame()[["lower", "upper"]].to_numpy().T
        matrix = np.asarray(formulaic.model_matrix(formula, data), float)
        errors = deviations * np.linalg.norm(np.linalg.pinv(matrix)[1:] @ mixing, axis=1).mean()
        row = {"coverage": ((lower <= 0) & (upper >= 0)).all()}
        row["half_width"] = np.mean(upper - lower) / 2 / errors.mean()
        if formula == "x":
            x, slope, alpha = data["x"].to_numpy(), EFFECT * errors, round(1 - config.levels[0], 9)
            row["power"] = ((lower + slope > 0) | (upper + slope < 0)).any()
            varies = np.ptp(drawn, axis=0) > 0  # spm1d refuses the other points
            row["spm1d_size"] = spm1d_rejects(curves[:, varies], x, alpha)
            row["spm1d_power"] = spm1d_rejects((curves + np.outer(x, slope))[:, varies], x, alpha)
        found.append(row)
    rows = pd.DataFrame(found)
    cell = {"design": design, "population": study.process.title, "R": config.R}
    return [cell | dict(rows.mean()) | {"half_width": rows["half_width"].median()}]


def main() -> None:
    table = measured(measure, [(s, d) for d, s in product(DESIGNS, configured("regression"))])
    save(table, "regression.csv")
    print(table.round(3).to_string(index=False))


if __name__ == "__main__":
    from benchmarks import regression  # workers can find `measure` there

    regression.main()
