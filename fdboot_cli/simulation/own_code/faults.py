"""The error that tells of a fault in a user's own code."""

import re
import traceback
from collections.abc import Collection
from pathlib import PurePath

from fdboot_cli.errors import RunError

Place = tuple[str, int]  # a file and a line

_FOLDERS_OF_A_PATH = re.compile(r"""(?<![\w.:/\\)\]])(?:[A-Za-z]:)?[\\/]+(?:[^\s'"\\/]+[\\/]+)+""")
_MEMORY_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


class OwnCodeError(RunError):
    """The user's function failed, or gave something that cannot be used.

    Attributes
    ----------
    what
        The fault alone, such as "LinAlgError: Singular matrix.". It is on one line, and holds no
        folder and no memory address, so that it reads the same on any machine.
    when
        A phrase such as "in replication 5 at n = 10", or None.
    """

    def __init__(self, message: str, what: str | None = None, when: str | None = None) -> None:
        super().__init__(message)
        self.what = _portable(message if what is None else what)
        self.when = when

    def during(self, when: str) -> "OwnCodeError":
        """Give an error that also says when it happened, and has the same `__cause__`.

        An error that says so already is returned as it is.
        """
        if self.when is not None:
            return self
        error = type(self)(f"{self} It happened {when}.", self.what, when)
        error.__cause__ = self.__cause__
        return error


def fault_at(place: Place, message: str) -> OwnCodeError:
    path, line = place
    return OwnCodeError(f"{path}, line {line}: {message}", message)


def fault_from(error: BaseException, place: Place, user_files: Collection[str]) -> OwnCodeError:
    """Word an exception, at the last line that was running in `user_files` or in `place`'s file."""
    first_file = place[0]
    for frame, line in traceback.walk_tb(error.__traceback__):
        if frame.f_code.co_filename == first_file or frame.f_code.co_filename in user_files:
            place = (frame.f_code.co_filename, line)
    text = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        place = (error.filename, error.lineno or 1)
        text = error.msg
    what = type(error).__name__
    if text:
        what += f": {text}"
    fault = fault_at(place, what.rstrip(".") + ".")
    if isinstance(error, OSError) and isinstance(error.filename, str):
        # Here the whole path is known, even if it has spaces.
        name = PurePath(error.filename).name
        fault.what = _portable(what.replace(repr(error.filename), repr(name)).rstrip(".") + ".")
    return fault


def _portable(text: str) -> str:
    """
    >>> _portable("No file '/home/ann/fit.csv'\\n for <Fit object at 0x7f3a>, at 1/2/3.")
    "No file 'fit.csv' for <Fit object>, at 1/2/3."
    """
    text = _FOLDERS_OF_A_PATH.sub("", text)
    text = _MEMORY_ADDRESS.sub("", text)
    return " ".join(text.split())
