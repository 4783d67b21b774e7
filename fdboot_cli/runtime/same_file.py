"""Whether two names are one file. macOS and Windows usually ignore case, and Linux does not."""

import contextlib
import os
import unicodedata
import uuid
from pathlib import Path

from fdboot_cli.runtime.files import remove


def identity(path: Path) -> tuple[int, int] | str:
    """A value that is equal for all names of one existing file or folder."""
    real = os.path.realpath(path)
    with contextlib.suppress(OSError):
        status = os.stat(real)
        if status.st_ino:  # some network drives give every file the number 0
            return status.st_dev, status.st_ino
    return os.path.normcase(real)


def would_be_one_file(first: Path, second: Path) -> bool:
    """Whether writing to one would replace the other. Neither need exist yet."""
    folder, rest = _existing_part(first)
    other_folder, other_rest = _existing_part(second)
    if identity(folder) != identity(other_folder) or _folded(rest) != _folded(other_rest):
        return False
    return rest == other_rest or _takes_for_one_name(folder, rest, other_rest)


def _existing_part(path: Path) -> tuple[Path, tuple[str, ...]]:
    """The longest beginning of the path that exists, and the names that follow it."""
    real = Path(os.path.realpath(path))
    existing = next((part for part in (real, *real.parents) if os.path.exists(part)), real)
    return existing, real.relative_to(existing).parts


def _folded(names: tuple[str, ...]) -> list[str]:
    """macOS also ignores whether an accent is a character of its own."""
    return [unicodedata.normalize("NFD", name).casefold() for name in names]


def _takes_for_one_name(folder: Path, names: tuple[str, ...], others: tuple[str, ...]) -> bool:
    """The rule belongs to the disk and not to the system, so it is tried with an empty file."""
    for name, other in zip(names, others, strict=True):
        prefix = f".fdboot-{uuid.uuid4().hex[:8]}-"
        probe = folder / (prefix + name)
        probe.touch(exist_ok=False)
        try:
            if not os.path.exists(folder / (prefix + other)):
                return False
        finally:
            remove(probe)
    return True
