"""What the commands print, their help, and the options for figures."""

import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fdboot_cli.cli import console, main

from helpers import fdboot, refusal

X = np.random.default_rng(0).normal(size=(48, 30)) + 50
QUICK = "--B1=99", "--B2=39", "--overwrite"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(X, columns=np.arange(1, 31) * 10)
    frame.assign(arm=np.repeat([*"abcd"], 12)).to_csv("f.csv", index=False)


def test_a_difference_is_said_on_the_datas_axis_and_in_its_unit():
    x = X[:24, :6].copy()
    x[12:, 2:5] += [9, 12, 9]
    days = pd.date_range("2020-03-01", periods=6).strftime("%Y-%m-%d")
    pd.DataFrame(x, columns=days).assign(arm=np.repeat(["=a", "b"], 12)).to_csv(
        "f.csv", index=False
    )
    words = "difference", "f.csv", "--group=arm", "--ylabel=Load (kW)", "--summary=s.csv", *QUICK
    said = fdboot(*words).stdout
    gap = x[12:, 3].mean() - x[:12, 3].mean()
    where = "from 3 March 2020 to 5 March 2020"
    assert f"'b' is higher than '=a' {where}, by up to {gap:.1f} kW on 4 March 2020" in said
    assert said.splitlines()[-1].startswith("Methods: A 95% simultaneous")
    assert "cut-off" not in said and "cut-off" in fdboot(*words, "--verbose").stdout
    (row,) = pd.read_csv("s.csv").itertuples()
    pooled = np.sqrt((x[:12, 3].var(ddof=1) + x[12:, 3].var(ddof=1)) / 2)
    assert (row.peak, row.standardised) == ("2020-03-04", pytest.approx(-gap / pooled))
    assert row.lower < row.estimate == pytest.approx(-gap) and row.upper < 0


def test_size_resolution_title_caption_and_axes(figures):
    look = "--size=3x2in", "--dpi=300", r"--title=$\no$", "--caption=Mine", "--log-x", "--reverse-y"
    fdboot("bands", "f.csv", "--out=b.png", *look, *QUICK)
    assert struct.unpack(">II", Path("b.png").read_bytes()[16:24]) == (900, 600)
    (ax,) = figures[0].axes
    assert (ax.get_title("left"), figures[0].get_supxlabel()) == (r"$\no$", "Mine")
    assert ax.get_xscale() == "log" and ax.yaxis_inverted() and not ax.xaxis_inverted()
    assert "such as 8.5cm" in refusal("bands", "f.csv", "--size=3")
    assert "above zero" in refusal("bands", "f.csv", "--log-x", "--grid=0:29")


def test_text_stays_editable():
    for name in ("b.svg", "b.pdf"):
        fdboot("bands", "f.csv", "--out", name, "--title=Knee angle", "--caption=", *QUICK)
    assert (
        ">Knee angle</text>" in Path("b.svg").read_text() and "B1" not in Path("b.svg").read_text()
    )
    assert b"/FontFile2" in Path("b.pdf").read_bytes()


def test_groups_whose_bands_hide_each_other_get_a_panel_each(figures):
    for more in ([], ["--together"]):
        fdboot("bands", "f.csv", "--group=arm", *more, *QUICK)
    assert [len(figure.axes) for figure in figures] == [4, 1]


@pytest.mark.parametrize("name", main.commands)
def test_help_has_examples_and_no_summary_is_cut_short(name):
    assert f"fdboot {name}" in fdboot(name, "--help").stdout.partition("Examples:")[2]
    summary = main.commands[name].help.split("\n")[0]
    assert summary in " ".join(fdboot("--help").stdout.split())


def test_the_forecast_leaves_out_compiling_and_waits_until_it_is_sound():
    pace = console.Pace(1000)
    for seconds, amount in [(12.0, 1), (12.01, 1)]:
        pace.add(amount, seconds)
    assert pace.seconds_left is None
    for step in range(1, 401):
        pace.add(1, 12.01 + step / 100)
    assert pace.seconds_left == pytest.approx(5.98, rel=0.02)
