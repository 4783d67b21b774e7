"""What the studies share: configs, finished runs with their median widths, and saving a table."""

import sys
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import ROOT
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.statistics import STATISTICS
from fdboot_cli.runtime.files import write_atomically
from fdboot_cli.runtime.resources import usable_cores
from fdboot_cli.runtime.workers import in_parallel
from fdboot_cli.simulation.config.loading import load_config
from fdboot_cli.simulation.coverage_tables import with_schemes
from fdboot_cli.simulation.folder.manifest import read_manifest
from fdboot_cli.simulation.folder.store import RunFolder, read_results
from fdboot_cli.simulation.study import Study
from fdboot_cli.simulation.sweep import Sweep

RESULTS = ROOT / "results"


def configured(name: str) -> list[Study]:
    """Each population of a config. Words after the command, such as R=100, override its keys."""
    return list(Sweep(*load_config(ROOT / "configs" / f"{name}.yaml", sys.argv[1:])).studies)


def true_deviations(study: Study) -> Floats:
    return np.sqrt(study.population.truth(STATISTICS["variance"], study.config.tuning).value)


def true_deviation(study: Study) -> float:
    """Of one curve, averaged over the grid."""
    return float(study.population.grid.average(true_deviations(study)))


def measured(measure: Callable[..., list[dict]], cells: list[tuple]) -> pd.DataFrame:
    """The rows of all cells, computed on all cores."""
    rows = in_parallel(_numbered, [(k, measure, *x) for k, x in enumerate(cells)], usable_cores())
    return pd.DataFrame([row for _, own in sorted(rows, key=itemgetter(0)) for row in own])


def _numbered(number: int, measure: Callable[..., list[dict]], *cell: object) -> tuple[int, list]:
    with warnings.catch_warnings(action="ignore"):
        return number, measure(*cell)


def studies_of(run: Path) -> Iterator[tuple[Study, pd.DataFrame]]:
    """Each population's study, with its rows of the coverage."""
    manifest, coverage = read_results(run)
    for study in Sweep(manifest.config).studies:
        name = study.process.title
        rows = coverage[coverage["process"] == name] if "process" in coverage else coverage
        yield study, with_schemes(rows).assign(study=run.name, population=name)


def runs_of(*names: str) -> Iterator[tuple[Study, pd.DataFrame]]:
    """As `studies_of`, with the column `median_width` added."""
    for run in (RESULTS / name for name in names):
        medians = _median_widths(run)
        for number, (study, rows) in enumerate(studies_of(run)):
            yield study, rows.merge(medians[medians["number"] == number])


def _median_widths(run: Path) -> pd.DataFrame:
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
            n=n, scheme=scheme.name, number=number, median_width=np.median(own, axis=0).ravel()
        )
        for (n, scheme, number), own in zip(config.groups, widths, strict=True)
    )


def save(table: pd.DataFrame, name: str) -> None:
    text = table.to_csv(index=False, lineterminator="\n", float_format="%.5g")
    if not sys.argv[1:]:  # a trial with other keys is only printed
        write_atomically(RESULTS / name, text)
