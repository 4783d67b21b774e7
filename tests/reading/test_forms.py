"""Each way of saving the same curves gives the clean numbers."""

import datetime
import io
from importlib.resources import files

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fdboot_cli.datasets import weather
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.samples import read_curves

X = (5 * np.random.default_rng(0).normal(size=(6, 9))).round(2)
T = [0.5, 1, 1.5, 2.5, 3, 4, 6, 6.5, 8]
COUNT = list(range(1, 10))
NAMES = ["Åre", "Bø", "Cádiz", "Dax", "Évora", "Füssen"]
DAYS = [datetime.date(2021, 3, 8) + datetime.timedelta(k) for k in range(9)]
SINCE_1970 = [(day - datetime.date(1970, 1, 1)).days for day in DAYS]


def in_rows(header=T, corner="id", names=NAMES, x=X):
    return [[corner, *header], *([name, *row] for name, row in zip(names, x.tolist(), strict=True))]


def in_columns(side=T, corner="time", names=NAMES):
    return [list(row) for row in zip(*in_rows(side, corner, names), strict=True)]


def in_long(header=("id", "t", "value"), names=NAMES, grid=T):
    body = [[names[i], grid[j], X[i, j].item()] for j in range(9) for i in range(6)]
    return [list(header), *body] if header else body


def text(rows, separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def quoted(rows):
    return [[f'"{cell}"' if isinstance(cell, str) else cell for cell in row] for row in rows]


def commas(rows):
    return [[str(cell).replace(".", ",") for cell in row] for row in rows]


def numbered(form, numbers=COUNT):
    return [form.format(number) for number in numbers]


def workbook(rows, notes=False):
    book, content = openpyxl.Workbook(), io.BytesIO()
    if notes:
        book.active.append(["Read me first"])
    sheet = book.create_sheet("data") if notes else book.active
    for row in rows:
        sheet.append(row)
    book.save(content)
    return content.getvalue()


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


R_ROWS = numbered("{}", range(1, 7))
ROWS, COLUMNS = {"layout": "rows"}, {"layout": "columns"}
FORMS = {
    "rows": (text(in_rows()), T),
    "columns": (text(in_columns()), T),
    "long": (text(in_long()), T),
    "long, headerless": (text(in_long(None)), T),
    "long, numeric ids": (text(in_long(None, range(1, 7))), T),
    "long, other names": (text(in_long(("Kind", "Tag", "Wert"))), T),
    "long, other order": (text([row[::-1] for row in in_long()]), T),
    "long, dates": (text(in_long(("site", "date", "flow"), grid=DAYS)), SINCE_1970),
    "long, from R": (text([[i or '""', *row] for i, row in enumerate(in_long())]), T),
    "long, covariate": (
        text([[*row, len(row[0]) if i else "size"] for i, row in enumerate(in_long())]),
        T,
    ),
    "tsv": (text(in_rows(), "\t"), T),
    "pipes": (text(in_columns(), "|"), T),
    "whitespace": (text(in_rows(), "   "), T),
    "whitespace, quoted": (text(quoted(in_rows(names=numbered("St {}x", "abcdef"))), " "), T),
    "whitespace, title": ("Heights of 6 children\n" + text(in_columns(), " "), T),
    "space after comma": (text(in_rows(), ", "), T),
    "no header": (text(in_rows()[1:]), COUNT),
    "no labels": (text([row[1:] for row in in_rows()]), T, ROWS | {"header": True}),
    "no labels, even grid": (
        text([row[1:] for row in in_rows(np.arange(9) / 4)]),
        np.arange(9) / 4,
    ),
    "bare rows": (text(X.tolist()), COUNT, ROWS),
    "bare columns": (text(X.T.tolist()), COUNT, COLUMNS),
    "bare columns with grid": (text(in_columns(np.arange(9) / 4)[1:]), np.arange(9) / 4),
    "bare rows with ids": (text(in_rows(names=range(1, 7))[1:]), COUNT, ROWS),
    "named columns, no grid": (text([row[1:] for row in in_columns()]), COUNT, COLUMNS),
    "numeric ids": (text(in_rows(names=[14, 3, 9, 27, 5, 1])), T),
    "ids as header": (text(in_columns(names=range(101, 107))), T),
    "pandas": (text(in_rows(range(9), "", range(6))), range(9), ROWS),
    "pandas, no index": (text([range(9), *X.tolist()]), range(9), ROWS),
    "savetxt": ("# t a b c d e f\n" + text(in_columns()[1:], " "), T),
    "write.csv": (text(quoted(in_rows(numbered("V{}"), "", R_ROWS))), COUNT, ROWS),
    "write.csv, X": (text(quoted(in_rows(numbered("X{}", T), "", R_ROWS))), T),
    "write.csv, negative": (
        text(quoted(in_rows([f"X{t - 2}".replace("-", ".") for t in T], "", R_ROWS))),
        [t - 2 for t in T],
    ),
    "write.csv, row names": (text(quoted(in_rows(numbered("X{}"), ""))), COUNT),
    "write.csv, columns": (
        text([[i or '""', *row] for i, row in enumerate(quoted(in_columns()))]),
        T,
    ),
    "write.table": (text(quoted(in_rows(numbered("V{}"), "", R_ROWS)), " ")[3:], COUNT, ROWS),
    "write.table, row names": (text(quoted(in_rows(numbered("{}", T), "")), "\t")[3:], T),
    "ch001": (text(in_rows(numbered("ch{:03}"))), COUNT),
    "400nm": (text(in_rows(numbered("{}nm", range(400, 490, 10)))), range(400, 490, 10)),
    "day-1": (text(in_rows(numbered("day-{}"))), COUNT),
    "covariates": (
        text(
            [
                [*row, *(["fat", "pH2"] if not i else [i * 1.5, 7])]
                for i, row in enumerate(in_rows())
            ]
        ),
        T,
    ),
    "leading covariate": (
        text([[row[0], "age" if not i else 30 + i, *row[1:]] for i, row in enumerate(in_rows())]),
        T,
    ),
    "iso dates": (text(in_columns(DAYS, "date")), SINCE_1970),
    "dates as header": (text(in_rows(DAYS)), SINCE_1970),
    "day first": (text(in_columns(numbered("{:%d/%m/%Y}", DAYS), "")), SINCE_1970),
    "month first": (text(in_columns(numbered("{:%m/%d/%Y}", DAYS), "")), SINCE_1970),
    "dotted dates": (text(in_columns(numbered("{:%d.%m.%Y}", DAYS), "Datum"), ";"), SINCE_1970),
    "timestamps": (
        text(in_columns(numbered("{} 06:00:00", DAYS), "when")),
        [day + 0.25 for day in SINCE_1970],
    ),
    "clock": (text(in_rows(numbered("{:02}:30"))), [k + 0.5 for k in COUNT]),
    "past midnight": (text(in_columns([f"{(20 + k) % 24}:00" for k in COUNT])), range(21, 30)),
    "months": (
        text(in_rows(["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep"])),
        COUNT,
    ),
    "descending rows": (text(in_rows(T[::-1], x=X[:, ::-1])), T),
    "descending columns": (text(in_columns()[:1] + in_columns()[:0:-1]), T),
    "decimal commas": (text(commas(in_rows()), ";"), T),
    "decimal commas, tabs": (text(commas(in_columns()), "\t"), T),
    "decimal commas, quoted": (text(quoted(commas(in_long()))), T),
    "sep hint": ("sep=;\n" + text(in_rows(), ";"), T),
    "unicode minus": (text(in_rows()).replace("-", "\u2212"), T),
    "bom": (text(in_rows()).encode("utf-8-sig"), T),
    "utf-16": (text(in_rows(), "\t", "\r\n").encode("utf-16"), T),
    "utf-16, no bom": (text(in_rows()).encode("utf-16-be"), T),
    "cp1252": (text(in_rows(), ";", "\r\n").encode("cp1252"), T),
    "old mac": (text(in_rows(), ",", "\r"), T),
    "titles": ("My study, 2021\nExported by hand,,,\n\n" + text(in_rows()), T),
    "metadata": ("Operator,A\nRuns,6\n" + text(in_columns()), T),
    "units row": (text([in_columns()[0], ["s", *["mm"] * 6], *in_columns()[1:]]), T),
    "comments": ("# one\n# two, three\n" + text(in_long()) + "# end\n", T),
    "footer": (text(in_rows()) + "\nSource: a survey\n", T),
    "total row": (text([*in_rows(), ["Total", *X.sum(axis=0)]]), T),
    "mean column": (text([[*row, 1.5 if i else "Mean"] for i, row in enumerate(in_columns())]), T),
    "total row, long": (text([*in_long(), ["Total", 62.5, 1.5]]), T),
    "units row of dashes": (text([in_long()[0], ["-"] * 3, *in_long()[1:]]), T),
    "date column last": (text([row[1:] + row[:1] for row in in_columns(DAYS, "date")]), SINCE_1970),
    "full-width digits": (text(in_rows()).replace("0.5", "\uff10\uff0e\uff15"), T),
    "stray byte": (b"Title \xff\n" + text(in_rows()).encode(), T),
    "unknown corner": (
        text(in_rows([0, 1, 2, 3, 5, 7, 9, 11, 13], "Ort")),
        [0, 1, 2, 3, 5, 7, 9, 11, 13],
    ),
    "names like times": (text(in_columns(names=["Point Hope", "f", "x", "Band A", "e", "g"])), T),
    "first name like a time": (text(in_rows(names=["Point Hope", *NAMES[1:]])[1:]), COUNT),
    "row numbers before the grid": (
        text([[i or "Zeile", *row] for i, row in enumerate(in_columns())]),
        T,
    ),
    "unnamed row numbers and grid": (
        text([[i, *row] for i, row in enumerate(in_columns(np.arange(9) / 4))][1:]),
        np.arange(9) / 4,
        COLUMNS,
    ),
    "blank rows": (text(in_rows(), ",", "\n\n,,,\n"), T),
    "trailing separators": (text(in_rows(), ",", ",,\n"), T),
    "header twice": (text(in_long()[:20] + in_long()[:1] + in_long()[20:]), T),
    "xlsx": (workbook(in_rows()), T),
    "xlsx, title and dates": (
        workbook([["Flow"], [], *in_columns(DAYS, "date")], True),
        SINCE_1970,
    ),
    "xlsx, clock": (workbook(in_rows([datetime.time(k) for k in COUNT])), COUNT),
    "xlsx, offset": (workbook([[], *([None, *row] for row in in_long())]), T),
    "npy": (npy(X), COUNT, ROWS),
    "npy, columns": (npy(X.T), COUNT, COLUMNS),
    "chosen columns": (
        text([[*row, i or 99] for i, row in enumerate(in_rows())]),
        T,
        {"columns": ("0.5:8",)},
    ),
    "dropped columns": (
        text([[1, *row, 2] for row in X.tolist()]),
        COUNT,
        ROWS | {"drop": ("1,11",)},
    ),
}


def read(tmp_path, content, **options):
    path = tmp_path / "curves"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_curves(path, ReadOptions(**options))


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_numbers(form, tmp_path):
    content, grid, *options = FORMS[form]
    curves = read(tmp_path, content, **dict(*options))
    assert_array_equal(curves.values, X)
    assert_allclose(curves.axis.points, list(grid), rtol=1e-15)
    stated = read(tmp_path, content, **dict(*options) | {"layout": curves.layout})
    assert_array_equal(stated.values, X)


@pytest.mark.parametrize(
    "form", ["rows", "columns", "long", "bom", "utf-16", "cp1252", "xlsx", "stray byte"]
)
def test_names_survive(form, tmp_path):
    assert read(tmp_path, FORMS[form][0]).names == NAMES


def test_cyrillic_code_page(tmp_path):
    names = ["Москва", "Казань", "Самара", "Воронеж", "Иркутск", "Новосибирск"]
    assert read(tmp_path, text(in_rows(names=names)).encode("cp1251")).names == names


@pytest.mark.parametrize("layout", ["rows", "columns", "long"])
def test_groups_in_each_layout(layout, tmp_path):
    arms = dict(zip(["id", *NAMES], ["arm", *"112122"], strict=True))
    rows = [[*row, arms[row[0]]] for row in (in_long() if layout == "long" else in_rows())]
    if layout == "columns":
        rows = [*in_columns(), list(arms.values())]
    curves = read(tmp_path, text(rows), group="arm")
    assert (curves.layout, curves.groups) == (layout, list("112122"))
    assert_array_equal(curves.values, X)


@pytest.mark.parametrize(
    ("name", "shape", "layout", "ends", "said"),
    [
        ("growth", (93, 31), "columns", (1, 18), "unevenly"),
        ("tecator", (240, 100), "rows", (1, 100), "set aside: moisture, fat, protein"),
        ("phoneme", (400, 256), "rows", (1, 256), "Names: phoneme"),
    ],
)
def test_public_data_sets(name, shape, layout, ends, said):
    curves = read_curves(files("fdars") / "data" / f"{name}.csv", ReadOptions())
    assert (curves.values.shape, curves.layout) == (shape, layout)
    assert tuple(curves.axis.points[[0, -1]]) == ends
    assert said in " ".join(curves.account())


def test_bundled_weather_has_the_published_sums():
    assert weather.load("temperature").values.sum() == pytest.approx(23987.1, abs=1e-6)
    assert weather.load("precipitation").values.sum() == pytest.approx(27786.4, abs=1e-6)
