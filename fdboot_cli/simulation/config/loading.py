"""From a file or a mapping, and `--set` options, to a validated config."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fdboot_cli.errors import InputError, quoted
from fdboot_cli.reading.formats.decoding import decode, read_bytes
from fdboot_cli.simulation.config import yaml_text
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.section import KeyProblem
from fdboot_cli.simulation.config.yaml_text import Key

ConfigLike = str | os.PathLike[str] | Mapping[str, Any]

_LIST_KEYS = ("n", "b1", "b2", "statistic", "metric", "smooth", "resampling", "method", "levels")


@dataclass
class Origin:
    """Where a config came from, for messages and for the paths inside it."""

    path: Path | None = None
    settings: Sequence[str] = ()
    places: dict[Key, str] = field(default_factory=dict)

    def place(self, *key: str) -> str:
        key = tuple(word.strip().lower() for word in key)
        return self.places.get(key) or self.places.get(key[:1]) or str(self.path or "config")

    def locate(self, data: str) -> Path:
        """A path in a config is relative to the config; one typed after --set, to the shell."""
        typed = self.place("process", "data").startswith("--set")
        folder = self.path.parent if self.path and not typed else Path()
        return folder / os.path.expanduser(data)


def load_config(given: ConfigLike, settings: Sequence[str] = ()) -> tuple[Config, Origin]:
    source = Origin(settings=settings)
    if isinstance(given, Mapping):
        values: Any = dict(given)
    elif isinstance(given, str | os.PathLike):
        source.path = Path(given)
        text = decode(read_bytes(source.path, yaml_text.MAX_BYTES), source.path).text
        values, lines = yaml_text.parse(text, str(given))
        source.places = {key: f"{given}, line {line}" for key, line in lines.items()}
    else:
        raise InputError(f"config must be a path or a mapping, not a {type(given).__name__}.")
    if not values:
        raise InputError(
            f"{source.place()} is empty. A config needs n, B1, B2, R, statistic and metric."
        )
    for setting in settings if isinstance(values, dict) else ():
        _apply(setting, values, source)
    return validate(values, source), source


def validate(values: Any, source: Origin) -> Config:
    try:
        return Config.model_validate(values)
    except ValidationError as error:
        problems = error.errors()
    missing = [str(problem["loc"][0]) for problem in problems if problem["type"] == "missing"]
    if missing:
        raise InputError(
            f"{source.place()}: missing key {', '.join(missing)}. Add a line for each."
        )
    key, cause = tuple(map(str, problems[0]["loc"])), problems[0].get("ctx", {}).get("error")
    if isinstance(cause, KeyProblem):
        key += (cause.key,)
    about = "" if not key or str(cause).startswith("unknown key") else f"{'.'.join(key)}: "
    raise InputError(f"{source.place(*key)}: {about}{cause or problems[0]['msg']}")


def _apply(setting: str, values: dict[str, Any], source: Origin) -> None:
    place = f"--set {quoted(setting)}"
    dotted, equals, text = setting.partition("=")
    if not equals or not dotted.strip():
        raise InputError(f"{place}: expected KEY=VALUE, such as R=50 or process.scale=0.1.")
    path = tuple(word.strip().lower() for word in dotted.split("."))
    if "," in text and path[0] in _LIST_KEYS and "[" not in text:
        text = f"[{text}]"  # brackets need quoting in a shell, so they may be left out
    section: Any = values
    for word in path:
        if not isinstance(section, dict):
            raise InputError(f"{place}: only `process` and `against` have keys of their own.")
        key = next((key for key in section if key.strip().lower() == word), word)
        parent, section = section, section.setdefault(key, {})
    parent[key] = yaml_text.parse(text, place)[0]
    source.places = {key: at for key, at in source.places.items() if key[: len(path)] != path}
    source.places[path] = place
