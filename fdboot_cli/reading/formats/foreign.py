"""Formats that are not read: their names, and how to export them."""

import re
from pathlib import Path

from fdboot_cli.errors import InputError

_AS_CSV = "Export the curves as CSV"
_BY_CONTENT = {
    rb"\x89HDF\r\n": ("an HDF5 or NetCDF-4 file", f"{_AS_CSV}, with h5py or xarray"),
    rb"CDF[\1\2\5]": ("a NetCDF file", f"{_AS_CSV}, with xarray's to_pandas().to_csv()"),
    rb"\x80[\2-\5]": (
        "a Python pickle, and reading one can run any code",
        f"{_AS_CSV} with to_csv(), or with numpy.save",
    ),
    rb"ARROW1|FEA1": ("a Feather file", f"{_AS_CSV} or Parquet, with pandas.read_feather"),
    rb"SQLite format 3": ("an SQLite database", f"{_AS_CSV}, with sqlite3 -header -csv"),
    rb"(?s)7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar": (
        "a tar, 7z, rar or zstd archive",
        "Unpack it, and give the file of curves",
    ),
    rb"%PDF-": ("a PDF document", "Copy its table into a spreadsheet"),
    rb"\x89PNG|\xff\xd8\xff": ("a picture, not a text file", "Give the numbers behind it"),
    rb'\s*(\{\s*"|\[\s*[\[{])': ("JSON", f"{_AS_CSV}, with pandas.read_json"),
    rb"(?i)\s*<(\?xml|!doctype|html)": (
        "XML or a web page",
        f"{_AS_CSV}, or download the raw file",
    ),
    rb"##TITLE ?=": ("a JCAMP-DX spectrum", f"{_AS_CSV} from the instrument's software"),
    rb"(?s)(# Created by Octave.*?\n)?# name: .*\n# name: ": (
        "Octave's own text format, with several variables",
        "Save it again with save('-v7', 'curves.mat')",
    ),
    rb"version https://git-lfs": ("a Git LFS pointer", "Fetch the file itself with `git lfs pull`"),
}
_BY_SUFFIX = {
    ".c3d": ("a C3D motion capture file", f"{_AS_CSV}, with ezc3d or Visual3D"),
    ".edf": ("an EDF recording", f"{_AS_CSV}, with MNE's to_data_frame()"),
    ".dta": ("a very old Stata file, or damaged", f"{_AS_CSV}, with `export delimited`"),
    ".spc": ("an SPC spectrum", f"{_AS_CSV} from the instrument's software"),
    ".mat": ("a MATLAB 4 file, or damaged", "Save it again with save('curves.mat', 'Y', '-v7')"),
}


def refuse(content: bytes, name: str, path: Path) -> None:
    found = [what for start, what in _BY_CONTENT.items() if re.match(start, content)]
    suffix = Path(name).suffix.lower()
    if suffix in _BY_SUFFIX and (b"\0" in content[:4000] and content[:2] != b"\xff\xfe"):
        found.append(_BY_SUFFIX[suffix])
    for what, remedy in found:
        raise InputError(f"{path} is {what}. fdboot does not read it. {remedy}.")
