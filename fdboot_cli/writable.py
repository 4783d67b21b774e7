"""Whether a folder takes a file."""

import os
from collections.abc import Callable
from pathlib import Path


def try_writing(folder: Path, remove: Callable[[Path], None] = Path.unlink) -> None:
    """Raises OSError if it does not. `tempfile` keeps retrying a denied folder on Windows."""
    probe = folder / f".fdboot-{os.urandom(8).hex()}.tmp"
    probe.open("xb").close()
    remove(probe)
