"""Random streams that depend on what is drawn, never on who draws it or when."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fdboot_cli.engine.arrays import Floats, Integers, Singles
from fdboot_cli.engine.kernels.normals import box_muller
from fdboot_cli.engine.kernels.random_words import read_words, start_stream
from fdboot_cli.engine.kernels.simd import LANES


class Purpose(IntEnum):
    """Part of every key. Stored runs depend on these values."""

    SAMPLE = 0
    INDICES = 1
    MEAN_NOISE = 2
    NOISE = 3
    POPULATION = 4
    COMBINATIONS = 5
    ORDER = 6
    NORMAL_CURVES = 7
    HOLES = 8
    SIGNS = 9
    OWN_METHOD = 10
    DESIGN = 11


_PURPOSES_A_GROUP = 16
_UNUSED_PARENT = 2**31  # far beyond any B1


@dataclass(frozen=True)
class Stream:
    """Keyed by (seed, n, replication, purpose, parent).

    `parent` is 0 at level one, and b + 1 for the resamples drawn from level-one resample b.
    `group` counts independent groups from 0; each has purposes of its own.
    """

    seed: int
    n: int
    replication: int = 0
    parent: int = 0
    group: int = 0

    def for_group(self, number: int) -> "Stream":
        return replace(self, group=number)

    def below(self, b: int) -> "Stream":
        return Stream(self.seed, self.n, self.replication, b + 1, self.group)

    def apart(self) -> "Stream":
        """Give a stream that neither level of this one's resamples draws from."""
        return replace(self, parent=_UNUSED_PARENT)

    def generator(self, purpose: Purpose) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(*self._key(purpose), self.parent))
        return np.random.Generator(np.random.PCG64DXSM(seeds))

    def words(self, purpose: Purpose, width: int, start: int) -> "WordReader":
        """The raw words of `generator`."""
        state = np.empty(4, np.uint64)
        start_stream(state, self.pool_below(purpose), self.parent, start * width)
        return WordReader(state, width)

    def normals(self, purpose: Purpose, width: int, start: int) -> "NormalReader":
        return NormalReader(self.words(purpose, (width + 1) // 2, start), width)

    def signs(self, width: int, start: int, count: int) -> Floats:
        """A row of 1 and -1 for each resample, padded to whole lanes."""
        words = self.words(Purpose.SIGNS, -(-width // 64), start)
        drawn = words.read(-(-count // LANES) * LANES).astype("<u8").view(np.uint8)
        return 2.0 * np.unpackbits(drawn, axis=1, count=width) - 1

    def pool_below(self, purpose: Purpose) -> Integers:
        """What `kernels.random_words` needs to seed the stream below any b."""
        return _pool(self.seed, self._key(purpose))

    def _key(self, purpose: Purpose) -> tuple[int, int, int]:
        return self.n, self.replication, int(purpose) + _PURPOSES_A_GROUP * self.group


@lru_cache(maxsize=64)
def _pool(seed: int, key: tuple[int, int, int]) -> Integers:
    return np.asarray(np.random.SeedSequence(seed, spawn_key=key).pool)


class WordReader:
    """Reads `width` 64-bit words for each resample, from resample `start` on.

    Every resample uses the same number of bits, so one can start anywhere, and the first 99 of 399
    resamples are the 99 that a smaller run draws.
    """

    def __init__(self, state: Integers, width: int) -> None:
        self._state, self._width = state, width

    def read(self, rows: int) -> NDArray[np.uint64]:
        words = np.empty((rows, self._width), np.uint64)
        read_words(words, self._state)
        return words


class NormalReader:
    """Standard normals by the Box-Muller transform, which vectorises and never rejects a word."""

    def __init__(self, words: WordReader, width: int) -> None:
        self._words, self._width = words, width

    def read(self, rows: int) -> Singles:
        halves = self._words.read(rows).view(np.int32)
        normals = np.empty(halves.shape, np.float32)
        box_muller(normals, halves)
        return normals[:, : self._width]
