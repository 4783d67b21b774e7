"""Running a user's code so that it changes neither the working folder nor what a signal does."""

import os
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from fdboot_cli.runtime.interrupts import call_interruptibly

# Threads share one working folder. While one of them is inside a user's function, another must
# not take the folder to which that function has moved for the right one.
_folder_by_thread: dict[int, str | None] = {}
_lock = threading.Lock()


def call_guarded(
    function: Callable[..., Any], arguments: Iterable[Any], keywords: Mapping[str, Any]
) -> Any:
    """Call a user's function, and return to the present working folder however it ends."""
    thread = threading.get_ident()
    try:
        with _lock:
            _folder_by_thread.pop(thread, None)
            if _folder_by_thread:
                folder = next(iter(_folder_by_thread.values()))
            else:
                folder = _working_folder()
            _folder_by_thread[thread] = folder
        try:
            return call_interruptibly(function, arguments, keywords)
        finally:
            if folder is not None and _working_folder() != folder:
                os.chdir(folder)
    finally:
        with _lock:
            _folder_by_thread.pop(thread, None)


def _working_folder() -> str | None:
    try:
        return os.getcwd()
    except FileNotFoundError:  # it was a temporary folder, and has been removed
        return None
