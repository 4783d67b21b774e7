"""A whole config, ready to run: a study for each population and each swept number."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.streams import Stream
from fdboot_cli.errors import InputError, KeyProblem, RunError, located
from fdboot_cli.runtime.resources import jobs_that_fit
from fdboot_cli.runtime.workers import one_blas_thread
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.config.pinned import PinnedConfig
from fdboot_cli.simulation.own_code.calling import Code, OwnFunction
from fdboot_cli.simulation.own_method import OwnMethod, WrongForm
from fdboot_cli.simulation.plan.analyses import Analysis, hash_of
from fdboot_cli.simulation.plan.columns import Column
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.replication import FAILURES, Task
from fdboot_cli.simulation.scenarios.covariates import Covariates
from fdboot_cli.simulation.study import Populations, Study

FROM_PYTHON = "CONFIG"  # stands for the path of a config that was no file
_MOST_POINTWISE_ROWS = 5_000_000
_TRIALS = 5  # samples on which a user's method is tried, until it gives an answer


class MethodRefused(InputError, RunError):
    """It is found before work starts, and is a RunError too for the programs that expect one."""


class Sweep:
    """Each study is made as if it stood alone, so that it gives the numbers that it would alone.

    Making a sweep checks all that can be checked before work starts.
    """

    def __init__(self, parts: Sequence[Config], source: Origin) -> None:
        self.config = parts[0]  # for the keys that are never swept
        self.source = source
        with located(source.place()):
            self.code = Code.find(self.config.references, source.folder, source.functions)
        populations: Populations = {}
        self.studies = [
            Study(config, source, self.code, populations)
            for part in parts
            for config in part.each_alone()
        ]
        self.pinned = self._pinned(parts)
        with located(source.place()):
            self.plan = Plan([self.pinned])
        self._name_studies()
        self._check_names_of_arguments()
        self._check_size_of_pointwise()
        self.bytes_per_job = max(study.bytes_per_job for study in self.studies)
        self.jobs_that_fit(1)
        self._check_given_truths()
        with one_blas_thread(), warnings.catch_warnings(action="ignore"):  # the run counts them
            for study in self.studies:
                self._check_own_code(study)

    @cached_property
    def versions(self) -> dict[str, str]:
        """The version of each of the user's functions."""
        return {reference: self.code.version(reference) for reference in self.config.references}

    @property
    def fingerprint(self) -> str:
        """A hash of the rows and the code, with which the names of this run's pieces begin."""
        return hash_of([self.plan.fingerprint, self.versions])

    @property
    def tasks(self) -> list[Task]:
        """All analyses, once each, with those together that share their samples."""
        together: dict[tuple[int, int], list[Analysis]] = defaultdict(list)
        seen: set[str] = set()
        for number, of_study in enumerate(self.plan.analyses):
            for analysis in of_study:
                if analysis.key not in seen:
                    together[number, analysis.n].append(analysis)
                seen.add(analysis.key)
        return [
            Task(self.studies[number], tuple(analyses))
            for (number, _), analyses in together.items()
        ]

    @property
    def origins_of_truths(self) -> dict[str, str]:
        """How each true value was found, under its key in run.json."""
        return {
            self.plan.key_of_truth(number, name): truth.origin
            for number, study in enumerate(self.studies)
            for name, truth in study.truths.items()
        }

    @property
    def errors_of_truths(self) -> dict[str, float]:
        """For each condition and statistic, the true value's standard error, averaged over t."""
        errors: dict[str, float] = {}
        for study, analyses in zip(self.studies, self.plan.analyses, strict=True):
            for condition, statistic in dict.fromkeys((x.condition, x.statistic) for x in analyses):
                error = study.truths[statistic].error
                if error is not None:
                    key = f"{condition} {statistic}"
                    errors[key] = max(float(np.mean(error)), errors.get(key, 0.0))
        return errors

    def jobs_that_fit(self, jobs: int | None) -> int:
        """Lower `jobs` until they fit in memory, and refuse a run of which not even one does."""
        with located(self.source.place()):
            return jobs_that_fit(jobs, self.bytes_per_job, "Lower n, B1, B2 or process.points.")

    def _check_given_truths(self) -> None:
        """Refuse a `truth` that would give one value for all values of a statistic's parameter."""
        for column in self.plan.columns:
            if column.section != "statistic":
                continue
            values_by_statistic = self.plan.labels.groupby("statistic")[column.name].nunique()
            swept = list(values_by_statistic.index[values_by_statistic > 1])
            for study in self.studies:
                self._check_truth_is_told(study, column, swept)

    def _check_truth_is_told(self, study: Study, column: Column, statistics: list[str]) -> None:
        """Refuse a `truth` that gives a value for one of `statistics` without the column's."""
        truth = study.process.truth
        name = column.path[-1]
        if not truth or (column.is_argument and OwnFunction(self.code, truth).accepts(name)):
            return
        remedy = f"Give it a parameter {name}, or let" if column.is_argument else "Let"
        for statistic in statistics:
            if study.is_given_a_truth(statistic):
                raise InputError(
                    f"{self.source.place('process', 'truth')}: {truth} is not told {name}, and so "
                    f"gives {statistic} one true value for all values of it. {remedy} it return "
                    f"None for {statistic}."
                )

    def _pinned(self, parts: Sequence[Config]) -> PinnedConfig:
        of_first_part = self.studies[: len(self.config.process)]
        scenario = self.studies[0].scenario
        command = [str(self.source.path or FROM_PYTHON)]
        command += [word for setting in self.source.settings for word in ("--set", setting)]
        return PinnedConfig(
            tuple(parts),
            data_sha256=tuple(study.population.sha256 for study in of_first_part),
            design_sha256=scenario.sha256 if isinstance(scenario, Covariates) else None,
            command=tuple(command),
        )

    def _name_studies(self) -> None:
        """Tell each study its title, and each user's method the names that columns have taken."""
        for number, study in enumerate(self.studies):
            study.title = self.plan.title_of_study(number) or None
            for method in study.own_methods.values():
                method.taken_names = {column.name for column in self.plan.columns}

    def _check_names_of_arguments(self) -> None:
        for column in self.plan.columns:
            name = column.path[-1]
            if column.is_argument and column.name != name:
                entries = self.config.own_methods + self.config.own_statistics
                entry = next((call.entry for call in entries if name in call.args), ())
                problem = KeyProblem(
                    (column.section, *entry, "args", name),
                    f"each argument has a column in the tables, and {name} is the name of another. "
                    "Rename the argument.",
                )
                raise self.source.refusal(problem)

    def _check_size_of_pointwise(self) -> None:
        if not self.config.pointwise:
            return
        rows = sum(self.studies[row.study].points for row in self.plan.rows)
        if rows > _MOST_POINTWISE_ROWS:
            raise InputError(
                f"{self.source.place('pointwise')}: pointwise.csv would have {rows:,} rows, and "
                f"the limit is {_MOST_POINTWISE_ROWS:,}. Ask for fewer levels or cells."
            )

    def _check_own_code(self, study: Study) -> None:
        """Refuse a user's statistic or method that cannot be called, repeated or understood."""
        config = study.config
        if not (config.own_statistics or config.own_methods):
            return
        self._check_signatures(study)
        stream = Stream(config.seed, min(config.n))
        try:
            curves = study.scenario.draw(stream)
        except FAILURES:
            return  # the run tells of that, with the replication
        with located(self.source.place()):
            _check_repeatable(study, curves, stream)
        for call, method in study.own_methods.items():
            try:
                _try_method(study, method)
            except WrongForm as error:
                place = self.source.place("method", *call.entry)
                raise MethodRefused(f"{place}: {error}") from error

    def _check_signatures(self, study: Study) -> None:
        for call in study.config.own_statistics:
            with located(self.source.place("statistic", *call.entry, "args")):
                OwnFunction(self.code, call.function, call.args).check_arguments(1)
        for call, method in study.own_methods.items():
            with located(self.source.place("method", *call.entry, "args")):
                method.function.check_arguments(4, method.keywords(study.population.grid.points))


def _check_repeatable(study: Study, curves: Curves, stream: Stream) -> None:
    """Refuse a user's statistic or method that gives two answers for one sample."""
    for call in study.config.own_statistics:
        statistic = OwnFunction(study.code, call.function, call.args)
        statistic.check_repeatable(lambda: (curves.values[: stream.n].copy(),))
    data = study.scenario.data(curves)
    for method in study.own_methods.values():
        arguments = partial(method.arguments, curves, data, study.config.levels[0], stream)
        method.function.check_repeatable(arguments, **method.keywords(study.population.grid.points))


def _try_method(study: Study, method: OwnMethod) -> None:
    """Raise if its first answer has the wrong form. All later ones must have the same form."""
    config = study.config
    for replication in range(min(_TRIALS, config.R)):
        stream = Stream(config.seed, min(config.n), replication)
        try:
            curves = study.scenario.draw(stream)
            arguments = method.arguments(
                curves, study.scenario.data(curves), config.levels[0], stream
            )
            given = method.function(*arguments, **method.keywords(study.population.grid.points))
            method.read(given, curves, len(study.band_names))
        except WrongForm as error:
            raise error.during(
                f"in a trial of replication {replication + 1} at n = {stream.n}"
            ) from None
        except FAILURES:
            continue  # the run tells of that, with the replication
        return
