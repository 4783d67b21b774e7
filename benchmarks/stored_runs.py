"""What the studies share: the widths of a finished run, from its replications."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.measuring import ROOT
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.statistics import STATISTICS
from fdboot_cli.runtime.files import write_atomically
from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.results import Run, open_runs
from fdboot_cli.simulation.study import Study
from fdboot_cli.simulation.sweep import Sweep

RESULTS = ROOT / "results"


def true_deviation(study: Study) -> float:
    """Of one curve, averaged over the grid."""
    variance = study.population.truth(STATISTICS["variance"], study.config.tuning).value
    return float(study.population.grid.average(np.sqrt(variance)))


def _studies_of(run: Run) -> Iterator[tuple[Study, pd.DataFrame]]:
    """Each population's study, with its rows of the coverage."""
    name = run.paths[0].name
    coverage = run.coverage.assign(scheme=run.performance["resampling"], study=name)
    sweep = Sweep(run.manifest.configs[0].parts, Origin(ROOT / "configs" / f"{name}.yaml"))
    for number, study in enumerate(sweep.studies):
        rows = coverage[[row.study == number for row in run.plan.rows]]
        yield study, rows.assign(population=study.process.title)


def runs_of(*names: str, share: float = 0.5) -> Iterator[tuple[Study, pd.DataFrame]]:
    """Each population's study and coverage, with the `median_width`: that or another quantile."""
    for name in names:
        run = open_runs([RESULTS / name])
        widths = _quantile_of_widths(run, share)
        for study, rows in _studies_of(run):
            yield study, rows.assign(median_width=widths[rows.index])


def _quantile_of_widths(run: Run, share: float) -> Floats:
    inventory = run.inventory
    if inventory.missing().any():
        raise SystemExit(f"{run.paths[0]} lacks its pieces. Run its `make` target.")
    width = inventory.measures.index("width")
    widths = np.concatenate([window.values[..., width] for window in inventory.windows()])
    places = [inventory.place_of[row.key] for row in run.plan.rows]
    return np.quantile(widths, share, axis=0)[places]


def save(table: pd.DataFrame, name: str) -> None:
    text = table.to_csv(index=False, lineterminator="\n", float_format="%.5g")
    write_atomically(RESULTS / name, text)
