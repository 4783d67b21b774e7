import hashlib
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from fdboot_cli.datasets import weather
from fdboot_cli.simulation.processes.shapes import SHAPES

import obvious
from helpers import SMALL, refusal, simulate, study_of, write_config

T = np.linspace(0, 1, 6)
MEAN = 11 * T * (1 - T)
LAG = np.abs(T[:, None] - T)


def study_with(statistic="mean", gamma=0.05, **process):
    return study_of(SMALL | {"statistic": statistic, "gamma": gamma, "process": process})


def many(study, n=200_000):
    return study.population.draw(n, np.random.default_rng(1))


@pytest.mark.parametrize(
    ("covariance", "expected"),
    [
        ("exponential", np.exp(-LAG / 0.3)),
        ("brownian", np.minimum(T[:, None], T)),
        ("squared_exponential", np.exp(-(LAG**2) / (2 * 0.3**2))),
    ],
)
def test_gaussian_covariances(covariance, expected):
    study = study_with("variance", covariance=covariance, points=6)
    assert_allclose(np.cov(many(study).T), expected, atol=0.015)
    assert_allclose(study.truths["variance"].value, expected.diagonal())


def test_a_singular_covariance_on_a_fine_grid():
    curves = many(study_with(covariance="squared_exponential", points=1500), 2000)
    assert_allclose(curves.var(axis=0), 1, atol=0.12)


@pytest.mark.parametrize(
    ("distribution", "law"), [("student_t", stats.t(5)), ("lognormal", stats.lognorm(0.5))]
)
def test_harder_distributions_are_standardised(distribution, law):
    curves = many(study_with(distribution=distribution, covariance="brownian", points=6))
    assert_allclose(curves.mean(axis=0), MEAN, atol=0.01)
    assert_allclose(curves.var(axis=0), T, rtol=0.03)
    standard = (curves[:, 2] - MEAN[2]) / np.sqrt(T[2])
    assert stats.kstest(standard * law.std() + law.mean(), law.cdf).pvalue > 1e-3


def test_student_t_shares_one_factor_along_a_curve():
    sizes = np.abs(many(study_with(distribution="student_t", scale=1e-3, points=6)) - MEAN)
    assert np.corrcoef(sizes.T)[0, 5] > 0.1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["trimmed_mean_fm", "trimmed_mean_radius", "trimmed_median_fm"])
def test_lognormal_values_are_the_limit_of_the_estimate(name):
    study = study_with(name, 0.25, distribution="lognormal", points=6)
    samples = np.split(many(study, 40_000), 40)
    estimates = [obvious.statistic(name, x, obvious.even_grid(6), 0.25) for x in samples]
    assert_allclose(study.truths[name].value, np.mean(estimates, axis=0), atol=0.025)
    assert (MEAN - study.truths[name].value).mean() > 0.05


def test_lognormal_median_is_the_pointwise_median():
    study = study_with("median_fm", distribution="lognormal", points=6)
    assert_allclose(study.truths["median_fm"].value, np.median(many(study), axis=0), atol=0.01)


def test_weather_population_values():
    truths = study_with(["mean", "variance", "median_fm", "trimmed_mean_fm"], data="weather").truths
    curves = weather.load("temperature")
    weights = np.ones(35)  # 5% of 35 curves: all of the least deep, and 3/4 of the next
    weights[[curves.names.index("Resolute"), curves.names.index("Iqaluit")]] = 0, 0.25
    assert_allclose(truths["mean"].value, curves.values.mean(axis=0), atol=1e-12)
    assert_allclose(truths["variance"].value, curves.values.var(axis=0))
    assert_allclose(truths["median_fm"].value, curves.values[curves.names.index("Thunder Bay")])
    assert_allclose(truths["trimmed_mean_fm"].value, weights @ curves.values / 33.25, atol=1e-12)


def test_a_file_is_found_beside_the_config_and_known_by_its_hash(tmp_path):
    data = tmp_path / "mine.csv"
    np.savetxt(data, np.random.default_rng(0).normal(size=(30, 5)), delimiter=",")
    config = write_config(tmp_path, process={"data": "mine.csv", "layout": "rows"})
    simulate(config, tmp_path / "out")
    recorded = json.loads((tmp_path / "out" / "run.json").read_text())
    assert recorded["data_sha256"] == hashlib.sha256(data.read_bytes()).hexdigest()
    assert "30 curves" in recorded["population_values"]["median_fm"]
    data.write_text(data.read_text() + "1,2,3,4,0.5\n")
    assert "process.data" in refusal("simulate", config, "--out", tmp_path / "out")


@pytest.mark.slow
@pytest.mark.parametrize("distribution", ["gaussian", "student_t", "lognormal", "rain", "stance"])
def test_quantiles_and_sd_are_those_of_many_curves(distribution):
    sizes = {} if distribution in SHAPES else {"points": 6, "covariance": "brownian"}
    study = study_with(["mean", "sd", "median", "quantile_0.9"], distribution=distribution, **sizes)
    curves = many(study, 100_000)
    expected = curves.mean(axis=0), curves.std(axis=0), *np.quantile(curves, [0.5, 0.9], axis=0)
    for truth, values in zip(study.truths.values(), expected, strict=True):
        assert_allclose(truth.value, values, atol=0.06 * curves.std(axis=0).max())


@pytest.mark.slow
def test_the_lifelike_populations_have_their_known_means():
    def mean(name):
        return study_with(distribution=name).truths["mean"].value

    assert_allclose(mean("rain"), 0.25 * 0.8 * 8, rtol=0.04)
    t, width = np.linspace(0, 1, 101), 0.005 + 2 * 0.03**2
    blurred = 10 * np.sqrt(0.005 / width) * np.exp(-((t - 0.5) ** 2) / width)
    assert_allclose(mean("peak"), blurred, atol=0.03)
    assert mean("daylight")[[12, 48]] == pytest.approx([0, 3750], rel=0.01)
    assert mean("stance")[[31, 80]] == pytest.approx([0.7 * 750, 0], rel=0.01)
