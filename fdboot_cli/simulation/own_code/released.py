"""The one hash of a config's code that run folders of earlier releases hold.

Nothing here may change what it gives, or those folders would seem to have been edited.
"""

import hashlib
import sys
import warnings
from collections.abc import Iterable, Mapping
from importlib.machinery import PathFinder
from modulefinder import ModuleFinder
from pathlib import Path

from fdboot_cli.simulation.own_code.sources import read_source

Share = Mapping[str, str] | None  # what one module adds to the hash; None if it could not be run


def share_of(module: str, folder: Path) -> Share:
    """Give the texts of a module beside the config and of its imports, or else its file's hash.

    The module must have been imported.
    """
    spec = PathFinder.find_spec(module.partition(".")[0], [str(folder)])
    if not (spec and spec.origin):
        path = getattr(sys.modules[module], "__file__", None) or ""
        return {module: _sha256(read_source(path) if path.endswith(".py") else module)}
    finder = ModuleFinder([str(folder)])
    try:
        with warnings.catch_warnings(action="ignore"):  # the import has given them
            finder.import_hook(module)
    except Exception:  # it fails on a folder without __init__.py
        return None
    texts = {}
    for name, description in finder.modules.items():
        path = getattr(description, "__file__", None) or ""
        if path.endswith(".py"):
            texts[name] = read_source(path)
    return texts


def sha256_of(shares: Iterable[Share]) -> str | None:
    texts: dict[str, str] = {}
    for share in shares:
        if share is None:
            return None
        texts.update(share)
    return _sha256(repr(sorted(texts.items()))) if texts else None


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
