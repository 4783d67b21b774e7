"""Finished replications on disk. docs/cluster.md describes the format.

Each command writes pieces under names of its own, so no two ever write one file and no lock is
needed. A piece is replaced whole as it grows, until it is large enough to start the next.
"""

import errno
import io
import json
import math
import re
import time
import uuid
import zipfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Flags
from fdboot_cli.errors import RunError
from fdboot_cli.runtime.files import retry_while_locked, write_atomically
from fdboot_cli.simulation.measures import POINTWISE
from fdboot_cli.simulation.replication import Outcome
from fdboot_cli.simulation.storage.old_formats import EarlierRun
from fdboot_cli.simulation.storage.records import Block, Heading

FOLDER = "pieces"
_NAME = re.compile(r"([0-9a-f]{16})-(\d+)of(\d+)-[0-9a-f]{16}\.npz(\.damaged)?")
_SAVE_SECONDS = 1.0
_FULL_BYTES = 2**22  # in memory
_BYTES_OF_AN_OUTCOME = 1000  # besides its numbers
_ARRAYS = ("replications", "seconds", "values", "said", "pointwise")


class Shard(NamedTuple):
    """Shard `number` of `total` has replications `number - 1`, `number - 1 + total`, and so on."""

    number: int = 1
    total: int = 1

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"

    def mask(self, R: int) -> Flags:
        """For each replication, whether it is this shard's."""
        mine = np.zeros(R, bool)
        mine[self.number - 1 :: self.total] = True
        return mine


class Piece(NamedTuple):
    path: Path
    fingerprint: str  # of the command that wrote it
    shard: Shard
    set_aside: bool

    def read(self, earlier: EarlierRun | None) -> list[Block] | None:
        """Its blocks, or None if it is damaged.

        A piece from before format 5 does not say what it holds, and takes its `earlier` run to
        read. Without that, it is another run's, and has nothing to give.
        """
        content = _read_while_replaced(self.path)
        if content is None:
            return []
        try:
            # Reading a whole member of the archive checks it against its CRC.
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                arrays = {
                    name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)))
                    for name in archive.namelist()
                }
            if str(arrays["fingerprint"]) != self.fingerprint:
                return None
            if "blocks" in arrays:
                return _blocks_in(arrays)
            return earlier.blocks_in(arrays) if earlier else []
        except Exception:  # a broken archive can fail in any of a dozen ways
            return None


def _read_while_replaced(path: Path) -> bytes | None:
    for is_last_try in (False, False, True):
        try:
            return retry_while_locked(path.read_bytes)
        except FileNotFoundError:
            break
        except OSError as error:  # NFS reports a file that its writer has just replaced as stale
            if error.errno != errno.ESTALE or is_last_try:
                raise RunError(f"Cannot read {path}: {error.strerror}.") from error
    return None


def find_pieces(run: Path) -> list[Piece]:
    pieces = []
    for path in sorted((run / FOLDER).glob("*")):
        match = _NAME.fullmatch(path.name)
        if match:
            shard = Shard(int(match[2]), int(match[3]))
            pieces.append(Piece(path, match[1], shard, bool(match[4])))
    return pieces


def _as_archive(fingerprint: str, blocks: Sequence[Block]) -> bytes:
    """Each array holds the numbers of all blocks in a row, and `blocks` says how they divide."""
    contents = [
        block.heading._asdict() | {"count": len(block.replications), "messages": block.messages}
        for block in blocks
    ]
    arrays = {
        "fingerprint": np.array(fingerprint),
        "blocks": np.frombuffer(json.dumps(contents).encode(), np.uint8),
    }
    for name in _ARRAYS:
        parts = [getattr(block, name) for block in blocks]
        flat = [part.ravel() for part in parts if part is not None]
        arrays[name] = np.concatenate(flat) if flat else np.empty(0)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array)
    return content.getvalue()


def _blocks_in(arrays: Mapping[str, Any]) -> list[Block]:
    taken = dict.fromkeys(_ARRAYS, 0)

    def take(name: str, *shape: int) -> Any:
        start = taken[name]
        taken[name] += math.prod(shape)
        return arrays[name][start : taken[name]].reshape(shape)

    blocks = []
    for content in json.loads(arrays["blocks"].tobytes()):
        heading = Heading(
            tuple(content["rows"]),
            tuple(content["measures"]),
            tuple((reference, version) for reference, version in content["code"]),
            content["environment"],
            tuple(content["points"]),
            tuple(content["bands"]),
        )
        count = content["count"]
        rows = len(heading.rows)
        along = len(heading.points) * len(heading.bands)
        block = Block(
            heading,
            replications=take("replications", count),
            seconds=take("seconds", count),
            values=take("values", count, rows, len(heading.measures)),
            messages=content["messages"],
            said=take("said", count, rows, 2) if len(content["messages"]) > 1 else None,
            pointwise=take("pointwise", count, rows, len(POINTWISE), along) if along else None,
        )
        blocks.append(block)
    return blocks


class PieceWriter:
    """Keeps all but the last second's outcomes on disk. Call `save` before leaving."""

    def __init__(
        self, run: Path, fingerprint: str, shard: Shard, headings: Sequence[Heading]
    ) -> None:
        """`headings` has one for each task. An outcome adds its measures and its environment."""
        self._folder = run / FOLDER
        self._fingerprint = fingerprint
        self._prefix = f"{fingerprint}-{shard.number}of{shard.total}"
        self._headings = headings
        self._saved_at = time.monotonic()
        self._begin()

    def add(self, task: int, outcome: Outcome) -> None:
        self._outcomes[task, outcome.measures, outcome.environment].append(outcome)
        self._is_saved = False
        self._bytes += _BYTES_OF_AN_OUTCOME + outcome.values.nbytes
        if outcome.pointwise is not None:
            self._bytes += outcome.pointwise.nbytes
        # After a slow replication the next may be far off, so do not wait for it.
        waited = max(time.monotonic() - self._saved_at, outcome.seconds / 3)
        if waited >= _SAVE_SECONDS or self._bytes >= _FULL_BYTES:
            self.save()

    def save(self) -> None:
        if self._is_saved:
            return
        blocks = [
            Block.of(self._headings[task]._replace(measures=measures, environment=where), outcomes)
            for (task, measures, where), outcomes in self._outcomes.items()
        ]
        write_atomically(self._path, _as_archive(self._fingerprint, blocks))
        self._is_saved = True
        self._saved_at = time.monotonic()
        if self._bytes >= _FULL_BYTES:
            self._begin()

    def _begin(self) -> None:
        self._path = self._folder / f"{self._prefix}-{uuid.uuid4().hex[-16:]}.npz"
        self._outcomes: dict[tuple[int, tuple[str, ...], str], list[Outcome]] = defaultdict(list)
        self._bytes = 0
        self._is_saved = True
