"""Gaussian kernels between the subsequences of a span, compiled, with a span in each lane."""

import math

import numpy as np

from accbench_gesmart.compiling import compiled
from accbench_gesmart.simd import LANES, exceeds, fill, load, maximum, muladd, sqrt, store

# A squared distance below this, in a span of unit range, is rounding noise.
_NEGLIGIBLE = 1e-18
_BISECTIONS = 24
_TAYLOR = tuple(1 / math.factorial(power) for power in range(12))


@compiled
def squared_distances(spans: np.ndarray, k: int, double: np.ndarray, single: np.ndarray) -> None:
    """Between the subsequences of length k, in the order of `np.tril_indices`.

    `spans` has a row for each axis of the series.
    """
    pair = 0
    for i in range(spans.shape[1] - k + 1):
        for j in range(i):
            total = fill(spans, 0)
            for axis in range(len(spans)):
                for lag in range(k):
                    step = load(spans, axis, i + lag) - load(spans, axis, j + lag)
                    total = muladd(step, step, total)
            store(double, 0, pair, total)
            store(single, 0, pair, total)
            pair += 1


@compiled
def median(distances: np.ndarray, most: float) -> np.ndarray:
    """Each lane's upper median of the distances that are not zero, to six digits.

    It bisects on a log scale up to `most`, since lanes can count together but not sort together.
    """
    zero, one = fill(distances, 0), fill(distances, 1)
    low, high, half = fill(distances, _NEGLIGIBLE), fill(distances, most), zero
    for step in range(_BISECTIONS + 1):
        guess = sqrt(low * high) if step else low
        even = odd = zero
        for pair in range(0, distances.shape[1], 2):
            even = even + exceeds(load(distances, 0, pair), guess)
            odd = odd + exceeds(load(distances, 0, pair + 1), guess)
        if step:
            over = exceeds(half, even + odd)
            low, high = over * low + (one - over) * guess, over * guess + (one - over) * high
        else:
            half = (even + odd) * fill(distances, 0.5)
    out = np.empty((1, 1, LANES), distances.dtype)
    store(out, 0, 0, high)
    return out[0, 0]


@compiled
def gaussian(distances: np.ndarray, scale: np.ndarray, out: np.ndarray) -> None:
    """out = exp(-scale × distances), as the 64th power of a Taylor series.

    Values stop falling once they are lost in the rounding of 1, because products of smaller ones
    are subnormal, and slow.
    """
    single = np.finfo(out.dtype).bits == 32
    floor = fill(out, (-17 if single else -37) / 64)
    rate = load(scale, 0, 0) * fill(out, -1 / 64)
    terms = 6 if single else len(_TAYLOR)
    for pair in range(0, out.shape[1], 2):
        x = maximum(load(distances, 0, pair) * rate, floor)
        y = maximum(load(distances, 0, pair + 1) * rate, floor)
        a = b = fill(out, _TAYLOR[terms - 1])
        for power in range(terms - 2, -1, -1):
            a, b = muladd(a, x, fill(out, _TAYLOR[power])), muladd(b, y, fill(out, _TAYLOR[power]))
        for _ in range(6):
            a, b = a * a, b * b
        store(out, 0, pair, a)
        store(out, 0, pair + 1, b)
