"""The README, the tutorials and the examples, as a newcomer types them."""

import os
import re
import shlex
from pathlib import Path

import openpyxl
import pytest
import yaml

from fdboot_cli.examples import EXAMPLES

import manual
from helpers import ROOT, fdboot, refusal


@pytest.mark.slow
@pytest.mark.parametrize("page", manual.PAGES)
def test_every_command_runs_and_prints_what_the_page_shows(page, tmp_path):
    shown = (ROOT / page).read_text()
    assert manual.rerun(shown, tmp_path) == shown
    for figure in re.findall(r"!\[.*\]\((.*)\)", shown):
        assert (tmp_path / Path(figure).name).exists()


def test_the_python_page_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[1], {})
    assert "[(65.0, 100.0)]" in capsys.readouterr().out and Path("knee.pdf").exists()


def test_every_link_in_the_manual_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            headings = re.findall(r"^#+ (.*)", target.read_text() if anchor else "", re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]
            assert not anchor or anchor in anchors, (page, anchor)


def test_examples_are_listed_written_and_overwrite_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert all(name in fdboot("example").stdout for name in EXAMPLES) and not os.listdir()
    Path("my_study.py").write_text("mine")
    assert "my_study.py exists" in refusal("example", "own_study")
    assert os.listdir() == ["my_study.py"] and Path("my_study.py").read_text() == "mine"
    advice = fdboot("example", "gait").stdout.splitlines()[-1]
    assert "(n = 32)" in fdboot(*shlex.split(advice)[1:], "--B1=19", "--B2=1").stdout
    assert "already have" in fdboot("example", "gait").stdout
    assert "SIMULATED" in Path("gait/README.txt").read_text()


@pytest.mark.filterwarnings("ignore:Workbook contains no")
def test_another_program_opens_the_examples_workbook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fdboot("example", "gait")
    sheet = openpyxl.load_workbook("gait/knee.xlsx")["simulated"]
    assert (sheet.max_row, sheet["A2"].value, sheet["D1"].value) == (33, "S01", 2)


def test_the_tables_example_is_the_committed_study_with_the_papers_methods():
    example, study = (
        yaml.safe_load((ROOT / folder / "table_b1.yaml").read_text())
        for folder in ("fdboot_cli/examples/files", "configs")
    )
    assert example == study | {"method": ["single", "double"]}
