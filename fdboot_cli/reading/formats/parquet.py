"""Parquet, through pyarrow, which is an extra."""

import io
from pathlib import Path
from typing import Any

from fdboot_cli.errors import InputError
from fdboot_cli.reading.formats.cells import check_cell_count, check_unpacked


def parquet_variables(content: bytes, path: Path) -> Any:
    try:
        from pyarrow import parquet
    except ImportError as error:
        raise InputError(
            f"{path} is a Parquet file, which needs pyarrow. Run: pip install pyarrow "
            "(or, in fdboot's checkout, pip install '.[parquet]')"
        ) from error
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        groups = list(map(file.metadata.row_group, range(file.num_row_groups)))
        columns = [group.column(j) for group in groups for j in range(group.num_columns)]
        check_cell_count(sum(column.num_values for column in columns), path)
        check_unpacked(sum(column.total_uncompressed_size for column in columns), path)
        return file.read(use_threads=False).to_pandas(use_threads=False)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} is damaged. Write the Parquet file again.") from error
