"""The rows of finished runs that one figure can show."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from fdboot_cli.errors import InputError, choose, listing
from fdboot_cli.simulation.coverage_tables import with_schemes
from fdboot_cli.simulation.folder.store import read_results


def rows_to_plot(
    runs: Sequence[Path], wanted: Mapping[str, str | Sequence[str] | None]
) -> pd.DataFrame:
    """Those with the `wanted` values, at the largest B1 and B2 of each kind of resampling."""
    results = [read_results(run) for run in runs]
    kinds = [scheme for manifest, _ in results for scheme in manifest.config.schemes]
    processes = {(manifest.config.process, manifest.config.against) for manifest, _ in results}
    if len(processes) > 1 or len(set(kinds)) < len(kinds):
        raise InputError(
            f"{listing(runs)} cannot share a figure. Give one run, or runs of the same process "
            "that differ in their resampling."
        )
    parts = [with_schemes(rows).assign(nested=each.config.nested or 0) for each, rows in results]
    rows = pd.concat(parts, ignore_index=True)
    for column, given in wanted.items():
        if column not in rows:
            if given:
                raise InputError(f"{listing(runs)} has only one {column}. Leave out --{column}.")
            continue
        present = rows[column].astype(str)
        words = [given] if isinstance(given, str) else given or present.unique()
        what = f"{column} in {listing(runs)}:"
        rows = rows[present.isin([choose(word, present.unique(), what) for word in words])]
    for column in ("B1", "B2"):
        rows = rows[rows[column] == rows.groupby("scheme")[column].transform("max")]
    return rows
