"""Reasons to distrust a run's numbers, or to read them with care: before it starts, and after."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fdboot_cli.engine.schemes.auto import FEWEST_FOR_PLAIN
from fdboot_cli.errors import in_words
from fdboot_cli.inference.doubts import SATURATED
from fdboot_cli.runtime.workers import one_blas_thread
from fdboot_cli.simulation.config import unused
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.references import without_main
from fdboot_cli.simulation.own_code.objects import modules_imported_inside
from fdboot_cli.simulation.publishing.labels import percent
from fdboot_cli.simulation.results import Run
from fdboot_cli.simulation.study import Study
from fdboot_cli.simulation.sweep import Sweep

# The commands warn of a few samples from any population. More often than this, it is the design.
_NOTABLE_SHARE = 0.2
_LARGEST_ERROR_OF_TRUTH = 0.1  # as a share of half the band's width
_MOST_WARNINGS = 5


def before_the_run(sweep: Sweep) -> list[str]:
    said = [caution for part in sweep.pinned.parts for caution in unused.cautions(part)]
    for reference, function in sweep.code.given.items():
        modules = modules_imported_inside(function)
        if modules:
            said.append(
                f"{without_main(reference)} imports {in_words(modules)} inside a function. If this "
                "program has changed a value there, workers will not see that, and stored results "
                "will not be outdated. Import it at the top of the file."
            )
    if any(map(_resamples_unlike_the_commands, sweep.pinned.parts)):
        said.append(
            f"With fewer than {FEWEST_FOR_PLAIN} curves the commands draw Gaussian resamples for "
            "the mean, but a config's default is `resampling: iid`. To measure the band that the "
            "commands report, add `resampling: auto`."
        )
    return list(dict.fromkeys(said))


def about_true_values(sweep: Sweep) -> list[str]:
    said = [
        warning[0].upper() + warning[1:]
        for study in sweep.studies
        for truth in study.truths.values()
        for warning in truth.warnings
    ]
    by_population = defaultdict(list)
    for study in sweep.studies:
        by_population[id(study.population)].append(study)
    with one_blas_thread():
        said += [doubt for studies in by_population.values() for doubt in _about_samples(studies)]
    return list(dict.fromkeys(said))


def _about_samples(studies: list[Study]) -> Iterator[str]:
    """Where a user's population, as this run calls it, is not what the true value assumes."""
    study = studies[0]
    config = study.config
    function = study.process.function
    if not function or config.regress:
        return
    if config.question and study.population.structure.shares_draw:
        others = "each group" if config.against else "the new curves"
        yield (
            f"The curves of one sample from {function} share a random draw, and a call of its own "
            f"gives {others}. So they differ by that draw, which no band allows for."
        )
    groups = [group.n for x in studies for group in x.config.against if group.n]
    is_estimated = any(truth.error is not None for truth in study.truths.values())
    if groups or (is_estimated and not config.question):
        sizes = study.population.sizes_that_differ(dict.fromkeys([*config.n, *groups]))
        if sizes:
            yield (
                f"At n = {in_words(sizes)}, the curves from {function} have another distribution "
                "than in the large sample that the true value is for, so the coverage and bias "
                "there mislead. Let each curve be of one kind or another by chance, and not by a "
                "count such as n // 10."
            )


def after_the_run(run: Run) -> list[str]:
    performance = run.performance
    # fdboot's own checks run on every sample, while a user's function warns only of trouble.
    least = np.where(performance["seconds_shared"], _NOTABLE_SHARE, 0)
    warned = _about_warnings(run, performance["warned"] > least)
    return [*_about_saturation(run), *_about_failures(run), *warned]


def in_brief(run: Run) -> list[str]:
    """For a program, which has the tables: failures, and warnings that every band got."""
    ours = run.performance.query("seconds_shared")
    cells = ours.groupby([*run.plan.cell_columns, "level"], dropna=False)
    is_certain = cells["warned"].transform("min").reindex(run.performance.index) == 1
    return [*_about_failures(run), *_about_warnings(run, is_certain)]


def _about_saturation(run: Run) -> list[str]:
    performance = run.performance
    if not (performance["saturated"] > 0).any():
        return []
    worst = performance.loc[performance["saturated"].idxmax()]
    return [
        f"Calibration saturated in up to {worst['saturated']:.1%} of a cell's replications "
        f"({worst['statistic']}, {worst['metric']}, n = {worst['n']}, level {worst['level']:g}): "
        "B1 or B2 was too small for the level that it asked for. See the column `saturated` in "
        "coverage.csv."
    ]


def _resamples_unlike_the_commands(config: Config) -> bool:
    is_default = "resampling" not in config.model_fields_set and False in config.smooth
    is_commands_band = "mean" in config.statistic and "auto" in config.metric
    is_few = config.fewest_curves < FEWEST_FOR_PLAIN
    return is_default and is_commands_band and is_few and config.resamples and not config.regress


def about_errors_of_truths(run: Run) -> Iterator[str]:
    by_key = run.manifest.population_errors
    analyses = [row.analysis for row in run.plan.rows]
    errors = np.array([by_key.get(f"{x.condition} {x.statistic}", 0.0) for x in analyses])
    widths = run.performance["width"]
    shares = (2 * errors / widths.where(widths > 0)).fillna(0)
    if shares.max() > _LARGEST_ERROR_OF_TRUTH:
        yield (
            f"The true value of {analyses[shares.idxmax()].statistic} comes from a large sample, "
            f"and its standard error is {shares.max():.0%} of half the width of "
            f"{run.plan.describe(shares.idxmax())}. That can lower the coverage. Give the exact "
            "value with a `truth` function."
        )


def _about_failures(run: Run) -> Iterator[str]:
    for position in _worst_of_each_method(run.performance, "failed", 0):
        share = percent(run.performance["failed"][position])
        yield (
            f"{run.plan.describe(position)} failed in {share} of its "
            "replications, and its other measures are over the rest. One message was: "
            f"{run.averages.messages['failure'][position]} failures.csv lists all, and `fdboot "
            "replay` computes one again."
        )


def _about_warnings(run: Run, is_notable: pd.Series) -> Iterator[str]:
    """Methods that share their samples mostly share their warnings, and each is given once."""
    performance = run.performance
    notable = performance[is_notable & (performance["method"] != "double")]
    by_message: dict[str, int] = {}
    for position in notable.sort_values("warned", ascending=False, kind="stable").index:
        message = run.averages.messages["warning"][position]
        kind = "".join(sign for sign in message[:40] if not sign.isdigit())
        if SATURATED not in message:  # which has a warning of its own
            by_message.setdefault(kind, position)
    for position in list(by_message.values())[:_MOST_WARNINGS]:
        share = percent(performance["warned"][position])
        yield (
            f"{run.plan.describe(position)} warned in {share} of its "
            f"replications, as in: {run.averages.messages['warning'][position]}"
        )


def _worst_of_each_method(performance: pd.DataFrame, measure: str, least: float) -> list[int]:
    notable = performance[performance[measure] > least]
    return list(notable.groupby("method", sort=False)[measure].idxmax())
