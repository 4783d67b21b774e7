"""R, MATLAB, NumPy, Parquet, archives, and the formats that are not read."""

import datetime
import gzip
import io
import os
import pickle
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
from numpy.testing import assert_allclose, assert_array_equal
from rdata.conversion import convert_python_to_r_data
from rdata.conversion.to_r import build_r_list, build_r_object
from rdata.parser import RObjectType
from rdata.unparser import unparse_file
from scipy.io import savemat

from fdboot_cli import InputError, read

X = np.random.default_rng(0).normal(size=(6, 5)).round(2)
T = np.array([0.5, 1, 2, 4, 8])
FRAME = pd.DataFrame(X, pd.Index(list("abcdeg"), name="id"), list(map(str, T)))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, content):
    with open(name, "wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
    return name


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def assert_reads(data, grid=T):
    assert_array_equal(data.to_frame(), X)
    assert_allclose(data.grid, grid)


def save_with_class(name, parts, *classes):
    def symbol(text):
        return convert_python_to_r_data({text: 0.5}, file_type="rda").object.tag

    data = convert_python_to_r_data(parts)
    names, kinds = (convert_python_to_r_data(np.array(x)).object for x in (list(parts), classes))
    attributes = build_r_list([(symbol("names"), names), (symbol("class"), kinds)])
    data.object = build_r_object(
        RObjectType.VEC, value=data.object.value, attributes=attributes, is_object=True
    )
    unparse_file(name, data)
    return name


def test_rs_curve_objects_bring_their_grids():
    assert_reads(read(save_with_class("a.rds", {"data": X, "argvals": T}, "fdata")))
    assert_reads(read(save_with_class("b.rds", {"x": T, "y": X.T.copy()}, "fts", "fds")))
    with pytest.raises(InputError, match=r"eval\.fd"):
        read(save_with_class("c.rds", {"coefs": X}, "fd"))


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
def test_an_r_data_frame(compression):
    frame = FRAME.reset_index().astype({"id": "category"})
    rdata.write_rda("a.RData", {"curves": frame}, compression=compression)
    assert_reads(read("a.RData"))


@pytest.mark.parametrize(
    "save",
    [
        lambda: rdata.write_rda("f", {"s": {"y": X, "t": T}, "other": X[:3].copy()}),
        lambda: savemat("f", {"s": {"y": X, "t": T}, "other": X[:3]}, False, do_compression=True),
        lambda: np.savez("f", **{"s.y": X, "t": T, "other": X[:3]}) or os.rename("f.npz", "f"),
    ],
)
def test_several_objects_are_listed_and_chosen(save):
    save()
    with pytest.raises(InputError, match=r"(?s)s\.y \(6 x 5\), other \(3 x 5\).*object=.s\.y"):
        read("f")
    bare = {"layout": "rows", "header": False, "index": False}
    assert_reads(read("f", object="s.y", grid="t", **bare))
    assert_reads(read("f", object="y", grid="0:1", **bare), np.linspace(0, 1, 5))
    groups = read("f", object=["y", "other"], **bare).to_frame().index.get_level_values("group")
    assert list(groups) == ["y"] * 6 + ["other"] * 3


def test_archives():
    text = FRAME.to_csv()
    assert_reads(read(write("a.gz", gzip.compress(text.encode()))))
    assert_reads(read(write("a.zip", zipped(**{"d/a.csv": text, "__MACOSX/._a.csv": "x"}))))
    with pytest.raises(InputError, match=r"a\.csv \(\d+ bytes\), b\.csv.*object="):
        read(write("b.zip", zipped(**{"a.csv": text, "b.csv": ""})))
    assert_reads(read("b.zip", object="a.csv"))
    with pytest.raises(InputError, match="cut short"):
        read(write("c.gz", gzip.compress(text.encode())[:-20]))


def test_the_limit_holds_for_what_is_unpacked():
    zeros = np.zeros((3600, 3600))
    np.savez_compressed("a.npz", zeros)
    savemat("a.mat", {"y": zeros}, do_compression=True)
    names = write("a.gz", gzip.compress(zeros, 1)), write("a.zip", zipped(a=zeros.tobytes()))
    for name in (*names, "a.npz", "a.mat"):
        with pytest.raises(InputError, match="unpacks to over the limit"):
            read(name)


def test_the_time_series_archives():
    rows = [(list(map(str, curve)), str(i % 2)) for i, curve in enumerate(X.tolist())]
    attributes = "".join(f"@attribute att{k} numeric\n" for k in range(1, 6))
    files = {
        "A_TRAIN.tsv": "".join("\t".join([c, *x]) + "\n" for x, c in rows),
        "a.arff": f"% note\n@relation a\n{attributes}@attribute target {{0,1}}\n@data\n"
        + "".join(",".join([*x, c]) + "\n" for x, c in rows),
        "a.ts": "@classLabel true 0 1\n@data\n"
        + "".join(f"1,2:{','.join(x)}:{c}\n" for x, c in rows),
    }
    for name, text in files.items():
        data = read(write(name, text), group="class", object=2 if name == "a.ts" else None)
        assert_reads(data, range(1, 6))
        assert list(data.to_frame().index.get_level_values("group")) == list("010101")
    with pytest.raises(InputError, match="2 dimensions"):
        read("a.ts")


def test_parquet_and_its_absence(monkeypatch):
    FRAME.to_parquet("a.parquet")
    assert_reads(read("a.parquet"))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        read("a.parquet")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (pickle.dumps(X), "pickle"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b'[{"a": 1}]', "JSON"),
        (b"MATLAB 5.0 MAT-file" + b"x" * 200, "damaged"),
        (b"RDX2\nX\n\0\0\0\2", "damaged"),
    ],
)
def test_other_formats_are_named(content, said):
    with pytest.raises(InputError, match=said):
        read(write("f", content))


def test_a_workbooks_long_and_negative_times_and_a_column_of_errors():
    book, hours = openpyxl.Workbook(), [-1.5, 0, 12, 24, 49]
    for style in ("h:mm", "[h]:mm"):
        sheet = book.create_sheet(style.strip("[")[:2].strip(":").replace("]", "x"))
        sheet.append(["id", *(datetime.timedelta(hours=h) / datetime.timedelta(1) for h in hours)])
        for cell in sheet[1][1:]:
            cell.number_format = style
        for name, curve in zip("abcdeg", X.tolist(), strict=True):
            sheet.append([name, *curve])
        book.save("a.xlsx")
        assert_reads(read("a.xlsx", sheet=sheet.title), hours)
    for row in range(2, 8):
        sheet.cell(row, 6, "#REF!")
    book.save("a.xlsx")
    with pytest.raises(InputError, match=r"row 2, column 6.*#REF!"):
        read("a.xlsx", sheet=sheet.title)
