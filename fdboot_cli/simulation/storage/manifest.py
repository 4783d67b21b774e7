"""run.json: which results a folder is to hold, and which of its records count."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fdboot_cli.errors import InputError
from fdboot_cli.simulation.config.loading import Origin, validate
from fdboot_cli.simulation.config.pinned import PinnedConfig
from fdboot_cli.simulation.environment import versions
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.storage.old_formats import EarlierRun

NAME = "run.json"
FORMAT_VERSION = 5


class DamagedManifest(InputError):
    pass


@dataclass(frozen=True)
class Manifest:
    configs: list[PinnedConfig]  # several if runs with different cells were merged
    shards: int = 1
    # The versions of each of the user's functions whose records count.
    code: dict[str, list[str]] = field(default_factory=dict)
    # For each condition, and each analysis whose method has changed, the first generation whose
    # records count; see `corrections`.
    oldest_valid: dict[str, int] = field(default_factory=dict)
    earlier: list[EarlierRun] = field(default_factory=list)
    population_values: dict[str, str] = field(default_factory=dict)  # how each was found
    population_errors: dict[str, float] = field(default_factory=dict)  # where it is not exact
    contributors: list[str] = field(default_factory=list)  # environments
    # Of the tables in the paper's layout, those that earlier configs of this folder wrote.
    earlier_tables: list[str] = field(default_factory=list)
    timing: dict[str, Any] | None = None  # set once the tables are written
    format_version: int = FORMAT_VERSION  # in which it was found

    def origin_of_truth(self, plan: Plan, study: int, statistic: str) -> str | None:
        """How a true value of this manifest's plan was found."""
        as_in_earlier_formats = f"{plan.configs[study].process[0].title}: {statistic}"
        origins = self.population_values
        return origins.get(plan.key_of_truth(study, statistic), origins.get(as_in_earlier_formats))

    def to_json(self) -> str:
        first, *further = self.configs
        content = {
            "format_version": FORMAT_VERSION,
            **_as_stored(first),
            "further_configs": [_as_stored(config) for config in further],
            "code": self.code,
            "oldest_valid": self.oldest_valid,
            "earlier": [
                _as_stored(run.config)
                | {"code_sha256": run.code_sha256, "oldest_valid": run.oldest_valid}
                for run in self.earlier
            ],
            "earlier_tables": self.earlier_tables,
            "population_values": self.population_values,
            "population_errors": self.population_errors,
            "shards": self.shards,
            "versions": versions(),
            "contributors": [json.loads(environment) for environment in self.contributors],
            "timing": self.timing,
        }
        return json.dumps(content, indent=2) + "\n"


def read_manifest(run: Path) -> Manifest:
    path = run / NAME
    if not path.is_file():
        raise InputError(f"{run} has no {NAME}. Give a folder that `fdboot simulate` wrote.")
    try:
        content = json.loads(path.read_bytes())
        version = content["format_version"]
        if version <= FORMAT_VERSION:
            return _manifest_in(content, version, path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise DamagedManifest(
            f"{path} is damaged, or is not fdboot's. Run `fdboot simulate` on the folder again."
        ) from error
    raise InputError(
        f"{path} has format version {version}, and this fdboot reads up to {FORMAT_VERSION}. "
        "Upgrade fdboot."
    )


def _manifest_in(content: Mapping[str, Any], version: int, path: Path) -> Manifest:
    if version < 5:
        earlier = [_earlier_run(content, path)]
        configs = [earlier[0].config]
        code = earlier[0].versions
        oldest_valid = {}
    else:
        earlier = [_earlier_run(run, path) for run in content["earlier"]]
        configs = [_config(stored, path) for stored in (content, *content["further_configs"])]
        code = {reference: list(hashes) for reference, hashes in content["code"].items()}
        oldest_valid = {key: int(value) for key, value in content["oldest_valid"].items()}
    contributors = content["contributors"] if version > 1 else [content["versions"]]
    return Manifest(
        configs=configs,
        shards=max(int(content["shards"]), 1),
        code=code,
        oldest_valid=oldest_valid,
        earlier=earlier,
        population_values=dict(content["population_values"]),
        population_errors=dict(content.get("population_errors", {})),
        contributors=[json.dumps(dict(names), sort_keys=True) for names in contributors],
        earlier_tables=[str(name) for name in content.get("earlier_tables", [])],
        timing=content["timing"],
        format_version=version,
    )


def _as_stored(config: PinnedConfig) -> dict[str, Any]:
    return {
        "config": config.resolved(),
        "data_sha256": config.data_as_stored,
        "design_sha256": config.design_sha256,
        "command": config.command,
    }


def _config(stored: Mapping[str, Any], path: Path) -> PinnedConfig:
    parts = validate(stored["config"], Origin(path))
    hashes = stored["data_sha256"]
    if not isinstance(hashes, list):
        hashes = [hashes] * len(parts[0].process)
    if len(hashes) != len(parts[0].process):
        raise ValueError("the hashes are not those of the populations")
    return PinnedConfig(parts, tuple(hashes), stored.get("design_sha256"), tuple(stored["command"]))


def _earlier_run(stored: Mapping[str, Any], path: Path) -> EarlierRun:
    oldest_valid = stored.get("oldest_valid")
    return EarlierRun(
        _config(stored, path),
        tuple(stored.get("code_sha256", ())),
        int(oldest_valid) if oldest_valid else None,
    )
