"""The array types that the engine passes around, and arrays that start on a cache line."""

import ctypes
import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

CACHE_LINE = 64  # bytes; a vector that lies across two of them takes twice as long to load


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    return _aligned(np.empty, shape, dtype)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    return _aligned(np.zeros, shape, dtype)


def aligned_copy(source: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    array = aligned_empty(source.shape, dtype)
    array[...] = source
    return array


def _aligned(allocate: Any, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    memory = allocate(math.prod(shape) * np.dtype(dtype).itemsize + CACHE_LINE, np.uint8)
    address = ctypes.addressof(ctypes.c_char.from_buffer(memory))  # `memory.ctypes` is slower
    return np.ndarray(shape, dtype, memory, -address % CACHE_LINE)
