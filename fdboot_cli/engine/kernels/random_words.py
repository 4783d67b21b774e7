"""NumPy's `PCG64DXSM(SeedSequence(...))` for use inside kernels. It gives the very same words.

Making one through NumPy takes longer than a batch of small resamples does.
"""

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Integers

_LOW, _ONE = np.uint64(2**32 - 1), np.uint64(1)
_16, _32, _48, _63 = (np.uint64(bits) for bits in (16, 32, 48, 63))
# SeedSequence's hash constants, at the eighth word of a seed and key, and for its output.
_KEY_HASH = tuple(np.uint64(0x43B0D7E5 * 0x931E8875**k % 2**32) for k in range(28, 33))
_OUTPUT_HASH = tuple(np.uint64(0x8B51F9DD * 0x58F38DED**k % 2**32) for k in range(9))
_MIX = np.uint64(0xCA01F9DD), np.uint64(0x4973F715)
_SEEDING_FACTOR = np.uint64(0x2360ED051FC65DA4), np.uint64(0x4385DF649FCCF645)
_FACTOR = np.uint64(0xDA942042E4DD58B5)


@njit
def _folded(value: np.uint64) -> np.uint64:
    return (value & _LOW) ^ ((value & _LOW) >> _16)


@njit
def _stepped(
    high: np.uint64, low: np.uint64, factor: np.uint64, add_high: np.uint64, add_low: np.uint64
) -> tuple[np.uint64, np.uint64]:
    """`(high, low) * factor + (add_high, add_low)` in 128 bits."""
    a, b, c, d = low >> _32, low & _LOW, factor >> _32, factor & _LOW
    middle = a * d + ((b * d) >> _32)
    carried = a * c + (middle >> _32) + (((middle & _LOW) + b * c) >> _32)
    new_low = low * factor + add_low
    return high * factor + carried + add_high + np.uint64(new_low < add_low), new_low


@njit
def seed_state(state: Integers, pool: Integers, last_key: int) -> None:
    """From the `pool` of a SeedSequence with a key of three words, that of one more word."""
    state[:] = 0
    for i in range(8):
        hashed = _folded((np.uint64(last_key) ^ _KEY_HASH[i % 4]) * _KEY_HASH[i % 4 + 1])
        mixed = _folded(_MIX[0] * np.uint64(pool[i % 4]) - _MIX[1] * hashed)
        word = _folded((mixed ^ _OUTPUT_HASH[i]) * _OUTPUT_HASH[i + 1])
        state[i // 2] |= word << np.uint64(32 * (i % 2))
    state[2], state[3] = (state[2] << _ONE) | (state[3] >> _63), (state[3] << _ONE) | _ONE
    high, low = _stepped(state[0], state[1], _ONE, state[2], state[3])
    state[0], state[1] = _stepped(high, low, _SEEDING_FACTOR[1], state[2], state[3])
    state[0] += low * _SEEDING_FACTOR[0]


@njit
def next_words(words: Integers, state: Integers) -> None:
    high, low, add_high, add_low = state[0], state[1], state[2], state[3]
    for i in range(len(words)):
        word = (high ^ (high >> _32)) * _FACTOR
        words[i] = (word ^ (word >> _48)) * (low | _ONE)
        high, low = _stepped(high, low, _FACTOR, add_high, add_low)
    state[0], state[1] = high, low
