"""Compressed files and zip archives, unpacked no further than the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from fdboot_cli.errors import InputError, choose, listing, located
from fdboot_cli.reading.formats.cells import MAX_BYTES, check_unpacked

_OPENERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_CLUTTER = re.compile(r"__MACOSX/.*|(.*/)?(\.[^/]*|Thumbs\.db|(README|LICEN[CS]E)[^/]*)", re.I)


def is_compressed(content: bytes) -> bool:
    return any(re.match(start, content) for start in _OPENERS)


def decompress(content: bytes, path: Path) -> bytes:
    opener = next(opener for start, opener in _OPENERS.items() if re.match(start, content))
    return _read_within_limit(lambda: opener(io.BytesIO(content)), path)


def member(content: bytes, path: Path, wanted: str | None) -> tuple[bytes, str, str | None]:
    """The bytes and name of the one file, or the `wanted` one; and `wanted` if it is not used."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    sizes = {
        each.filename: each.file_size
        for each in archive.infolist()
        if not each.is_dir() and not _CLUTTER.fullmatch(each.filename)
    }
    if len(sizes) != 1 and not wanted:
        found = listing((f"{name} ({size:,} bytes)" for name, size in sizes.items()), 20)
        raise InputError(f"{path} holds {len(sizes)} files: {found}. Pick one with --object NAME.")
    name = next(iter(sizes), "")
    if len(sizes) != 1 or wanted == name:
        with located(path):
            name, wanted = choose(wanted, sizes, "file"), None
    check_unpacked(sizes[name], path)
    return _read_within_limit(lambda: archive.open(name), path), PurePosixPath(name).name, wanted


def _read_within_limit(open_it: Callable[[], Any], path: Path) -> bytes:
    try:
        with open_it() as file:
            content: bytes = file.read(MAX_BYTES + 1)
    except Exception as error:  # each library has errors of its own
        raise InputError(
            f"{path} is damaged, cut short or encrypted. Copy it again, or unpack it yourself."
        ) from error
    check_unpacked(len(content), path)
    return content
