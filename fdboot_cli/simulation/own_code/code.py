"""All of the user's own code that a config names, in a form that can be sent to any worker."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from fdboot_cli.errors import InputError
from fdboot_cli.simulation.own_code import released
from fdboot_cli.simulation.own_code.faults import OwnCodeError
from fdboot_cli.simulation.own_code.importing import imported, serve, stop_serving
from fdboot_cli.simulation.own_code.libraries import hash_of_package
from fdboot_cli.simulation.own_code.objects import reaches_fdboot, version_of_callable
from fdboot_cli.simulation.own_code.sending import packed, unpacked
from fdboot_cli.simulation.own_code.sources import Files, files_anywhere, files_beside
from fdboot_cli.simulation.own_code.syntax import hash_of
from fdboot_cli.simulation.own_code.versions import version_in_files

# The hash that the package of each installed module had when this process first used it.
_hash_when_loaded: WeakKeyDictionary[ModuleType, str] = WeakKeyDictionary()


@dataclass(frozen=True)
class Code:
    """The functions of one config. A reference is `module:function`, or a key of `given`.

    The user's files travel as text, so every job and worker runs the very code that was hashed.
    An installed package does not travel, and each process checks that it has the same one.
    """

    files: Files = field(default_factory=dict)
    installed: Mapping[str, str] = field(default_factory=dict)  # the hash of each module's package
    given: Mapping[str, Callable[..., Any]] = field(default_factory=dict)  # from Python
    versions: Mapping[str, str] = field(default_factory=dict)  # by reference
    released_shares: Mapping[str, released.Share] = field(default_factory=dict)  # by module

    @classmethod
    def find(
        cls, references: Iterable[str], folder: Path, given: Mapping[str, Callable[..., Any]]
    ) -> "Code":
        """Find, import and hash the functions, and raise InputError for a faulty one.

        A module is sought in `folder` first, and then wherever Python seeks it.
        """
        references = [reference for reference in references if reference not in given]
        modules = list(dict.fromkeys(map(_module_of, references)))
        stop_serving()
        versions = {reference: version_of_callable(given[reference]) for reference in given}
        try:
            files = _user_files(modules, folder)
            serve(files)
            loaded = {name: imported(name, folder) for name in modules}
            installed = {
                name: hash_of_package(loaded[name]) for name in modules if name not in files
            }
            for reference in references:
                module, _, function = reference.partition(":")
                if module in files:
                    versions[reference] = version_in_files(module, function, files)
                else:
                    versions[reference] = hash_of(reference, installed[module])
                    _hash_when_loaded.setdefault(loaded[module], installed[module])
            shares = {name: released.share_of(name, folder) for name in modules}
            code = cls(files, installed, given, versions, shares)
            for reference in references:
                code.function(reference)
        except OwnCodeError as error:
            raise InputError(str(error)) from error
        return code

    def __getstate__(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return values | {"given": self._packed_functions}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, given=unpacked(state["given"]), _packed_functions=state["given"])

    @cached_property
    def _packed_functions(self) -> bytes:
        return packed(self.given)

    def function(self, reference: str) -> Callable[..., Any]:
        """Give the function, and import its module if this process has not done so."""
        if reference in self.given:
            return self.given[reference]
        name, _, attribute = reference.partition(":")
        serve(self.files)
        module = imported(name)
        path = getattr(module, "__file__", name)
        if name in self.installed:
            if module not in _hash_when_loaded:
                _hash_when_loaded[module] = hash_of_package(module)
            if _hash_when_loaded[module] != self.installed[name]:
                raise OwnCodeError(
                    f"the package of {path} differs from the one that the run began with. "
                    "Install the same one everywhere, and start Python again."
                )
        function = getattr(module, attribute, None)
        if not callable(function):
            raise OwnCodeError(f"{path} has no function {attribute}. Check its name.")
        return function

    def version(self, reference: str) -> str:
        """Give a hash of the user's code on which this one function's results can depend.

        It was taken when the code was found. Other functions, comments, docstrings, the layout
        and the folder's location have no part in it, and neither have data files.
        """
        return self.versions[reference]

    def may_call_fdboot(self, reference: str) -> bool:
        """Tell whether the function can reach fdboot, so that a new version may change it."""
        return reaches_fdboot(self.function(reference))

    def released_sha256(self, references: Iterable[str]) -> str | None:
        """Give the hash that earlier releases stored for a config with just these references.

        It is None if they all were given from Python, or if those releases could not run them.
        """
        modules = [_module_of(reference) for reference in references if reference not in self.given]
        return released.sha256_of(self.released_shares[module] for module in modules)


def _module_of(reference: str) -> str:
    return reference.partition(":")[0]


def _user_files(modules: list[str], folder: Path) -> Files:
    """Find the user's files. A trial import shows which folders the modules add to `sys.path`."""
    loaded_before = set(sys.modules)
    beside = files_beside(modules, folder)
    serve(beside)
    for name in modules:
        with contextlib.suppress(OwnCodeError):  # the import that counts tells of it
            imported(name)
    files = files_anywhere(modules, beside, folder)
    for name in files.keys() - beside.keys() - loaded_before:
        sys.modules.pop(name, None)  # it is to be imported again, from its text
    return files
