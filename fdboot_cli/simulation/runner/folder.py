"""A run's folder: whether it can take a run, claiming it, and writing the results."""

import contextlib
import hashlib
import time
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from fdboot_cli.errors import InputError
from fdboot_cli.runtime.files import check_writable, remove, write_atomically, write_if_absent
from fdboot_cli.simulation.config.calls import name_of
from fdboot_cli.simulation.config.pinned import PinnedConfig
from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.results import COVERAGE, Run
from fdboot_cli.simulation.storage import manifest as manifests
from fdboot_cli.simulation.storage import pieces
from fdboot_cli.simulation.storage.manifest import DamagedManifest, Manifest, read_manifest
from fdboot_cli.simulation.storage.pieces import Piece, find_pieces
from fdboot_cli.simulation.summary import appendix

WAY_OUT = "Choose another folder with --out, or replace it with --overwrite."
# Earlier formats lacked some of these, and a finished run that gains them is still the same run.
_LATER_FILES = ("errors.csv", "gaps.csv", "performance.csv", "pointwise.csv", "failures.csv")


def stored_manifest(path: Path, plan: Plan, fingerprints: Collection[str]) -> Manifest | None:
    """The folder's manifest, if the plan continues its run. Refuses a folder that holds another.

    With no manifest to go by, the names of the pieces must have one of these `fingerprints`.
    """
    owners = {piece.fingerprint for piece in find_pieces(path)}
    is_ours = not owners.isdisjoint(fingerprints)
    if not (path / manifests.NAME).is_file():
        has_results = owners or any(
            file.exists() for file in _result_files(path, _tables(plan.pinned))
        )
        if has_results and not is_ours:
            raise InputError(f"{path} holds results but no run.json. {WAY_OUT}")
        return None
    try:
        stored = read_manifest(path)
    except DamagedManifest:
        if is_ours:
            return None
        raise InputError(f"{path} holds a run.json that is not readable. {WAY_OUT}") from None
    differences = _why_it_cannot_grow(stored, plan)
    if differences:
        raise InputError(
            f"{path} holds another run. The stored config differs from this one in "
            f"{'; '.join(differences)}. {WAY_OUT}"
        )
    has_only_tables = not owners and (path / COVERAGE).is_file()
    if has_only_tables and Plan(stored.configs).fingerprint != plan.fingerprint:
        raise InputError(
            f"{path} holds another run, and has its tables without the replications behind them, "
            f"so they would be lost. {WAY_OUT}"
        )
    return stored


def _why_it_cannot_grow(stored: Manifest, plan: Plan) -> list[str]:
    """Lists may change in any way. A run with no population and question in common is another."""
    old = stored.configs[0]
    differences = old.differences(plan.pinned[0])
    is_related = not set(Plan(stored.configs).samplings).isdisjoint(plan.samplings)
    reasons = [words for key, words in differences.items() if key in ("seed", "ties")]
    if not is_related:
        reasons = list(differences.values())
    stored_R = max(config.first.R for config in stored.configs)
    if stored.timing and stored_R > plan.R:  # an unfinished run may settle for fewer
        reasons.append(f"R ({stored_R} against {plan.R})")
    return reasons


class RunFolder:
    """The folder at `path`, as the home of the run that `manifest` describes."""

    def __init__(self, path: Path, manifest: Manifest) -> None:
        self.path = path
        self.manifest = manifest
        self._began = time.monotonic()

    def clear(self, spared_fingerprint: str | None = None) -> None:
        """Shards of one array may all say --overwrite, and must not delete each other's work."""
        previous = self.manifest
        with contextlib.suppress(InputError):
            previous = read_manifest(self.path)
        for file in _result_files(self.path, tables_ever_written(previous)):
            remove(file)
        for piece in find_pieces(self.path):
            if piece.fingerprint != spared_fingerprint:
                remove(piece.path)

    def claim(self, check_again: Callable[[], object]) -> None:
        """Write the manifest. If another command has just written one, `check_again` may raise."""
        check_writable(self.path)
        self.path.mkdir(parents=True, exist_ok=True)
        path = self.path / manifests.NAME
        text = self.manifest.to_json()
        if not write_if_absent(path, text):
            check_again()
            if not _holds(path, [text]):
                write_atomically(path, text)
        (self.path / pieces.FOLDER).mkdir(exist_ok=True)

    def write_results(self, run: Run, stored: Manifest | None) -> bool:
        """Write the tables, and return whether that finished the run just now.

        A table that the run no longer has is left with its heading alone, lest it mislead.
        """
        written = []
        for name, text, has_rows in run.files():
            path = self.path / name
            if (has_rows or path.exists()) and not _holds(path, text()):
                write_atomically(path, text())
                written.append(name)
        is_news = any(not name.endswith((".tex", *_LATER_FILES)) for name in written)
        if stored and stored.timing and not is_news:
            return False
        timing = {
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "core_seconds": round(run.inventory.seconds, 3),
            "last_command_seconds": round(time.monotonic() - self._began, 3),
        }
        finished = replace(self.manifest, timing=timing, contributors=run.inventory.contributors)
        write_atomically(self.path / manifests.NAME, finished.to_json())
        return True


def set_aside(damaged: Iterable[Piece]) -> None:
    for piece in damaged:
        with contextlib.suppress(FileNotFoundError):
            piece.path.rename(f"{piece.path}.damaged")


def tables_ever_written(manifest: Manifest) -> list[str]:
    """A table outlives its method's place in the config, until the run is overwritten."""
    return list(dict.fromkeys([*manifest.earlier_tables, *_tables(manifest.configs)]))


def _tables(configs: Iterable[PinnedConfig]) -> list[str]:
    return [
        appendix.table_name(name_of(method), scheme.name)
        for config in configs
        for method in config.first.methods
        for scheme in config.first.schemes
    ]


def _result_files(path: Path, tables: Iterable[str]) -> list[Path]:
    """A name from a manifest cannot lead out of the folder, or to a file of another kind."""
    names = [f"{table}{suffix}" for table in tables for suffix in (".csv", ".tex")]
    names = [name for name in names if name.startswith("table_") and Path(name).name == name]
    return [path / name for name in (COVERAGE, *_LATER_FILES, *names)]


def _holds(path: Path, parts: Iterable[str]) -> bool:
    if not path.is_file():
        return False
    wanted = hashlib.sha256()
    for part in parts:
        wanted.update(part.encode())
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest() == wanted.digest()
