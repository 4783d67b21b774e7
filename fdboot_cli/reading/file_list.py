"""From files, folders and patterns to the files of one sample."""

import glob
import os
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from fdboot_cli.errors import InputError, counted, listing, quoted
from fdboot_cli.preparing.stage import file_of
from fdboot_cli.reading.formats.cells import MAX_BYTES
from fdboot_cli.reading.options import ReadOptions

MAX_FILES = 20_000
_CLUTTER = re.compile(r"\.[^.].*|~\$.*|Thumbs\.db|desktop\.ini|__MACOSX", re.IGNORECASE)


class FileList(NamedTuple):
    paths: list[Path]
    labels: list[str]  # each path without what all have in common
    fields: dict[str, list[str]]  # from --file-pattern
    notes: list[str]


def expand(given: Sequence[Path]) -> list[Path]:
    """In the order given; a folder's or a pattern's files by their names, with 2 before 10."""
    found: dict[str, Path] = {}
    for each in given:
        paths = list(islice(_once_each(_files_of(each)), MAX_FILES + 1))
        if not paths:
            what = "holds no file" if each.is_dir() else "fits no file"
            raise InputError(f"{each} {what}. Check the path.")
        found |= {os.path.realpath(path): path for path in sorted(paths, key=_naturally)}
        if len(found) > MAX_FILES:
            raise InputError(
                f"{each} brings the files to over the limit of {MAX_FILES:,}. Give fewer."
            )
    return list(found.values())


def side_files(options: ReadOptions) -> list[Path]:
    """Those that the options name: a second table, tables of events, and a function's code."""
    found = [Path(options.join)] if options.join else []
    for rule in (options.cut, options.cut.rpartition(":")[0]) if type(options.cut) is str else ():
        pattern = re.sub(
            r"\{\w+\}", "*", glob.escape(str(options.folder / Path(rule).expanduser()))
        )
        found += sorted(filter(Path.is_file, map(Path, glob.glob(pattern))))
    return [*found, *filter(None, [file_of(options.apply, options.folder)])]


def list_files(given: Sequence[Path], options: ReadOptions) -> FileList:
    paths, notes, fields = expand(given), [], {}
    if len(paths) > 1:  # a second table, or the events, may lie among the others
        tables = {os.path.realpath(path) for path in side_files(options)}
        paths = [path for path in paths if os.path.realpath(path) not in tables]
    if options.file_pattern:
        from fdboot_cli.reading.patterns import Pattern

        pattern = Pattern(options.file_pattern.replace("\\", "/"))
        found = {path: pattern.fields_in_path(path) for path in paths}
        others = [path for path in paths if found[path] is None]
        if len(others) == len(paths):
            raise InputError(
                f"no file fits --file-pattern {quoted(pattern.text)}, which must cover the whole "
                f"name with its ending. The files are {listing(others, 3)}."
            )
        if others:
            unfit = counted(len(others), "file that does", "files that do")
            notes.append(f"Left out {unfit} not fit: {listing(others, 5)}.")
        paths = [path for path in paths if found[path] is not None]
        fields = pattern.columns([found[path] or {} for path in paths])
    if len(paths) > 1 and (size := sum(p.stat().st_size for p in paths if p.is_file())) > MAX_BYTES:
        raise InputError(
            f"the {len(paths):,} files have {size:,} bytes, over the limit of {MAX_BYTES:,} for "
            "one sample. Give fewer of them."
        )
    return FileList(paths, _labels(paths), fields, notes)


def _files_of(given: Path) -> Iterator[Path]:
    if given.is_dir():
        yield from _below(given)
    elif given.exists() or not re.search(r"[*?[]", str(given)):
        if not given.name.startswith("~$"):  # a shell's * takes in Excel's lock files
            yield given
    else:  # in quotes, or on Windows, no shell has expanded it
        for path in _matching(Path(), given.parts):
            yield from _below(path) if path.is_dir() else [path]


def _once_each(paths: Iterable[Path]) -> Iterator[Path]:
    seen = set()
    for path in paths:
        if (real := os.path.realpath(path)) not in seen:
            seen.add(real)
            yield path


def _matching(start: Path, parts: Sequence[str]) -> Iterator[Path]:
    """A part that names something is taken as it is, even if it has brackets."""
    if not parts or tuple(parts) == ("**",):
        yield start
        return
    if parts[0] == "**":
        places = [folder for folder, _ in _walk(start)] if start.is_dir() else []
    elif (start / parts[0]).exists():
        places = [start / parts[0]]
    else:
        names = glob.glob(parts[0], root_dir=start)
        places = [start / name for name in sorted(names) if not _CLUTTER.fullmatch(name)]
    for place in places:
        yield from _matching(place, parts[1:])


def _below(folder: Path) -> Iterator[Path]:
    return (parent / name for parent, names in _walk(folder) for name in names)


def _walk(top: Path) -> Iterator[tuple[Path, list[str]]]:
    """Each folder once, with its files. Links come last, and none leads up."""
    seen, waiting = set(top.resolve().parents), deque([top])
    while waiting:
        if (real := (folder := waiting.popleft()).resolve()) in seen:
            continue
        seen.add(real)
        try:
            entries = [each for each in os.scandir(folder) if not _CLUTTER.fullmatch(each.name)]
        except OSError as error:
            said = f"Cannot read {folder}: {error.strerror}. Check its permissions."
            raise InputError(said) from error
        entries.sort(key=lambda each: (each.is_symlink(), each.name))
        for inner in (each for each in entries if each.is_dir()):
            (waiting.append if inner.is_symlink() else waiting.appendleft)(folder / inner.name)
        yield folder, [each.name for each in entries if not each.is_dir()]


def _naturally(path: Path) -> list[str | int]:
    parts = re.split(r"([0-9]{1,30})", path.as_posix())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]


def _labels(paths: list[Path]) -> list[str]:
    whole = [os.path.abspath(path).replace(os.sep, "/") for path in paths]
    folders = zip(*(each.split("/")[:-1] for each in whole), strict=False)
    start = sum(len(names[0]) + 1 for names in takewhile(lambda x: len(set(x)) == 1, folders))
    stems = [os.path.splitext(each[start:])[0] for each in whole]
    return stems if len(set(stems)) == len(stems) else [each[start:] for each in whole]
