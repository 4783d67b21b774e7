"""Sentences that state the design of a simulation, for those of its rows that are shown."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.errors import in_words
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.populations import LocalShift, Process
from fdboot_cli.simulation.config.questions import Against
from fdboot_cli.simulation.config.references import without_main
from fdboot_cli.simulation.plan.analyses import Analysis
from fdboot_cli.simulation.plan.columns import label_in_words
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.publishing.choosing import FINISHED
from fdboot_cli.simulation.publishing.labels import percent, range_in_words, values_in_words
from fdboot_cli.simulation.results import Run

L2_BALL = (
    "Under L2 the coverage is that of the L2 ball about the estimate, not of the limits that are "
    "drawn."
)
_NOT_SETTINGS = ("name", "distribution", "function", "data", "truth", "shift", "args")
_ALWAYS_STATED = ("covariance", "scale", "points", "df", "sigma")

Settings = Mapping[str, Any]


def design_sentences(run: Run, rows: pd.DataFrame) -> list[str]:
    """State the populations, the question, the methods, R, the seed and the true value."""
    plan = run.plan
    configs = [plan.configs[study] for study in sorted({plan.rows[x].study for x in rows.index})]
    seeds = values_in_words(config.seed for config in configs)
    sizes = values_in_words(sorted(rows["n"]))
    sentences = [
        f"Samples of n = {sizes} were drawn from {_populations(plan, rows)}.",
        _question(plan, rows, configs),
        _methods(plan, rows),
        f"The nominal {_was('level', rows['level'].nunique())} {values_in_words(rows['level'])}.",
        replications(run, rows),
        f"The {_was('seed', len({config.seed for config in configs}))} {seeds}.",
        _true_values(run, rows),
    ]
    return [sentence for sentence in sentences if sentence]


def replications(run: Run, rows: pd.DataFrame) -> str:
    """State R, and of an unfinished run also how many replications it is to have."""
    counts = range_in_words(rows[FINISHED])
    if run.is_finished:
        return f"Each cell has R = {counts} replications."
    return f"The run is not finished: R = {counts} of {run.plan.R:,} replications so far."


def failures(rows: pd.DataFrame) -> str:
    """Name the methods that failed, since a method can look good by failing on hard samples."""
    accounts = []
    for method, shares in rows.groupby("method", sort=False)["failed"]:
        if shares.max() > 0:
            bound = "up to " if shares.nunique() > 1 else ""
            accounts.append(f"{method} failed in {bound}{percent(shares.max())}")
    if not accounts:
        return ""
    return (
        f"Of a cell's replications, {in_words(accounts)}. A method's other measures are over "
        "those in which it worked."
    )


def has_l2_ball(rows: pd.DataFrame) -> bool:
    """Only fdboot's own methods, which are those with a kind of resampling, use the metric."""
    return bool(((rows["metric"] == "L2") & rows["resampling"].notna()).any())


def _was(noun: str, count: int) -> str:
    return f"{noun} was" if count == 1 else f"{noun}s were"


def _with_settings(name: str, settings: Iterable[Settings], remarks: Iterable[str] = ()) -> str:
    """Follow a name by all the values that each of its settings takes.

    >>> _with_settings("mine", [{"h": 1, "k": 3}, {"h": 2, "k": 3}])
    'mine (h = 1 and 2; k = 3)'
    """
    settings = list(settings)
    values = {
        key: [_value_in_words(setting.get(key, "none")) for setting in settings]
        for key in dict.fromkeys(key for setting in settings for key in setting)
    }
    facts = [*remarks, *(f"{key} = {values_in_words(every)}" for key, every in values.items())]
    return f"{name} ({'; '.join(facts)})" if facts else name


def _value_in_words(value: Any) -> object:
    if isinstance(value, LocalShift):
        start = "the start" if value.first is None else f"t = {value.first:g}"
        end = "the end" if value.last is None else f"t = {value.last:g}"
        return f"{value.size:g} from {start} to {end}"
    if isinstance(value, list | tuple):
        return ", ".join(label_in_words(item) for item in value) or "none"
    return value if isinstance(value, float) else str(value)


def _process(plan: Plan, position: int) -> Process:
    return plan.configs[plan.rows[position].study].process[0]


def _populations(plan: Plan, rows: pd.DataFrame) -> str:
    """Describe each population under the name that it has in the table."""
    descriptions = []
    for name, of_name in rows.groupby("process", sort=False):
        by_source = defaultdict(list)
        for position in of_name.index:
            process = _process(plan, position)
            by_source[_source(process)].append(process)
        for source, processes in by_source.items():
            is_named = name != processes[0].model_copy(update={"name": None}).title
            remarks = [f"called {name}"] if is_named else []
            descriptions.append(_with_settings(source, _settings_of(processes), remarks))
    return in_words(descriptions)


def _settings_of(processes: list[Process]) -> list[Settings]:
    """Give the keys that shape the curves. One that does nothing by default is left out then."""
    defaults = Process()
    keys = []
    for key in dict.fromkeys(key for process in processes for key in process.keys_in_use):
        is_set = any(getattr(process, key) != getattr(defaults, key) for process in processes)
        if key not in _NOT_SETTINGS and (is_set or key in _ALWAYS_STATED):
            keys.append(key)
    return [{key: getattr(process, key) for key in keys} | process.args for process in processes]


def _source(process: Process) -> str:
    if process.data:
        return f"the curves in {process.data}"
    if process.function:
        return f"the function {without_main(process.function)}"
    return f"the {process.distribution} process"


def _question(plan: Plan, rows: pd.DataFrame, configs: list[Config]) -> str:
    if plan.first.predict:
        new_curves = _with_settings("new curves", [_in_use(x.predict) for x in configs])
        return f"The target was a prediction band for {new_curves}."
    if plan.first.regress:
        return f"The targets were the effects in {_models(configs)}."
    statistics = in_words(
        _with_settings(name, [_parameters(x, "statistic") for x in _analyses(plan, of_statistic)])
        for name, of_statistic in rows.groupby("statistic", sort=False)
    )
    if not plan.first.against:
        return f"The target was the population's {statistics}."
    groups = defaultdict(list)
    for config in configs:
        for number, group in enumerate(config.against, 2):
            groups[number].append(_of_group(group))
    alike = defaultdict(list)
    for number, settings in groups.items():
        alike[_with_settings("", settings)].append(number)
    others = in_words(
        f"{'group' if len(numbers) == 1 else 'groups'} {in_words(numbers)}{settings}"
        for settings, numbers in alike.items()
    )
    return f"The target was the difference in the {statistics} between that sample and {others}."


def _in_use(section: Any) -> dict[str, Any]:
    return {key: value for key, value in dict(section).items() if value is not None}


def _of_group(group: Against) -> dict[str, Any]:
    settings = _in_use(group)
    if "paired" in settings:
        settings["correlation within pairs"] = settings.pop("paired")
    return settings


def _models(configs: list[Config]) -> str:
    models = defaultdict(list)
    for config in configs:
        settings = _in_use(config.regress)
        settings["design"] = without_main(settings["design"])
        if not settings["shared"]:
            del settings["shared"]
        for term, effect in settings.pop("effects", {}).items():
            settings[f"effect of {term}"] = effect
        if "dropout" in settings:
            dropout = settings["dropout"]
            settings["dropout"] = f"{percent(dropout.share)} ({dropout.who})"
        if config.process[0].shift is not None:
            settings["multiple of the effects"] = config.process[0].shift
        arguments = settings.pop("args", {})
        models[f"the model with the formula {settings.pop('formula')}"].append(settings | arguments)
    return in_words(_with_settings(model, every) for model, every in models.items())


def _analyses(plan: Plan, rows: pd.DataFrame) -> list[Analysis]:
    return [plan.rows[position].analysis for position in rows.index]


def _parameters(analysis: Analysis, section: str) -> dict[str, Any]:
    """None is a value like any other for a user's function, and for fdboot it means no value."""
    return {
        path[-1]: value
        for path, value in analysis.parameters.items()
        if path[0] == section and (value is not None or "args" in path)
    }


def _methods(plan: Plan, rows: pd.DataFrame) -> str:
    """Methods that are alike in their settings are named together, before those settings."""
    names = defaultdict(list)
    for (method, scheme), of_method in rows.groupby(
        ["method", "resampling"], sort=False, dropna=False
    ):
        analyses = _analyses(plan, of_method)
        settings = [_parameters(analysis, "method") for analysis in analyses]
        remarks = []
        if not pd.isna(scheme) and not plan.first.predict:
            remarks.append(f"{SCHEMES[scheme].title} resampling")
            settings = [x | y for x, y in zip(_of_bootstraps(analyses), settings, strict=True)]
        names[_with_settings("", settings, remarks)].append(method)
    methods = "; ".join(in_words(alike) + settings for settings, alike in names.items())
    return f"The {_was('method', rows['method'].nunique())} {methods}."


def _of_bootstraps(analyses: list[Analysis]) -> list[dict[str, Any]]:
    """The rule for ties is stated only if one of them departs from the default."""
    usual = Config.model_fields["ties"].default
    has_other_ties = any(analysis.parameters["ties",] != usual for analysis in analyses)
    every = []
    for analysis in analyses:
        settings = {"B1": analysis.B1, "B2": analysis.B2, "metric": analysis.metric}
        if has_other_ties:
            settings["ties"] = analysis.parameters["ties",]
        in_use = {key: value for key, value in settings.items() if value}
        every.append(in_use | _parameters(analysis, "resampling"))
    return every


def _true_values(run: Run, rows: pd.DataFrame) -> str:
    plan = run.plan
    if plan.first.predict:
        return ""
    truths = dict.fromkeys(
        (plan.rows[x].study, plan.rows[x].analysis.statistic) for x in rows.index
    )
    targets = defaultdict(list)
    for study, statistic in truths:
        origin = run.manifest.origin_of_truth(plan, study, statistic)
        title = plan.title_of_study(study)
        if origin:
            targets[origin].append(f"{statistic} under {title}" if title else statistic)
    if len(targets) > 1:
        return " ".join(
            f"Source of the true value for {values_in_words(names)}: {origin}."
            for origin, names in targets.items()
        )
    return f"Source of the true value: {next(iter(targets))}." if targets else ""
