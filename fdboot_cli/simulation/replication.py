"""One replication: draw a sample, analyse it by each method, and measure the answers."""

import math
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import cycle, product
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.streams import Stream
from fdboot_cli.errors import InputError, RunError
from fdboot_cli.inference.fitting import Limits
from fdboot_cli.inference.settings import Settings
from fdboot_cli.inference.sharing import Workers
from fdboot_cli.inference.warnings_by_level import WarningsByLevel
from fdboot_cli.simulation.config.calls import OwnCall, name_of
from fdboot_cli.simulation.environment import environment
from fdboot_cli.simulation.measures import POINTWISE, RECORDED, Judge, Measured
from fdboot_cli.simulation.own_code.calling import OwnCodeError
from fdboot_cli.simulation.own_method import Answer, OwnMethod
from fdboot_cli.simulation.plan.analyses import Analysis
from fdboot_cli.simulation.study import Study

# What a sample can do to a method. Anything else is a fault of fdboot or of the machine.
FAILURES = (OwnCodeError, InputError, np.linalg.LinAlgError)
_LONGEST_MESSAGE = 500
_NOT_ABOUT_THE_SAMPLE = (DeprecationWarning, PendingDeprecationWarning, FutureWarning)


class SampleRefused(RunError):
    """One of fdboot's methods cannot analyse a sample that was drawn."""


@dataclass(frozen=True)
class Task:
    """Analyses of one study at one sample size, which are computed together."""

    study: Study
    analyses: tuple[Analysis, ...]
    most_resamples: tuple[int, int] | None = None  # caps on B1 and B2, for a short trial

    @property
    def n(self) -> int:
        return self.analyses[0].n

    @property
    def row_keys(self) -> list[str]:
        return [key for analysis in self.analyses for key in analysis.row_keys]

    def settings_for(self, analyses: Sequence[Analysis]) -> Settings:
        """The study's settings, without what none of these analyses of one scheme needs."""
        full = self.study.settings[analyses[0].scheme]
        statistics = {analysis.statistic for analysis in analyses}
        methods = {self.study.config.fitted_as(name_of(analysis.method)) for analysis in analyses}
        return replace(
            full,
            statistics=tuple(x for x in full.statistics if x.name in statistics),
            metrics=tuple(dict.fromkeys(analysis.metric for analysis in analyses)),
            B1=tuple(dict.fromkeys(analysis.B1 for analysis in analyses)),
            B2=tuple(dict.fromkeys(analysis.B2 for analysis in analyses)),
            methods=tuple(method for method in full.methods if method in methods),
        )

    def when(self, replication: int) -> str:
        """Where in the run a replication is, for a message."""
        under = f", under {self.study.title}" if self.study.title else ""
        return f"replication {replication + 1} at n = {self.n}{under}"


class Outcome(NamedTuple):
    """One replication of a task, with a row for each of its analyses at each level."""

    replication: int
    measures: tuple[str, ...]
    values: Floats  # [row, measure]
    failures: list[str]  # each row's message, or an empty one
    warnings: list[str]
    pointwise: Floats | None  # [row, measure, point]
    seconds: float
    environment: str


class Replication:
    """Unless `record` is set, the first failure is raised, and says where it happened."""

    def __init__(
        self, task: Task, number: int, record: bool, workers: Workers | None = None
    ) -> None:
        self._task = task
        self._study = task.study
        self._levels = task.study.config.levels
        self._stream = Stream(task.study.config.seed, task.n, number)
        self._record = record
        self._workers = workers or Workers()
        self._judges: dict[str, Judge] = {}
        self._measured: dict[str, Measured] = {}  # by the key of the analysis
        self.errors: list[tuple[str, Exception]] = []  # each with the methods that it befell

    def run(self) -> Outcome:
        began = time.perf_counter()
        analyses = self._task.analyses
        ours = [analysis for analysis in analyses if isinstance(analysis.method, str)]
        curves = self._draw()
        if curves is not None:
            schemes = dict.fromkeys(analysis.scheme for analysis in ours)
            for scheme in schemes:
                sharing = [analysis for analysis in ours if analysis.scheme == scheme]
                self._apply_ours(sharing, curves, self._workers.for_one_of(len(schemes)))
            for analysis in analyses:
                if isinstance(analysis.method, OwnCall):
                    self._apply_own(analysis, self._study.own_methods[analysis.method], curves)
        if curves is None or not ours or not self._study.config.resamples:
            self._workers.progress(1.0)
        return self._outcome((time.perf_counter() - began) * self._workers.jobs)

    def _draw(self) -> Curves | None:
        study = self._study
        truths = study.truths
        try:
            curves = study.scenario.draw(self._stream)
            for name in dict.fromkeys(analysis.statistic for analysis in self._task.analyses):
                targets = study.scenario.targets(truths[name].value, self._stream)
                self._judges[name] = Judge(targets, study.population.grid, study.config)
        except FAILURES as error:
            message = self._note_failure(error, None)
            for analysis in self._task.analyses:
                self._measured[analysis.key] = Measured(failures=[message] * len(self._levels))
            return None
        return curves

    def _apply_ours(self, analyses: Sequence[Analysis], curves: Curves, workers: Workers) -> None:
        """They share their resamples. If that fails, each is tried alone, as if it stood alone."""
        try:
            self._fit(analyses, curves, workers)
        except FAILURES as error:
            if len(analyses) == 1 or not self._record:
                message = self._note_failure(error, analyses)
                self._measured[analyses[0].key] = Measured(failures=[message] * len(self._levels))
                return
            for analysis in analyses:
                self._apply_ours([analysis], curves, Workers())

    def _fit(self, analyses: Sequence[Analysis], curves: Curves, workers: Workers) -> None:
        began = time.perf_counter()
        settings = replace(self._task.settings_for(analyses), replication=self._stream.replication)
        names = [statistic.name for statistic in settings.statistics]
        cells = product(names, settings.metrics, settings.B1, settings.B2)
        if self._task.most_resamples:
            B1, B2 = self._task.most_resamples
            settings = replace(
                settings,
                B1=tuple(min(B, B1) for B in settings.B1),
                B2=tuple(min(B, B2) for B in settings.B2),
            )
        question = self._study.scenario.question(curves, settings)
        fits = question.fits(workers)
        seconds = np.array([(time.perf_counter() - began) * workers.jobs])
        checks = WarningsByLevel(question)
        # A prediction has one fit, whatever the config says of resamples.
        by_cell = dict(zip(cells, cycle([(fit, checks.of(fit)) for fit in fits])))
        for analysis in analyses:
            fit, doubts = by_cell[analysis.statistic, analysis.metric, analysis.B1, analysis.B2]
            method = self._study.config.fitted_as(name_of(analysis.method))
            measured = self._judges[analysis.statistic].fit(fit, method)
            measured.values["seconds"] = seconds
            measured.warnings = [said[0] if said else "" for said in doubts[method]]
            self._measured[analysis.key] = measured

    def _apply_own(self, analysis: Analysis, method: OwnMethod, curves: Curves) -> None:
        judge = self._judges[analysis.statistic]
        data = self._study.scenario.data(curves)
        by_level: list[Measured] = []
        answer = None
        for level in self._levels:
            if answer is None or not answer.serves_all_levels:
                arguments = method.arguments(curves, data, level, self._stream)
                keywords = method.keywords(self._study.population.grid.points)
                try:
                    with _caught_warnings() as said:
                        began = time.perf_counter()
                        given = method.function(*arguments, **keywords)
                        seconds = time.perf_counter() - began
                    answer = method.read(given, curves, judge.bands)
                except OwnCodeError as error:
                    by_level.append(Measured(failures=[self._note_failure(error, [analysis])]))
                    continue
            measured = _measure_answer(answer, level, judge)
            measured.values["seconds"] = np.array([seconds])
            measured.warnings = said[:1]
            by_level.append(measured)
        self._measured[analysis.key] = _joined(by_level)

    def _note_failure(self, error: Exception, analyses: Sequence[Analysis] | None) -> str:
        """The message to store, if failures are recorded."""
        methods = dict.fromkeys(_with_arguments(analysis.method) for analysis in analyses or ())
        if self._record:
            self.errors.append((", ".join(methods) or "drawing the sample", error))
            return _one_line(error.what if isinstance(error, OwnCodeError) else str(error))
        when = f"in {self._task.when(self._stream.replication)}"
        if methods:
            when += f", in the method{'s' if len(methods) > 1 else ''} {', '.join(methods)}"
        if isinstance(error, OwnCodeError):
            stop: RunError = error.during(when)
        else:
            stop = SampleRefused(f"The curves cannot be analysed {when}: {error}")
        stop.add_note("To count such failures and go on, add `on_error: record` to the config.")
        raise stop from error.__cause__

    def _outcome(self, seconds: float) -> Outcome:
        every = [self._measured[analysis.key] for analysis in self._task.analyses]
        own_measures = {name for measured in every for name in measured.values} - set(RECORDED)
        measures = (*RECORDED, *sorted(own_measures))
        column_of = {name: column for column, name in enumerate(measures)}
        none = [""] * len(self._levels)
        by_analysis = np.full((len(every), len(self._levels), len(measures)), np.nan)
        for rows, measured in zip(by_analysis, every, strict=True):
            for name, by_level in measured.values.items():
                rows[:, column_of[name]] = by_level
        values = by_analysis.reshape(-1, len(measures))
        failures = [message for measured in every for message in measured.failures or none]
        said = [message for measured in every for message in measured.warnings or none]
        values[:, column_of["failed"]] = [bool(message) for message in failures]
        values[:, column_of["warned"]] = [bool(message) for message in said]
        return Outcome(
            replication=self._stream.replication,
            measures=measures,
            values=values,
            failures=failures,
            warnings=said,
            pointwise=self._pointwise(every) if self._study.config.pointwise else None,
            seconds=seconds,
            environment=environment(),
        )

    def _pointwise(self, every: Sequence[Measured]) -> Floats:
        points = self._study.points
        values = np.full((len(every), len(self._levels), len(POINTWISE), points), np.nan)
        for rows, measured in zip(values, every, strict=True):
            for name, by_level in measured.pointwise.items():
                rows[:, POINTWISE.index(name)] = by_level
        return values.reshape(-1, len(POINTWISE), points)


def _measure_answer(answer: Answer, level: float, judge: Judge) -> Measured:
    measured = Measured({name: np.array([value]) for name, value in answer.measures.items()})
    curves = answer.curves
    if "lower" in curves or "upper" in curves:
        unbounded = np.full_like(next(iter(curves.values())), math.inf)
        limits = Limits(curves.get("lower", -unbounded)[None], curves.get("upper", unbounded)[None])
        judge.limits(limits, measured)
    if "estimate" in curves:
        judge.estimate(curves["estimate"], measured)
    if answer.p_value is not None:
        judge.p_value(answer.p_value, level, measured)
    measured.values["saturated"] = np.zeros(1)
    return measured


def _joined(by_level: Sequence[Measured]) -> Measured:
    """One analysis at all levels, from what was measured at each."""
    joined = Measured(
        failures=["".join(measured.failures) for measured in by_level],
        warnings=["".join(measured.warnings) for measured in by_level],
    )
    for level, measured in enumerate(by_level):
        for whole, part in (
            (joined.values, measured.values),
            (joined.pointwise, measured.pointwise),
        ):
            for name, values in part.items():
                if name not in whole:
                    whole[name] = np.full((len(by_level), *values.shape[1:]), np.nan)
                whole[name][level] = values[0]
    return joined


@contextmanager
def _caught_warnings() -> Iterator[list[str]]:
    """The list is filled on leaving, with the warnings that a sample may have caused."""
    said: list[str] = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield said
    said += [
        _one_line(f"{warning.category.__name__}: {warning.message}")
        for warning in caught
        if not issubclass(warning.category, _NOT_ABOUT_THE_SAMPLE)
    ]


def _one_line(message: str) -> str:
    return " ".join(message.split())[:_LONGEST_MESSAGE] or "It gave no message."


def _with_arguments(method: str | OwnCall) -> str:
    if isinstance(method, str) or not method.args:
        return name_of(method)
    args = ", ".join(f"{name}={value}" for name, value in method.args.items())
    return f"{method.name} ({args})"
