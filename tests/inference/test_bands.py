import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import fdboot_cli
from fdboot_cli import BootstrapWarning, InputError, bands
from fdboot_cli.engine.levels.bootstrap import double_bootstrap
from fdboot_cli.engine.schemes.iid import Plain
from fdboot_cli.inference import sharing

from helpers import measured, simulated_limits, source_of, study_of

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

X = np.random.default_rng(0).normal(size=(30, 8)).cumsum(axis=1)
T = np.array([0, 1, 2, 4, 5, 6, 8, 9.0])
QUICK = {"B1": 59, "B2": 39}
NUMBERS = ["t", "estimate", "lower", "upper"]


def numbers(*args, **options):
    return bands(*args, **QUICK | options).to_frame()[NUMBERS].to_numpy()


def test_public_names():
    assert dir(fdboot_cli) == [
        "Bands",
        "BootstrapWarning",
        "Data",
        "Difference",
        "InputError",
        "Prediction",
        "Regression",
        "Run",
        "RunError",
        "__version__",
        "bands",
        "difference",
        "open_run",
        "predict",
        "read",
        "regress",
        "simulate",
    ]


@pytest.mark.parametrize("metric", ["L2", "Linf", "supt", "auto"])
@pytest.mark.parametrize(("B2", "method"), [(39, "calibrated"), (1, "fast")])
def test_the_band_drawn_is_the_band_simulated(metric, B2, method):
    names = ["mean", "variance", "trimmed_mean_mbd"]
    config = {"n": 25, "B1": 59, "B2": B2, "R": 1, "statistic": names, "metric": metric, "seed": 3}
    study = study_of(config | {"levels": 0.95, "method": ["single", method]})
    sample = study.draw(25, 0)
    frame = bands(
        sample.values, sample.axis.points, names, metric=metric, B1=59, B2=B2, seed=3
    ).to_frame()
    assert_allclose(frame[["lower", "upper"]].T, simulated_limits(study))


def test_supt_band_of_the_mean_is_a_multiple_of_the_standard_error():
    curves = X.copy()
    curves[:, 0] = 0.1
    _, estimate, lower, upper = numbers(curves, T, metric="supt")[:8].T
    assert_allclose(estimate, curves.mean(axis=0))
    assert lower[0] == upper[0] == 0.1
    multiples = (upper - estimate)[1:] / (curves.std(axis=0, ddof=1)[1:] / np.sqrt(30))
    assert_allclose(multiples, multiples[0])
    assert 2 < multiples[0] < 4


@pytest.mark.parametrize("metric", ["Linf", "supt"])
def test_a_variance_band_stops_at_zero(metric):
    assert numbers(np.exp(X[:12]), T, "variance", metric=metric)[:, 2].min() == 0


def test_arrays_frames_and_scikit_fda_agree():
    from skfda import FDataGrid

    expected = numbers(X, T)
    for curves in (
        pd.DataFrame(X, columns=T),
        FDataGrid(X, T),
        pd.DataFrame(X, columns=T).iloc[:, ::-1],
    ):
        assert_array_equal(numbers(curves), expected)
    assert_array_equal(numbers(np.asfortranarray(X).tolist(), list(T)), expected)


@pytest.mark.parametrize("smooth", [False, True])
def test_a_users_function_sees_the_same_resamples(smooth):
    def spoils_its_input(x):
        x -= (mean := x.mean(axis=0))
        return mean

    options = {"metric": "Linf", "smooth": smooth}
    assert_allclose(numbers(X, T, spoils_its_input, **options), numbers(X, T, "mean", **options))


@pytest.mark.parametrize("worth_processes", [0, np.inf])
def test_threads_and_processes_give_the_same_bits(worth_processes, monkeypatch):
    statistics = ["variance", "trimmed_mean_radius", lambda x: x.max(axis=0)]
    expected = numbers(X, T, statistics)
    monkeypatch.setattr(sharing, "_PART_SECONDS", 1e-3)
    monkeypatch.setattr(sharing, "_WORTH_PROCESSES_SECONDS", worth_processes)
    assert_array_equal(numbers(X, T, statistics, jobs=2), expected)


@pytest.mark.parametrize("metric", ["L2", "Linf", "supt", "auto"])
@pytest.mark.parametrize(
    "curves", [np.ones((12, 4)), X[:2], np.eye(12)[:, :3], X * 1e-50, X * 1e50]
)
def test_no_band_is_ever_nan(curves, metric):
    names = ["mean", "variance", "median_mbd", "trimmed_mean_fm", "trimmed_median_radius"]
    for smooth in (False, True):
        _, estimate, lower, upper = numbers(
            curves, None, names, metric=metric, smooth=smooth, B1=19, B2=1
        ).T
        assert (
            np.isfinite([lower, upper]).all()
            and (lower <= estimate).all()
            and (estimate <= upper).all()
        )


def test_a_piece_of_work_does_not_carry_the_whole_bootstrap():
    study = study_of({"n": 9, "B1": 999, "B2": 99, "R": 1, "statistic": "mean", "metric": "L2"})
    ((cell, _),), sizes = study.settings[Plain.name].cells(9), []

    def share(tasks, which, rounds):
        sizes.append(len(pickle.dumps(tasks(which[:2]))))
        return []

    source = source_of(study, 9)
    double_bootstrap(source, [cell], share=share)
    assert max(sizes) < 3 * source.sample.curves.nbytes


def test_doubts_are_warnings_in_words():
    with pytest.warns(BootstrapWarning, match="degenerate"):
        bands(np.ones((12, 4)), **QUICK)
    with pytest.warns(BootstrapWarning, match="saturated"):
        bands(np.exp(X), statistic="variance", metric="L2", **QUICK)


@pytest.mark.parametrize(
    ("curves", "options", "said"),
    [
        (X[0], {}, r"shape \(n, T\)"),
        (X[:1], {}, "at least 2"),
        ([[1, 2], [3]], {}, "rectangular"),
        (X + 1j, {}, "real numbers"),
        (np.where(X[3, 2] == X, np.nan, X), {}, r"curves\[3, 2\]"),
        (np.ma.masked_equal(X, X[3, 2]), {}, r"curves\[3, 2\]"),
        (pd.DataFrame(X).assign(id=range(30)), {}, "columns id"),
        (pd.DataFrame(X).assign(arm="a"), {}, "arm is not numeric"),
        (X.T, {"grid": T}, "must be in rows"),
        (X, {"grid": np.zeros(8)}, "strictly"),
        (X, {"level": 95}, "level: must be between"),
        (X, {"level": 0.999}, "Raise B1"),
        (X, {"statistic": "medain_fm"}, "Did you mean 'median_fm'"),
        (X, {"statistic": np.mean}, "axis=0"),
        (X, {"statistic": lambda x: x[0] * np.nan}, "NaN"),
        (X, {"jobs": 0}, "jobs"),
    ],
)
def test_bad_arguments(curves, options, said):
    with pytest.raises(InputError, match=said):
        bands(curves, **QUICK | options)


def test_drawn_lines_are_the_numbers(capsys):
    result = bands(X, T, metric="supt", **QUICK)
    ax, frame = result.plot(), result.to_frame()
    single, double = frame[frame.method == "single"], frame[frame.method == "double"]
    expected = {
        ("black", "-"): [single.estimate],
        ("red", "-"): [single.lower, single.upper],
        ("blue", ":"): [double.lower, double.upper],
    }
    for style, curves in expected.items():
        lines = [line for line in ax.lines if (line.get_color(), line.get_linestyle()) == style]
        assert_array_equal([line.get_xydata().T for line in lines], [[T, each] for each in curves])
    mine = pyplot.subplots()[1]
    assert result.plot(mine) is mine and len(mine.lines) == 5
    assert capsys.readouterr() == ("", "")
    pyplot.close("all")


def test_the_default_figure_shades_the_double_band_alone():
    result = bands(X, T, **QUICK)
    ax, double = result.plot(), result.to_frame().query("method == 'double'")
    (line,), (shade, *_) = ax.lines, ax.collections
    assert_array_equal(line.get_ydata(), double.estimate)
    assert set(shade.get_paths()[0].vertices[:, 1]) == {*double.lower, *double.upper}
    pyplot.close("all")


@pytest.mark.parametrize("metric", ["supt", "auto"])
def test_coverage_is_that_of_the_drawn_band_where_it_has_no_width(metric, tmp_path):
    curves = np.zeros((30, 3))
    curves[0], curves[:, 0] = 1, np.arange(30) * (metric == "supt")
    np.save(tmp_path / "sparse.npy", curves)
    process = {"data": tmp_path / "sparse.npy", "layout": "rows", "header": False, "index": False}
    config = {"n": 20, "R": 1, "statistic": "mean", "metric": metric, "levels": 0.95} | QUICK
    study = study_of(config | {"method": "single", "process": process})
    outcomes = []
    for replication in range(12):
        sample = study.draw(20, replication)
        outcomes.append((sample.values[:, 1].any(), measured(study, replication).flat[0]))
    assert {covered for varies, covered in outcomes if not varies} == {0}
    assert any(covered for varies, covered in outcomes if varies)
