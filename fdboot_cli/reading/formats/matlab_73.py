"""MATLAB's files of version 7.3, which are HDF5, through h5py, which is an extra."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import check_unpacked
from fdboot_cli.reading.formats.extras import library
from fdboot_cli.reading.formats.variables import Items, Unusable
from fdboot_cli.reading.options import ReadOptions

_MOST_NESTING = 8
_OVERHEAD = 1000  # bytes counted for each object, so that endless small ones reach the limit too
_NUMERIC = ("double", "single", "logical", "int", "uint")


def matlab_73_variables(content: bytes, path: Path, options: ReadOptions) -> Any:
    h5py, size = library("h5py", "matlab", path, "a MATLAB 7.3 file"), 0

    def plain(node: Any, depth: int) -> Any:
        nonlocal size
        size += _OVERHEAD + getattr(node, "nbytes", 0)
        check_unpacked(size, path)
        kind = np.bytes_(node.attrs.get("MATLAB_class", "")).decode()
        if depth > _MOST_NESTING or "MATLAB_empty" in node.attrs or kind == "char":
            return None
        if isinstance(node, h5py.Group):
            # Other links, and data kept outside, could lead to any file on the machine.
            own = [k for k in node if isinstance(node.get(k, getlink=True), h5py.HardLink)]
            found = {key: plain(node[key], depth + 1) for key in own if not key.startswith("#")}
            return None if "MATLAB_sparse" in node.attrs else found
        if node.external or node.is_virtual:
            return None
        if h5py.check_ref_dtype(node.dtype):
            return Items.of(plain(file[each], depth + 1) for each in node[()].ravel())
        if kind and not kind.startswith(_NUMERIC):
            return Unusable("a table or other class: export it with writetable or table2array")
        return np.squeeze(node[()].T)  # MATLAB stores its columns first

    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            return plain(file, 0)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} is damaged. Save it again with save(..., '-v7').") from error
