"""`make prediction`: the share of new curves that lie wholly inside three prediction bands."""

from itertools import product

import fdars
import numpy as np

import fdboot_cli
from benchmarks.stored_runs import configured, measured, save, true_deviation
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.simulation.study import Study

NEW_CURVES = 50  # for each reference sample
SUBJECTS, TRIALS, BETWEEN = 11, 5, 0.7  # the last is the share of the variance between subjects


def limits(x: Floats, level: float, subject: object, seed: int) -> dict[str, tuple[Floats, Floats]]:
    ours = fdboot_cli.predict(x, level=level, subject=subject).to_frame()
    theirs = fdars.tolerance.conformal_prediction_band(x, coverage=level, seed=seed)
    mean, deviation = x.mean(axis=0), x.std(axis=0, ddof=1)
    return {
        "fdboot": (ours["lower"].to_numpy(), ours["upper"].to_numpy()),
        "fdars": (theirs["lower"], theirs["upper"]),
        "mean ± 2 sd": (mean - 2 * deviation, mean + 2 * deviation),
    }


def measure(study: Study, n: int, trials: int) -> list[dict]:
    config, population, mean = study.config, study.population, study.truths["mean"].value
    rng = np.random.default_rng([config.seed, n, trials])

    def draw(count: int, each: int) -> Floats:
        if trials == 1:
            return population.draw(count, rng)
        own = (population.draw(count, rng) - mean).repeat(each, axis=0)
        within = population.draw(count * each, rng) - mean
        return mean + np.sqrt(BETWEEN) * own + np.sqrt(1 - BETWEEN) * within

    subject, found = np.arange(n).repeat(trials) if trials > 1 else None, {}
    for seed in range(config.R):
        x, new = draw(n, trials), draw(NEW_CURVES, 1)
        for name, (lower, upper) in limits(x, config.levels[0], subject, seed).items():
            inside = ((lower <= new) & (new <= upper)).all(axis=1).mean()
            found.setdefault(name, []).append((inside, population.grid.average(upper - lower)))
    cell = {"population": study.process.title, "n": n, "trials": trials, "R": config.R}
    deviation = true_deviation(study)
    return [
        cell | {"band": name, "inside": inside, "half_width": width / 2 / deviation}
        for name, own in found.items()
        for inside, width in [np.mean(own, axis=0)]
    ]


def main() -> None:
    studies = configured("prediction")
    sizes = [*((n, 1) for n in studies[0].config.n), (SUBJECTS, TRIALS)]
    table = measured(measure, [(study, *size) for study, size in product(studies, sizes)])
    save(table, "prediction.csv")
    table["entry"] = table.apply("{0[inside]:.3f}, {0[half_width]:.2f}".format, axis=1)
    print(table.pivot(index=["population", "n"], columns="band", values="entry").to_string())


if __name__ == "__main__":
    from benchmarks import prediction  # workers can find `measure` there

    prediction.main()
