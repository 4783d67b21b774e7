"""Telling installed libraries from the user's own code, and hashing an installed package."""

import sys
import sysconfig
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from fdboot_cli.simulation.own_code.syntax import hash_of

_FDBOOT = {"fdboot", "fdboot_cli"}
# fdboot runs on these, so they must not be imported afresh even if they were built from source.
_FOUNDATIONS = {"numba", "numpy", "pandas", "scipy"}
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()


def is_fdboot(module_name: str) -> bool:
    return module_name.partition(".")[0] in _FDBOOT


def is_library_name(module_name: str) -> bool:
    """Tell whether a module is a library by its name alone, wherever its files lie."""
    package = module_name.partition(".")[0]
    return package in sys.stdlib_module_names or package in _FDBOOT or package in _FOUNDATIONS


@lru_cache(maxsize=1024)
def is_library_path(path: str) -> bool:
    """Tell whether a file or folder lies in the standard library or among installed packages."""
    if _LIBRARY_FOLDERS.intersection(Path(path).parts):
        return True
    return Path(path).resolve().is_relative_to(_STANDARD_LIBRARY)


def is_library_module(name: str) -> bool:
    """Tell whether a module that is loaded is a library. A script or a notebook is not."""
    if name == "__main__":
        return False
    path = getattr(sys.modules.get(name), "__file__", None)
    return is_library_name(name) or (isinstance(path, str) and is_library_path(path))


def hash_of_package(module: ModuleType) -> str:
    """Hash the .py files of the installed package to which a module belongs.

    For fdboot and the standard library, only the module's own file counts.
    """
    name = module.__name__.partition(".")[0]
    folders = getattr(sys.modules.get(name), "__path__", [])
    if not folders or name in _FDBOOT or name in sys.stdlib_module_names:
        path = getattr(module, "__file__", None) or ""
        return hash_of(_lines_of(Path(path)) if path.endswith(".py") else module.__name__)
    texts = {
        path.relative_to(folder).as_posix(): _lines_of(path)
        for folder in folders
        for path in Path(folder).rglob("*.py")
    }
    return hash_of(*(hash_of(name, texts[name]) for name in sorted(texts)))


def _lines_of(path: Path) -> str:
    return path.read_text(encoding="latin-1")  # which takes any byte, and any line ending
