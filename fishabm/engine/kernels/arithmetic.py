"""Random bits, logarithms and exponentials, for compiled loops.

They hold no branch and no library call, so that LLVM turns a loop over them into vector instructions. No
fast-math is used, so a row gets the same bits wherever it falls in a loop.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from fishabm.engine.kernels.compiler import fma, inline, kernel

ZERO, ONE = np.uint64(0), np.uint64(1)  # unsigned indices spare numba a test for negative ones
SPREAD = np.uint64(0x9E3779B97F4A7C15)
NEXT = np.uint64(0xD1B54A32D192ED03)
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52


@intrinsic
def _trailing_zeros(context: Any, bits: Any) -> Any:
    def generate(typing: Any, builder: Any, _: Any, numbers: Any) -> Any:
        return builder.cttz(numbers[0], typing.get_constant(numba.boolean, False))

    return numba.uint64(numba.uint64), generate


# The position of the lowest bit that is set, in one instruction.
trailing_zeros: Any = _trailing_zeros


@inline
def mix(x: np.uint64) -> np.uint64:
    """The SplitMix64 finaliser (Steele, Lea & Flood 2014)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@inline
def unit(counter: np.uint64) -> np.float64:
    """Strictly between 0 and 1."""
    bits = (mix(counter) >> np.uint64(12)) | np.uint64(0x3FF0000000000000)
    return np.uint64(bits).view(np.float64) - (1.0 - 2.0**-53)


@inline
def log_ratio(a: float, b: float) -> np.float64:
    """ln(a / b) for positive numbers, without the rounding of a / b."""
    doublings = (np.float64(a).view(np.int64) - np.float64(b).view(np.int64) + (1 << 51)) >> 52
    scaled = np.int64(np.float64(b).view(np.int64) + (doublings << 52)).view(np.float64)
    s = (a - scaled) / (a + scaled)
    z = s * s
    z2 = z * z
    low = fma(z2, fma(z, 1 / 9, 1 / 7), fma(z, 1 / 5, 1 / 3))
    high = fma(z2, fma(z2, fma(z, 1 / 21, 1 / 19), fma(z, 1 / 17, 1 / 15)), fma(z, 1 / 13, 1 / 11))
    series = fma(z2 * z2, high, low)
    return fma(np.float64(np.int32(doublings)), 0.6931471805599453, 2.0 * fma(s * z, series, s))


@inline
def exp(x: float) -> float:
    """For -700 <= x <= 700."""
    shifted = fma(x, 1.4426950408889634, _ROUNDER)
    whole = shifted - _ROUNDER
    r = fma(whole, -_LN2_LOW, fma(whole, -_LN2_HIGH, x))
    z = r * r
    even = fma(z, fma(z, fma(z, fma(z, 1 / 479001600, 1 / 3628800), 1 / 40320), 1 / 720), 1 / 24)
    odd = fma(z, fma(z, fma(z, fma(z, 1 / 6227020800, 1 / 39916800), 1 / 362880), 1 / 5040), 1 / 120)
    series = fma(r, fma(z, fma(z, odd, 1 / 6), 1.0), fma(z, fma(z, even, 1 / 2), 1.0))
    return series * np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)


@kernel("(f8[::1], f8[::1])")
def power(base: np.ndarray, exponent: np.ndarray) -> np.ndarray:
    """For `rows.power`. NumPy's is several times slower on a processor without AVX-512."""
    out = np.empty(len(base))
    for i in range(len(base)):
        out[i] = exponent[i] * log_ratio(base[i], 1.0)
    for i in range(len(base)):
        out[i] = exp(min(max(out[i], -690.0), 690.0))
    return out
