"""From a file or a mapping, and `--set` options, to a validated config."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fdboot_cli.errors import InputError, KeyProblem, located, quoted
from fdboot_cli.reading.formats.decoding import decode, read_bytes
from fdboot_cli.simulation.config import yaml_text
from fdboot_cli.simulation.config.designs import read_design, subjects_in
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.lists import each_config
from fdboot_cli.simulation.config.references import Functions, with_references
from fdboot_cli.simulation.config.section import under_key
from fdboot_cli.simulation.config.sweeps import PARAMETERS
from fdboot_cli.simulation.config.yaml_text import Key

ConfigLike = str | os.PathLike[str] | Mapping[str, Any]

MAX_ROWS = 200_000
# After --set, commas under these keys divide a list. Under others they may be part of a text.
_LIST_KEYS = (
    *("n", "b1", "b2", "statistic", "metric", "smooth", "resampling", "method", "levels"),
    *("gamma", "beta", "alpha", "block", "against", "predict"),
)
_LISTS_IN_SECTIONS = (*PARAMETERS, "shift", "args", "effects", "shared", "dropout")


@dataclass
class Origin:
    """Where a config came from, for messages and for the paths inside it."""

    path: Path | None = None
    settings: Sequence[str] = ()
    places: dict[Key, str] = field(default_factory=dict)
    functions: Functions = field(default_factory=dict)  # that a config from Python holds

    def __getstate__(self) -> dict[str, Any]:
        """The functions go to a worker with the user's code, which needs no module for them."""
        return vars(self) | {"functions": {}}

    def place(self, *key: str) -> str:
        """The line or the --set option that gave this key, or else the nearest one above it."""
        key = tuple(word.strip().lower() for word in key)
        for length in range(len(key), 0, -1):
            for path in (key[:length], _plain(key[:length])):
                if path in self.places:
                    return self.places[path]
        return str(self.path or "config")

    def place_of_args(self, section: str, names: Iterable[str]) -> str:
        """The line that gives any of these arguments, in whichever entry of the section."""
        wanted = {("args", name.lower()) for name in names}
        for path, place in self.places.items():
            if path[0] == section and path[-2:] in wanted:
                return place
        return self.place(section, "args")

    def refusal(self, problem: KeyProblem) -> InputError:
        """The problem, with its place and its key."""
        about = ""
        if problem.key and not problem.message.startswith("unknown key"):
            about = ".".join(_plain(problem.key)) + ": "
        return InputError(f"{self.place(*problem.key)}: {about}{problem.message}")

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()

    def locate(self, data: str, key: str = "data", section: str = "process") -> Path:
        """A path in a config is relative to the config; one typed after --set, to the shell."""
        typed = self.place(section, key).startswith("--set")
        folder = Path() if typed else self.folder
        return folder / os.path.expanduser(data)


def load_config(
    given: ConfigLike, settings: Sequence[str] = ()
) -> tuple[tuple[Config, ...], Origin]:
    """A config for each combination of the swept numbers, and where they came from."""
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
    return tuple(_with_size_of_design(part, source) for part in validate(values, source)), source


def validate(values: Any, source: Origin) -> tuple[Config, ...]:
    try:
        with under_key():
            parts = tuple(Config.model_validate(part) for part in each_config(values))
    except KeyProblem as problem:
        raise source.refusal(problem) from None
    rows = sum(part.rows for part in parts)
    if rows > MAX_ROWS:
        raise InputError(
            f"{source.place()}: the lists multiply to {rows:,} coverages, and the limit is "
            f"{MAX_ROWS:,}. Split the config."
        )
    return parts


def _with_size_of_design(config: Config, source: Origin) -> Config:
    if not config.regress or config.n:
        return config
    with located(source.place("regress", "design")):
        columns = read_design(source.locate(config.regress.design, "design", "regress"))
        count = int(subjects_in(columns, config.regress.subject).max()) + 1
    return config.model_copy(update={"n": (count,)})


def _apply(setting: str, values: dict[str, Any], source: Origin) -> None:
    place = f"--set {quoted(setting)}"
    dotted, equals, text = setting.partition("=")
    if not equals or not dotted.strip():
        raise InputError(f"{place}: expected KEY=VALUE, such as R=50 or process.scale=0.1.")
    typed = tuple(word.strip() for word in dotted.split("."))
    path = tuple(word.lower() for word in typed)
    takes_list = path[0] in _LIST_KEYS or any(word in _LISTS_IN_SECTIONS for word in path[1:])
    if takes_list and "," in text and not text.lstrip().startswith(("{", '"')) and "[" not in text:
        text = f"[{text}]"  # brackets need quoting in a shell, so they may be left out
    _set(values, typed, yaml_text.parse(text, place, path)[0], place)
    source.places = {
        key: at for key, at in source.places.items() if _plain(key)[: len(path)] != path
    }
    source.places[path] = place


def _set(section: Any, path: Key, value: Any, place: str, in_args: bool = False) -> None:
    """In a list of sections, the key is set in each of them."""
    if isinstance(section, list) and any(isinstance(entry, dict) for entry in section):
        for entry in _entries_to_set(section, path):
            _set(entry, path, value, place)
        return
    if not isinstance(section, dict):
        raise InputError(f"{place}: only `process` and the other sections have keys of their own.")
    key = path[0]
    if not in_args:  # Python tells the arguments h and H apart
        key = next((name for name in section if name.strip().lower() == key.lower()), key)
    if len(path) == 1:
        section[key] = value
    else:
        _set(section.setdefault(key, {}), path[1:], value, place, key.lower() == "args")


def _entries_to_set(entries: list[Any], path: Key) -> list[dict[str, Any]]:
    """An argument is set for the functions that have it already, if any has."""
    sections = [entry for entry in entries if isinstance(entry, dict)]
    if len(path) == 2 and path[0].lower() == "args":
        return [entry for entry in sections if path[1] in (entry.get("args") or {})] or sections
    return sections


def _plain(key: Key) -> Key:
    """Without the numbers of a list's entries."""
    return tuple(word for word in key if not word.isdecimal())
