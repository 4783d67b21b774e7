"""Writing files so that a reader, or a crash, never meets half of one."""

import contextlib
import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import ParamSpec, TypeVar

from fdboot_cli.errors import InputError, RunError
from fdboot_cli.writable import try_writing

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_SECONDS_BETWEEN_TRIES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.6)


def retry_while_locked(
    action: Callable[Arguments, Result], *args: Arguments.args, **keywords: Arguments.kwargs
) -> Result:
    """Call `action`, and again for about two seconds while it raises PermissionError.

    On Windows, a file that a virus scanner, an indexer or another shard has open cannot be
    replaced or removed, and sometimes not opened. Other systems meet the same on a Windows disk
    or share. A denial that lasts is raised as it is.
    """
    for seconds in _SECONDS_BETWEEN_TRIES:
        try:
            return action(*args, **keywords)
        except PermissionError:
            time.sleep(seconds)
    return action(*args, **keywords)


def remove(path: Path) -> None:
    """Remove a file if it exists, and wait out a brief lock on it."""
    retry_while_locked(path.unlink, missing_ok=True)


@contextlib.contextmanager
def _staged(path: Path, content: bytes | str | Iterable[str]) -> Iterator[Path]:
    staged = path.with_name(f".fdboot-{uuid.uuid4().hex}.tmp")
    try:
        with retry_while_locked(lambda: staged.open("xb")) as file:
            for part in [content] if isinstance(content, bytes | str) else content:
                file.write(part.encode() if isinstance(part, str) else part)
            file.flush()
            os.fsync(file.fileno())
        yield staged
    except OSError as error:
        raise RunError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        with contextlib.suppress(OSError):
            remove(staged)


def write_atomically(path: Path, content: bytes | str | Iterable[str]) -> None:
    """The content may come in parts, of which only one at a time need be in memory."""
    with _staged(path, content) as staged:
        retry_while_locked(staged.replace, path)


def write_if_absent(path: Path, content: bytes | str) -> bool:
    """Whether this call made the file. Of several racing calls one does, on NFS too."""
    with _staged(path, content) as staged:
        try:
            os.link(staged, path)
        except OSError:  # it exists, or this file system has no hard links
            if path.exists():
                return False
            retry_while_locked(staged.replace, path)
    return True


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be written to or made. Leaves nothing behind."""
    try:
        # On a drive that does not exist, not even the root does.
        existing = next(
            (each for each in (folder, *folder.parents) if os.path.lexists(each)), folder
        )
        try_writing(existing, remove)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another place for the output."
        ) from error
