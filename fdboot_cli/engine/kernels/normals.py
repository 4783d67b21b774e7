"""The Box-Muller transform in single precision, as one vector loop.

The logarithm, sine and cosine are short series: calls to a library would stop the loop from
vectorising, and would round differently from one processor to the next.
"""

import math

import numpy as np
from numba import njit

from fdboot_cli.engine.arrays import Integers, Singles
from fdboot_cli.engine.kernels.compiling import kernel

_ONE, _TWO, _HALF = np.float32(1), np.float32(2), np.float32(0.5)
_LOG_TWO = np.float32(math.log(2))
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))
_RADIANS = np.float32(math.pi / 2**32)
# Coefficients in the square of the argument, the highest power first.
_LOG = tuple(np.float32(2 / k) for k in (9, 7, 5, 3, 1))
_SINE = tuple(np.float32((-1) ** k / math.factorial(2 * k + 1)) for k in range(5, -1, -1))
_COSINE = tuple(np.float32((-1) ** k / math.factorial(2 * k)) for k in range(6, -1, -1))


@njit(error_model="numpy")
def to_normals(out: Singles, halves: Integers) -> None:
    """A row's first half of 32-bit words gives the radii, and its second half the angles."""
    pairs = halves.shape[1] // 2
    for h in range(len(halves)):
        for_radius, for_angle = halves[h, :pairs], halves[h, pairs:]
        first, second = out[h, :pairs], out[h, pairs:]
        for k in range(pairs):
            # The uniform number is mantissa * 2**(exponent - 31), with the mantissa near 1.
            bits = np.float32(abs(np.float32(for_radius[k])) + _HALF).view(np.int32)
            exponent = np.int32(bits - _ROOT_HALF_BITS) >> 23
            mantissa = np.int32(bits - (exponent << 23)).view(np.float32)
            ratio = (mantissa - _ONE) / (mantissa + _ONE)
            half_angle = np.float32(for_angle[k]) * _RADIANS
            log, sine, cosine = _LOG[0], _SINE[0], _COSINE[0]
            for term in _LOG[1:]:
                log = log * (ratio * ratio) + term
            for term in _SINE[1:]:
                sine = sine * (half_angle * half_angle) + term
            for term in _COSINE[1:]:
                cosine = cosine * (half_angle * half_angle) + term
            sine *= half_angle
            radius = np.sqrt(_TWO * (np.float32(np.int32(31 - exponent)) * _LOG_TWO - log * ratio))
            first[k] = radius * (_ONE - _TWO * sine * sine)
            second[k] = radius * (_TWO * sine * cosine)


@kernel
def box_muller(out: Singles, halves: Integers) -> None:
    to_normals(out, halves)
