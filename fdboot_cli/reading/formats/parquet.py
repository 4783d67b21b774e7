"""Parquet, through pyarrow, which is an extra."""

import io
from pathlib import Path
from typing import Any

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import check_cell_count, check_unpacked
from fdboot_cli.reading.formats.extras import library
from fdboot_cli.reading.formats.typed import frame_of
from fdboot_cli.reading.options import ReadOptions


def parquet_variables(content: bytes, path: Path, options: ReadOptions) -> Any:
    library("pyarrow", "parquet", path, "a Parquet file")
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        groups = list(map(file.metadata.row_group, range(file.num_row_groups)))
        columns = [group.column(j) for group in groups for j in range(group.num_columns)]
        check_cell_count(sum(column.num_values for column in columns), path)
        check_unpacked(sum(column.total_uncompressed_size for column in columns), path)
        # A long text that repeats is stored once, and so has to be measured while it still is.
        shared = {
            c.path_in_schema
            for c in columns
            if c.physical_type == "BYTE_ARRAY" and c.has_dictionary_page
        }
        compact = parquet.ParquetFile(io.BytesIO(content), read_dictionary=list(shared))
        check_unpacked(_text_bytes(compact.read(list(shared), use_threads=False)), path)
        table = file.read(use_threads=False)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} is damaged. Write the Parquet file again.") from error
    return frame_of(table.to_pandas(use_threads=False), options.zone)


def _text_bytes(table: Any) -> int:
    from pyarrow import compute, types

    chunks = [c for column in table.columns for c in column.chunks if types.is_dictionary(c.type)]
    lengths = (compute.binary_length(c.dictionary).take(c.indices) for c in chunks)
    return sum(compute.sum(each).as_py() or 0 for each in lengths)
