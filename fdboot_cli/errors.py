"""What fdboot raises and warns about."""

import difflib
import re
import shlex
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self, SupportsInt

Way = Mapping[str, Any]  # reading options to add, by their keywords


class InputError(ValueError):
    """A file, config or argument cannot be used. The message says where, and what to do."""

    ways: list[Way] | None = None

    def offering(self, *ways: Way) -> Self:
        """Options that may mend it. `reading.advice` tries each, and names those that do."""
        self.ways = [*(self.ways or ()), *filter(None, ways)]
        return self


class KeyProblem(InputError):
    """A broken rule, with the config key or the option to point at."""

    def __init__(self, key: str | tuple[str, ...], message: str) -> None:
        self.key, self.message = (key,) if isinstance(key, str) else key, message
        super().__init__(key, message)

    def __str__(self) -> str:
        return f"{'.'.join(self.key)}: {self.message}"


class RunError(RuntimeError):
    """Work that had started could not go on: a dead worker, a full disk, a lost cluster."""


class BootstrapWarning(UserWarning):
    """A band was computed, but there is a reason to distrust it."""


@contextmanager
def located(place: object, context: str = "", once: bool = False) -> Iterator[None]:
    """Put `place` before the message of an InputError from code that does not know it.

    With `once`, a message that names a line or row of its own is left as it is.
    """
    try:
        yield
    except InputError as error:
        if once and re.match(r"[^\n]*?, (line|row) \d+", str(error)):
            raise
        placed = InputError(f"{place}: {context}{error}")
        placed.ways = error.ways
        raise placed from error


def choose(word: object, choices: Iterable[str], what: str) -> str:
    """The choice that `word` spells, whatever its case.

    >>> choose(" linf", ["L2", "Linf"], "metric")
    'Linf'
    """
    by_spelling = {_spelling(choice): choice for choice in choices}
    if _spelling(word) in by_spelling:
        return by_spelling[_spelling(word)]
    nearest = difflib.get_close_matches(_spelling(word), by_spelling, n=1, cutoff=0.5)
    hint = f" Did you mean '{by_spelling[nearest[0]]}'?" if nearest else ""
    options = listing(by_spelling.values(), 16)
    raise InputError(f"unknown {what} {quoted(word)}.{hint} Choose from: {options}.")


def _spelling(word: object) -> str:
    return str(word).strip().casefold().replace("-", "_").replace(" ", "_")


def quoted(text: object) -> str:
    """Users' text for a message: short, on one line, and with control characters spelled out."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(items: Iterable[object], most: int = 8) -> str:
    """
    >>> listing("abcde", 3)
    'a, b, c and 2 more'
    """
    words = [text if text.isprintable() else repr(text) for text in map(str, items)]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(count: SupportsInt, one: str, many: str = "") -> str:
    """
    >>> counted(1, "curve"), counted(1200, "curve"), counted(2, "value is", "values are")
    ('1 curve', '1,200 curves', '2 values are')
    """
    return f"{int(count):,} {one if int(count) == 1 else many or one + 's'}"


def numbered(word: str, numbers: Collection[object]) -> str:
    """
    >>> numbered("line", [3]), numbered("line", [3, 4])
    ('line 3', 'lines 3, 4')
    """
    return f"{word}{'s' * (len(numbers) > 1)} {listing(numbers)}"


def in_words(items: Iterable[object]) -> str:
    """
    >>> in_words([8, 15, 30]), in_words("a")
    ('8, 15 and 30', 'a')
    """
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def option(flag: str, value: object) -> str:
    """As it must be typed, for a message whose advice can be pasted.

    >>> option("--na", -99.99), option("--lines", "1,3:")
    ('--na -99.99', '--lines 1,3:')
    """
    return f"{flag} {shell_words([str(value)])}"


def shell_words(words: Iterable[str]) -> str:
    """Quoted for this system's shell. On Windows, double quotes serve cmd and PowerShell alike."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(
        word if re.fullmatch(r"[\w./\\:=-]+", word) else _in_quotes(word) for word in words
    )


def _in_quotes(word: str) -> str:
    doubled = re.sub(r'(\\*)("|$)', r"\1\1\2\2", word)  # backslashes before a quote are doubled too
    return f'"{doubled}"'
