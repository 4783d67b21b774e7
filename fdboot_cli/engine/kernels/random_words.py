"""NumPy's `PCG64DXSM(SeedSequence(...))`, compiled. It gives the very same words.

Making one through NumPy takes longer than a batch of small resamples does.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from fdboot_cli.engine.arrays import Integers
from fdboot_cli.engine.kernels.compiling import kernel

Wide = tuple[np.uint64, np.uint64]  # the high and the low half of 128 bits

_ZERO, _ONE, _LOW = np.uint64(0), np.uint64(1), np.uint64(2**32 - 1)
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


@intrinsic
def _high_product(_: Any, a: Any, b: Any) -> Any:
    """The upper 64 bits of `a * b`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), args[0].type)

    return types.uint64(types.uint64, types.uint64), emit


@njit
def _stepped(value: Wide, factor: Wide, addend: Wide) -> Wide:
    """`value * factor + addend`."""
    low = value[1] * factor[1] + addend[1]
    high = value[0] * factor[1] + value[1] * factor[0] + _high_product(value[1], factor[1])
    return high + addend[0] + np.uint64(low < addend[1]), low


@njit
def _seed_state(state: Integers, pool: Integers, last_key: int) -> None:
    """From the `pool` of a SeedSequence with a key of three words, that of one more word."""
    state[:] = 0
    for i in range(8):
        hashed = _folded((np.uint64(last_key) ^ _KEY_HASH[i % 4]) * _KEY_HASH[i % 4 + 1])
        mixed = _folded(_MIX[0] * np.uint64(pool[i % 4]) - _MIX[1] * hashed)
        word = _folded((mixed ^ _OUTPUT_HASH[i]) * _OUTPUT_HASH[i + 1])
        state[i // 2] |= word << np.uint64(32 * (i % 2))
    state[2], state[3] = (state[2] << _ONE) | (state[3] >> _63), (state[3] << _ONE) | _ONE
    increment = state[2], state[3]
    at = _stepped((state[0], state[1]), (_ZERO, _ONE), increment)
    state[0], state[1] = _stepped(at, _SEEDING_FACTOR, increment)


@njit
def next_words(words: Integers, state: Integers) -> None:
    high, low, increment = state[0], state[1], (state[2], state[3])
    for i in range(len(words)):
        word = (high ^ (high >> _32)) * _FACTOR
        words[i] = (word ^ (word >> _48)) * (low | _ONE)
        high, low = _stepped((high, low), (_ZERO, _FACTOR), increment)
    state[0], state[1] = high, low


@njit
def seek(state: Integers, pool: Integers, last_key: int, skipped: int) -> None:
    """The state after `skipped` words, in as many steps as that number has bits."""
    _seed_state(state, pool, last_key)
    factor, addend, at = (_ZERO, _FACTOR), (state[2], state[3]), (state[0], state[1])
    while skipped:
        if skipped & 1:
            at = _stepped(at, factor, addend)
        factor, addend = _stepped(factor, factor, (_ZERO, _ZERO)), _stepped(addend, factor, addend)
        skipped >>= 1
    state[0], state[1] = at


@kernel
def start_stream(state: Integers, pool: Integers, last_key: int, skipped: int) -> None:
    seek(state, pool, last_key, skipped)


@kernel
def read_words(words: Integers, state: Integers) -> None:
    next_words(words.ravel(), state)
