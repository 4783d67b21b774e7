"""How every command ends: a message and an exit status, never a traceback for a user's mistake."""

import atexit
import contextlib
import gc
import io
import os
import signal
import sys
from collections.abc import Iterator
from typing import Any

import click

from fdboot_cli.cli.console import show_log
from fdboot_cli.errors import InputError, RunError
from fdboot_cli.runtime import system
from fdboot_cli.runtime.hushing import libraries_hushed
from fdboot_cli.runtime.interrupts import handling_signals, was_interrupted

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class Program(click.Group):
    def main(self, *args: Any, **options: Any) -> Any:
        options.setdefault("windows_expand_args", False)  # each command expands only its paths
        return super().main(*args, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order given, not the alphabet's

    def invoke(self, ctx: click.Context) -> Any:
        # Left alone, BLAS starts a thread for every core of the node as it loads.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # threadpoolctl cannot limit Apple's Accelerate later, so a user's value must yield too.
        os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
        _print_any_character()
        show_log()
        with (
            handling_signals([signal.SIGINT, signal.SIGTERM], ignore_after_one=True),
            _rare_garbage_collection(),
            libraries_hushed(),
        ):
            try:
                return super().invoke(ctx)
            except InputError as error:
                _leave(ctx, 2, f"Error: {error}", error)
            except RunError as error:
                _leave(ctx, 1, f"Error: {error}", error)
            except MemoryError as error:
                _leave(ctx, 1, "Error: out of memory. Lower --jobs, or the sizes.", error)
            except BrokenPipeError:
                raise
            except OSError as error:
                _leave(ctx, 1, f"Error: {error}", error)
            except (KeyboardInterrupt, SystemError) as error:
                # An interrupt inside compiled code comes out wrapped.
                if not isinstance(error, KeyboardInterrupt) and not was_interrupted():
                    raise
                _leave(ctx, 130, "Interrupted.", error)


def _print_any_character() -> None:
    """Windows gives a file or a pipe its legacy code page, which lacks even the minus sign."""
    needs_utf8 = system.IS_WINDOWS and not os.environ.get("PYTHONIOENCODING")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = "utf-8" if needs_utf8 else stream.encoding
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


@contextlib.contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """Loading the libraries makes a million objects, and searching them costs a quarter of it."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *usual[1:])
    atexit.register(gc.freeze)  # nor need they be searched on the way out
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _leave(ctx: click.Context, status: int, message: str, error: BaseException) -> None:
    click.echo("\n".join([message, *getattr(error, "__notes__", [])]), err=True)
    ctx.exit(status)
