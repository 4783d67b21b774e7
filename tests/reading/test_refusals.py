"""Faulty or ambiguous files get a message that names the place and the remedy."""

import io

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from fdboot_cli import InputError
from fdboot_cli.reading.formats import cells
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.samples import read_curves

CLEAN = "id,0,1,3,4\na,1.5,2.5,0.5,4.5\nb,2.5,1.5,3.5,0.5\nc,0.5,3.5,2.5,1.5\n"
BARE = "1.5,2.5,0.5,4.5\n2.5,1.5,3.5,0.5\n0.5,3.5,2.5,1.5\n"


def read(tmp_path, content, **options):
    path = tmp_path / "curves.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_curves(path, ReadOptions(**options))


def saved(save, *args, **options):
    content = io.BytesIO()
    save(content, *args, **options)
    return content.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    for cells_of_sheet in sheets:
        sheet = book.create_sheet()
        for place in cells_of_sheet:
            sheet[place] = 1.5
    return saved(book.save)


SQUARE = ["A1", "A2", "B1", "B2"]
CASES = {
    "empty": ("", "is empty"),
    "one column": ("1\n2\n3\n", "no table"),
    "prose": ("hello world\n", "no table"),
    "one curve": ("id,0,1,3\na,1.5,2.5,0.5\n", "at least 2"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    "bare": (BARE, "--layout"),
    "R's matrix": ('"","V1","V2","V3"\n"1",1.5,0.5,2\n"2",2.5,1,0\n"3",0.1,4,1\n', "--layout"),
    "dates both ways": (
        "day,01:00,02:00,03:00\n2020-01-01,1,5,2\n2020-01-02,4,2,3\n2020-01-03,2,3,1\n",
        "--layout",
    ),
    "missing": (
        CLEAN.replace("b,2.5", "b,NA"),
        r"line 3, column 2 \('0'\).*'b'.*missing.*--missing",
    ),
    "blank": (CLEAN.replace("3.5,0.5", ",0.5"), "line 3, column 4.*missing"),
    "short row": (CLEAN.replace("3.5,0.5", "3.5"), "line 3, column 5.*missing"),
    "empty curve": (CLEAN + "d,,,,\n", "line 5, column 2.*missing"),
    "infinite": (CLEAN.replace("4.5", "-Inf"), "line 2, column 5.*infinite"),
    "word": (CLEAN.replace("4.5", "4.5x"), "line 2, column 5.*'4.5x', not a number"),
    "mostly words": (
        CLEAN.replace("4.5", "<1").replace("3.5,0.5", "3.5,<1"),
        "line 2, column 5.*not a number",
    ),
    "word in a bare first row": ("a,1.5,oops,9,7\nb,2,3,1,4\nc,4,1,2,3\n", "line 1, column 3"),
    "long row": (CLEAN.replace("b,", "b,7,"), "line 3: 6 cells"),
    "short whitespace row": (CLEAN.replace("b,2.5", "b").replace(",", " "), "line 3: 4 cells"),
    "open quote": (CLEAN.replace("b,", '"b,'), "line 3: a quote"),
    "repeated point": (CLEAN.replace("id,0,1", "id,0,0"), "point 0 comes twice"),
    "typo in grid": ("id,0,1,z,3,4\na,1,5,2,4,3\nb,2,1,5,3,4\n", "column 4.*no point of the grid"),
    "blank first point": (CLEAN.replace("id,0", "id,"), "column 2.*no point of the grid"),
    "error as last point": (CLEAN.replace("3,4\n", "3,#REF!\n"), "column 5.*no point of the grid"),
    "long, no plain value": ("id,t,y\na,0,(1)\na,1,(2)\nb,0,(3)\nb,1,4\n", "line 2, column 3"),
    "short uneven grid": ("Ort,0,0.5,1.5,3\na,2,1,5,3\nb,1,4,2,3\nc,3,1,2,0.5\n", "--header"),
    "long, either could be t": (
        "1,W1,5\n1,W2,3\n2,W1,4\n2,W2,7\n3,W1,1\n3,W2,2\n",
        "--id 1 --time 2",
    ),
    "long, own grids": ("a,0.1,5\na,0.7,3\nb,0.3,4\nb,0.4,7\nc,0.2,1\nc,0.9,2\n", "--layout"),
    "class codes last": (
        "a,1.5,0.2,3.1,1\nb,2.5,0.4,1.1,0\nc,0.5,3.2,2.2,1\nd,1.1,0.3,2.2,2\n",
        "column 5.*--drop",
    ),
    "numbered label, blank cell": (CLEAN.replace("b,2.5", "#2,"), "line 3, column 2"),
    "two variables": (
        "id,u1,u2,u3,u4,w1,w2,w3\na,1,5,2,4,3,1,2\nb,2,1,5,3,4,3,1\n",
        "w1, w2, w3.*--columns",
    ),
    "thousands or decimals": ('id,0,1\na,"1,234",987\nb,"2,345",876\n', "--decimal"),
    "mixed marks": (CLEAN.replace(",", ";").replace("4.5", "4,5"), "line 2.*decimal mark"),
    "day or month": ("date,a,b\n01/01/2020,1,2\n01/02/2020,3,1\n01/03/2020,2,5\n", "--dates"),
    "repeated long row": ("id,t,y\na,0,1\na,1,2\nb,0,3\nb,1,4\nb,1,5\n", "line 5.*line 6"),
    "absent long row": ("id,t,y\na,0,1\na,1,2\na,2,2\nb,0,3\nb,2,4\n", "'b' at 1 is missing"),
    "two value columns": (
        "id,t,y,z\na,0,1,2\na,1,2,3\nb,0,3,4\nb,1,4,6\n",
        r"y \(1, 2, 3.*z \(2, 3, 4.*--value",
    ),
    "too large": (CLEAN.replace("4.5", "1e200"), "Rescale"),
    "pickled npy": (saved(np.save, np.array([{}]), allow_pickle=True), "Python objects"),
    "npy of three axes": (saved(np.save, np.zeros((2, 3, 4))), "two-dimensional"),
    "broken workbook": (workbook(SQUARE)[:900], "not a readable workbook"),
    "two sheets": (workbook(SQUARE, SQUARE), "--sheet"),
    "far-off cell": (workbook([*SQUARE, "XFD1048576"]), "limit"),
}


@pytest.mark.parametrize("case", CASES)
def test_refusal(case, tmp_path):
    content, said = CASES[case]
    with pytest.raises(InputError, match=f"(?s){said}") as caught:
        read(tmp_path, content)
    assert "curves.csv" in str(caught.value)


def test_an_unclear_first_column_is_asked_about(tmp_path):
    content = "14,1.5,2.5,0.5\n3,2.5,1.5,3.5\n27,0.5,3.5,2.5\n9,1.5,0.5,2.5\n"
    with pytest.raises(InputError, match=r"(?s)--index .*--no-index"):
        read(tmp_path, content, layout="rows")
    assert read(tmp_path, content, layout="rows", index=True).values.shape == (4, 3)
    assert read(tmp_path, content, layout="rows", index=False).values.shape == (4, 4)


def test_an_unknown_column_gets_the_nearest(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'id'"):
        read(tmp_path, CLEAN, group="idd")


def test_options_settle_ambiguous_numbers_and_dates(tmp_path):
    assert read(tmp_path, CASES["thousands or decimals"][0], decimal="point").values[0, 0] == 1234
    assert read(tmp_path, CASES["thousands or decimals"][0], decimal="comma").values[0, 0] == 1.234
    assert np.ptp(read(tmp_path, CASES["day or month"][0], dates="dmy").axis.points) == 60
    assert np.ptp(read(tmp_path, CASES["day or month"][0], dates="mdy").axis.points) == 2


def test_missing_rules_say_what_they_did(tmp_path):
    content = CLEAN.replace("b,2.5,1.5,3.5,0.5", "b,2.5,NA,5.5,Inf")
    dropped = read(tmp_path, content, missing="drop")
    assert dropped.names == ["a", "c"] and "Dropped 1" in dropped.notes[-1]
    mended = read(tmp_path, content, missing="interpolate")
    assert_array_equal(mended.values[1], [2.5, 3.5, 5.5, 5.5])
    assert "Interpolated 2" in mended.notes[-1]


@pytest.mark.parametrize("separator", [",", " "])
def test_too_many_cells(separator, tmp_path):
    with pytest.raises(InputError, match="limit is 6,000,000"):
        read(tmp_path, (separator.join("1" * 1000) + "\n") * 6001)


def test_too_many_bytes(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(cells.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100,000,000 bytes"):
        read_curves(tmp_path / "huge.csv", ReadOptions())
