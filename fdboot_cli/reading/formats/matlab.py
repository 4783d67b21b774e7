"""MATLAB's files of versions 5 to 7, through SciPy."""

import contextlib
import io
import struct
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import MAX_BYTES, check_unpacked
from fdboot_cli.reading.formats.variables import Items, Unusable
from fdboot_cli.reading.options import ReadOptions

_HEADER_BYTES, _COMPRESSED = 128, 15
_DAMAGED = "{} is damaged. Save it again with save(..., '-v7')."


def matlab_variables(content: bytes, path: Path, options: ReadOptions) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    def load(name: str | None = None) -> dict[str, Any]:
        wanted = {"variable_names": name and [name]}
        found = loadmat(io.BytesIO(content), squeeze_me=True, struct_as_record=False, **wanted)
        return {key: _plain(each) for key, each in found.items() if not key.startswith("__")}

    with warnings.catch_warnings(action="ignore"):
        try:
            check_unpacked(_unpacked_size(content), path)
            with contextlib.suppress(Exception):
                return load()
            names = [name for name, _, _ in whosmat(io.BytesIO(content))]
        except InputError:
            raise
        except Exception as error:
            raise InputError(_DAMAGED.format(path)) from error
        found = dict.fromkeys(names, Unusable("cut short, or of a kind that cannot be read"))
        for name in names:  # one that cannot be read does not spoil the others
            with contextlib.suppress(Exception):
                found |= load(name)
    if all(isinstance(each, Unusable) for each in found.values()):
        raise InputError(_DAMAGED.format(path))
    return found


def _plain(each: Any) -> Any:
    if isinstance(each, dict):
        return {name: _plain(value) for name, value in each.items()}
    if type(each).__name__ == "MatlabOpaque":
        return Unusable("a table or other class: export it with writetable or table2array")
    if isinstance(each, np.ndarray) and each.dtype == object:  # a cell array
        return Items.of(map(_plain, each.ravel(order="F")))  # as MATLAB counts its cells
    if type(each).__name__ == "mat_struct":
        return _plain({name: getattr(each, name) for name in each._fieldnames})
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
