"""Bytes to text, for configs and curves alike."""

import codecs
import re
import sys
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

from fdboot_cli.errors import InputError
from fdboot_cli.runtime.files import retry_while_locked

STANDARD_INPUT = Path("-")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp936", "cp949", "cp950"]


class Decoded(NamedTuple):
    text: str
    guessed_encoding: str | None = None


def name_of(path: Path) -> Path:
    """For messages."""
    return Path("standard input") if path == STANDARD_INPUT else path


@lru_cache(maxsize=1)
def _piped(stream: BinaryIO, limit: int) -> bytes:
    """It can be read only once."""
    content = b"" if stream.isatty() else stream.read(limit + 1)
    if len(content) > limit:
        raise InputError(f"standard input is over the limit of {limit:,} bytes. Pass on less.")
    return content


def read_bytes(path: Path, limit: int) -> bytes:
    if path == STANDARD_INPUT:
        return _piped(sys.stdin.buffer, limit)
    try:
        with retry_while_locked(lambda: path.open("rb")) as file:
            content = b"" if (too_large := path.stat().st_size > limit) else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if too_large or len(content) > limit:
        raise InputError(f"{path} is over the limit of {limit:,} bytes. Is it the right file?")
    return content


def decode(content: bytes, path: Path, encoding: str | None = None) -> Decoded:
    encoding = encoding or _marked_encoding(content)
    try:
        decoded = Decoded(content.decode(encoding or "utf-8"))
    except LookupError as error:
        raise InputError(f"Unknown encoding {encoding!r}. Try cp1252 or utf-16.") from error
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{path} is not valid {encoding}. Save it again as UTF-8.") from error
        guess = _code_page(content)
        decoded = Decoded(content.decode(guess, errors="replace"), guess)
    if "\0" in decoded.text:
        raise InputError(
            f"{path} is not a text file, and no table of a kind that fdboot knows. Export it as "
            "text, such as CSV, from the program that wrote it."
        )
    return decoded._replace(text=decoded.text.replace("\ufeff", ""))


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):  # digits have a zero byte
        if start[offset::2].count(0) > len(start) / 4 > 2 * start[1 - offset :: 2].count(0):
            return encoding
    return None


def _code_page(content: bytes) -> str:
    """Only names depend on this guess: digits are the same in all of these."""
    mended = content[:1_000_000].decode(errors="replace")
    if len(re.findall(r"[^\0-\x7f]", mended)) > 3 * mended.count("\ufffd") > 0:
        return "utf-8"  # with a stray byte
    words = re.findall(rb"[A-Za-z\x80-\xff]+", content[:1_000_000])
    sample = b" ".join(word for word in words if not word.isascii())[:20_000]
    if not re.search(rb"[\x80-\xff]{3}", sample):  # a few accents among Latin letters
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
