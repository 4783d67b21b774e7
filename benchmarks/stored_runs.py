"""The replications of finished runs, for the medians that coverage.csv does not hold."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import ROOT
from fdboot_cli.runtime.files import write_atomically
from fdboot_cli.simulation.coverage_tables import with_schemes
from fdboot_cli.simulation.folder.pieces import find_pieces
from fdboot_cli.simulation.folder.store import read_results
from fdboot_cli.simulation.study import Study

RESULTS = ROOT / "results"


def runs_of(*studies: str) -> Iterator[tuple[Path, Study, pd.DataFrame]]:
    """Each run's folder, study and coverage, with the column `median_width` added."""
    for run in (run for study in studies for run in sorted((RESULTS / study).iterdir())):
        manifest, coverage = read_results(run)
        config = manifest.config
        pieces = [each for each in find_pieces(run) if each.fingerprint == manifest.fingerprint]
        widths = np.full((len(config.groups), config.R, *config.outcome_shape[:-1]), np.nan)
        for outcome in (outcome for piece in pieces for outcome in piece.read(config) or ()):
            widths[outcome.group, outcome.replication] = outcome.values[..., 1]
        keys = ["statistic", "metric", "B1", "B2", "method", "level"]
        cells = list(
            product(*(getattr(config, key) for key in keys[:4]), config.methods, config.levels)
        )
        medians = pd.concat(
            pd.DataFrame(cells, columns=keys).assign(
                n=n, scheme=scheme.name, median_width=np.median(own, axis=0).ravel()
            )
            for (n, scheme), own in zip(config.groups, widths, strict=True)
        )
        if medians["median_width"].isna().any():
            raise SystemExit(f"{run} lacks its pieces. Run its `make` target.")
        rows = with_schemes(coverage).merge(medians)
        yield run, Study(config), rows.assign(study=run.parent.name, population=run.name)


def save(table: pd.DataFrame, name: str) -> None:
    text = table.to_csv(index=False, lineterminator="\n", float_format="%.5g")
    write_atomically(RESULTS / name, text)
