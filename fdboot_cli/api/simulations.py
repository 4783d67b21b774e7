"""Simulations from Python: running one, and opening one that is stored."""

import logging
import os
import tempfile
import warnings
from pathlib import Path
from typing import Literal, overload

import pandas as pd

from fdboot_cli.api.call import calling
from fdboot_cli.errors import BootstrapWarning, InputError
from fdboot_cli.simulation import cautions
from fdboot_cli.simulation.config import unused
from fdboot_cli.simulation.config.loading import ConfigLike, load_config
from fdboot_cli.simulation.own_code.importing import stop_serving
from fdboot_cli.simulation.results import Run, open_runs
from fdboot_cli.simulation.runner.folder_run import FolderRun
from fdboot_cli.simulation.summary.tables import Tables
from fdboot_cli.simulation.sweep import Sweep

__all__ = ["AllTables", "Run", "open_run", "simulate"]

log = logging.getLogger(__name__)

Folder = str | os.PathLike[str]


class AllTables(Tables):
    """It unpacks into `coverage, errors, gaps`, and has the other tables as attributes."""

    performance: pd.DataFrame
    pointwise: pd.DataFrame
    failures: pd.DataFrame


@overload
def simulate(config: ConfigLike, *, jobs: int | None = None) -> pd.DataFrame: ...
@overload
def simulate(
    config: ConfigLike, *, jobs: int | None = None, all_tables: Literal[True]
) -> AllTables: ...
@overload
def simulate(
    config: ConfigLike,
    *,
    jobs: int | None = None,
    all_tables: bool = False,
    out: Folder,
    overwrite: bool = False,
    accept_edit: bool = False,
) -> Run: ...
def simulate(
    config: ConfigLike,
    *,
    jobs: int | None = None,
    all_tables: bool = False,
    out: Folder | None = None,
    overwrite: bool = False,
    accept_edit: bool = False,
) -> pd.DataFrame | AllTables | Run:
    """Run a simulation study, as `fdboot simulate` does.

    Parameters
    ----------
    config
        The path of a YAML file, or a mapping with the same keys. In a mapping, your own functions
        may stand for themselves.
    jobs
        How many cores to use. The default is all that this process may use. It changes no number.
    all_tables
        Return the tables `coverage, errors, gaps`, with `performance`, `pointwise` and `failures`
        as further attributes.
    out
        A folder in which to store the run. What it holds already is not computed again.
    overwrite
        Discard the run that `out` holds.
    accept_edit
        Keep the stored replications although your own code has been edited since.

    Returns
    -------
    With `out`, a `Run` that has every table. Otherwise the table of coverage.csv, or all tables.

    Examples
    --------
    >>> config = dict(n=20, B1=99, R=4, statistic="mean", metric="L2", method="single", levels=0.9)
    >>> simulate(config, jobs=1)[["method", "level", "R"]]
       method  level  R
    0  single    0.9  4
    """
    if out is None and (overwrite or accept_edit):
        raise InputError(
            "overwrite and accept_edit are for a stored run. Give out too, or neither."
        )
    with tempfile.TemporaryDirectory(prefix="fdboot-") as scratch:
        try:
            with calling({}, {}):
                sweep = Sweep(*load_config(config))
                jobs = sweep.jobs_that_fit(jobs)
                path = Path(scratch if out is None else out).expanduser()
                run = FolderRun(sweep, path, None, overwrite, accept_edit).finish(jobs).run
                assert run  # only a shard has none
                doubts = [*cautions.about_true_values(sweep), *cautions.about_errors_of_truths(run)]
        finally:
            stop_serving()
        for note in unused.notes(sweep.config):
            log.info("%s", note)
        # What methods do on the samples is a result, and is logged. A doubt about the truth is not.
        for message in [*cautions.before_the_run(sweep), *cautions.in_brief(run)]:
            log.warning("%s", message)
        for message in doubts:
            warnings.warn(message, BootstrapWarning, stacklevel=2)
        if out is not None:
            return run
        if not all_tables:
            return run.coverage
        tables = AllTables(*run)
        tables.performance = run.performance
        tables.pointwise = run.pointwise
        tables.failures = run.failures
        return tables


def open_run(folder: Folder, *others: Folder) -> Run:
    """Open a folder that `fdboot simulate` wrote, whether the run is finished or not.

    Parameters
    ----------
    folder
        The run's folder. None of your own code is run, and nothing is written.
    *others
        Further runs or shards, whose cells are shown in the same tables.
    """
    return open_runs(Path(path).expanduser() for path in (folder, *others))
