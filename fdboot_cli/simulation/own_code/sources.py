"""Finding the files of a user's own modules by following their imports. Nothing is run here."""

import ast
import contextlib
import importlib.util
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import NamedTuple

from fdboot_cli.errors import InputError
from fdboot_cli.simulation.own_code.libraries import is_library_name, is_library_path
from fdboot_cli.simulation.own_code.syntax import identifiers, parsed, strings_in

_IMPORTS_BY_NAME = {"import_module", "__import__"}
_RUNS_FILES = {"exec", "run_module", "run_path", "SourceFileLoader", "spec_from_file_location"}


class File(NamedTuple):
    """The source of one module. A folder without __init__.py has its own path and no text."""

    path: str
    text: str
    folders: tuple[str, ...] = ()  # that hold the submodules, if it is a package


Files = Mapping[str, File]  # by the module's name


def read_source(path: str) -> str:
    """Read a Python file, with one kind of line ending. It is interned, to be pickled once."""
    try:
        return sys.intern(importlib.util.decode_source(Path(path).read_bytes()))
    except (SyntaxError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read as Python. Save it in UTF-8.") from error


def files_beside(modules: Iterable[str], folder: Path) -> dict[str, File]:
    """Find those of the modules that lie in the config's folder, and what they import from it."""
    importlib.invalidate_caches()
    files = _with_their_imports(modules, lambda name, importer: _beside(name, folder))
    for name, file in files.items():
        loaded_path = getattr(sys.modules.get(name), "__file__", None) or file.path
        is_taken = Path(loaded_path).resolve() != Path(file.path).resolve()
        if name in sys.stdlib_module_names or is_taken:
            raise InputError(f"{file.path} has the name of another module. Rename it.")
    return files


def files_anywhere(modules: Iterable[str], beside: Files, folder: Path | None) -> dict[str, File]:
    """Find the user's own among the modules and their imports, wherever they lie.

    Call this once the modules have been imported, since they may add folders to `sys.path`.
    """

    def locate(name: str, importer: File | None) -> File | None:
        if name in beside:
            return beside[name]
        if is_library_name(name):
            return None
        spec = _spec_on_path(name)
        if spec is not None:
            return _user_file(spec)
        file = _beside(name, folder) if folder else None
        if file is None and importer is not None:
            return _in_folders(name, _folders_named_in(importer))
        return file

    return _with_their_imports(modules, locate)


def with_parents(module: str) -> list[str]:
    """
    >>> with_parents("kit.parts.knobs")
    ['kit', 'kit.parts', 'kit.parts.knobs']
    """
    parts = module.split(".")
    return [".".join(parts[:count]) for count in range(1, len(parts) + 1)]


def imports_in(tree: ast.AST, module: str, file: File) -> list[str]:
    """List the full names of all that a part of a module's tree may import.

    `from kit import x` gives `kit` and `kit.x`, since `x` may be a module.
    """
    package = module if file.folders else module.rpartition(".")[0]
    names: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = "." * node.level + (node.module or "")
            with contextlib.suppress(ImportError):  # it lies above the top package
                origin = importlib.util.resolve_name(origin, package)
                names += [f"{origin}.{alias.name}" for alias in node.names]
    return [parent for name in names for parent in with_parents(name)]


def imports_of(module: str, file: File) -> list[str]:
    """List the full names of all that a whole module may import, by a statement or by a call."""
    tree = parsed(file.text)
    if tree is None:
        return []
    names = imports_in(tree, module, file)
    if identifiers(tree) & _IMPORTS_BY_NAME:
        for text in strings_in(tree):
            if _is_module_name(text):
                names += with_parents(text)
    if file.folders and "__all__" in identifiers(tree):  # a star import loads what is listed there
        names += [f"{module}.{text}" for text in strings_in(tree) if text.isidentifier()]
    if _may_run_any_file(tree):
        names += _neighbours(module, file)
    return names


def _is_module_name(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _may_run_any_file(tree: ast.Module) -> bool:
    """Tell whether a module runs files by their path, or imports a name that it computes."""
    words = identifiers(tree)
    if words & _RUNS_FILES:
        return True
    if not words & _IMPORTS_BY_NAME:
        return False
    names_given = [
        node.args[0] if node.args else None
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and identifiers(node.func) & _IMPORTS_BY_NAME
    ]
    return not names_given or not all(
        isinstance(name, ast.Constant) and _is_module_name(str(name.value)) for name in names_given
    )


def _neighbours(module: str, file: File) -> list[str]:
    """List all modules of a module's package or, if it has none, those of its folder.

    In the second case, a subfolder counts if a string in the module begins with its name.
    """
    top = Path(file.path).parents[module.count(".")]
    if file.path.endswith("__init__.py"):
        top = top.parent
    if file.folders or "." in module:
        paths = list((top / module.partition(".")[0]).rglob("*.py"))
    else:
        paths = list(top.glob("*.py"))
        for text in strings_in(parsed(file.text) or ast.Pass()):
            word = text.replace("/", ".").partition(".")[0]
            if word.isidentifier() and os.path.isdir(top / word):
                paths += (top / word).rglob("*.py")
    names = [".".join(path.relative_to(top).with_suffix("").parts) for path in sorted(paths)]
    names = [name.removesuffix(".__init__") for name in names if not is_library_name(name)]
    return [parent for name in names for parent in with_parents(name)]


def _with_their_imports(
    modules: Iterable[str], locate: Callable[[str, File | None], File | None]
) -> dict[str, File]:
    """Follow imports. `locate` finds a top-level module, given its name and who imports it."""
    files: dict[str, File] = {}
    waiting: list[tuple[str, File | None]] = [
        (name, None) for module in modules for name in with_parents(module)
    ]
    while waiting:
        name, importer = waiting.pop(0)  # in order, so that a package comes before its modules
        if name in files or name == "__main__" or not _is_module_name(name):
            continue
        package, _, last_part = name.rpartition(".")
        if not package:
            file = locate(name, importer)
        elif package in files:
            file = _in_folders(last_part, files[package].folders)
        else:
            continue
        if file is not None:
            files[name] = file
            waiting += [(imported, file) for imported in imports_of(name, file)]
    return files


def _beside(name: str, folder: Path) -> File | None:
    file = _in_folders(name, [str(folder)])
    if file is None or file.path.endswith(".py"):
        return file
    # As in Python itself, a folder without __init__.py yields to any true module of its name.
    spec = _spec_on_path(name)
    if spec is None:
        return file
    namesake = _user_file(spec)
    if namesake is None or spec.origin:
        return None
    return file._replace(folders=tuple(dict.fromkeys(file.folders + namesake.folders)))


def _in_folders(name: str, folders: Iterable[str]) -> File | None:
    spec = PathFinder.find_spec(name, list(folders))
    return _file_of(spec) if spec else None


def _spec_on_path(name: str) -> ModuleSpec | None:
    try:
        return importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None


def _user_file(spec: ModuleSpec) -> File | None:
    places = [spec.origin] if spec.origin else list(spec.submodule_search_locations or ())
    if any(is_library_path(place) for place in places):
        return None
    return _file_of(spec)


def _file_of(spec: ModuleSpec) -> File | None:
    """Read a module's source. A compiled module, or one in an archive, has none."""
    folders = tuple(os.path.abspath(folder) for folder in spec.submodule_search_locations or ())
    if spec.origin is None:
        return File(folders[0], "", folders) if folders else None
    if not spec.origin.endswith(".py") or not os.path.isfile(spec.origin):
        return None
    return File(os.path.abspath(spec.origin), read_source(spec.origin), folders)


def _folders_named_in(file: File) -> list[str]:
    """List the folders that a function may add to `sys.path` only when it is called."""
    tree = parsed(file.text)
    if tree is None or not {"sys", "path"} <= identifiers(tree):
        return []
    starts = [Path(), *Path(file.path).parents[:2]]
    folders = [str(start / text) for start in starts for text in strings_in(tree)]
    folders.append(str(Path(file.path).parent))
    return [folder for folder in folders if os.path.isdir(folder) and not is_library_path(folder)]
