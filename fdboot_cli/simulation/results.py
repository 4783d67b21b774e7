"""A stored run's tables, whether it is finished or not, and of several runs together."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fdboot_cli.errors import InputError, listing, located
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.storage.combining import (
    combined,
    with_earlier_methods,
    with_generations_apart,
)
from fdboot_cli.simulation.storage.inventory import Inventory
from fdboot_cli.simulation.storage.manifest import Manifest, read_manifest
from fdboot_cli.simulation.storage.pieces import find_pieces
from fdboot_cli.simulation.storage.stored_tables import read_table, stored_measures
from fdboot_cli.simulation.summary import appendix, tables
from fdboot_cli.simulation.summary.averages import Averages

COVERAGE = "coverage.csv"


class TableFile(NamedTuple):
    """A file that a run writes."""

    name: str
    text: Callable[[], Iterable[str]]  # gives it in parts, anew at each call
    has_rows: bool


class Run:
    """A stored simulation, as `fdboot.open_run` and `fdboot.simulate(config, out=...)` give it.

    Each table is a pandas DataFrame, and is read or computed when it is first used. Of a run that
    is not finished, the tables summarise the replications that are, and their column `R` says how
    many those are. A run also unpacks into `coverage, errors, gaps`.

    Attributes
    ----------
    performance
        A row for each cell, method and level, with each measure and its Monte Carlo error.
    coverage, errors
        The coverage, width and power, and the errors of the last two, as in coverage.csv and
        errors.csv.
    gaps
        Paired differences between methods, their arguments, and kinds of resampling.
    pointwise
        The measures at each point of the curve, if the config has `pointwise: true`.
    failures
        A row for each failure, with its message.
    replications
        A row for each replication, cell, method and level.
    is_finished
        Whether every cell has all of its replications.
    """

    def __init__(
        self, paths: Sequence[Path], manifest: Manifest, inventory: Inventory | None = None
    ) -> None:
        self.paths = list(paths)
        self.manifest = manifest
        self.plan = inventory.plan if inventory else Plan(manifest.configs)
        self._inventory = inventory
        # `open_runs` reads these from finished tables. Without them, all comes from the pieces.
        self._stored_measures: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"<Run in {listing(self.paths)}>"

    def __iter__(self) -> Iterator[pd.DataFrame]:
        return iter((self.coverage, self.errors, self.gaps))

    @cached_property
    def performance(self) -> pd.DataFrame:
        return tables.performance(self.plan, self._measures)

    @cached_property
    def coverage(self) -> pd.DataFrame:
        return tables.coverage(self.plan, self._measures)

    @cached_property
    def errors(self) -> pd.DataFrame:
        return tables.errors(self.plan, self._measures)

    @cached_property
    def gaps(self) -> pd.DataFrame:
        stored = self._stored_table("gaps.csv")
        if stored is not None:
            return stored
        if len(self.averages.pairs):
            self._require_replications()
        return tables.gaps(self.plan, self.averages)

    @cached_property
    def pointwise(self) -> pd.DataFrame:
        stored = self._stored_table("pointwise.csv")
        if stored is not None:
            return stored
        if self.plan.pointwise:
            self._require_replications()
        return tables.pointwise(self.plan, self.averages)

    @cached_property
    def failures(self) -> pd.DataFrame:
        stored = self._stored_table("failures.csv")
        if stored is not None:
            return stored
        if self._has_failures:
            self._require_replications()
        return tables.joined(self._failures_in_parts())

    @cached_property
    def replications(self) -> pd.DataFrame:
        return tables.joined(self.replications_in_parts())

    @cached_property
    def is_finished(self) -> bool:
        return self._stored_measures is not None or not self.inventory.missing().any()

    @property
    def inventory(self) -> Inventory:
        """The stored records that count. Its first use reads every piece."""
        if self._inventory is None:
            with located(listing(self.paths)):
                self._inventory = Inventory(self.plan, self.manifest, self.paths)
        return self._inventory

    @cached_property
    def averages(self) -> Averages:
        return Averages(self.inventory)

    def require_tables(self) -> None:
        """Refuse a run that has not yet written its tables."""
        if self._stored_measures is None:
            raise InputError(
                f"{listing(self.paths)} has no {COVERAGE} yet, or none of its present config. "
                "Finish the run with `fdboot simulate`, or join its shards with `fdboot merge`."
            )

    def replications_in_parts(self) -> Iterator[pd.DataFrame]:
        """Give the table `replications` in parts, so that memory does not grow with R."""
        self._require_replications()
        return tables.replications(self.inventory)

    def files(self) -> Iterator[TableFile]:
        """Give the files of all tables. The coverage comes last, since it marks a finished run."""
        for name, text in appendix.appendix_tables(self.plan, self.performance):
            yield TableFile(name, partial(iter, [text]), has_rows=True)
        yield TableFile("failures.csv", self._failures_as_csv, self._has_failures)
        for name in ("pointwise", "gaps", "errors", "performance", "coverage"):
            table = getattr(self, name)
            text = tables.as_csv(table)
            yield TableFile(f"{name}.csv", partial(iter, [text]), has_rows=len(table) > 0)

    @property
    def _measures(self) -> pd.DataFrame:
        return self.averages.measures if self._stored_measures is None else self._stored_measures

    @property
    def _has_failures(self) -> bool:
        return bool((self.performance["failed"] > 0).any())

    def _require_replications(self) -> None:
        """Refuse a finished run whose pieces are gone, since a table of the rest would mislead."""
        if self._stored_measures is not None and self.inventory.missing().any():
            raise InputError(
                f"{listing(self.paths)} has its tables, but not all replications behind them. Run "
                "`fdboot simulate` on it again, which computes those that `pieces` lacks."
            )

    def _failures_in_parts(self) -> Iterator[pd.DataFrame]:
        return tables.replications(self.inventory, only_failures=True)

    def _failures_as_csv(self) -> Iterator[str]:
        return tables.parts_as_csv(self._failures_in_parts())

    def _stored_table(self, name: str) -> pd.DataFrame | None:
        """Read a table's file, if this is a single finished run that has it."""
        path = self.paths[0] / name
        if self._stored_measures is not None and len(self.paths) == 1 and path.is_file():
            return read_table(path, self.plan)
        return None


def open_runs(folders: Iterable[str | os.PathLike[str]]) -> Run:
    """Open runs as one. If all are finished, it is read from their tables, and else the pieces."""
    distinct = {Path(folder).resolve(): Path(folder) for folder in folders}
    paths = list(distinct.values())
    manifests = [read_manifest(path) for path in paths]
    joint = manifests[0]
    if len(paths) > 1:
        earlier = with_earlier_methods(manifests, paths)
        if earlier:
            raise InputError(
                f"The default method has changed since {earlier[0]} ran, so one table or figure "
                "would show two methods under one name. Give that run by itself, or run its config "
                "again into a new folder."
            )
        joint = with_generations_apart(combined(manifests, paths), paths)
    run = Run([path.absolute() for path in paths], joint)
    if all(map(_has_tables, manifests, paths)):
        run._stored_measures = _measures_of_finished(run.plan, manifests, paths)
    return run


def _has_tables(manifest: Manifest, path: Path) -> bool:
    return bool(manifest.timing) and (path / COVERAGE).is_file()


def _measures_of_finished(
    plan: Plan, manifests: Sequence[Manifest], paths: Sequence[Path]
) -> pd.DataFrame:
    """Read the measures of each of the plan's rows from the tables of finished runs.

    Where several runs have a row, it is taken from the one with the most replications of it.
    """
    frames = []
    replications = []
    for manifest, path in zip(manifests, paths, strict=True):
        its_plan = plan if len(paths) == 1 else Plan(manifest.configs)
        keys = [row.key for row in its_plan.rows]
        frames.append(_measures_of_one(its_plan, manifest, path, plan.has_power).set_axis(keys))
        replications += [its_plan.R_by_key[key] for key in keys]
    measures = pd.concat(frames).iloc[np.argsort(replications, kind="stable")]
    plan.check_measures(measures.columns)
    measures = measures[~measures.index.duplicated(keep="last")]
    return measures.loc[[row.key for row in plan.rows]].reset_index(drop=True)


def _measures_of_one(plan: Plan, manifest: Manifest, path: Path, needs_power: bool) -> pd.DataFrame:
    """Read a finished run's tables, or its pieces if those have measures that the tables lack."""
    measures = stored_measures(path, plan)
    is_from_before_format_4 = measures["width_se"].isna().all()
    lacks_power = needs_power and not plan.has_power
    if (is_from_before_format_4 or lacks_power) and find_pieces(path):
        inventory = Inventory(plan, manifest, [path])
        if not inventory.missing().any():
            return Averages(inventory).measures
    return measures
