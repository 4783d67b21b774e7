"""NumPy's files."""

import io
from pathlib import Path

import numpy as np

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import Cells, check_cell_count


def array_cells(content: bytes, path: Path) -> Cells:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # its header is parsed as Python, so anything can be raised
        raise InputError(
            f"{path} is damaged or holds Python objects. Save a numeric array with numpy.save."
        ) from error
    if array.ndim == 3 and array.shape[2] == 1:  # scikit-fda's data_matrix
        array = array[:, :, 0]
    if array.ndim != 2 or array.dtype.kind not in "fiu":
        raise InputError(
            f"{path} holds a {array.dtype} array of shape {array.shape}. "
            "Save a two-dimensional array of real numbers."
        )
    check_cell_count(array.size, path)
    rows = [list(map(repr, row.tolist())) for row in array.astype(np.float64)]
    return Cells(rows, list(range(1, len(rows) + 1)), marks_unknown=False)
