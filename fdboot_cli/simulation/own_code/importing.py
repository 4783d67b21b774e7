"""Importing a user's modules from their text, so that all processes run what was hashed."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from fdboot_cli.runtime.interrupts import add_user_files
from fdboot_cli.simulation.own_code.faults import OwnCodeError, fault_from
from fdboot_cli.simulation.own_code.guards import call_guarded
from fdboot_cli.simulation.own_code.sources import Files


class _Importer(MetaPathFinder, Loader):
    """Imports the files of one config at a time from their text."""

    def __init__(self) -> None:
        self.files: Files = {}
        self.set_aside: dict[str, ModuleType] = {}  # that were loaded before, under the same names

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self.files:
            return None
        file = self.files[name]
        spec = ModuleSpec(name, self, origin=file.path)
        if file.folders:
            spec.submodule_search_locations = list(file.folders)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        file = self.files[module.__name__]
        module.__file__ = file.path if file.path.endswith(".py") else None
        if file.folders:
            _adopt_loaded_submodules(module)
        exec(compile(file.text, file.path, "exec"), vars(module))


_IMPORTER = _Importer()


def serve(files: Files) -> None:
    """Let later imports of these modules run the given text, whatever is on the disk."""
    if files == _IMPORTER.files or not files:
        return
    stop_serving()
    _IMPORTER.files = files
    _IMPORTER.set_aside = {name: sys.modules.pop(name) for name in files if name in sys.modules}
    add_user_files(file.path for file in files.values())
    sys.meta_path.insert(0, _IMPORTER)


def stop_serving() -> None:
    """Give the modules' names back, so that a notebook can import and reload its files as usual."""
    for name in _IMPORTER.files:
        sys.modules.pop(name, None)
    sys.modules.update(_IMPORTER.set_aside)
    _IMPORTER.files = {}
    _IMPORTER.set_aside = {}
    if _IMPORTER in sys.meta_path:
        sys.meta_path.remove(_IMPORTER)


def imported(name: str, folder: Path | None = None) -> ModuleType:
    """Import a module, and word any fault. `folder` is where the message says it was sought."""
    try:
        return call_guarded(importlib.import_module, [name], {})
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            message = f"no module {name} is installed. Check its name."
            if folder:
                message = f"there is no {folder.joinpath(*name.split('.'))}.py, and {message}"
            raise OwnCodeError(message) from error
        path = _IMPORTER.files[name].path if name in _IMPORTER.files else name
        paths = [file.path for file in _IMPORTER.files.values()]
        raise fault_from(error, (path, 1), paths) from error


def _adopt_loaded_submodules(package: ModuleType) -> None:
    """Python ties a submodule to its package only on loading it, and a compiled one loads once."""
    for name, module in list(sys.modules.items()):
        parent, _, last_part = name.rpartition(".")
        if parent == package.__name__:
            setattr(package, last_part, module)
