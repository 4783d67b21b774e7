"""A config together with the content of the files that it names."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.lists import with_lists


@dataclass(frozen=True)
class PinnedConfig:
    """What a run's folder records of a config. It says which results the run has."""

    parts: tuple[Config, ...]  # one for each combination of the swept numbers
    data_sha256: tuple[str | None, ...]  # of each population's file
    design_sha256: str | None = None  # of the file that `regress` names
    command: tuple[str, ...] = ()  # the config's path, and its --set options

    @property
    def first(self) -> Config:
        """For the keys that are never swept, such as R and the seed."""
        return self.parts[0]

    def resolved(self) -> dict[str, Any]:
        """The config with every default filled in, and with its lists."""
        return dict(with_lists([part.resolved() for part in self.parts]))

    def each_alone(self) -> Iterator[tuple[Config, str | None]]:
        """A config with one population for each study, and the hash of that population's file."""
        for part in self.parts:
            yield from zip(part.each_alone(), self.data_sha256, strict=True)

    def flat_keys(self) -> dict[str, Any]:
        """The keys that decide the numbers, with dotted names. A file counts by its content."""
        keys = self.resolved()
        for key in ("R", "on_error", "pointwise"):
            keys.pop(key, None)
        for section in ("process", "against", "regress", "predict"):
            for prefix, entry in _numbered(section, keys.pop(section, {})):
                keys |= {f"{prefix}.{key}": value for key, value in entry.items()}
        for prefix, sha256 in _numbered("process", self.data_as_stored):
            if sha256:
                keys[f"{prefix}.data"] = f"a file with SHA-256 {sha256[:16]}"
        if self.design_sha256:
            keys["regress.design"] = f"a file with SHA-256 {self.design_sha256[:16]}"
        return keys

    def differences(self, other: "PinnedConfig") -> dict[str, str]:
        """For each key in which the two differ, words that give both values."""
        mine = self.flat_keys()
        theirs = other.flat_keys()
        return {
            key: f"{key} ({mine.get(key, 'unset')} against {theirs.get(key, 'unset')})"
            for key in mine | theirs
            if mine.get(key) != theirs.get(key)
        }

    @property
    def data_as_stored(self) -> str | list[str | None] | None:
        """A list only where there are several populations, and a file among them."""
        if len(self.data_sha256) > 1 and any(self.data_sha256):
            return list(self.data_sha256)
        return self.data_sha256[0]


def _numbered(section: str, given: Any) -> list[tuple[str, Any]]:
    if not isinstance(given, list):
        return [(section, given)]
    return [(f"{section}.{number}", entry) for number, entry in enumerate(given, 1)]
