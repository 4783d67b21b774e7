"""Random streams that depend on what is drawn, never on who draws it or when."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from fdboot_cli.engine.arrays import Integers, Singles
from fdboot_cli.engine.kernels.normals import box_muller


class Purpose(IntEnum):
    """Part of every key. Stored runs depend on these values."""

    SAMPLE = 0
    INDICES = 1
    MEAN_NOISE = 2
    NOISE = 3
    POPULATION = 4
    COMBINATIONS = 5


_PURPOSES_A_GROUP = 16


@dataclass(frozen=True)
class Stream:
    """Keyed by (seed, n, replication, purpose, parent).

    `parent` is 0 at level one, and b + 1 for the resamples drawn from level-one resample b.
    `group` is 1 for the second of two independent groups, which has purposes of its own.
    """

    seed: int
    n: int
    replication: int = 0
    parent: int = 0
    group: int = 0

    def for_second_group(self) -> "Stream":
        return replace(self, group=1)

    def below(self, b: int) -> "Stream":
        return Stream(self.seed, self.n, self.replication, b + 1, self.group)

    def generator(self, purpose: Purpose) -> np.random.Generator:
        return np.random.Generator(self._bits(purpose))

    def words(self, purpose: Purpose, width: int, start: int) -> "WordReader":
        return WordReader(self._bits(purpose), width, start)

    def normals(self, purpose: Purpose, width: int, start: int) -> "NormalReader":
        return NormalReader(self.words(purpose, (width + 1) // 2, start), width)

    def pool_below(self, purpose: Purpose) -> Integers:
        """What `kernels.random_words` needs to seed the stream below any b."""
        return np.asarray(np.random.SeedSequence(self.seed, spawn_key=self._key(purpose)).pool)

    def _key(self, purpose: Purpose) -> tuple[int, int, int]:
        return self.n, self.replication, int(purpose) + _PURPOSES_A_GROUP * self.group

    def _bits(self, purpose: Purpose) -> np.random.PCG64DXSM:
        key = (*self._key(purpose), self.parent)
        return np.random.PCG64DXSM(np.random.SeedSequence(self.seed, spawn_key=key))


class WordReader:
    """Reads `width` 64-bit words for each resample, from resample `start` on.

    Every resample uses the same number of bits, so one can start anywhere, and the first 99 of 399
    resamples are the 99 that a smaller run draws.
    """

    def __init__(self, bits: np.random.PCG64DXSM, width: int, start: int) -> None:
        self._bits, self._width = bits, width
        if start:
            bits.advance(start * width)

    def read(self, rows: int) -> NDArray[np.uint64]:
        return self._bits.random_raw((rows, self._width))


class NormalReader:
    """Standard normals by the Box-Muller transform, which vectorises and never rejects a word."""

    def __init__(self, words: WordReader, width: int) -> None:
        self._words, self._width = words, width

    def read(self, rows: int) -> Singles:
        halves = self._words.read(rows).view(np.int32)
        normals = np.empty(halves.shape, np.float32)
        box_muller(normals, halves)
        return normals[:, : self._width]
