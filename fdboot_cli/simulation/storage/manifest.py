"""run.json: which run a folder holds."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fdboot_cli.errors import InputError
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.loading import Origin, validate
from fdboot_cli.simulation.environment import versions

NAME = "run.json"
FORMAT_VERSION = 4
OWN_CODE = "your own code"


class DamagedManifest(InputError):
    pass


@dataclass(frozen=True)
class Manifest:
    config: Config
    data_sha256: str | list[str | None] | None = None  # a list has an entry for each population
    command: list[str] = field(default_factory=list)  # the config's path and --set options
    shards: int = 1
    population_values: dict[str, str] = field(default_factory=dict)
    timing: dict[str, Any] | None = None  # set once the tables are written
    contributors: list[str] = field(default_factory=list)  # environments
    code_sha256: list[str] = field(default_factory=list)  # at the start, and after accepted edits
    oldest_valid: int | None = None  # see `corrections`; none if that has not been checked
    design_sha256: str | None = None  # of the file that `regress` names

    @property
    def identity(self) -> dict[str, Any]:
        """All that decides a replication's numbers: not R, and a file's content, not its path."""
        keys = self.config.resolved()
        del keys["R"]
        for section in ("process", "against", "regress", "predict"):
            given = keys.pop(section, {})
            for prefix, entry in _numbered(section, given):
                keys |= {f"{prefix}.{key}": value for key, value in entry.items()}
        for prefix, sha256 in _numbered("process", self.data_sha256):
            if sha256:
                keys[f"{prefix}.data"] = f"a file with SHA-256 {sha256[:16]}"
        if self.design_sha256:
            keys["regress.design"] = f"a file with SHA-256 {self.design_sha256[:16]}"
        if self.code_sha256:
            keys[OWN_CODE] = f"SHA-256 {self.code_sha256[0][:16]}"
        return keys

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.identity, sort_keys=True).encode()).hexdigest()[:16]

    def differences(self, other: "Manifest") -> list[str]:
        mine, theirs = self.identity, other.identity
        return [
            f"{key} ({mine.get(key, 'unset')} against {theirs.get(key, 'unset')})"
            for key in mine | theirs
            if mine.get(key) != theirs.get(key)
        ]

    def to_json(self) -> str:
        content = {
            "format_version": FORMAT_VERSION,
            "config": self.config.resolved(),
            "data_sha256": self.data_sha256,
            "design_sha256": self.design_sha256,
            "code_sha256": self.code_sha256,
            "oldest_valid": self.oldest_valid,
            "population_values": self.population_values,
            "command": self.command,
            "shards": self.shards,
            "versions": versions(),
            "contributors": list(map(json.loads, self.contributors)),
            "timing": self.timing,
        }
        return json.dumps(content, indent=2) + "\n"


def _numbered(section: str, given: Any) -> list[tuple[str, Any]]:
    if not isinstance(given, list):
        return [(section, given)]
    return [(f"{section}.{number}", entry) for number, entry in enumerate(given, 1)]


def read_manifest(run: Path) -> Manifest:
    path = run / NAME
    if not path.is_file():
        raise InputError(f"{run} has no {NAME}. Give a folder that `fdboot simulate` wrote.")
    try:
        content = json.loads(path.read_bytes())
        if (version := content["format_version"]) <= FORMAT_VERSION:
            contributors = content["contributors"] if version > 1 else [content["versions"]]
            return Manifest(
                validate(content["config"], Origin(path)),
                content["data_sha256"],
                list(content["command"]),
                max(int(content["shards"]), 1),
                dict(content["population_values"]),
                content["timing"],
                [json.dumps(dict(each), sort_keys=True) for each in contributors],
                list(content.get("code_sha256", [])),
                content.get("oldest_valid") and int(content["oldest_valid"]),
                content.get("design_sha256"),
            )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError) as error:
        raise DamagedManifest(
            f"{path} is damaged, or is not fdboot's. Run `fdboot simulate` on the folder again."
        ) from error
    raise InputError(
        f"{path} has format version {version}, and this fdboot reads up to {FORMAT_VERSION}. "
        "Upgrade fdboot."
    )
