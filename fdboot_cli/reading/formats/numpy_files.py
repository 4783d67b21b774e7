"""NumPy's files. Arrays of Python objects are never unpickled."""

import io
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import check_unpacked
from fdboot_cli.reading.formats.variables import Unusable
from fdboot_cli.reading.options import ReadOptions


def npy_variables(content: bytes, path: Path, options: ReadOptions) -> Any:
    try:
        return np.load(io.BytesIO(content), allow_pickle=False)
    except Exception:  # its header is parsed as a Python literal, so anything can be raised
        pickled = b"|O'" in content[:1000]
        return Unusable("Python objects, which are never unpickled" if pickled else "damaged")


def npz_variables(content: bytes, path: Path, options: ReadOptions) -> dict[str, Any]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_unpacked(sum(each.file_size for each in archive.infolist()), path)
    try:
        members = {name: archive.read(name) for name in archive.namelist()}
    except Exception as error:
        raise InputError(f"{path} is damaged. Save it again with numpy.savez.") from error
    return {
        name.removesuffix(".npy"): npy_variables(each, path, options)
        for name, each in members.items()
    }
