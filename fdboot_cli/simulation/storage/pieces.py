"""Finished replications on disk. docs/cluster.md describes the format.

Each command writes pieces under names of its own, so no two ever write one file and no lock is
needed. A piece is replaced whole as it grows, until it is large enough to start the next.
"""

import errno
import io
import re
import time
import uuid
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Flags
from fdboot_cli.errors import RunError
from fdboot_cli.runtime.files import write_atomically
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.study import Outcome

FOLDER = "pieces"
_NAME = re.compile(r"([0-9a-f]{16})-(\d+)of(\d+)-[0-9a-f]{16}\.npz(\.damaged)?")
_SAVE_SECONDS = 1.0
_FULL_BYTES = 2**21
_FULL_COUNT = 16


class Shard(NamedTuple):
    """Shard `number` of `total` has replications `number - 1`, `number - 1 + total`, and so on."""

    number: int = 1
    total: int = 1

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"

    def mask(self, config: Config) -> Flags:
        """For each group and replication, whether it is this shard's."""
        mine = np.zeros((len(config.groups), config.R), bool)
        mine[:, self.number - 1 :: self.total] = True
        return mine


class Piece(NamedTuple):
    path: Path
    fingerprint: str
    shard: Shard
    set_aside: bool

    def read(self, config: Config) -> list[Outcome] | None:
        """None if it is damaged."""
        content = _read_while_replaced(self.path)
        if content is None:
            return []
        try:
            if zipfile.ZipFile(io.BytesIO(content)).testzip() is not None:
                return None
            with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
                fingerprint = str(arrays["fingerprint"])
                units, values, seconds = arrays["units"], arrays["values"], arrays["seconds"]
                environments = [""] * len(units)
                if "environments" in arrays:
                    environments = arrays["environments"][arrays["environment_of"]].tolist()
            outcomes = [
                Outcome(group, replication, row, float(took), environment)
                for (group, replication), row, took, environment in zip(
                    units.tolist(), values, seconds, environments, strict=True
                )
            ]
            fits = fingerprint == self.fingerprint and values.shape[1:] == config.outcome_shape
            fits = fits and units.min() >= 0 and units[:, 0].max() < len(config.groups)
            return outcomes if fits and np.isfinite(values).all() else None
        except Exception:  # a broken archive can fail in any of a dozen ways
            return None


def _read_while_replaced(path: Path) -> bytes | None:
    for last_try in (False, False, True):
        try:
            return path.read_bytes()
        except FileNotFoundError:
            break
        except OSError as error:  # NFS reports a file that its writer has just replaced as stale
            if error.errno != errno.ESTALE or last_try:
                raise RunError(f"Cannot read {path}: {error.strerror}.") from error
    return None


def find_pieces(run: Path) -> list[Piece]:
    matches = ((path, _NAME.fullmatch(path.name)) for path in sorted((run / FOLDER).glob("*")))
    return [
        Piece(path, match[1], Shard(int(match[2]), int(match[3])), bool(match[4]))
        for path, match in matches
        if match
    ]


class PieceWriter:
    """Keeps all but the last second's outcomes on disk. Call `save` before leaving."""

    _outcomes: list[Outcome]
    _saved: int

    def __init__(self, run: Path, fingerprint: str, shard: Shard) -> None:
        self._folder, self._fingerprint = run / FOLDER, fingerprint
        self._prefix = f"{fingerprint}-{shard.number}of{shard.total}"
        self._saved_at = time.monotonic()
        self._begin()

    def add(self, outcome: Outcome) -> None:
        self._outcomes.append(outcome)
        # After a slow replication the next may be far off, so do not wait for it.
        if max(time.monotonic() - self._saved_at, outcome.seconds / 3) >= _SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        if len(self._outcomes) == self._saved:
            return
        content = io.BytesIO()
        environments = [each.environment for each in self._outcomes]
        distinct, places = np.unique(environments, return_inverse=True)
        np.savez(
            content,
            fingerprint=np.array(self._fingerprint),
            units=np.array([(each.group, each.replication) for each in self._outcomes], np.int64),
            values=np.array([each.values for each in self._outcomes]),
            seconds=np.array([each.seconds for each in self._outcomes]),
            environments=distinct,
            environment_of=places,
        )
        write_atomically(self._path, content.getvalue())
        self._saved, self._saved_at = len(self._outcomes), time.monotonic()
        if content.tell() >= _FULL_BYTES and self._saved >= _FULL_COUNT:
            self._begin()

    def _begin(self) -> None:
        self._path = self._folder / f"{self._prefix}-{uuid.uuid4().hex[-16:]}.npz"
        self._outcomes, self._saved = [], 0
