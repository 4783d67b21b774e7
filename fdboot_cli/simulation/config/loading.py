"""From a file or a mapping, and `--set` options, to a validated config."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fdboot_cli.errors import InputError, located, quoted
from fdboot_cli.reading.formats.decoding import decode, read_bytes
from fdboot_cli.simulation.config import yaml_text
from fdboot_cli.simulation.config.designs import read_design, subjects_in
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.references import Functions, with_references
from fdboot_cli.simulation.config.section import problem_in
from fdboot_cli.simulation.config.sweeps import SWEPT_KEYS
from fdboot_cli.simulation.config.yaml_text import Key

ConfigLike = str | os.PathLike[str] | Mapping[str, Any]

_LIST_KEYS = ("n", "b1", "b2", "statistic", "metric", "smooth", "resampling", "method", "levels")


@dataclass
class Origin:
    """Where a config came from, for messages and for the paths inside it."""

    path: Path | None = None
    settings: Sequence[str] = ()
    places: dict[Key, str] = field(default_factory=dict)
    functions: Functions = field(default_factory=dict)  # that a config from Python holds

    def place(self, *key: str) -> str:
        key = tuple(word.strip().lower() for word in key)
        paths = (path for k in range(len(key), 0, -1) for path in (key[:k], _plain(key[:k])))
        return next(filter(None, map(self.places.get, paths)), str(self.path or "config"))

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()

    def locate(self, data: str, key: str = "data", section: str = "process") -> Path:
        """A path in a config is relative to the config; one typed after --set, to the shell."""
        typed = self.place(section, key).startswith("--set")
        folder = Path() if typed else self.folder
        return folder / os.path.expanduser(data)


def load_config(given: ConfigLike, settings: Sequence[str] = ()) -> tuple[Config, Origin]:
    source = Origin(settings=settings)
    if isinstance(given, Mapping):
        values: Any = with_references(given, source.functions)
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
    config = validate(values, source)
    if config.regress and not config.n:
        with located(source.place("regress", "design")):
            columns = read_design(source.locate(config.regress.design, "design", "regress"))
            count = int(subjects_in(columns, config.regress.subject).max()) + 1
        config = config.model_copy(update={"n": (count,)})
    return config, source


def validate(values: Any, source: Origin) -> Config:
    try:
        return Config.model_validate(values)
    except ValidationError as error:
        key, message = problem_in(error)
    words = ".".join(_plain(key))
    about = "" if not key or message.startswith("unknown key") else f"{words}: "
    raise InputError(f"{source.place(*key)}: {about}{message}")


def _apply(setting: str, values: dict[str, Any], source: Origin) -> None:
    place = f"--set {quoted(setting)}"
    dotted, equals, text = setting.partition("=")
    if not equals or not dotted.strip():
        raise InputError(f"{place}: expected KEY=VALUE, such as R=50 or process.scale=0.1.")
    path = tuple(word.strip().lower() for word in dotted.split("."))
    listed = path[0] in _LIST_KEYS or (path[0] == "process" and path[-1] in SWEPT_KEYS[:8])
    if "," in text and listed and "[" not in text:
        text = f"[{text}]"  # brackets need quoting in a shell, so they may be left out
    _set(values, path, yaml_text.parse(text, place)[0], place)
    source.places = {
        key: at for key, at in source.places.items() if _plain(key)[: len(path)] != path
    }
    source.places[path] = place


def _set(section: Any, path: Key, value: Any, place: str) -> None:
    """In a list of sections, in each of them."""
    if isinstance(section, list) and all(isinstance(each, dict) for each in section):
        for each in section:
            _set(each, path, value, place)
        return
    if not isinstance(section, dict):
        raise InputError(f"{place}: only `process` and the other sections have keys of their own.")
    key = next((key for key in section if key.strip().lower() == path[0]), path[0])
    if len(path) == 1:
        section[key] = value
    else:
        _set(section.setdefault(key, {}), path[1:], value, place)


def _plain(key: Key) -> Key:
    """Without the numbers of a list's entries."""
    return tuple(word for word in key if not word.isdecimal())
