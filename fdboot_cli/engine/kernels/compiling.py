"""Compiles kernels on first use, and caches them safely on a shared or read-only file system.

numba's own cache numbers the variants of a function in one index file. Two processes that compile
for different processors or argument types at once can take the same number, and then load each
other's machine code. Here every variant has a folder to itself, so racing writers write the same.
"""

import hashlib
import logging
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from functools import cache, partial, update_wrapper
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba

from fdboot_cli.errors import InputError
from fdboot_cli.writable import try_writing

log = logging.getLogger(__name__)
_compiling = threading.Lock()


class Kernel:
    """A function that numba compiles once for each set of argument types."""

    def __init__(self, function: Callable[..., Any], reorder_sums: bool = False) -> None:
        update_wrapper(self, function)
        self._function = function
        self._options = {
            "nogil": True,
            "error_model": "numpy",
            "fastmath": {"reassoc", "nsz"} if reorder_sums else False,
        }
        self.variants: dict[tuple[Any, ...], Any] = {}
        self._latest: Any = None

    def __call__(self, *args: Any) -> Any:
        if self._latest is not None:
            try:
                return self._latest(*args)
            except TypeError:  # other argument types than last time
                pass
        signature = tuple(numba.typeof(arg) for arg in args)
        with _compiling:
            if signature not in self.variants:
                self.variants[signature] = self._load(signature)
        self._latest = self.variants[signature]
        return self.variants[signature](*args)

    def compile_afresh(self, signature: tuple[Any, ...]) -> Any:
        return numba.njit([signature], **self._options)(self._function)

    def _load(self, signature: tuple[Any, ...]) -> Any:
        if numba.config.DISABLE_JIT:
            raise InputError(
                "NUMBA_DISABLE_JIT is set, but fdboot's vector loops run only when compiled. "
                "Unset it, or set it to 0."
            )
        if root := cache_root():
            folder = root / f"{self._function.__name__}-{_digest(str(signature))}"
            for _ in range(2):
                try:
                    return self._through_cache(folder, signature)
                except Exception:  # a full disk or a damaged entry must not stop the run
                    log.debug("The cache at %s is unusable.", folder, exc_info=True)
                    shutil.rmtree(folder, ignore_errors=True)
        _announce()
        return self.compile_afresh(signature)

    def _through_cache(self, folder: Path, signature: tuple[Any, ...]) -> Any:
        if not folder.exists():
            _announce()
        users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return numba.njit([signature], cache=True, **self._options)(self._function)
        finally:
            numba.config.CACHE_DIR = users_choice


kernel = Kernel
summing_kernel = partial(Kernel, reorder_sums=True)


@cache
def _announce() -> None:
    kept = "they are cached for later runs" if cache_root() else "no folder can cache them"
    log.info("Compiling the kernels for this processor takes some seconds; %s.", kept)


@cache
def cache_root() -> Path | None:
    """The first writable cache folder, specific to this processor and this code."""
    sources = [path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))]
    processor = (
        numba.config.CPU_NAME or llvm.get_host_cpu_name(),
        numba.config.CPU_FEATURES or llvm.get_host_cpu_features().flatten(),
    )
    build = _digest(repr((sources, processor, numba.__version__, sys.version, __file__)))
    for base in _cache_bases():
        try:
            (base / build).mkdir(parents=True, exist_ok=True)
            try_writing(base / build)
        except OSError:
            continue
        return base / build
    return None


def _cache_bases() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "fdboot"
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if home.is_absolute():
        yield home / "fdboot"
    if hasattr(os, "getuid"):
        try:
            private = Path(tempfile.gettempdir()) / f"fdboot-{os.getuid()}"
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
        except OSError:
            return
        # The cache holds code, so nobody else may be able to write there.
        if status.st_uid == os.getuid() and not status.st_mode & 0o022:
            yield private


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
