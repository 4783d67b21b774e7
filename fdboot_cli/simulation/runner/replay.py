"""One replication of a stored run, computed again in this process."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fdboot_cli.curves.attributes import Column, Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.errors import InputError, listing, quoted, shell_words
from fdboot_cli.runtime.workers import one_blas_thread
from fdboot_cli.simulation import corrections
from fdboot_cli.simulation.config.loading import load_config
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.plan.selecting import matching
from fdboot_cli.simulation.replication import FAILURES, Replication, Task
from fdboot_cli.simulation.storage.manifest import Manifest, read_manifest
from fdboot_cli.simulation.storage.old_formats import WHOLE_CODE
from fdboot_cli.simulation.study import Study
from fdboot_cli.simulation.sweep import FROM_PYTHON, Sweep

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Replay:
    table: pd.DataFrame  # a row for each cell, method and level, as in a table of replications
    errors: list[tuple[str, Exception]]  # each with the methods that it befell
    curves: Curves | None  # unless they could not be drawn
    records_failures: bool


def replay(
    run: Path, replication: int, where: Mapping[str, Sequence[str]], config: Path | None = None
) -> Replay:
    """`replication` counts from 1. `where` must leave one sample, and may choose among methods."""
    manifest = read_manifest(run)
    plan = Plan(manifest.configs)
    positions = matching(plan.labels, where).nonzero()[0].tolist()
    _refuse_several_samples(plan, positions)
    rows = [plan.rows[position] for position in positions]
    R = max(plan.R_by_key[row.key] for row in rows)
    if not 1 <= replication <= R:
        raise InputError(f"{run} has the replications 1 to {R}, and not {replication}.")
    sweep = _sweep_of(run, manifest, {row.key for row in rows}, config)
    wanted = {row.analysis.key for row in rows}
    changed = corrections.keys_of_changed_methods(plan) & wanted
    if changed - manifest.oldest_valid.keys():
        log.warning("The default method has changed since %s ran, so the numbers may differ.", run)
    results = {}
    errors: list[tuple[str, Exception]] = []
    curves = None
    with one_blas_thread():
        for task in sweep.tasks:
            analyses = tuple(analysis for analysis in task.analyses if analysis.key in wanted)
            if not analyses:
                continue
            task = Task(task.study, analyses)
            again = Replication(task, replication - 1, record=True)
            outcome = again.run()
            errors += again.errors
            for row, key in enumerate(task.row_keys):
                results[key] = dict(zip(outcome.measures, outcome.values[row], strict=True))
                results[key] |= {"message": outcome.failures[row], "warning": outcome.warnings[row]}
            try:
                curves = _as_in_a_file(task.study, task.study.draw(task.n, replication - 1))
            except FAILURES:
                curves = None
    positions = [x for x, row in zip(positions, rows, strict=True) if row.key in results]
    numbers = pd.DataFrame([results[plan.rows[position].key] for position in positions])
    table = plan.labels.iloc[positions].reset_index(drop=True).join(numbers)
    return Replay(table, errors, curves, sweep.config.on_error == "record")


def _as_in_a_file(study: Study, curves: Curves) -> Curves:
    """With a curve for each panel, and with the subjects that pairs have."""
    subjects = study.scenario.data(curves).get("subject")
    if subjects is not None and Role.SUBJECT not in curves.attributes:
        curves = curves.having({Role.SUBJECT: Column.of("subject", subjects)})
    count, panels, points = curves.by_panel.shape
    if panels == 1:
        return curves
    values = curves.by_panel.swapaxes(0, 1).reshape(-1, points)
    repeated = replace(curves.take(np.tile(np.arange(count), panels)), values=values, panels=())
    return repeated.having({Role.PANEL: Column.of("panel", np.repeat(curves.panels, count))})


def _refuse_several_samples(plan: Plan, positions: Sequence[int]) -> None:
    first_rows = {plan.rows[position].analysis.condition: position for position in positions}
    if len(first_rows) == 1:
        return
    of_analysis = plan.names_of("statistic", "resampling", "method")
    names = ["process", "n", *(x.name for x in plan.columns if x.name not in of_analysis)]
    labels = plan.labels.iloc[list(first_rows.values())][names]
    varying: list[str] = []
    for name in names:  # each only if it tells more cells apart
        cells = len(labels[varying].drop_duplicates()) if varying else 1
        if len(labels[[*varying, name]].drop_duplicates()) > cells:
            varying.append(name)
    choices = "; ".join(f"{name}: {listing(labels[name].dropna().unique())}" for name in varying)
    first = labels.iloc[0][varying].dropna()
    example = [word for name, value in first.items() for word in ("--where", f"{name}={value}")]
    raise InputError(
        f"this replication has a sample in each of {len(first_rows)} cells ({choices}). Choose "
        f"one, as with {shell_words(example)}."
    )


def _sweep_of(run: Path, manifest: Manifest, keys: set[str], path: Path | None) -> Sweep:
    """The stored config decides, and the config's file only says where the code and data lie."""
    pinned = next(x for x in manifest.configs if not keys.isdisjoint(Plan([x]).R_by_key))
    if any(reference.startswith("__main__:") for reference in pinned.first.references):
        raise InputError(
            f"{run} was given functions from a script or a notebook, which no other program can "
            "import. Its failures.csv has the messages. For the traceback, run that config from "
            "Python with `on_error: stop` and a new folder."
        )
    _, source = load_config(pinned.resolved())
    typed = Path(pinned.command[0])
    if path is None:
        places = [typed, *(folder / typed for folder in run.absolute().parents)]
        places += [run / typed.name, run.parent / typed.name]
        path = next((place for place in places if place.is_file()), None)
    elif not path.is_file():
        raise InputError(f"--config: there is no file {path}.")
    source.path = path
    for setting in pinned.command[2::2]:  # whose paths are relative to the shell
        source.places[tuple(setting.partition("=")[0].strip().lower().split("."))] = "--set"
    try:
        sweep = Sweep(pinned.parts, source)
    except InputError as error:
        if path:
            raise
        if pinned.command[0] == FROM_PYTHON:
            raise InputError(
                f"{error} This run was started from Python. Replay it in the folder where that ran."
            ) from error
        raise InputError(
            f"{error} The run's config was {quoted(typed)}, and its code and data lie beside it. "
            "Give its path with --config."
        ) from error
    if sweep.pinned.flat_keys() != pinned.flat_keys():
        raise InputError(
            f"a file of {run} has changed since, so its samples cannot be drawn again."
        )
    whole = f"{WHOLE_CODE}{sweep.code.released_sha256(sweep.config.references)}"
    for reference, version in sweep.versions.items():
        accepted = manifest.code.get(reference, [])
        is_as_it_was = version in accepted or (manifest.format_version < 5 and whole in accepted)
        if not is_as_it_was:
            log.warning(
                "%s has been edited since the run, and is replayed as it is now.", reference
            )
    return sweep
