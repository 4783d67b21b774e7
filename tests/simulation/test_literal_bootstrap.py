"""A replication against a literal nested-loop double bootstrap on the same draws."""

import numpy as np
import pytest

from fdboot_cli.engine.methods import METHODS
from fdboot_cli.engine.statistics import STATISTICS

import obvious
from helpers import measured, source_of, study_of

N, POINTS, B1, LEVELS = 13, 6, 11, (0.5, 0.7, 0.9)
GRID = obvious.even_grid(POINTS)


def materialise(source, count):
    resamples = list(source.resamples(np.arange(count)))
    return resamples, [each.sample.curves[each.sample.slots] for each in resamples]


def literal_distances(name, metric, truth, x, level_one, level_two):
    def value(resample):
        return obvious.statistic(name, resample, GRID)

    def spread(values):
        return (values - values[0]).std(axis=0, ddof=1)

    def measure(resample, a, b, spread_of_level):
        plug_in, kappa = name in ("mean", "variance", "sd"), STATISTICS[name].steadying
        if metric == "balanced" and name in ("variance", "sd"):
            power, error = 1 + (name == "sd"), obvious.plug_in_error("variance", resample)
            return obvious.spread_distance(a**power, b**power, error, kappa)
        error = obvious.plug_in_error(name, resample) if plug_in else spread_of_level
        return obvious.distance(metric, a, b, GRID, error, kappa)

    estimate, firsts = value(x), np.array([value(each) for each in level_one])
    first, own, second = [], [], []
    for resample, est_b, below in zip(level_one, firsts, level_two, strict=True):
        seconds = np.array([value(each) for each in below])
        inner = spread(seconds if len(below) >= 19 else firsts)
        first.append(measure(resample, est_b, estimate, spread(firsts)))
        own.append(measure(resample, est_b, estimate, inner))
        second.append([measure(y, v, est_b, inner) for y, v in zip(below, seconds, strict=True)])
    return measure(x, estimate, truth, spread(firsts)), first, own, second


@pytest.mark.parametrize(
    ("smooth", "B2", "ties"),
    [(False, 20, "inclusive"), (False, 10, "half"), (False, 10, "strict"), (True, 20, "inclusive")],
)
@pytest.mark.parametrize("name", STATISTICS)
def test_all_five_methods(name, smooth, B2, ties):
    config = {"n": N, "B1": B1, "B2": B2, "R": 1, "statistic": name, "smooth": smooth}
    config |= {
        "metric": ["L2", "Linf", "supt", "balanced"],
        "method": list(METHODS),
        "levels": LEVELS,
    }
    study = study_of(config | {"ties": ties, "process": {"points": POINTS}})
    source = source_of(study, N)
    sample, (parents, level_one) = source.sample, materialise(source, B1)
    level_two = [materialise(each, B2)[1] for each in parents]
    t = obvious.floats(GRID)
    truth = np.ones(POINTS) if name in ("variance", "sd") else 11 * t * (1 - t)
    outcome = measured(study, 0)
    for m, metric in enumerate(config["metric"]):
        distances = literal_distances(name, metric, truth, sample.curves, level_one, level_two)
        expected = [
            [obvious.coverage(method, *distances, level, ties) for level in LEVELS]
            for method in METHODS
        ]
        assert outcome[0, m, 0, 0, :, :, 0].tolist() == expected, metric
