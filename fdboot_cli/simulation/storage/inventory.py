"""The stored records that count for a plan: which replications they cover, and their numbers."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import RunError
from fdboot_cli.simulation.environment import admit, generation_of
from fdboot_cli.simulation.measures import POINTWISE, RECORDED
from fdboot_cli.simulation.plan.rows import Plan, Row
from fdboot_cli.simulation.storage.manifest import Manifest
from fdboot_cli.simulation.storage.old_formats import EarlierRun
from fdboot_cli.simulation.storage.pieces import Piece, Shard, find_pieces
from fdboot_cli.simulation.storage.records import Block, Heading

log = logging.getLogger(__name__)

_VALUES_IN_A_WINDOW = 2**19
_REPLICATIONS_IN_A_WINDOW = 2_000


class _Match(NamedTuple):
    """The rows of a block that count, and the places of their keys in the inventory."""

    in_block: Integers
    places: Integers


class _Holding(NamedTuple):
    """A piece with records that count, and the range of their replications."""

    piece: Piece
    first: int
    last: int


@dataclass
class Window:
    """The records of some replications, lined up whichever piece each came from."""

    replications: Integers
    is_stored: Flags  # [replication, key]
    values: Floats  # [replication, key, measure]
    said: NDArray[np.object_]  # [replication, key, failure or warning]
    # For each condition: [replication, key of that condition, measure, band and point].
    pointwise: dict[str, Floats] = field(default_factory=dict)


class Inventory:
    """Which records of a plan some folders hold.

    It reads each piece once, and keeps only which records it saw; `windows` reads their numbers.
    A record counts if the plan has its key, if the manifest accepts the versions of the user's
    code behind it, and if no later correction has outdated it. A repeat counts once.

    Attributes
    ----------
    place_of
        The number of each distinct key of the plan, which is its place in a `Window`.
    places_by_condition
        The places of each condition's keys, in ascending order.
    contributors
        The environments that computed the records.
    generations
        The generations of the plan's records, including the outdated ones; see `corrections`.
    damaged
        The pieces that could not be read.
    seconds
        The core-seconds that the replications took.
    grids
        For each condition with pointwise measures, a heading that has its points and bands.
    """

    def __init__(
        self,
        plan: Plan,
        manifest: Manifest,
        folders: Sequence[Path],
        shard: Shard | None = None,
        fingerprint: str | None = None,
    ) -> None:
        """Take stock of the pieces in `folders`.

        With `shard`, the pieces of the other shards of its array are not read. With `fingerprint`,
        only the pieces that have it are.
        """
        self.plan = plan
        self._manifest = manifest
        self._earlier = {run.fingerprint: run for run in manifest.earlier}
        self._rows: dict[str, Row] = {row.key: row for row in plan.rows}
        self.place_of = {key: place for place, key in enumerate(self._rows)}
        self._R_by_place = np.array([plan.R_by_key[key] for key in self._rows])
        self.places_by_condition: dict[str, list[int]] = defaultdict(list)
        for place, row in enumerate(self._rows.values()):
            self.places_by_condition[row.analysis.condition].append(place)
        self.contributors: list[str] = []
        self.generations: set[int] = set()
        self.has_outdated_records = False
        self.damaged: list[Piece] = []
        self.seconds = 0.0
        self.grids: dict[str, Heading] = {}
        self._own_measures: set[str] = set()
        self._matches: dict[tuple[str, Heading], _Match] = {}
        # For each set of keys that were stored in one block, the replications that it has.
        self._done: dict[frozenset[int], Flags] = {}
        self._holdings: list[_Holding] = []
        for environment in manifest.contributors:
            admit(environment, self.contributors)
        for piece in (piece for folder in folders for piece in find_pieces(folder)):
            if fingerprint and piece.fingerprint != fingerprint:
                continue
            is_of_sibling = shard and piece.shard.total == shard.total and piece.shard != shard
            if not piece.set_aside and not is_of_sibling:
                self._take_stock(piece)
        plan.check_measures(self._own_measures)

    @property
    def measures(self) -> list[str]:
        return [*RECORDED, *sorted(self._own_measures)]

    @property
    def pieces(self) -> list[Piece]:
        """The pieces that have a record that counts."""
        return [holding.piece for holding in self._holdings]

    def by_progress(self, keys: Iterable[str]) -> list[tuple[list[str], Flags]]:
        """Group these keys, and give each group with the replications that all of its keys have."""
        keys = list(keys)
        places = {self.place_of[key] for key in keys}
        stored_sets = [stored for stored in self._done if not places.isdisjoint(stored)]
        # Keys that are in the same stored sets have the same replications.
        groups = defaultdict(list)
        for key in keys:
            its_sets = tuple(stored for stored in stored_sets if self.place_of[key] in stored)
            groups[its_sets].append(key)
        progress = []
        for its_sets, group in groups.items():
            done = np.zeros(self.plan.R, bool)
            for stored in its_sets:
                done |= self._done[stored]
            progress.append((group, done))
        return progress

    def missing(self, keys: Iterable[str] | None = None) -> Flags:
        """Flag the replications that any of these keys lacks; by default, any of the plan's."""
        by_condition = defaultdict(list)
        for key in self._rows if keys is None else keys:
            by_condition[self._rows[key].analysis.condition].append(key)
        missing = np.zeros(self.plan.R, bool)
        for of_condition in by_condition.values():
            for alike, done in self.by_progress(of_condition):
                wanted = max(self.plan.R_by_key[key] for key in alike)
                missing[:wanted] |= ~done[:wanted]
        return missing

    def windows(
        self, in_order: bool = True, pointwise: bool = False, further_values: int = 0
    ) -> Iterator[Window]:
        """Read all records, a few replications at a time, so that memory does not grow with R.

        Out of order, a window takes its replications from one shard, and so reads fewer pieces.
        `further_values` is how many more numbers the caller will make of each replication.
        """
        grids = self.grids if pointwise else {}
        size = self._window_size(grids, further_values)
        step = 1 if in_order else max((piece.shard.total for piece in self.pieces), default=1)
        last_read: dict[Piece, list[Block]] = {}  # the next window mostly needs that piece too
        for replications in _batches(self.plan.R, size, step):
            holdings = [x for x in self._holdings if _may_have(x, replications, step)]
            if not holdings:
                continue
            window = self._empty_window(replications, grids)
            for piece, _, _ in sorted(holdings, key=lambda holding: holding.last):
                if piece not in last_read:
                    last_read = {piece: self._read_again(piece)}
                for block in last_read[piece]:
                    self._copy_into(window, block, self._match(piece, block.heading))
            yield window

    def _window_size(self, grids: dict[str, Heading], further_values: int) -> int:
        """Give the number of replications in a window."""
        per_replication = further_values + len(self._rows) * len(self.measures)
        for condition, heading in grids.items():
            per_key = len(POINTWISE) * len(heading.points) * len(heading.bands)
            per_replication += len(self.places_by_condition[condition]) * per_key
        return min(math.ceil(_VALUES_IN_A_WINDOW / per_replication), _REPLICATIONS_IN_A_WINDOW)

    def _read_again(self, piece: Piece) -> list[Block]:
        blocks = piece.read(self._earlier.get(piece.fingerprint))
        if not blocks:
            raise RunError(
                f"{piece.path} has been removed or damaged since its run was opened, as by "
                "--overwrite. Open or simulate the run again."
            )
        return blocks

    def _take_stock(self, piece: Piece) -> None:
        blocks = piece.read(self._earlier.get(piece.fingerprint))
        if blocks is None:
            log.warning("%s is damaged; its replications count as not done.", piece.path)
            self.damaged.append(piece)
            return
        held = []
        for block in blocks:
            match = self._match(piece, block.heading)
            places = match.places
            wanted = block.replications < self.plan.R
            if not len(places) or not wanted.any():
                continue
            admit(block.heading.environment, self.contributors)
            together = frozenset(places.tolist())
            if together not in self._done:
                self._done[together] = np.zeros(self.plan.R, bool)
            replications = block.replications[wanted]
            is_new = ~self._done[together][replications]
            self._done[together][replications] = True
            self.seconds += float(block.seconds[wanted][is_new].sum())
            self._own_measures |= _own_measures_in(block, wanted, match)
            held += [replications.min(), replications.max()]
        if held:
            self._holdings.append(_Holding(piece, min(held), max(held)))

    def _match(self, piece: Piece, heading: Heading) -> _Match:
        if (piece.fingerprint, heading) not in self._matches:
            earlier = self._earlier.get(piece.fingerprint)
            self._matches[piece.fingerprint, heading] = self._new_match(heading, earlier)
        return self._matches[piece.fingerprint, heading]

    def _new_match(self, heading: Heading, earlier: EarlierRun | None) -> _Match:
        """Find the rows of a heading that count, and note its generation and its grid."""
        generation = generation_of(heading.environment)
        row_by_place = {}
        for index, key in enumerate(heading.rows):
            row = self._rows.get(key)
            if row is None:
                continue
            self.generations.add(generation)
            if self._counts(row, heading, generation, earlier):
                row_by_place[self.place_of[key]] = index
                if heading.points:
                    self.grids[row.analysis.condition] = heading
        return _Match(
            in_block=np.array(list(row_by_place.values()), int),
            places=np.array(list(row_by_place), int),
        )

    def _counts(
        self, row: Row, heading: Heading, generation: int, earlier: EarlierRun | None
    ) -> bool:
        config = self.plan.configs[row.study]
        if config.has_power and "power" not in heading.measures:
            return False
        if config.pointwise and not heading.points:
            return False
        keys = (row.analysis.condition, row.analysis.key)
        oldest_valid = max(self._manifest.oldest_valid.get(key, 1) for key in keys)
        if generation < oldest_valid or (earlier and generation < (earlier.oldest_valid or 1)):
            self.has_outdated_records = True
            return False
        versions = dict(heading.code)
        return all(
            versions.get(reference) in self._manifest.code.get(reference, ())
            for reference in row.analysis.references
        )

    def _empty_window(self, replications: Integers, grids: dict[str, Heading]) -> Window:
        shape = (len(replications), len(self._rows))
        window = Window(
            replications,
            is_stored=np.zeros(shape, bool),
            values=np.full((*shape, len(self.measures)), np.nan),
            said=np.full((*shape, 2), "", object),
        )
        for condition, heading in grids.items():
            keys = len(self.places_by_condition[condition])
            along = len(heading.points) * len(heading.bands)
            window.pointwise[condition] = np.full((shape[0], keys, len(POINTWISE), along), np.nan)
        return window

    def _copy_into(self, window: Window, block: Block, match: _Match) -> None:
        """Copy the block's records that count, of the replications that the window has."""
        _, in_window, in_block = np.intersect1d(
            window.replications, block.replications, return_indices=True
        )
        is_wanted = window.replications[in_window, None] < self._R_by_place[match.places]
        chosen, row = is_wanted.nonzero()
        if not len(chosen):
            return
        target = (in_window[chosen], match.places[row])
        source = (in_block[chosen], match.in_block[row])
        window.is_stored[target] = True
        measures = self.measures
        for column, name in enumerate(block.heading.measures):
            if name in measures:  # a running shard may have added one since the inventory
                window.values[(*target, measures.index(name))] = block.values[(*source, column)]
        if block.said is not None:
            window.said[target] = np.array(block.messages, object)[block.said[source]]
        condition = self._rows[block.heading.rows[match.in_block[0]]].analysis.condition
        if block.pointwise is not None and condition in window.pointwise:
            within = np.searchsorted(self.places_by_condition[condition], target[1])
            window.pointwise[condition][target[0], within] = block.pointwise[source]


def _own_measures_in(block: Block, wanted: Flags, match: _Match) -> set[str]:
    """Name the users' measures in the records that count. The block's others may have more."""
    names = set()
    for column, name in enumerate(block.heading.measures):
        if name in RECORDED:
            continue
        values = block.values[:, match.in_block, column][wanted]
        if not np.isnan(values).all():
            names.add(name)
    return names


def _batches(R: int, size: int, step: int) -> Iterator[Integers]:
    """Divide R replications into batches of up to `size`, each from one of `step` shards.

    >>> [batch.tolist() for batch in _batches(7, size=3, step=2)]
    [[0, 2, 4], [6], [1, 3, 5]]
    """
    for first_of_shard in range(min(step, R)):
        for start in range(first_of_shard, R, size * step):
            yield np.arange(start, min(start + size * step, R), step)


def _may_have(holding: _Holding, replications: Integers, step: int) -> bool:
    """Tell, without reading it, whether a piece can have any of a batch of replications."""
    shard = holding.piece.shard
    if shard.total == step and shard.number - 1 != replications[0] % step:
        return False
    return bool(holding.first <= replications[-1] and replications[0] <= holding.last)
