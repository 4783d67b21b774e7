"""The independent units that are resampled, and the checks on them before any work."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.limits import MAX_BANDS
from fdboot_cli.curves.panels import side_by_side
from fdboot_cli.curves.sample import Curves, average
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.equal_values import without_rounding
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes.holes import fewest_for_band
from fdboot_cli.errors import InputError, quoted
from fdboot_cli.inference.settings import Settings
from fdboot_cli.runtime.resources import jobs_that_fit


def units_to_resample(curves: Curves) -> tuple[Curves, list[str]]:
    """A row for each subject in each group, with all of its panels; and what was done for that."""
    averaged, notes = curves.by_subject(), []
    if len(averaged.values) < len(curves.values):
        sizes = replace(curves, values=np.abs(curves.values)).by_subject().values
        averaged = replace(averaged, values=without_rounding(averaged.values, sizes))
        notes.append(
            f"{len(curves.names):,} curves of {curves.count(Role.SUBJECT):,} subjects. Each "
            f"subject's curves{' in a group' * bool(curves.groups)} are averaged, and the "
            "subjects are resampled."
        )
    units = side_by_side(averaged)
    return units, notes + (units.notes if units.panels else [])


def by_owner(curves: Curves) -> tuple[Curves, Integers]:
    """Each subject's rows together, and each row's subject from 0. With none, a row is its own."""
    if Role.SUBJECT not in curves.attributes:
        return curves, np.arange(len(curves.values))
    owned = curves.rows_by(Role.SUBJECT)
    subjects = np.repeat(np.arange(len(owned)), list(map(len, owned)))
    return curves.take([row for rows in owned for row in rows]), subjects


def unit_name(curves: Curves) -> str:
    return "subject" if Role.SUBJECT in curves.attributes else "curve"


def check_sizes(groups: Mapping[Any, Curves], settings: Settings) -> None:
    for name, group in groups.items():
        n, unit = len(group.values), unit_name(group)
        if n < 2:
            fact = f"has one {unit}, which shows no spread" if n else f"has no complete {unit}"
            raise InputError(f"{_whole(name)} {fact}. Add {unit}s, or leave it out.")
        settings.check_size(n)
        for each in (x for x in settings.statistics if x.spread_power and group.log):
            raise InputError(
                f"the {each.name} of logarithms has no value in the data's own unit. In place of "
                "--log, give --apply numpy:log."
            )


def check_overlap(groups: Mapping[Any, Curves]) -> None:
    for name, group in groups.items():
        if counts_of(group.values).max() < (fewest := fewest_for_band(len(group.values))):
            raise InputError(
                f"in {_whole(name)}, no point has {fewest} curves. If the curves are measured at "
                "different points, put them on one grid with --step or --normalise."
            )


def check_shared_points(groups: Mapping[str, Curves], compared: list[list[str]]) -> None:
    enough = {k: counts_of(x.values) >= fewest_for_band(len(x.values)) for k, x in groups.items()}
    if not any((enough[a] & enough[b]).any() for a, b in compared):
        raise InputError(
            "no point has enough curves of two groups, so none can have a band. Check that the "
            "grid is the right column, or put the curves on one grid with --step or --normalise."
        )


def _whole(name: str | None) -> str:
    return "the sample" if name is None else f"the group {quoted(name)}"


def check_band_count(count: int, remedy: str) -> None:
    if count > MAX_BANDS:
        raise InputError(f"this makes {count:,} bands, and the limit is {MAX_BANDS}. {remedy}")


def counts_of(values: Floats) -> Integers:
    return np.asarray(np.isfinite(values).sum(axis=0))


def deviation_of(compared: list[Floats]) -> Floats:
    """Between the curves of one sample, or pooled over several."""
    squares = sum(np.nansum((each - average(each)) ** 2, axis=0) for each in compared)
    freedom = sum(counts_of(each) - 1 for each in compared)
    return np.sqrt(squares / np.maximum(freedom, 1))


def fitting_jobs(jobs: int | None, settings: Settings, n: int, points: int) -> int:
    remedy = "Lower B1 or B2, or use fewer curves; the radius depth keeps all pairs of them."
    return jobs_that_fit(jobs, settings.bytes_needed(n, points), remedy)


def grid_of(curves: Curves) -> Grid:
    return _grid(curves.axis.points.astype(np.float64).tobytes()).repeated(len(curves.panels) or 1)


@lru_cache(maxsize=8)
def _grid(points: bytes) -> Grid:
    return Grid(np.frombuffer(points))  # a simulation asks for the same one again and again


def samples_of(groups: Mapping[Any, Curves], settings: Settings) -> dict[Any, Sample]:
    return {name: Sample(x.values, grid_of(x), settings.tuning) for name, x in groups.items()}
