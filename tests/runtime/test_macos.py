"""What differs on macOS, against stand-ins for it."""

import os
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest

from fdboot_cli.api.outputs import check_outputs
from fdboot_cli.runtime.workers import in_parallel

from helpers import refusal

CURVES = "id,0,1,2\na,1,2,3\nb,2,3,5\nc,0,1,1\n"
SPELLINGS = [
    ("Band.csv", "band.csv"),
    ("New/band.csv", "new/band.csv"),
    ("caf\u00e9.csv", "cafe\u0301.csv"),
]
# Accelerate reads its variable once, when NumPy loads it.
ACCELERATE = """
import os, sys

def note_loading(event, details):
    if event == "import" and details[0] == "numpy":
        print("Threads:", os.environ["VECLIB_MAXIMUM_THREADS"])

sys.addaudithook(note_loading)
from fdboot_cli.cli import main
main(["inspect", "Trials"])
"""


@pytest.fixture
def folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("Trials").mkdir()
    Path("Trials/Knee.csv").write_text(CURVES)
    return tmp_path


@pytest.fixture
def apfs(monkeypatch, folder):
    """In `folder`, a file is found whatever the case of its name and the form of its accents."""
    stat = os.stat

    def folded(name):
        return unicodedata.normalize("NFC", name).lower()

    def stat_as_stored(path, **options):
        if isinstance(path, int) or not Path(os.path.abspath(path)).is_relative_to(folder):
            return stat(path, **options)
        stored = folder
        for name in Path(os.path.abspath(path)).relative_to(folder).parts:
            stored /= next((x for x in os.listdir(stored) if folded(x) == folded(name)), name)
        return stat(stored, **options)

    monkeypatch.setattr(os, "stat", stat_as_stored)


@pytest.mark.parametrize("given", ["Trials/Knee.csv", "Trials/*.csv"])
def test_an_input_in_another_case_is_no_output(given, apfs):
    said = refusal("bands", given, "--csv", "trials/knee.csv", "--overwrite")
    assert "already an input" in said and Path("Trials/Knee.csv").read_text() == CURVES


def test_an_input_folder_in_another_case_takes_no_output(apfs):
    assert "a folder that is read" in refusal("bands", "Trials", "--csv", "trials/new/band.csv")


@pytest.mark.parametrize(("first", "second"), SPELLINGS)
def test_two_spellings_of_one_output_are_refused(first, second, apfs):
    said = refusal("bands", "Trials", "--csv", first, "--curves", second)
    assert "already an input or an output" in said and os.listdir() == ["Trials"]


@pytest.mark.parametrize(("first", "second"), SPELLINGS)
def test_a_disk_that_tells_the_spellings_apart_takes_both(first, second, folder):
    if os.path.exists("trials"):
        pytest.skip("This disk ignores case.")
    check_outputs(
        [], [Path(first), Path(second), Path("Trials/knee.csv")], [Path("Trials/Knee.csv")]
    )
    assert os.listdir() == ["Trials"] and os.listdir("Trials") == ["Knee.csv"]


def test_files_without_numbers_are_told_apart_by_name(folder, monkeypatch):
    stat = os.stat

    def without_number(path, **options):
        mode, _, *rest = stat(path, **options)
        return os.stat_result([mode, 0, *rest])

    Path("band.csv").touch()
    monkeypatch.setattr(os, "stat", without_number)
    check_outputs([], [Path("band.csv")], [Path("Trials")])
    assert "already an input" in refusal("bands", "band.csv", "--csv", "band.csv")


def test_the_command_holds_accelerate_to_one_thread(folder, monkeypatch):
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", "8")
    printed = subprocess.check_output([sys.executable, "-c", ACCELERATE], text=True)
    assert printed.startswith("Threads: 1\n")


def test_workers_hold_accelerate_to_one_thread(monkeypatch):
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", "8")
    assert list(in_parallel(os.getenv, [("VECLIB_MAXIMUM_THREADS",)], jobs=2)) == ["1"]
