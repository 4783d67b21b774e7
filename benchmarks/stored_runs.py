"""What the studies share: the widths of a finished run, from its replications."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import ROOT
from fdboot_cli.engine.statistics import STATISTICS
from fdboot_cli.runtime.files import write_atomically
from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.coverage_tables import with_schemes
from fdboot_cli.simulation.storage.manifest import read_manifest
from fdboot_cli.simulation.storage.store import RunFolder, read_results
from fdboot_cli.simulation.study import Study
from fdboot_cli.simulation.sweep import Sweep

RESULTS = ROOT / "results"


def true_deviation(study: Study) -> float:
    """Of one curve, averaged over the grid."""
    variance = study.population.truth(STATISTICS["variance"], study.config.tuning).value
    return float(study.population.grid.average(np.sqrt(variance)))


def studies_of(run: Path) -> Iterator[tuple[Study, pd.DataFrame]]:
    """Each population's study, with its rows of the coverage."""
    manifest, coverage = read_results(run)
    for study in Sweep(manifest.config, Origin(ROOT / "configs" / f"{run.name}.yaml")).studies:
        name = study.process.title
        rows = coverage[coverage["process"] == name] if "process" in coverage else coverage
        yield study, with_schemes(rows).assign(study=run.name, population=name)


def runs_of(*names: str, share: float = 0.5) -> Iterator[tuple[Study, pd.DataFrame]]:
    """As `studies_of`, with the column `median_width` added: that or another quantile."""
    for run in (RESULTS / name for name in names):
        medians = _widths(run, share)
        for number, (study, rows) in enumerate(studies_of(run)):
            yield study, rows.merge(medians[medians["number"] == number])


def _widths(run: Path, share: float) -> pd.DataFrame:
    manifest = read_manifest(run)
    config = manifest.config
    widths = np.full((len(config.groups), config.R, *config.outcome_shape[:-1]), np.nan)
    for piece in RunFolder(run, manifest).pieces():
        for outcome in piece.read(config) or ():
            widths[outcome.group, outcome.replication] = outcome.values[..., 1]
    if np.isnan(widths).any():
        raise SystemExit(f"{run} lacks its pieces. Run its `make` target.")
    keys = ["statistic", "metric", "B1", "B2", "method", "level"]
    cells = list(
        product(*(getattr(config, key) for key in keys[:4]), config.methods, config.levels)
    )
    return pd.concat(
        pd.DataFrame(cells, columns=keys).assign(
            n=n,
            scheme=scheme.name,
            number=number,
            median_width=np.quantile(own, share, axis=0).ravel(),
        )
        for (n, scheme, number), own in zip(config.groups, widths, strict=True)
    )


def save(table: pd.DataFrame, name: str) -> None:
    text = table.to_csv(index=False, lineterminator="\n", float_format="%.5g")
    write_atomically(RESULTS / name, text)
