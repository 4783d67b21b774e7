"""Single output files: checked before the work, and written without losing an earlier one."""

import contextlib
import filecmp
import itertools
import logging
import os
import uuid
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fdboot_cli.errors import InputError
from fdboot_cli.runtime.files import (
    check_writable,
    remove,
    retry_while_locked,
    write_atomically,
    write_if_absent,
)
from fdboot_cli.runtime.same_file import identity, would_be_one_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

_KEPT = "%s existed, and is kept as %s. Ask to overwrite it to keep no copy."
FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


def check_outputs(
    figures: list[Path | None], tables: Sequence[Path | None] = (), inputs: Sequence[Path] = ()
) -> None:
    from fdboot_cli.reading.file_list import expand  # late, so that `--help` loads no NumPy

    for figure in filter(None, figures):
        if figure.suffix.lower() not in FIGURE_SUFFIXES:
            raise InputError(f"{figure}: a figure's name must end in .png, .pdf or .svg.")
    if not any([*figures, *tables]):
        return
    for pattern in [path for path in inputs if not os.path.exists(path)]:
        with contextlib.suppress(InputError, OSError):  # reading will say what is wrong with it
            inputs = [*inputs, *expand([pattern])]
    read = {identity(path) for path in inputs}
    folders = {identity(path) for path in inputs if os.path.isdir(path)}
    written: list[Path] = []
    for path in filter(None, [*figures, *tables]):
        taken = f"{path} is already an input or an output. Choose another name."
        if identity(path) in read:
            raise InputError(taken)
        if any(identity(parent) in folders for parent in Path(os.path.realpath(path)).parents):
            raise InputError(
                f"{path} would lie in a folder that is read, and be taken for curves the next "
                "time. Give an output outside it, such as --out ../bands.png."
            )
        if os.path.exists(path) and not path.is_file():
            raise InputError(f"{path} is not an ordinary file. Give the name of a file to write.")
        check_writable(path.parent)
        if any(would_be_one_file(path, other) for other in written):
            raise InputError(taken)
        written.append(path)


def write_output(path: Path, content: bytes, overwrite: bool) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    earlier = retry_while_locked(path.read_bytes) if path.exists() and not overwrite else None
    if earlier is not None and earlier != content:
        names = _names_for_earlier(path)
        kept = next(name for name in names if not name.exists() and write_if_absent(name, earlier))
        log.warning(_KEPT, path, kept)
    write_atomically(path, content)
    log.info("Wrote %s", path)


def write_in_parts(path: Path, parts: Iterable[str], overwrite: bool) -> None:
    """Do as `write_output` does, with neither the new file nor an earlier one in memory."""
    path.parent.mkdir(parents=True, exist_ok=True)
    staged = path.with_name(f".fdboot-{uuid.uuid4().hex}.tmp")
    try:
        write_atomically(staged, parts)
        if path.exists() and not overwrite and not filecmp.cmp(path, staged, shallow=False):
            kept = next(name for name in _names_for_earlier(path) if not os.path.lexists(name))
            retry_while_locked(path.rename, kept)
            log.warning(_KEPT, path, kept)
        retry_while_locked(staged.replace, path)
    finally:
        remove(staged)
    log.info("Wrote %s", path)


def _names_for_earlier(path: Path) -> Iterator[Path]:
    return (path.with_stem(f"{path.stem}.old{number}") for number in itertools.count(1))


def write_figure(path: Path, pages: Sequence["Figure"], dpi: int, overwrite: bool) -> None:
    """A PDF holds all pages. In other formats, each further page is a file beside the first."""
    from fdboot_cli.plots.canvas import render

    if path.suffix.lower() == ".pdf":
        write_output(path, render(pages[0], path.suffix, dpi, *pages[1:]), overwrite)
        return
    for number, page in enumerate(pages, 1):
        own = path.with_stem(f"{path.stem}.page{number}") if number > 1 else path
        write_output(own, render(page, path.suffix, dpi), overwrite)
