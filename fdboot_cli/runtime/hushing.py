"""Libraries' own warnings name lines of code that a user has never seen, so they are not shown.

What matters in them is checked and said in our own words. Warnings about the user's code still
appear, and a filter that turns warnings into errors, as in the tests, still sees them all.
"""

import contextlib
import site
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fdboot_cli.errors import BootstrapWarning


def hush_libraries() -> None:
    show, ours = warnings.showwarning, str(Path(__file__).parents[1])
    installed = site.getusersitepackages(), *site.getsitepackages()
    folders = ours, sysconfig.get_path("stdlib"), *installed

    def show_users_own(message: Any, category: type[Warning], file: str, *more: Any) -> None:
        if category is BootstrapWarning or not file.startswith(folders):
            show(message, category, file, *more)

    if not sys.warnoptions:  # as with python -W default
        warnings.showwarning = show_users_own  # type: ignore[assignment]


@contextlib.contextmanager
def libraries_hushed() -> Iterator[None]:
    show = warnings.showwarning
    hush_libraries()
    try:
        yield
    finally:
        warnings.showwarning = show
