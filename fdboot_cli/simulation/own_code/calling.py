"""A user's own statistics and populations: finding the code, sending it, and naming its faults.

Files beside the config travel as text, so every job and worker runs the very code that was hashed.
"""

import hashlib
import importlib
import importlib.util
import pickle
import random
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from modulefinder import ModuleFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.engine.statistics import Statistic, from_function, statistic_named
from fdboot_cli.errors import InputError, RunError
from fdboot_cli.inference.settings import checked


class OwnCodeError(RunError):
    """The user's function failed, or gave something that cannot be used."""


class File(NamedTuple):
    path: str
    text: str


@dataclass(frozen=True)
class Code:
    beside: Mapping[str, File] = field(default_factory=dict)  # by the module's name
    installed: Mapping[str, str] = field(default_factory=dict)  # the hash of each one's file
    given: Mapping[str, Callable[..., Any]] = field(default_factory=dict)  # from Python

    @classmethod
    def find(
        cls, references: Iterable[str], folder: Path, given: Mapping[str, Callable[..., Any]]
    ) -> "Code":
        """Each reference is `module:function`. This imports them, to refuse a faulty one early."""
        references = [each for each in references if each not in given]
        modules = dict.fromkeys(each.partition(":")[0] for each in references)
        local = [name for name in modules if _is_beside(name, folder)]
        beside = _with_their_imports(local, folder)
        try:
            installed = {
                name: _hash_of(_imported(name, folder)) for name in modules if name not in local
            }
            code = cls(beside, installed, given)
            for reference in references:
                code.function(reference)
        except OwnCodeError as error:
            raise InputError(str(error)) from error
        return code

    @property
    def sha256(self) -> str | None:
        texts = {name: file.text for name, file in self.beside.items()} | dict(self.installed)
        return _hash(repr(sorted(texts.items()))) if texts else None

    def function(self, reference: str) -> Callable[..., Any]:
        if reference in self.given:
            return self.given[reference]
        name, _, attribute = reference.partition(":")
        _SERVED.serve(self.beside)
        module = _imported(name)
        if name in self.installed and _hash_of(module) != self.installed[name]:
            raise OwnCodeError(f"{module.__file__} differs from the one that the run began with.")
        if not callable(found := getattr(module, attribute, None)):
            raise OwnCodeError(f"{module.__file__} has no function {attribute}. Check its name.")
        return found


class OwnFunction:
    """Imports on its first call in each process, and turns a fault into a message with its line."""

    def __init__(self, code: Code, reference: str) -> None:
        self._code, self.reference = code, reference
        self._function: Callable[..., Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._code, self.reference)

    def __call__(self, *arguments: Any) -> Any:
        self._function = self._function or self._code.function(self.reference)
        try:
            return self._function(*arguments)
        except (Exception, SystemExit) as error:
            raise OwnCodeError(_fault(error, self.place)) from error

    def check_repeatable(self, arguments: Callable[[], tuple[Any, ...]]) -> None:
        """Refuses a function that takes random numbers from anywhere but its arguments."""
        before = np.random.get_state(), random.getstate()  # noqa: NPY002
        try:
            # The first call may import what it needs, and so do more than the others.
            _, first, second = (self._under_global_seed(k, arguments()) for k in range(3))
        except OwnCodeError:
            return  # the run itself tells of that, with the replication
        finally:
            np.random.set_state(before[0])  # noqa: NPY002
            random.setstate(before[1])
        if first != second:
            said = (
                "it must take all of its random numbers from `rng`, and a statistic may use none. "
                f"{self.reference} does not give the same result twice, so the run could not be "
                "repeated. For a library that uses NumPy's global random numbers, first call "
                "np.random.seed(rng.integers(2**32))."
            )
            raise InputError(str(self.fault(said)))

    def _under_global_seed(self, seed: int, arguments: tuple[Any, ...]) -> list[bytes]:
        """The result, and the state of each global generator that the call has moved."""
        np.random.seed(seed)  # noqa: NPY002
        random.seed(seed)
        seeded = _global_states()
        result = _as_bytes(self(*arguments))
        return [
            result,
            *(now for now, was in zip(_global_states(), seeded, strict=True) if now != was),
        ]

    @property
    def place(self) -> tuple[str, int]:
        """The file and line where it is defined."""
        code = getattr(self._function or self._code.function(self.reference), "__code__", None)
        return (code.co_filename, code.co_firstlineno) if code else (self.reference, 1)

    def fault(self, message: object) -> OwnCodeError:
        return OwnCodeError("{}, line {}: {}".format(*self.place, message))


def _global_states() -> list[bytes]:
    return [pickle.dumps(np.random.get_state()), pickle.dumps(random.getstate())]  # noqa: NPY002


def _as_bytes(result: Any) -> bytes:
    if hasattr(result, "items"):
        return b"".join(_as_bytes(column) for _, column in result.items())
    try:
        return np.asarray(result, np.float64).tobytes()
    except (TypeError, ValueError):
        return repr(list(result)).encode() if isinstance(result, Iterable) else b""


class _OwnStatistic(OwnFunction):
    def __call__(self, *arguments: Any) -> Any:
        try:
            return checked(super().__call__, self.reference, *arguments)
        except InputError as error:
            raise self.fault(error) from error


def statistic_for(name: str, code: Code) -> Statistic:
    """Nothing is imported until it is computed."""
    return from_function(name, _OwnStatistic(code, name)) if ":" in name else statistic_named(name)


class _Served(MetaPathFinder, Loader):
    """Imports the files of one config at a time from their text."""

    def __init__(self) -> None:
        self.files: Mapping[str, File] = {}

    def serve(self, files: Mapping[str, File]) -> None:
        if files == self.files or not files:
            return
        for name in {*self.files, *files}:  # another config, or an earlier edit, had this name
            sys.modules.pop(name, None)
        self.files = files
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self.files:
            return None
        origin = self.files[name].path
        return ModuleSpec(name, self, origin=origin, is_package=origin.endswith("__init__.py"))

    def exec_module(self, module: ModuleType) -> None:
        module.__file__, text = self.files[module.__name__]
        exec(compile(text, module.__file__, "exec"), vars(module))


_SERVED = _Served()


def _is_beside(name: str, folder: Path) -> bool:
    importlib.invalidate_caches()
    spec = PathFinder.find_spec(name.partition(".")[0], [str(folder)])
    return bool(spec and spec.origin)


def _with_their_imports(names: list[str], folder: Path) -> dict[str, File]:
    finder = ModuleFinder([str(folder)])
    try:
        for name in names:
            finder.import_hook(name)
    except (SyntaxError, ValueError) as error:
        raise InputError(_fault(error, (str(folder), 1))) from error
    except ImportError as error:
        raise InputError(f"{error} in {folder}. Check its name.") from error
    paths = {name: getattr(each, "__file__", None) for name, each in finder.modules.items()}
    files = {
        name: File(path, _text(path))
        for name, path in paths.items()
        if path and path.endswith(".py")
    }
    for name, file in files.items():
        loaded = getattr(sys.modules.get(name), "__file__", None) or file.path
        foreign = name not in _SERVED.files and Path(loaded).resolve() != Path(file.path).resolve()
        if name in sys.stdlib_module_names or foreign:
            raise InputError(f"{file.path} has the name of another module. Rename it.")
    return files


def _imported(name: str, folder: Path | None = None) -> ModuleType:
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            beside = f"there is no {folder / name}.py, and " if folder else ""
            raise OwnCodeError(f"{beside}no module {name} is installed. Check its name.") from error
        own = _SERVED.files.get(name)
        raise OwnCodeError(_fault(error, (own.path if own else name, 1))) from error


def _fault(error: BaseException, place: tuple[str, int]) -> str:
    """At the last line of the user's own that was running."""
    own = {place[0], *(file.path for file in _SERVED.files.values())}
    lines = [
        (f.filename, f.lineno)
        for f in traceback.extract_tb(error.__traceback__)
        if f.filename in own
    ]
    what = f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and error.filename:
        lines, what = [(error.filename, error.lineno)], f"{type(error).__name__}: {error.msg}"
    return "{}, line {}: {}".format(*(lines[-1] if lines else place), what.rstrip(".") + ".")


def _text(path: str) -> str:
    return importlib.util.decode_source(Path(path).read_bytes())  # with one kind of line ending


def _hash_of(module: ModuleType) -> str:
    path = getattr(module, "__file__", None) or ""
    return _hash(_text(path) if path.endswith(".py") else module.__name__)


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
