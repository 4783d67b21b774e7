"""The command under a stand-in for Windows, whose shells expand neither patterns nor `~`."""

import io
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import click
import numpy as np
import pytest

from fdboot_cli.cli import main
from fdboot_cli.runtime import system

from helpers import fdboot, simulate, write_config

QUICK = ["--B1=19", "--B2=1", "--jobs=1", "--csv=band.csv"]


@pytest.fixture
def typed(monkeypatch, tmp_path, capsys):
    """Runs the command from `sys.argv`, since click expands only that, and gives its output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    Path("home").mkdir()
    monkeypatch.setattr(system, "IS_WINDOWS", True)
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))

    def typed(*words, status=0):
        monkeypatch.setattr(sys, "argv", ["fdboot", *words])
        with pytest.raises(SystemExit) as leaving:
            main()
        output = "".join(capsys.readouterr())
        assert leaving.value.code == status, output
        return output

    return typed


def write_curves(*names):
    """Six curves in each file."""
    random = np.random.default_rng(0)
    for name in names:
        Path(name).parent.mkdir(exist_ok=True)
        rows = [",".join(map(str, [f"{name}{k}", *random.normal(size=5)])) for k in range(6)]
        Path(name).write_text("\n".join(["id,0,1,2,3,4", *rows]))


def test_each_pattern_of_a_difference_is_a_group(typed):
    write_curves("ill/a.csv", "ill/b.csv", "well/c.csv", "well/d.csv")
    said = typed("difference", "ill/*.csv", "well/*.csv", *QUICK)
    assert "ill/*.csv: 12 curves" in said and "well/*.csv: 12 curves" in said


def test_the_files_of_a_lone_pattern_are_the_groups(typed):
    write_curves("data/ill.csv", "data/well.csv")
    said = typed("difference", "data/*.csv", *QUICK)
    assert "data/ill.csv: 6 curves" in said and "data/well.csv: 6 curves" in said


def test_an_options_text_is_not_expanded(typed):
    write_curves("a.csv", "b.csv")
    words = ["--title", "*.csv", "--caption", "~", "--xlabel", "$HOME", "--out", "band.svg"]
    assert "12 curves" in typed("bands", "*.csv", *QUICK, *words)
    figure = Path("band.svg").read_text()
    assert "*.csv" in figure and "HOME" in figure and str(Path.home()) not in figure


def test_a_tilde_is_the_home_folder(typed):
    write_curves("home/a.csv")
    assert "6 curves" in typed("inspect", "~/a.csv")
    assert "6 curves" in typed("inspect", "~")
    write_config(Path("home"), R=2)
    typed("simulate", "~/*.yaml", "--out=~/run", "--jobs=1")
    typed("merge", "~/run", "--out", "~")
    assert Path("home/coverage.csv").exists() and not Path("~").exists()


def test_merge_takes_a_pattern_and_a_name_with_brackets(typed):
    config = write_config(Path(), R=2)
    for number in (1, 2):
        fdboot(
            "simulate", config, "--shard", f"{number}/2", "--out", f"shards/{number}", "--jobs=1"
        )
    typed("merge", "shards/*", "--out", "shards/[1]")
    assert Path("shards/[1]/coverage.csv").read_bytes() == simulate(config, Path("whole"))
    typed("merge", "shards/[1]", "--out", "again")  # shards/1 alone would lack a shard
    assert "absent" in typed("merge", "absent/*", "--out", "none", status=2)


def test_a_pattern_for_one_path_must_fit_only_one(typed):
    write_config(Path(), "a.yaml")
    write_config(Path(), "b.yaml")
    assert "*.yaml fits 2 paths" in typed("simulate", "*.yaml", status=2)


@pytest.mark.parametrize(("chosen", "minus"), [("", "\u2212".encode()), ("cp1252", rb"\u2212")])
def test_redirected_output_is_utf8_unless_the_user_chose(chosen, minus, typed, monkeypatch):
    write_curves("a\u2212b.csv")
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    for stream, name, status in [("stdout", "a\u2212b.csv", 0), ("stderr", "a\u2212c.csv", 2)]:
        file = io.TextIOWrapper(io.BytesIO(), "cp1252")
        with monkeypatch.context() as patch:
            patch.setattr(sys, stream, file)
            typed("bands", name, *QUICK, status=status)
        assert b"a" + minus in file.buffer.getvalue()
