"""Figures and sentences that can go into a paper as they are."""

import logging
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import colors
from numpy.testing import assert_array_equal

import fdboot_cli
from fdboot_cli.cli import console, main
from fdboot_cli.plots.groups import COLOURS

from helpers import fdboot

X = np.random.default_rng(0).normal(size=(96, 30)).cumsum(axis=1) / 4 + 50
ARMS = np.repeat(["low", "high", "control"], 32)
QUICK = "--B1=99", "--B2=39", "--overwrite"


def write(values=X, **columns):
    frame = pd.DataFrame(values, columns=np.arange(1, values.shape[1] + 1) * 10)
    frame.assign(**columns).to_csv("f.csv", index=False)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(arm=ARMS)


def legend_of(figure):
    (legend,) = figure.legends
    return dict(zip((x.get_text() for x in legend.get_texts()), legend.legend_handles, strict=True))


def with_gid(ax, start):
    return [line for line in ax.lines if (line.get_gid() or "").startswith(start)]


@pytest.mark.parametrize(
    "words",
    [
        "bands --together",
        "bands --curves=c.png",
        "bands --where=arm!=high",
        "difference",
        "difference --groups=low,control",
        "difference --where=arm=control --where=arm=low",
    ],
)
def test_a_group_keeps_its_colour(words, figures):
    command, *more = words.split()
    fdboot(command, "f.csv", "--group=arm", *more, *QUICK)
    drawn = legend_of(figures[0])
    found = [colors.to_hex(drawn[f"{name} (n = 32)"].get_color()) for name in ("control", "low")]
    assert found == [COLOURS[0].lower(), COLOURS[2].lower()]


def test_counts_have_their_own_strip_and_an_estimate_without_a_band_is_dotted(figures):
    x = X[:12].copy()
    x[3:, 20:], x[1:, 25:] = np.nan, np.nan
    write(x)
    fdboot("bands", "f.csv", "--missing=keep", *QUICK)
    (ax,) = figures[0].axes
    (strip,), (solid,), (dotted,) = ax.child_axes, with_gid(ax, "est"), with_gid(ax, "unbanded")
    assert strip.get_window_extent().y1 < ax.get_window_extent().y0
    assert list(strip.lines[0].get_ydata()) == [12] * 20 + [3] * 5 + [1] * 5
    assert np.isfinite(solid.get_ydata()).sum() == 20 and dotted.get_xdata()[-1] == 250
    assert ax.get_xlim()[1] < 260 and ax.get_ylim()[0] > 45


def test_nothing_is_said_or_drawn_of_holes_that_are_not_there(figures):
    said = fdboot("bands", "f.csv", "--missing=keep", *QUICK).stdout
    assert "missing" not in said and not figures[0].axes[0].child_axes


def test_long_names_are_whole_and_stay_on_the_page(figures):
    names = [f"Weekly supervised resistance training with dietary advice, arm {k}" for k in "AB"]
    write(arm=np.repeat(names, 48))
    fdboot("difference", "f.csv", "--group=arm", "--size=8.5cm", *QUICK)
    (figure,) = figures
    title = " ".join(figure.axes[1].get_title("left").split())
    assert title.startswith(f"{names[0]} minus {names[1]}: p")
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert 0 <= drawn.x0 < drawn.x1 <= width and 0 <= drawn.y0 < drawn.y1 <= height
    assert " ".join(figure.get_supxlabel().split()) == "Double bootstrap of n = 48 and 48 curves."


def test_the_curves_obey_the_figure_options(figures):
    write(X[:6])
    look = "--title=Mine", "--caption=Ours", "--size=4x3in", "--log-x", "--log-y", "--reverse-x"
    fdboot("bands", "f.csv", "--curves=c.png", *look)
    (figure,), (ax,) = figures, figures[0].axes
    assert (ax.get_title("left"), figure.get_supxlabel()) == ("Mine", "Ours")
    assert (ax.get_xscale(), ax.get_yscale(), ax.xaxis_inverted()) == ("log", "log", True)
    assert list(figure.get_size_inches()) == [4, 3]


def test_a_logarithmic_axis_loses_only_the_foot_of_a_band_that_passes_zero(figures):
    write(skewed := np.exp(1.5 * (X[:20] - 50)))
    done = fdboot("predict", "f.csv", "--log-y", "--csv=b.csv", "--out=b.png")
    band, (ax,) = pd.read_csv("b.csv"), figures[0].axes
    assert band.lower.min() < 0 and "far below zero" in done.stderr and "--log" in done.stderr
    low, high = ax.get_ylim()
    assert ax.get_yscale() == "log" and high > band.upper.max()
    assert skewed.mean(axis=0).min() / 11 < low < skewed.mean(axis=0).min()
    assert "below zero" not in fdboot("predict", "f.csv", "--log", "--csv=c.csv").stderr


@pytest.mark.slow
def test_eight_groups_get_whole_tables_and_pages(figures):
    write(X[:, :5], arm=np.repeat([*"abcdefgh"], 12))
    fdboot("difference", "f.csv", "--group=arm", "--csv=b.csv", "--out=b.png", "--dpi=50", *QUICK)
    titles = [ax.get_title("left").partition(":")[0] for page in figures for ax in page.axes[1:]]
    assert titles == list(pd.read_csv("b.csv").contrast.unique()) and len(titles) == 28
    assert Path("b.page2.png").exists() and figures[1].get_supxlabel().endswith("Page 2 of 2.")
    fdboot("regress", "f.csv", "--formula=arm", "--anova", "--out=b.pdf")
    assert b"/Count 2" in Path("b.pdf").read_bytes() and not list(Path().glob("*.page*.pdf"))


def test_a_prediction_from_few_curves_states_one_level(figures):
    write(X[:11])
    done = fdboot("predict", "f.csv", "--csv=b.csv", "--out=b.png")
    assert pd.read_csv("b.csv").level.unique() == pytest.approx([11 / 12])
    everything = done.stdout + done.stderr + "".join(legend_of(figures[0]))
    assert set(re.findall(r"[\d.]+%", everything)) == {"91.7%"}


@pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")
@pytest.mark.parametrize(
    ("sizes", "options"),
    [
        ([20], {}),
        ([5], {}),
        ([5], {"statistic": ["mean", "sd"]}),
        ([20], {"statistic": "trimmed_mean_radius", "gamma": 0.2, "alpha": 0.3}),
        ([20], {"smooth": True, "beta": 0.2, "metric": "supt"}),
        ([40], {"resampling": "blocks", "block": 3}),
        ([40], {"resampling": "long_memory"}),
        ([5, 6], {}),
        ([5, 20], {}),
        ([12, 12, 12], {}),
        ([12, 12], {"resampling": "permutation"}),
    ],
)
def test_the_methods_sentence_can_be_typed_back(sizes, options):
    groups = dict(enumerate(np.split(X[:, :6], np.cumsum(sizes))[:-1]))
    ask, curves = (fdboot_cli.difference, groups) if sizes[1:] else (fdboot_cli.bands, groups[0])
    first = ask(curves, B1=99, B2=39, seed=4, **options)
    named = re.search(r"bootstrap \((.*?)\)", first.methods)[1].replace(" = ", " ")
    named = re.sub(r"(\w+) resampling", r"resampling \1", named).replace("smooth with", "smooth 1,")
    typed = dict(each.split() for each in named.split(", "))
    typed["smooth"] = "smooth" in typed
    again = ask(curves, statistic=options.get("statistic", "mean"), **typed)
    assert_array_equal([again.lower, again.upper], [first.lower, first.upper])


def test_a_week_is_said_and_drawn_in_weekdays(figures):
    when = pd.date_range("2021-01-04", periods=12 * 168, freq="h")
    load = np.random.default_rng(0).normal(size=len(when)) + 20 * (when.hour == 2) * (
        when.day_of_week == 1
    )
    pd.DataFrame({"when": when, "load": load}).to_csv("f.csv", index=False)
    assert "on Tuesday at 02:00." in fdboot("bands", "f.csv", "--period=week", *QUICK).stdout
    assert figures[0].axes[0].get_xticklabels()[6].get_text() == "Sun"


def test_a_band_that_is_wider_than_the_data_says_so():
    write(X[:2])
    assert "too wide to tell much" in fdboot("bands", "f.csv", "--csv=b.csv").stderr


def test_advice_is_only_given_where_it_applies():
    assert (
        "mean curve"
        not in fdboot("bands", "f.csv", "--statistic=mean", "--statistic=sd", *QUICK).stdout
    )
    write(X + np.linspace(0, 9, 96)[:, None], arm=np.tile(["a", "b"], 48))
    warned = fdboot("bands", "f.csv", "--group=arm", *QUICK).stderr
    assert "in their order" in warned and "--group" not in warned


@pytest.mark.parametrize("name", main.commands)
def test_the_short_help_fits_a_screen(name):
    brief, whole = (fdboot(name, flag).stdout for flag in ("-h", "--help"))
    assert len(brief.splitlines()) <= 35
    flags = {flag for each in main.commands[name].params for flag in each.opts if "--" in flag}
    assert flags <= set(re.findall(r"--[\w-]+", whole))


def test_progress_never_rounds_to_nothing(monkeypatch, caplog):
    monkeypatch.setattr(console, "_FIRST_LINE_SECONDS", 0)
    with caplog.at_level(logging.INFO, "fdboot_cli"), console.meter(1000, "") as progress:
        progress(1)
    assert caplog.messages[0].startswith("Under 1% done")


def test_a_librarys_warning_is_not_shown_but_one_about_the_users_code_is():
    def middle(curves):
        np.nanmean([np.nan])  # which warns from this line
        warnings.warn_explicit("deep inside", FutureWarning, np.__file__, 1)
        return curves.mean(axis=0)

    with warnings.catch_warnings(record=True, action="always") as caught:
        fdboot_cli.bands(X, statistic=middle, B1=19, B2=1)
    assert {each.category for each in caught} - {fdboot_cli.BootstrapWarning} == {RuntimeWarning}


def test_a_contrast_that_shares_no_point_claims_nothing():
    a, b, c = X[:12, :6].copy(), X[12:24, :6].copy(), X[24:36, :6]
    a[:, :3], b[:, 3:] = np.nan, np.nan
    said = repr(fdboot_cli.difference({"a": a, "b": b, "c": c}, missing="keep"))
    assert "'a' minus 'b' (n = 12 and 12)\n  No point has enough curves" in said


def test_a_series_with_holes_is_warned_of_and_the_advice_works():
    x = (X[:-2] + X[1:-1] + X[2:]) / 3
    x[::7, 3] = np.nan
    write(x)
    warned = fdboot("bands", "f.csv", "--missing=keep", "--csv=b.csv", *QUICK).stderr
    advice = re.search(r"give (--resampling [^.]*)", warned)[1].split()
    said = fdboot("bands", "f.csv", "--missing=keep", "--csv=b.csv", *advice, *QUICK).stdout
    assert "Blocks of" in said
