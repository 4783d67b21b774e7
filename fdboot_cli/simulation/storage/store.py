"""A run's folder: claiming it, finding what is done, and writing the results."""

import contextlib
import logging
import time
from dataclasses import replace
from datetime import UTC, datetime
from itertools import product, starmap
from pathlib import Path

import pandas as pd

from fdboot_cli.errors import InputError, located
from fdboot_cli.runtime.files import check_writable, write_atomically, write_if_absent
from fdboot_cli.simulation import coverage_tables
from fdboot_cli.simulation.corrections import generation_of
from fdboot_cli.simulation.coverage_tables import Tables
from fdboot_cli.simulation.storage import manifest as manifests
from fdboot_cli.simulation.storage import pieces
from fdboot_cli.simulation.storage.manifest import DamagedManifest, Manifest, read_manifest
from fdboot_cli.simulation.storage.pieces import Piece, Shard, find_pieces
from fdboot_cli.simulation.study import Outcome
from fdboot_cli.simulation.tally import Tally

log = logging.getLogger(__name__)

COVERAGE = "coverage.csv"
_LATER_FILES = ("errors.csv", "gaps.csv")
_WAY_OUT = "Choose another folder with --out, or replace it with --overwrite."


class RunFolder:
    """The folder at `path`, as the home of the run that `manifest` describes."""

    def __init__(self, path: Path, manifest: Manifest) -> None:
        self.path, self.manifest = path, manifest
        self._began = time.monotonic()

    def check(self, overwrite: bool = False) -> Manifest | None:
        """Refuse a folder that holds something else. Returns this run's stored manifest."""
        try:
            return self._stored()
        except InputError:
            if not overwrite:
                raise
            return None

    def claim(self, overwrite: bool = False, restart: bool = False) -> None:
        """Make the folder this run's. `restart` also discards this run's own replications."""
        stored = self.check(overwrite)
        check_writable(self.path)
        self.path.mkdir(parents=True, exist_ok=True)
        if overwrite and (restart or stored is None):
            self._clear(restart)
            stored = None
        if not write_if_absent(self.path / manifests.NAME, self.manifest.to_json()):
            stored = self.check(overwrite) if not restart else None  # another may just have won
            if stored is None or _has_news(self.manifest, stored):
                write_atomically(self.path / manifests.NAME, self.manifest.to_json())
        (self.path / pieces.FOLDER).mkdir(exist_ok=True)

    def pieces(self) -> list[Piece]:
        fingerprint = self.manifest.fingerprint
        found = find_pieces(self.path)
        return [
            piece for piece in found if piece.fingerprint == fingerprint and not piece.set_aside
        ]

    def one_of_each_piece(self) -> list[Outcome]:
        """A piece was written by one command, and so by one version."""
        return [x for piece in self.pieces() for x in (piece.read(self.manifest.config) or ())[:1]]

    def count_into(self, tally: Tally, shard: Shard | None = None) -> list[Piece]:
        """Add the stored replications, or at least a shard's. Returns the damaged pieces."""
        with located(self.path):
            return self._count_into(tally, shard)

    def _count_into(self, tally: Tally, shard: Shard | None) -> list[Piece]:
        damaged = []
        for environment in self.manifest.contributors:
            tally.admit(environment)
        for piece in self.pieces():
            if shard and piece.shard.total == shard.total and piece.shard != shard:
                continue
            outcomes = piece.read(self.manifest.config)
            if outcomes is None:
                log.warning("%s is damaged; its replications count as not done.", piece.path)
                damaged.append(piece)
            for outcome in outcomes or ():
                if generation_of(outcome.environment) >= (self.manifest.oldest_valid or 1):
                    tally.add(outcome)
        return damaged

    @staticmethod
    def set_aside(damaged: list[Piece]) -> None:
        for piece in damaged:
            with contextlib.suppress(FileNotFoundError):
                piece.path.rename(f"{piece.path}.damaged")

    def write_results(self, tally: Tally) -> tuple[Tables, bool]:
        """The tables, and whether any file had to be written for them."""
        tables = coverage_tables.tables_of(tally)
        files = dict(coverage_tables.appendix_tables(tables.coverage))
        for name, table in reversed(tables._asdict().items()):  # the coverage marks a finished run
            if len(table):
                files[f"{name}.csv"] = table.to_csv(index=False, lineterminator="\n")
        stale = [name for name, text in files.items() if not _holds(self.path / name, text)]
        stored = self._stored()  # another command may have taken the folder meanwhile
        for name in stale:
            write_atomically(self.path / name, files[name])
        if (
            all(name.endswith((".tex", *_LATER_FILES)) for name in stale)
            and stored
            and stored.timing
        ):
            return tables, False  # earlier formats had none of these
        timing = {
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "core_seconds": round(tally.seconds, 3),
            "last_command_seconds": round(time.monotonic() - self._began, 3),
        }
        write_atomically(
            self.path / manifests.NAME,
            replace(self.manifest, timing=timing, contributors=tally.environments).to_json(),
        )
        return tables, True

    def _stored(self) -> Manifest | None:
        if not (self.path / manifests.NAME).is_file():
            self._check_orphans("but no run.json")
            return None
        try:
            stored = read_manifest(self.path)
        except DamagedManifest:
            if not self.pieces():
                raise InputError(
                    f"{self.path} holds a run.json that is not readable. {_WAY_OUT}"
                ) from None
            self._check_orphans("and a damaged run.json")
            return None
        differences = stored.differences(self.manifest)
        if stored.config.R > self.manifest.config.R:
            differences.append(f"R ({stored.config.R} against {self.manifest.config.R})")
        if len(differences) == 1 and differences[0].startswith(manifests.OWN_CODE):
            raise InputError(
                f"your own code has been edited since the run in {self.path} began. If the edit "
                "leaves the numbers of the finished replications as they are, go on with "
                f"--accept-edit. If not: {_WAY_OUT}"
            )
        if differences:
            raise InputError(
                f"{self.path} holds another run. The stored config differs from this one in "
                f"{'; '.join(differences)}. {_WAY_OUT}"
            )
        return stored

    def _check_orphans(self, state: str) -> None:
        """With no manifest to go by, the pieces' names tell whether the files are this run's."""
        owners = {piece.fingerprint for piece in find_pieces(self.path)}
        results = [path for path in self._result_files(self.manifest) if path.exists()]
        if owners != {self.manifest.fingerprint} and (owners or results):
            raise InputError(f"{self.path} holds results {state}. {_WAY_OUT}")

    def _result_files(self, manifest: Manifest) -> list[Path]:
        config = manifest.config
        schemes = [scheme.name for scheme in config.schemes]
        names = starmap(coverage_tables.table_name, product(config.methods, schemes))
        tables = [self.path / f"{name}{suffix}" for name in names for suffix in (".csv", ".tex")]
        return [*(self.path / name for name in (COVERAGE, *_LATER_FILES)), *tables]

    def _clear(self, own_pieces_too: bool) -> None:
        previous = self.manifest
        with contextlib.suppress(InputError):
            previous = read_manifest(self.path)
        doomed = self._result_files(previous)
        # Shards of one array may all say --overwrite, and must not delete each other's work.
        doomed += [
            piece.path
            for piece in find_pieces(self.path)
            if own_pieces_too or piece.fingerprint != self.manifest.fingerprint
        ]
        for path in doomed:
            path.unlink(missing_ok=True)


def _has_news(manifest: Manifest, stored: Manifest) -> bool:
    return (
        stored.config.R < manifest.config.R
        or stored.oldest_valid != manifest.oldest_valid
        or stored.code_sha256 != manifest.code_sha256
    )


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and path.read_bytes() == text.encode()


def read_results(run: Path) -> tuple[Manifest, pd.DataFrame]:
    manifest, path = read_manifest(run), run / COVERAGE
    if not path.is_file():
        raise InputError(
            f"{run} has no {COVERAGE} yet. Finish the run with `fdboot simulate`, "
            "or join its shards with `fdboot merge`."
        )
    numbers: dict[str, type] = dict.fromkeys(
        ("level", "coverage", "se", *manifest.config.measures), float
    )
    numbers |= dict.fromkeys(("B1", "B2", "n", "R"), int) | {"smooth": bool}
    try:
        coverage = pd.read_csv(path, dtype=numbers, converters={"process": str})
        coverage = coverage[coverage_tables.columns_of(manifest.config)]
        config = manifest.config
        names = {"statistic": config.statistic, "metric": config.metric, "method": config.methods}
        known = all(set(coverage[column]) == set(values) for column, values in names.items())
        cells = coverage_tables.with_schemes(coverage).dropna(
            subset="power" if config.own_methods else "coverage"
        )
        whole = len(
            cells.drop_duplicates([*coverage_tables.row_keys(cells), "method", "level", "scheme"])
        )
        if known and whole == len(coverage) == config.rows:
            return manifest, coverage
    except (ValueError, KeyError, OSError):
        pass
    raise InputError(
        f"{path} is not as fdboot wrote it. Rebuild it with `fdboot merge {run} --out {run}`."
    )
