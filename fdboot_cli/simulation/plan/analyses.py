"""The analyses that a config asks for, each known by what it is and not by its place in a list.

A *condition* is a population, a question, a sample size and a seed: all that decides the samples.
An *analysis* is one method with all of its settings, on the samples of one condition.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from pydantic import BaseModel

from fdboot_cli.engine.schemes.blocks import Blocks
from fdboot_cli.engine.schemes.smooth import Smooth
from fdboot_cli.simulation.config.calls import OwnCall, name_of
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.populations import LocalShift
from fdboot_cli.simulation.config.sweeps import SWEPT_KEYS

KeyPath = tuple[str, ...]  # such as ("against", "shift", "size")
Parameters = dict[KeyPath, Any]


@dataclass(frozen=True, eq=False)
class Analysis:
    key: str  # a hash of all that decides its numbers, but for the user's code
    condition: str  # a hash of all that decides its samples
    n: int
    statistic: str
    scheme: str
    metric: str
    B1: int
    B2: int
    method: str | OwnCall
    levels: tuple[float, ...]
    parameters: Parameters  # the other settings that apply to it; each may become a column
    references: tuple[str, ...]  # to the user's code on which it depends

    def key_at(self, level: float) -> str:
        return f"{self.key}@{level!r}"

    @property
    def row_keys(self) -> list[str]:
        return [self.key_at(level) for level in self.levels]


def hash_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def sampling_of(config: Config, data_sha256: str | None, design_sha256: str | None) -> str:
    """A hash of a config's one population and its question. A file counts by its content."""
    keys = config.resolved()
    process = keys["process"]
    process.pop("name", None)
    if not config.regress:
        process.pop("shift", None)  # `each_alone` has moved it to the question
    if data_sha256:
        process["data"] = data_sha256
    if design_sha256:
        keys["regress"]["design"] = design_sha256
    return hash_of([process, config.question, keys.get(config.question or "")])


def analyses_of(config: Config, sampling: str) -> Iterator[Analysis]:
    """Those of a config with one population, with the methods running fastest."""
    of_samples = _parameters_of_samples(config)
    schemes = [scheme.name for scheme in config.schemes]
    lists = schemes, config.n, config.statistic, config.metric, config.B1, config.B2
    for scheme, n, statistic, metric, B1, B2 in product(*lists):
        condition = hash_of([sampling, n, config.seed])
        of_statistic = _parameters_of_statistic(config, statistic)
        of_scheme = _parameters_of_scheme(config, scheme)
        for method in config.methods:
            of_method = _parameters_of_method(config, method)
            identity: list[Any] = [
                condition,
                _identity_of(config, statistic),
                sorted(of_statistic.items()),
            ]
            if isinstance(method, OwnCall):
                identity += [method.function, method.args]
            else:
                identity += [config.fitted_as(method), sorted(of_method.items())]
                identity += [scheme, sorted(of_scheme.items()), metric, B1, B2]
                identity += [config.ties, config.rebuilds_resamples]
            calls = [entry for entry in (statistic, method) if isinstance(entry, OwnCall)]
            yield Analysis(
                key=hash_of(identity),
                condition=condition,
                n=n,
                statistic=name_of(statistic),
                scheme=scheme,
                metric=metric,
                B1=B1,
                B2=B2,
                method=method,
                levels=config.levels,
                parameters=of_samples | of_statistic | of_scheme | of_method,
                references=(*config.references_of_samples, *(call.function for call in calls)),
            )


def _identity_of(config: Config, statistic: str | OwnCall) -> list[str]:
    """The name of a user's statistic decides nothing, unless a `truth` function is told it."""
    if isinstance(statistic, str):
        return [statistic]
    return [statistic.function, statistic.name] if config.process[0].truth else [statistic.function]


def _parameters_of_samples(config: Config) -> Parameters:
    (process,) = config.process
    parameters: Parameters = {
        ("process", key): getattr(process, key) for key in SWEPT_KEYS if key in process.keys_in_use
    }
    parameters |= _arguments("process", process.args)
    for number, group in enumerate(config.against, 1):
        path = ("against", str(number)) if len(config.against) > 1 else ("against",)
        parameters |= _flattened(path, group)
    if config.predict:
        parameters |= _flattened(("predict",), config.predict)
    if config.regress:
        parameters["process", "shift"] = 1.0 if process.shift is None else process.shift
        parameters |= _flattened(("regress",), config.regress.model_copy(update={"args": None}))
        parameters |= _arguments("regress", config.regress.args or {})
    return parameters | {("seed",): config.seed, ("ties",): config.ties}


def _flattened(path: KeyPath, value: Any) -> Parameters:
    if isinstance(value, LocalShift):
        return {
            (*path, "size"): value.size,
            (*path, "from"): value.first,
            (*path, "to"): value.last,
        }
    if not isinstance(value, BaseModel | dict):
        return {path: value}
    parameters: Parameters = {}
    for key, item in dict(value).items():
        parameters |= _flattened((*path, key), item)
    return parameters


def _arguments(section: str, args: dict[str, Any]) -> Parameters:
    return {(section, "args", name): value for name, value in args.items()}


def _parameters_of_statistic(config: Config, statistic: str | OwnCall) -> Parameters:
    if isinstance(statistic, OwnCall):
        return _arguments("statistic", statistic.args)
    return {("statistic", key): value for key, value in config.tuning_of(statistic).items()}


def _parameters_of_scheme(config: Config, scheme: str) -> Parameters:
    if scheme == Smooth.name:
        return {("resampling", "beta"): config.beta}
    if scheme == Blocks.name:
        return {("resampling", "block"): config.block}
    return {}


def _parameters_of_method(config: Config, method: str | OwnCall) -> Parameters:
    if isinstance(method, OwnCall):
        return _arguments("method", method.args)
    return {("method", "nested"): config.nested} if method == "double" else {}
