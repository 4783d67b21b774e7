"""The name and the version of a callable that was given from Python, and may have no file."""

import contextlib
import copyreg
import dis
import hashlib
import inspect
import io
import random
import sys
import threading
import types
import uuid
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.simulation.own_code.libraries import hash_of_package, is_fdboot, is_library_module
from fdboot_cli.simulation.own_code.sources import Files, files_anywhere, with_parents
from fdboot_cli.simulation.own_code.syntax import hash_of, names_in_formula
from fdboot_cli.simulation.own_code.versions import version_in_files, version_of_modules

_SCALARS = (type(None), type(...), bool, float, complex, str)
_WITHOUT_EFFECT_ON_RESULTS = (
    io.TextIOWrapper,
    type(threading.Lock()),
    type(threading.RLock()),
    types.GetSetDescriptorType,
    types.MemberDescriptorType,
)
# Python keeps these in classes and modules, and IPython in a notebook, for their own use.
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__doc__", "__file__", "__firstlineno__", "__loader__"),
    *("__module__", "__path__", "__slotnames__", "__spec__", "__warningregistry__", "_abc_impl"),
}
_NOTEBOOK_NAMES = {"In", "Out", "exit", "quit", "get_ipython"}
_LONGEST_ARGUMENT = 40


def label_of(function: Callable[..., Any]) -> str:
    """Name a callable for tables as `module:name`, without the module if that is `__main__`.

    >>> import statistics
    >>> label_of(partial(statistics.quantiles, n=10))
    'statistics:quantiles(n=10)'
    """
    if isinstance(function, partial):
        arguments = [_label_of_argument(value) for value in function.args]
        for name, value in function.keywords.items():
            arguments.append(f"{name}={_label_of_argument(value)}")
        return f"{label_of(function.func)}({', '.join(arguments)})"
    name = getattr(function, "__name__", type(function).__name__).strip("<>")
    module = getattr(function, "__module__", None)
    return name if module in (None, "__main__") else f"{module}:{name}"


def _label_of_argument(value: Any) -> str:
    """Spell out a short, plain value. Any other is named by its type, never by its address."""
    if isinstance(value, np.generic):
        value = value.item()
    if callable(value):
        return label_of(value).rpartition(":")[2]
    if isinstance(value, list | tuple):
        text = f"[{', '.join(map(_label_of_argument, value))}]"
    elif isinstance(value, (int, *_SCALARS)):
        text = repr(value)
    else:
        return type(value).__name__
    return text if len(text) <= _LONGEST_ARGUMENT else type(value).__name__


def innermost(function: Any) -> Any:
    """Find the function that does the work behind a partial, a decorator or a callable object."""
    while isinstance(function, partial):
        function = function.func
    function = inspect.unwrap(function)
    if inspect.isroutine(function) or inspect.isclass(function):
        return function
    return type(function).__call__


def version_of_callable(function: Callable[..., Any]) -> str:
    """Hash a callable's bytecode with all the values that it reaches.

    The bytecode is taken rather than the source, which may have been edited since it was run.
    Another version of Python therefore gives another hash. If a value cannot be looked into, the
    hash is new each time.
    """
    try:
        parts = [_Hasher().hash(function)]
    except Exception:  # any object can be among the values, and none may stop the run
        return hash_of(uuid.uuid4().hex)
    module = getattr(innermost(function), "__module__", None) or ""
    if module in sys.modules and is_library_module(module):
        parts.append(hash_of_package(sys.modules[module]))
    return hash_of(*parts)


def modules_imported_inside(function: Callable[..., Any]) -> list[str]:
    """Name the user's modules that a callable, or a function that it reaches, imports in its body.

    Only the files of these are hashed, and not the values that they have now.
    """
    modules: set[str] = set()
    for reached in _functions_reached(function):
        packages_above = with_parents(reached.__globals__.get("__package__") or "")
        modules |= _files_imported(reached).keys() - set(packages_above)
    return sorted(modules)


def reaches_fdboot(function: Callable[..., Any]) -> bool:
    """Tell whether a callable, or a function that it reaches, names anything of fdboot's."""
    names: list[object] = []
    for reached in _functions_reached(function):
        names += [name for code in _with_inner_code(reached.__code__) for name in code.co_names]
        values = [*_globals_reached(reached).values(), *map(_content, reached.__closure__ or ())]
        for value in values:
            is_module = isinstance(value, types.ModuleType)
            names.append(getattr(value, "__name__" if is_module else "__module__", ""))
    return any(is_fdboot(str(name)) for name in names)


def _functions_reached(function: Callable[..., Any]) -> list[types.FunctionType]:
    hasher = _Hasher()
    with contextlib.suppress(Exception):  # as for its version
        hasher.hash(function)
    return hasher.functions


class _Hasher:
    """Hashes objects by their content, and never by their address or by the order of a set."""

    def __init__(self) -> None:
        self._hashes: dict[int, str] = {}
        self._kept_alive: list[Any] = []  # so that no id is used twice

    @property
    def functions(self) -> list[types.FunctionType]:
        """The user's functions among the objects that have been hashed."""
        return [
            value
            for value in self._kept_alive
            if isinstance(value, types.FunctionType)
            and not is_library_module(value.__globals__.get("__name__") or "")
        ]

    def hash(self, value: Any) -> str:
        if type(value) in _SCALARS:
            return ascii(value)
        if type(value) is int:
            return hex(value)
        if id(value) not in self._hashes:
            self._kept_alive.append(value)
            self._hashes[id(value)] = f"cycle to a {type(value).__name__}"
            parts = map(self.hash, self._parts(value))
            self._hashes[id(value)] = hash_of(type(value).__name__, *parts)
        return self._hashes[id(value)]

    def _parts(self, value: Any) -> list[Any]:
        """List the objects that make up a value."""
        if type(value) in (list, tuple):
            return list(value)
        if type(value) in (dict, types.MappingProxyType):
            return list(value.items())
        if type(value) in (set, frozenset):
            return sorted(map(self.hash, value))
        if type(value) in (bytes, bytearray):
            return [hashlib.sha256(value).hexdigest()]
        if type(value) in (np.ndarray, np.memmap):
            content = value.tolist() if value.dtype.hasobject else value.tobytes()
            return [str(value.dtype), value.shape, content]
        if isinstance(value, types.FunctionType):
            return _parts_of_function(value)
        if isinstance(value, types.CodeType):
            return _parts_of_code(value)
        if isinstance(value, types.ModuleType):
            return _parts_of_module(value)
        if isinstance(value, type):
            return _parts_of_class(value)
        return _parts_of_instance(value)


def _parts_of_function(function: types.FunctionType) -> list[Any]:
    code = function.__code__
    closure = [_content(cell) for cell in function.__closure__ or ()]
    # A decorator copies `__module__`, whereas the globals tell who wrote the code.
    module = function.__globals__.get("__name__") or ""
    if is_library_module(module):
        return [module, code.co_qualname, closure, getattr(function, "__wrapped__", None)]
    return [
        code,
        function.__defaults__,
        function.__kwdefaults__,
        closure,
        vars(function),
        _globals_reached(function),
        _version_of_imports(function),
        _version_on_disk(function),
    ]


def _content(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # it has not been set yet
        return None


def _with_inner_code(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _with_inner_code(constant)


def _globals_reached(function: types.FunctionType) -> dict[str, Any]:
    names: set[str] = set()
    for code in _with_inner_code(function.__code__):
        for instruction in dis.get_instructions(code):
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                names.add(instruction.argval)
            elif instruction.opname == "LOAD_CONST" and isinstance(instruction.argval, str):
                names |= names_in_formula(instruction.argval)
    namespace = function.__globals__
    if names & {"globals", "eval", "exec"}:
        names |= {name for name in namespace if not name.startswith("_")} - _NOTEBOOK_NAMES
    return {name: namespace[name] for name in sorted(names - _BOOKKEEPING) if name in namespace}


def _version_of_imports(function: types.FunctionType) -> str:
    files = _files_imported(function)
    return version_of_modules(files, files)


def _files_imported(function: types.FunctionType) -> Files:
    """Find the user's modules that a function imports in its body."""
    package = function.__globals__.get("__package__") or ""
    modules: list[str] = []
    for code in _with_inner_code(function.__code__):
        imported: list[str] = []
        imports_by_name = {"import_module", "__import__"}.intersection(code.co_names)
        for instruction in dis.get_instructions(code):
            name = instruction.argval
            if instruction.opname == "IMPORT_NAME":
                # The import may be absolute, or relative to any of the packages above.
                imported = [name] + [f"{parent}.{name}" for parent in with_parents(package)]
                imported = [module.rstrip(".") for module in imported]
                modules += imported
            elif instruction.opname == "IMPORT_FROM":
                modules += [f"{module}.{name}" for module in imported]
            elif imports_by_name and instruction.opname == "LOAD_CONST" and isinstance(name, str):
                modules.append(name)
    return files_anywhere(modules, {}, None)


def _version_on_disk(function: types.FunctionType) -> str | None:
    """Hash a function as its file has it now, since a worker may have to import it."""
    module = function.__globals__.get("__name__") or ""
    name = function.__code__.co_qualname
    if "<" in name:  # a lambda or an inner function has no name to import, and travels whole
        return None
    files = files_anywhere([module], {}, None)
    return version_in_files(module, name.partition(".")[0], files) if module in files else None


def _parts_of_code(code: types.CodeType) -> list[Any]:
    """List the instructions in a form on which neither a docstring nor the layout has an effect."""
    bytecode = dis.Bytecode(code)
    instructions: list[dis.Instruction] = []
    position: dict[int, int] = {}  # of each offset among the instructions that are kept
    for instruction in bytecode:
        position[instruction.offset] = len(instructions)
        if instruction.opname not in ("NOP", "EXTENDED_ARG"):
            instructions.append(instruction)
    steps = []
    for instruction in instructions:
        operand: Any = instruction.argrepr or instruction.arg
        if instruction.opcode in dis.hasconst and instruction.arg is not None:
            operand = code.co_consts[instruction.arg]
        elif instruction.opcode in dis.hasjrel:
            operand = position[instruction.argval]
        steps.append((instruction.opname, operand))
    handlers = [
        (position.get(entry.start), position.get(entry.end), position.get(entry.target))
        for entry in bytecode.exception_entries  # type: ignore[attr-defined]
    ]
    stars = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
    parameters = (code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, stars)
    return [steps, handlers, parameters, code.co_varnames, code.co_freevars]


def _parts_of_module(module: types.ModuleType) -> list[Any]:
    if is_library_module(module.__name__):
        return [module.__name__]
    files = files_anywhere([module.__name__], {}, None)
    members = _members(module)
    if hasattr(module, "__path__"):
        # Which submodules a package has loaded depends on what has run, so its files stand in.
        members = {
            name: value
            for name, value in members.items()
            if not isinstance(value, types.ModuleType)
        }
        files = files_anywhere(_modules_of_package(module), {}, None)
    return [module.__name__, members, version_of_modules(files, files)]


def _modules_of_package(package: types.ModuleType) -> list[str]:
    names = [package.__name__]
    for folder in package.__path__:
        for path in Path(folder).rglob("*.py"):
            parts = path.relative_to(folder).with_suffix("").parts
            names.append(".".join([package.__name__, *parts]).removesuffix(".__init__"))
    return names


def _parts_of_class(cls: type) -> list[Any]:
    if _is_library_class(cls):
        return [cls.__module__, cls.__qualname__]
    return [cls.__name__, type(cls), cls.__bases__, _members(cls)]


def _is_library_class(cls: type) -> bool:
    module: object = cls.__module__  # which is not a string for some of Cython's classes
    return not isinstance(module, str) or is_library_module(module)


def _members(owner: Any) -> dict[str, Any]:
    return {name: vars(owner)[name] for name in sorted(vars(owner).keys() - _BOOKKEEPING)}


def _parts_of_instance(value: Any) -> list[Any]:
    if isinstance(value, _WITHOUT_EFFECT_ON_RESULTS) or _is_global_generator(value):
        return []
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, partial):
        return [type(value), value.func, value.args, value.keywords]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, cached_property):
        return [value.func]
    try:
        if _is_library_class(type(value)) and hasattr(value, "__wrapped__"):
            return [type(value), value.__wrapped__]  # a cache, a compiler or a static method
        reducer = copyreg.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [type(value), reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]
    except Exception:  # it cannot be pickled
        if getattr(value, "__dict__", None) and not _is_library_class(type(value)):
            return [type(value), vars(value)]
        return [uuid.uuid4().hex]


def _is_global_generator(value: Any) -> bool:
    """SciPy's distributions hold NumPy's global generator, whose state differs in each process."""
    numpy_generator = np.random.random.__self__  # type: ignore[attr-defined]
    python_generator = random.random.__self__  # type: ignore[attr-defined]
    return value is numpy_generator or value is python_generator
