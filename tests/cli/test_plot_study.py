"""`fdboot plot` on a study with arguments, failures and measures along the curve."""

import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from helpers import ROOT, fdboot, refusal, simulate, write_config

LAB = """
import numpy as np

def draw(n, rng, skew):
    noise = rng.standard_normal((n, 5))
    return noise + skew * (noise**2 - 1)

def truth(statistic, t):
    return 0 * t

def band(curves, data, level, rng, h):
    if curves[0, 0] > 0.8:
        raise ValueError("singular")
    mean = curves.mean(axis=0)
    half = 100 if h is None else h
    return {"lower": mean - half, "upper": mean + half, "estimate": mean, "first": mean[0]}
"""
NAME = r"my $\oops$"
STUDY = {
    "n": [20, 10],
    "R": 12,
    "statistic": "mean",
    "metric": "L2",
    "process": {"function": "plot_lab:draw", "truth": "plot_lab:truth", "args": {"skew": [0, 1]}},
    "method": ["single", {"name": NAME, "function": "plot_lab:band", "args": {"h": [0.5, 50]}}],
    "on_error": "record",
    "pointwise": True,
}
PLAIN = {"statistic": "mean", "metric": "supt", "method": "single", "n": 12, "R": 3}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "plot_lab.py").write_text(LAB)
    simulate(write_config(folder, **STUDY), folder / "run")
    yield folder / "run"
    sys.modules.pop("plot_lab", None)


@pytest.fixture
def plot(figures, tmp_path):
    def draw(*words):
        fdboot("plot", *words, "--out", tmp_path / "p.png", "--dpi=50", "--overwrite")
        return figures[-1]

    return draw


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def caption_of(figure):
    return " ".join(figure.get_supxlabel().split())


def limits_of(container):
    return np.array([bar[:, 1] for bar in container[2][0].get_segments()])


def small_run(folder, name="run", **keys):
    simulate(write_config(folder, f"{name}.yaml", **PLAIN | keys), folder / name)
    return folder / name


def test_an_argument_goes_across_and_a_method_without_it_is_horizontal(run, plot):
    figure = plot(run, "--x", "h", "--y", "rmse")
    assert len(figure.axes) == 4
    assert figure.axes[1].get_title() == "plot_lab:draw, skew = 0\nMean\nL2, n = 20, level 0.9"
    rows = pd.read_csv(run / "performance.csv").query("skew == 0 and n == 20 and level == 0.9")
    single, mine = rows[:1], rows[1:]
    (drawn,) = figure.axes[1].containers
    assert_allclose(drawn[0].get_xydata().astype(float), mine[["h", "rmse"]])
    margins = stats.t.ppf(0.975, mine.R - 1) * mine.rmse_se
    assert_allclose(limits_of(drawn).T, [mine.rmse - margins, mine.rmse + margins])
    (horizontal,) = [line for line in figure.axes[1].lines if line.get_label() == "single"]
    assert_allclose(horizontal.get_ydata(), single.rmse.iloc[0])


def test_shares_have_wilsons_interval_even_if_all_replications_agree(run, plot):
    figure = plot(run, "--x", "n", "--where", "h=50", "--where", "skew=0", "--method", NAME)
    rows = pd.read_csv(run / "performance.csv").query("skew == 0 and h == 50 and level == 0.9")
    assert (rows.coverage == 1).all()
    expected = [stats.binomtest(R, R).proportion_ci(method="wilson") for R in rows.R[::-1]]
    assert_allclose(limits_of(figure.axes[0].containers[0]), expected)
    assert "95% Wilson" in caption_of(figure) and "L2 ball" not in caption_of(figure)


def test_failures_and_the_l2_ball_are_told(run, plot):
    figure = plot(run)
    assert f"{NAME} failed in" in caption_of(figure) and "L2 ball" in caption_of(figure)
    names = legend_of(plot(run, "--caption", ""))
    assert [name.partition(" (failed in")[0] for name in names if "failed" in name] == [
        f"{NAME}, h = 0.5",
        f"{NAME}, h = 50",
    ]


@pytest.mark.parametrize("y", ["coverage", "above", "width", "bias"])
def test_measures_along_the_curve_need_only_the_tables(y, run, plot, tmp_path):
    bare = shutil.copytree(run, tmp_path / "bare", ignore=shutil.ignore_patterns("pieces"))
    (ax,) = plot(bare, "--x", "t", "--y", y, "--n", 10, "--where", "skew=1").axes
    rows = pd.read_csv(run / "pointwise.csv").query("skew == 1 and n == 10 and level == 0.9")
    (line,) = [line for line in ax.lines if line.get_label().endswith("h = 0.5")]
    assert_allclose(line.get_xydata(), rows[rows.h == 0.5][["t", y]])


def test_several_bands_get_panels(plot, tmp_path):
    run = small_run(tmp_path, against=[{}, {"shift": 1}], metric="auto", pointwise=True)
    titles = [ax.get_title() for ax in plot(run, "--x", "t").axes]
    assert len(set(titles)) == 3 and all("minus" in title for title in titles)


def test_an_argument_of_none_is_a_value(run, plot):
    method = {"name": "mine", "function": "plot_lab:band", "args": {"h": [None, 1]}}
    config = write_config(run.parent, "none.yaml", **STUDY | {"method": ["single", method]})
    simulate(config, run.parent / "none")
    ax = plot(run.parent / "none", "--x", "h", "--n", 10, "--where", "skew=0").axes[0]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["None", "1"]


def test_runs_with_different_cells_share_a_line(plot, tmp_path):
    first = small_run(tmp_path, "first", process={"points": 5, "name": "None"})
    second = small_run(tmp_path, "second", process={"points": 5, "name": "None"}, n=30, R=4, seed=5)
    figure = plot(first, second, "--x", "n")
    assert list(figure.axes[0].containers[0][0].get_xdata()) == [12, 30]
    assert "R = 3 to 4" in caption_of(figure)
    assert "pointwise: true" in refusal("plot", first, "--x", "t", "--out", tmp_path / "p.png")


def test_named_populations_that_differ_only_in_x_share_a_line(plot, tmp_path):
    process = [{"points": 5, "name": name, "scale": x} for name, x in (("None", 1), ("b", 2))]
    run = small_run(tmp_path, process=process)
    assert len(plot(run, "--x", "process.scale").axes) == 1
    assert plot(run, "--process", "None").axes[0].get_title().startswith("None")


def test_a_local_shift_goes_across_by_its_size(plot, tmp_path):
    run = small_run(tmp_path, against={"shift": {"size": [0, 1], "from": 0.5}}, metric="auto")
    (ax,) = plot(run, "--x", "shift", "--y", "power").axes
    assert list(ax.containers[0][0].get_xdata()) == [0, 1]


def test_an_unfinished_run_says_so(figures, tmp_path):
    config = write_config(tmp_path, **PLAIN | {"R": 8})
    fdboot("simulate", config, "--out", tmp_path / "run", "--shard", "1/2", "--jobs", 1)
    assert "not finished" in fdboot("plot", tmp_path / "run", "--out", tmp_path / "p.png").stderr
    assert "R = 4 of 8" in caption_of(figures[0])


def test_the_papers_plain_and_smooth_runs_share_their_panels(plot):
    runs = [ROOT / "results" / name for name in ("table_b1", "smooth")]
    figure = plot(*runs, "--statistic", "mean", "--metric", "L2")
    assert [len(ax.containers) for ax in figure.axes] == [5, 5]
    assert "averages over 20 of the B1" in caption_of(figure)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--x rho", "Choose from: level, n,"),
        ("--y rsme", "Did you mean 'rmse'"),
        ("--y above", "Add --x t"),
        ("--x t --y rmse", "one of: coverage, above"),
        ("--y first --method single", "have no first"),
        ("--x h --method single", "applies to none"),
        ("--where n", "KEY=VALUE"),
        ("--y bias --error", "--error is that of the coverage"),
    ],
)
def test_what_cannot_be_drawn_is_refused(words, said, run, tmp_path):
    assert said in refusal("plot", run, *words.split(), "--out", tmp_path / "p.png")
    assert not (tmp_path / "p.png").exists()
