import os
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fdboot_cli
from fdboot_cli.datasets import weather

from helpers import COMMAND, fdboot, read_exactly, refusal, simulate, write_config

X = np.random.default_rng(0).normal(size=(24, 6)).cumsum(axis=1)
T = [0.5, 1, 2, 3, 4.5, 5]
GROUPS = ["=1+1", r"_$\oops$ Å"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(X, pd.Index([f"Ørsted {chr(97 + i)}" for i in range(24)], name="id"), T)
    frame.assign(arm=np.repeat(GROUPS, 12)).to_csv("curves.csv")


def assert_draws(ax, rows):
    drawn = sorted(line.get_ydata().tolist() for line in ax.lines)
    parts = [part for _, part in rows.groupby(["method", *rows.columns[7:]])]
    expected = [part[column].tolist() for part in parts for column in ("lower", "upper")]
    assert drawn == sorted(expected + [p.estimate.tolist() for p in parts[: len(parts) // 2]])


def test_weather_is_the_papers_figure(figures):
    said = fdboot("weather", "--out", "w.png", "--csv", "w.csv", "--curves", "c.pdf").stdout
    assert "median curve: Thunder Bay" in said and "median curve: Sherbrooke" in said
    assert "B1 = 399, B2 = 399" in said and "no simultaneous band" in said
    figure, rainbow = figures
    table = read_exactly("w.csv")
    assert ",".join(table.columns) == "statistic,method,level,t,estimate,lower,upper"
    assert len(figure.axes) == 6
    for ax, (_, rows) in zip(figure.axes, table.groupby("statistic", sort=False), strict=True):
        assert_draws(ax, rows)
        assert "°C" in ax.get_ylabel() and ax.get_xticklabels()[6].get_text() == "Jul"
    lines = rainbow.axes[0].lines
    means = [line.get_ydata().mean() for line in lines]
    assert_allclose(means, np.sort(weather.load("temperature").values.mean(axis=1))[::-1])
    assert np.argmax(lines[0].get_color()) == 0 and np.argmax(lines[-1].get_color()) == 2


def test_precipitation_by_region():
    fdboot(
        "weather",
        "--variable",
        "precipitation",
        "--group",
        "region",
        "--statistic",
        "mean",
        "--csv",
        "p.csv",
        "--B2",
        19,
    )
    arctic = read_exactly("p.csv").query("group == 'Arctic' and method == 'single'")
    assert_allclose(arctic.estimate, weather.load("precipitation").values[-3:].mean(axis=0))


def test_bands_tells_how_it_read_and_equals_python_with_the_same_defaults():
    names = ["mean", "median_mbd", "trimmed_mean_fm"]
    said = fdboot(
        "bands", "curves.csv", "--csv", "b.csv", "--verbose", *(f"--statistic={n}" for n in names)
    ).stdout
    for fact in ("24 curves of 6 points", "layout: rows", "from 0.5 to 5", "set aside: arm"):
        assert fact in said
    for fact in (
        "metric auto",
        "calibrated level",
        "median curve: Ørsted",
        "trimmed: Ørsted",
    ):
        assert fact in said
    expected = fdboot_cli.bands(X, T, names).to_frame()
    pd.testing.assert_frame_equal(read_exactly("b.csv"), expected, check_exact=True)
    assert sorted(os.listdir()) == ["b.csv", "curves.csv"]


@pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")
def test_groups_share_axes_and_their_names_stay_text(figures):
    fdboot(
        "bands",
        "curves.csv",
        "--group",
        "arm",
        "--out",
        "g.svg",
        "--csv",
        "g.csv",
        "--metric=supt",
        "--ylabel",
        r"$\no$",
    )
    table, (figure,) = read_exactly("g.csv"), figures
    assert list(table.group.unique()) == ["'=1+1", GROUPS[1]]
    assert_array_equal(
        table.upper[12:], fdboot_cli.bands(X[12:], T, metric="supt").to_frame().upper
    )
    assert_draws(figure.axes[0], table)
    assert GROUPS[1] + " (n = 12)" in [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_format_follows_the_extension_and_no_earlier_file_is_lost(name, start, tmp_path):
    for _ in range(2):
        fdboot("bands", "curves.csv", "--out", name, "--B2", 1)
    first = (tmp_path / name).read_bytes()
    assert first.startswith(start) and len(os.listdir()) == 2
    assert "kept as" in fdboot("bands", "curves.csv", "--out", name, "--B2", 1, "--seed", 1).stderr
    assert (tmp_path / name.replace(".", ".old1.")).read_bytes() == first


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--out", "a.jpg"], ".png, .pdf or .svg"),
        (["--csv", "curves.csv"], "already an input"),
        (["--out", "curves.csv/a.png"], "Cannot write"),
        (["--group", "id"], "has one curve"),
        (["--level", "95"], "between 0 and 1"),
        (["--B1", "5"], "cannot resolve"),
    ],
)
def test_bad_options_write_nothing(words, said):
    assert said in refusal("bands", "curves.csv", *words)
    assert os.listdir() == ["curves.csv"]


def test_names_print_in_an_ascii_locale():
    words = ["bands", "curves.csv", "--statistic", "median_fm", "--csv", "b.csv", "--B2", "1"]
    done = subprocess.run(
        [*COMMAND, *words], env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert done.returncode == 0 and b"rsted" in done.stdout


@pytest.mark.parametrize("error", [False, True])
def test_coverage_plot_draws_the_numbers(error, figures, tmp_path):
    simulate(write_config(tmp_path, smooth=[False, True], B1=[9, 19], R=3), tmp_path / "run")
    fdboot("plot", "run", "--out", "p.png", "--metric", "l2", *["--error"] * error)
    rows = read_exactly("run/coverage.csv").query("B1 == 19 and metric == 'L2'")
    panels = rows.groupby(["statistic", "n"], sort=False)
    for ax, (_, panel) in zip(figures[0].axes, panels, strict=True):
        assert len(ax.containers) == 6
        for drawn in ax.containers:
            method, kind = drawn.get_label().split(", ")
            line = panel[(panel.method == method) & (panel.smooth == (kind == "smooth"))]
            assert_allclose(
                drawn[0].get_xydata().T.astype(float),
                [line.level, line.coverage - error * line.level],
            )
            assert drawn[0].get_linestyle() == ("--" if kind == "smooth" else "-")
            lengths = [np.ptp(bar[:, 1]) for bar in drawn[2][0].get_segments()]
            if method == "double":  # an average of shares, and no share of replications
                reach = stats.t.ppf(0.975, 2) * line.se
                ends = np.clip([line.coverage - reach, line.coverage + reach], 0, 1)
                assert_allclose(lengths, np.ptp(ends, axis=0), atol=1e-12)
            else:
                tests = [stats.binomtest(round(3 * share), 3) for share in line.coverage]
                assert_allclose(lengths, [np.ptp(x.proportion_ci(method="wilson")) for x in tests])
    assert "Choose from: L2, supt" in refusal("plot", "run", "--out", "p.png", "--metric", "Linf")


@pytest.mark.parametrize("words", [[], ["--group", "arm"]])
def test_curves_are_drawn_as_they_were_read(words, figures):
    fdboot("bands", "curves.csv", "--curves", "c.png", *words)
    (ax,) = figures[0].axes
    drawn = [line.get_xydata() for line in ax.lines]
    drawn += [line for each in ax.collections for line in each.get_segments()]
    assert_array_equal(drawn, [np.c_[T, curve] for curve in X])
    assert sorted(os.listdir()) == ["c.png", "curves.csv"]
