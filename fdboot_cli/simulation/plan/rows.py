"""The rows of a run's tables, in their order and with their labels."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from fdboot_cli.engine.schemes.smooth import Smooth
from fdboot_cli.errors import InputError
from fdboot_cli.simulation.config.calls import name_of
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.pinned import PinnedConfig
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.config.sweeps import distinct_titles, title_in_words, title_without
from fdboot_cli.simulation.plan.analyses import Analysis, analyses_of, hash_of, sampling_of
from fdboot_cli.simulation.plan.columns import CELL, Column, as_series, columns_for, label_in_words


class Row(NamedTuple):
    """One analysis at one level."""

    analysis: Analysis
    level: float
    study: int  # its place among the plan's `configs`

    @property
    def key(self) -> str:
        """Rows that share it have the same numbers, as a user's method has under each metric."""
        return self.analysis.key_at(self.level)


class Plan:
    """What one config asks for, or several together. It runs no code and reads no file."""

    def __init__(self, pinned: Sequence[PinnedConfig]) -> None:
        self.pinned = list(pinned)
        self.configs: list[Config] = []  # each with one population
        self.samplings: list[str] = []
        self.analyses: list[list[Analysis]] = []
        for source in pinned:
            for config, data_sha256 in source.each_alone():
                sampling = sampling_of(config, data_sha256, source.design_sha256)
                self.configs.append(config)
                self.samplings.append(sampling)
                self.analyses.append(list(analyses_of(config, sampling)))
        self.columns = columns_for(
            [analysis.parameters for analyses in self.analyses for analysis in analyses]
        )
        self._titles = self._titles_of_populations()
        self._refuse_namesakes()
        self.rows = self._ordered_rows()

    @property
    def first(self) -> Config:
        """For what all configs share, such as the kind of question."""
        return self.pinned[0].first

    @property
    def R(self) -> int:
        return max(source.first.R for source in self.pinned)

    @cached_property
    def R_by_key(self) -> dict[str, int]:
        """Runs with different cells may differ in R, and each row has that of its own run."""
        by_key: dict[str, int] = {}
        for config, analyses in zip(self.configs, self.analyses, strict=True):
            for key in (key for analysis in analyses for key in analysis.row_keys):
                by_key[key] = max(config.R, by_key.get(key, 0))
        return by_key

    @property
    def has_power(self) -> bool:
        return any(config.has_power for config in self.configs)

    @property
    def pointwise(self) -> bool:
        return any(config.pointwise for config in self.configs)

    @property
    def has_several_populations(self) -> bool:
        return len(set(self._titles)) > 1

    @cached_property
    def conditions(self) -> dict[str, list[int]]:
        """The positions of each condition's rows."""
        positions = defaultdict(list)
        for position, row in enumerate(self.rows):
            positions[row.analysis.condition].append(position)
        return dict(positions)

    @cached_property
    def fingerprint(self) -> str:
        return hash_of(sorted({row.key for row in self.rows}))

    def names_of(self, *sections: str) -> list[str]:
        """The names of the columns that belong to these sections."""
        return [column.name for column in self.columns if column.section in sections]

    @property
    def cell_columns(self) -> list[str]:
        """Those that say what is analysed and how it is resampled, but not by which method."""
        return [*CELL, *(column.name for column in self.columns if column.section != "method")]

    @cached_property
    def labels(self) -> pd.DataFrame:
        """The columns with which performance.csv begins. Together they identify a row."""
        analyses = [row.analysis for row in self.rows]
        short_titles = [self._short_title(study) for study in range(len(self.configs))]
        labels = pd.DataFrame(
            {
                "process": [short_titles[row.study] for row in self.rows],
                "statistic": [analysis.statistic for analysis in analyses],
                "smooth": [analysis.scheme == Smooth.name for analysis in analyses],
                "resampling": [analysis.scheme for analysis in analyses],
                "B1": [analysis.B1 for analysis in analyses],
                "B2": [analysis.B2 for analysis in analyses],
                "metric": [analysis.metric for analysis in analyses],
                "n": [analysis.n for analysis in analyses],
                "method": [name_of(analysis.method) for analysis in analyses],
                "level": [row.level for row in self.rows],
            }
        )
        for column in self.columns:
            values = [column.value_in(analysis.parameters) for analysis in analyses]
            labels[column.name] = as_series(values)
        labels = labels[[*self.cell_columns, "method", *self.names_of("method"), "level"]]
        if labels.duplicated().any():
            labels["process"] = self.titles
        return labels

    @property
    def titles(self) -> list[str]:
        """Each row's population as coverage.csv names it, with the keys that set it apart."""
        return [self._titles[row.study] for row in self.rows]

    def title_in_words(self, study: int) -> str:
        return title_in_words(self._titles[study], self._process(study))

    @cached_property
    def columns_within_populations(self) -> list[str]:
        """The swept columns that a population's title does not tell."""
        names = []
        for column in self.columns:
            values_by_title = self.labels[column.name].groupby(self.titles).nunique(dropna=False)
            if values_by_title.max() > 1 and not self._is_told_by_labels(column):
                names.append(column.name)
        return names

    def _is_told_by_labels(self, column: Column) -> bool:
        """Whether it only differs between methods, statistics or schemes, which have names."""
        if column.section not in ("method", "statistic", "resampling"):
            return False
        by_name = self.labels.groupby(column.section)[column.name]
        return bool(by_name.nunique(dropna=False).max() == 1)

    def describe(self, position: int) -> str:
        """A row's method and cell, by those labels that set it apart from other rows."""
        row = self.labels.iloc[position]
        varying = [name for name in self.labels if self.labels[name].nunique(dropna=False) > 1]
        shown = [name for name in varying if name not in ("method", "smooth")]
        facts = [
            f"{name} = {label_in_words(row[name])}" for name in shown if not pd.isna(row[name])
        ]
        return str(row["method"]) + (f" ({', '.join(facts)})" if facts else "")

    def title_of_study(self, study: int) -> str:
        """Its population and swept numbers, as far as they tell it from the other studies."""
        words = [self.title_in_words(study)] if self.has_several_populations else []
        for column in self.columns:
            if column.section == "method" or column.name not in self.columns_within_populations:
                continue
            values = (column.value_in(analysis.parameters) for analysis in self.analyses[study])
            value = next((value for value in values if value is not None), None)
            if value is not None:
                words.append(f"{column.name}={label_in_words(value)}")
        return " ".join(words)

    def key_of_truth(self, study: int, statistic: str) -> str:
        """Under which run.json says how this true value was found."""
        title = self.title_of_study(study)
        return f"{title}: {statistic}" if title else statistic

    def check_measures(self, names: Iterable[str]) -> None:
        """Refuse a stored measure that has the name of a swept key, as in joined runs it may."""
        taken = sorted({column.name for column in self.columns}.intersection(names))
        if taken:
            raise InputError(
                f"{taken[0]} is a method's measure in one of these runs, and a swept key or an "
                "argument too, so they cannot share a table. Give the measure another name, and "
                "run `fdboot simulate` on its folder again."
            )

    def _refuse_namesakes(self) -> None:
        """Runs that are joined must mean one thing by each name, whichever cells each has."""
        meanings: dict[str, object] = {}
        titles = iter(self._titles)
        for source in self.pinned:
            for config, data_sha256 in source.each_alone():
                named: dict[str, object] = {f"the population {next(titles)}": data_sha256}
                named |= {f"the method {x.name}": x.function for x in config.own_methods}
                named |= {f"the statistic {x.name}": x.function for x in config.own_statistics}
                if config.regress:
                    named[f"the design {config.regress.design}"] = source.design_sha256
                for name, meaning in named.items():
                    if meanings.setdefault(name, meaning) != meaning:
                        raise InputError(
                            f"{name} is another file or function in one of these runs than in the "
                            "others, so they cannot share a table. Give it a name of its own in "
                            "that run's config, and run `fdboot simulate` on its folder again."
                        )

    def _process(self, study: int) -> Process:
        return self.configs[study].process[0]

    def _titles_of_populations(self) -> list[str]:
        """Several configs get the titles that one config with all their populations would have."""
        processes = [self._process(study) for study in range(len(self.configs))]
        lists = {repr([x.resolved() for x in source.first.process]) for source in self.pinned}
        if len(lists) == 1:
            return [process.title for process in processes]
        keys = [
            (title_without(process.title, process), repr(process.resolved() | {"name": ""}))
            for process in processes
        ]
        distinct = dict(zip(keys, processes, strict=True))
        titles = distinct_titles(list(distinct.values()), [title for title, _ in distinct])
        title_by_key = dict(zip(distinct, titles, strict=True))
        return [title_by_key[key] for key in keys]

    def _short_title(self, study: int) -> str:
        """A population's title without the keys that have a column."""
        keys = [".".join(column.path[1:]) for column in self.columns if column.section == "process"]
        if any("shift" in column.path for column in self.columns):
            keys.append("shift")
        process = self._process(study)
        return title_in_words(title_without(self._titles[study], process, keys), process)

    def _ordered_rows(self) -> list[Row]:
        """Sorted by each label in turn, with a label's values in the order of the config."""
        rows: dict[tuple[Any, ...], Row] = {}
        for study, analyses in enumerate(self.analyses):
            for analysis in analyses:
                labels = (self._titles[study], *self._labels_for_sorting(analysis))
                for level in analysis.levels:
                    row = rows.setdefault((*labels, level), Row(analysis, level, study))
                    if row.analysis.key != analysis.key:
                        raise InputError(
                            f"two different results of {name_of(analysis.method)} under "
                            f"{self._titles[study]} would have the same labels. Check that the "
                            "runs used the same files, and give each method a `name` of its own."
                        )
        ranks = [_ranks(values) for values in zip(*rows, strict=True)]

        def place(labels: tuple[Any, ...]) -> list[int]:
            return [rank[label] for rank, label in zip(ranks, labels, strict=True)]

        return [rows[labels] for labels in sorted(rows, key=place)]

    def _labels_for_sorting(self, analysis: Analysis) -> tuple[Any, ...]:
        by_section = defaultdict(list)
        for column in self.columns:
            is_of_samples = column.section not in ("statistic", "resampling", "method")
            section = "samples" if is_of_samples else column.section
            by_section[section].append(column.value_in(analysis.parameters))
        return (
            *by_section["samples"],
            *(analysis.statistic, *by_section["statistic"]),
            *(analysis.scheme, *by_section["resampling"]),
            *(analysis.B1, analysis.B2, analysis.n, analysis.metric),
            *(name_of(analysis.method), *by_section["method"]),
        )


def _ranks(values: Iterable[Hashable]) -> dict[Hashable, int]:
    return {value: rank for rank, value in enumerate(dict.fromkeys(values))}
