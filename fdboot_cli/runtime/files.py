"""Writing files so that a reader, or a crash, never meets half of one."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from fdboot_cli.errors import InputError, RunError
from fdboot_cli.writable import try_writing


@contextlib.contextmanager
def _staged(path: Path, content: bytes | str) -> Iterator[Path]:
    staged = path.with_name(f".fdboot-{uuid.uuid4().hex}.tmp")
    try:
        with staged.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        yield staged
    except OSError as error:
        raise RunError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        with contextlib.suppress(OSError):
            staged.unlink()


def write_atomically(path: Path, content: bytes | str) -> None:
    with _staged(path, content) as staged:
        staged.replace(path)


def write_if_absent(path: Path, content: bytes | str) -> bool:
    """Whether this call made the file. Of several racing calls one does, on NFS too."""
    with _staged(path, content) as staged:
        try:
            os.link(staged, path)
        except OSError:  # it exists, or this file system has no hard links
            if path.exists():
                return False
            staged.replace(path)
    return True


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be written to or made. Leaves nothing behind."""
    try:
        # On a drive that does not exist, not even the root does.
        existing = next(
            (each for each in (folder, *folder.parents) if os.path.lexists(each)), folder
        )
        try_writing(existing)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another place for the output."
        ) from error
