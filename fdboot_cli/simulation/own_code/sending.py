"""Sending the functions that were given from Python to a worker, as they are now.

Pickle sends a module's function by its name, and the worker imports the module afresh. It would
then miss what the program has changed since, such as `lab.BANDWIDTH = 2`.
"""

import contextlib
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import cloudpickle

from fdboot_cli.simulation.own_code.libraries import is_library_module

Functions = Mapping[str, Callable[..., Any]]


def packed(functions: Functions) -> bytes:
    """With the values of the user's modules, or else by name if one of those cannot be pickled."""
    try:
        with _user_modules_by_value():
            content: bytes = cloudpickle.dumps(functions)
        pickle.loads(content)
    except Exception:  # any object may refuse in a way of its own
        content = cloudpickle.dumps(functions)
    return content


@lru_cache(maxsize=1)  # each batch of replications brings the same functions
def unpacked(content: bytes) -> Functions:
    functions: Functions = pickle.loads(content)
    return functions


@contextlib.contextmanager
def _user_modules_by_value() -> Iterator[None]:
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if name not in registered and name != "__main__" and _is_users(name, module)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _is_users(name: str, module: object) -> bool:
    values = getattr(module, "__dict__", {})
    is_source = str(values.get("__file__")).endswith(".py") and values.get("__name__") == name
    return is_source and not is_library_module(name)
