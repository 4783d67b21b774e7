"""MATLAB's files of versions 5 to 7, through SciPy."""

import io
import struct
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import MAX_BYTES, check_unpacked
from fdboot_cli.reading.formats.variables import Unusable

_HEADER_BYTES, _COMPRESSED = 128, 15


def matlab_variables(content: bytes, path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        check_unpacked(_unpacked_size(content), path)
        with warnings.catch_warnings(action="ignore"):
            found = loadmat(io.BytesIO(content), simplify_cells=True)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} is damaged. Save it again with save(..., '-v7').") from error
    return {name: _plain(each) for name, each in found.items() if not name.startswith("__")}


def _plain(each: Any) -> Any:
    if isinstance(each, dict):
        return {name: _plain(value) for name, value in each.items()}
    if type(each).__name__ == "MatlabOpaque":
        return Unusable("a table or other class: export it with writetable or table2array")
    if isinstance(each, np.ndarray) and each.dtype == object and each.ndim == 1:  # a cell array
        return list(map(_plain, each))
    return each


def _unpacked_size(content: bytes) -> int:
    tag, at, total = struct.Struct("<II" if content[126:128] == b"IM" else ">II"), _HEADER_BYTES, 0
    while at + tag.size <= len(content) and total <= MAX_BYTES:
        kind, size = tag.unpack_from(content, at)
        body = content[at + tag.size : (at := at + tag.size + size)]
        if kind == _COMPRESSED:
            body = zlib.decompressobj().decompress(body, MAX_BYTES + 1)
        total += len(body)
    return total
