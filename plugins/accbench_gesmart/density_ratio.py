"""RuLSIF's least-squares fit of a relative density ratio, compiled, with a problem in each lane.

A problem has 2n samples: n before a position and n after it. The numerator's n samples are also
the kernels' centres. n is a multiple of 2 × `FOLDS`.

Folds are interleaved, or else `blocks` of consecutive samples, one on each side of the position.
The blocks next to a held-out one overlap it, so they do not train either. The last block counts as
next to the first, since the two meet at the position. That leaves two blocks of the five.
"""

from typing import Any, NamedTuple

import numpy as np

from accbench_gesmart.compiling import compiled, inlined
from accbench_gesmart.simd import LANES, fill, load, maximum, muladd, sqrt, store, zeros

FOLDS = 5
_TILE_ROWS = 4


class Scratch(NamedTuple):
    """Working memory. Matrices have spare rows, so that a tile may overhang the last real one."""

    design: np.ndarray
    means: np.ndarray
    grams: np.ndarray
    system: np.ndarray
    factor: np.ndarray
    theta: np.ndarray
    spread: np.ndarray

    @classmethod
    def of(cls, n: int, dtype: Any) -> "Scratch":
        # An odd number of columns spreads a matrix's rows over the cache's sets.
        system, factor = (zeros(n + _TILE_ROWS, n + 1, dtype) for _ in range(2))
        grams = zeros((FOLDS + 1) * len(system), n + 1, dtype).reshape(-1, *system.shape)
        design, means = zeros(n + _TILE_ROWS, 2 * n + 1, dtype), zeros(FOLDS + 1, n, dtype)
        return cls(design, means, grams, system, factor, zeros(1, n, dtype), zeros(1, n, dtype))


@inlined
def _tile(rows: np.ndarray, i: int, j: int, first: int, stop: int) -> Any:
    """The products of rows i to i + 3 with rows j and j + 1, over some columns. Eight independent
    sums keep the multipliers busy."""
    a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = fill(rows, 0)
    for t in range(first, stop):
        u, v = load(rows, j, t), load(rows, j + 1, t)
        a, b = load(rows, i, t), load(rows, i + 1, t)
        c, d = load(rows, i + 2, t), load(rows, i + 3, t)
        a0, a1, b0, b1 = muladd(a, u, a0), muladd(a, v, a1), muladd(b, u, b0), muladd(b, v, b1)
        c0, c1, d0, d1 = muladd(c, u, c0), muladd(c, v, c1), muladd(d, u, d0), muladd(d, v, d1)
    return (a0, b0, c0, d0), (a1, b1, c1, d1)


@inlined
def _gram(design: np.ndarray, first: int, stop: int, out: np.ndarray) -> None:
    """The lower triangle of design @ design.T, over some columns."""
    n = len(design) - _TILE_ROWS
    for j in range(0, n, 2):
        for i in range(j, n, _TILE_ROWS):
            even, odd = _tile(design, i, j, first, stop)
            for row in range(_TILE_ROWS):
                store(out, i + row, j, even[row])
                store(out, i + row, j + 1, odd[row])


@inlined
def _solve(
    system: np.ndarray, n: int, ridge: Any, clip: bool, factor: np.ndarray, theta: np.ndarray
) -> None:
    """Solves (system[:n] + ridge I) theta = system[n] by Cholesky's method, two columns at a time.

    As one more row of the matrix, the right-hand side is forward-substituted along the way. The
    factor's diagonal holds reciprocals.
    """
    one, zero = fill(theta, 1), fill(theta, 0)
    for j in range(0, n, 2):
        left = link = right = zero
        for i in range(j, n + 1, _TILE_ROWS):
            even, odd = _tile(factor, i, j, 0, j)
            if i == j:
                left = one / sqrt(load(system, j, j) - even[0] + ridge)
                link = (load(system, j + 1, j) - even[1]) * left
                right = one / sqrt(load(system, j + 1, j + 1) - odd[1] + ridge - link * link)
            for row in range(_TILE_ROWS):
                value = (load(system, i + row, j) - even[row]) * left
                beside = load(system, i + row, j + 1) - muladd(value, link, odd[row])
                store(factor, i + row, j, value)
                store(factor, i + row, j + 1, beside * right)
        store(factor, j, j, left)
        store(factor, j + 1, j + 1, right)
    for j in range(n - 1, 0, -2):
        last = load(factor, n, j) * load(factor, j, j)
        other = (load(factor, n, j - 1) - load(factor, j, j - 1) * last) * load(
            factor, j - 1, j - 1
        )
        store(theta, 0, j, maximum(last, zero) if clip else last)
        store(theta, 0, j - 1, maximum(other, zero) if clip else other)
        for t in range(j - 1):
            known = muladd(load(factor, j, t), last, load(factor, j - 1, t) * other)
            store(factor, n, t, load(factor, n, t) - known)


@inlined
def _centre(index: int, fold: int, n: int, blocks: bool) -> int:
    """The index-th sample that trains when a fold is held out."""
    if blocks:
        return ((fold + 2) * (n // FOLDS) + index) % n
    return index + index // (FOLDS - 1) + int(index % (FOLDS - 1) >= fold)


@inlined
def _loss(design: np.ndarray, means: np.ndarray, fold: int, theta: np.ndarray) -> Any:
    """θᵀHθ / 2 - hᵀθ on the samples of one fold; for the fold `FOLDS`, on all samples."""
    n = theta.shape[1]
    size = 2 * n // FOLDS
    first, stop = (0, 2 * n) if fold == FOLDS else (fold * size, (fold + 1) * size)
    squares = linear = fill(theta, 0)
    for t in range(first, stop, 4):
        a = b = c = d = fill(theta, 0)
        for centre in range(n):
            weight = load(theta, 0, centre)
            a = muladd(load(design, centre, t), weight, a)
            b = muladd(load(design, centre, t + 1), weight, b)
            c = muladd(load(design, centre, t + 2), weight, c)
            d = muladd(load(design, centre, t + 3), weight, d)
        squares = squares + a * a + b * b + c * c + d * d
    for centre in range(n):
        linear = muladd(load(means, fold, centre), load(theta, 0, centre), linear)
    return fill(theta, 0.5) * squares - linear


@inlined
def _gather(
    kernels: np.ndarray, own: int, alpha: float, blocks: bool, design: np.ndarray, means: np.ndarray
) -> None:
    """Lays the kernels out fold by fold, weighted so that H is design @ design.T.

    Row f of `means` is that fold's share of h, and the last is h.
    """
    n = means.shape[1]
    one, share = fill(design, 1), fill(design, 1 / n)
    weights = (fill(design, np.sqrt(alpha / n)), fill(design, np.sqrt((1 - alpha) / n)))
    for centre in range(n):
        column, whole = 0, fill(design, 0)
        for fold in range(FOLDS):
            part = fill(design, 0)
            for side in range(2):
                first = n - own if side else own
                for index in range(n // FOLDS):
                    sample = first + (
                        fold * (n // FOLDS) + index if blocks else fold + FOLDS * index
                    )
                    i, j = max(sample, own + centre), min(sample, own + centre)
                    kernel = one if i == j else load(kernels, 0, i * (i - 1) // 2 + j)
                    store(design, centre, column, kernel * weights[side])
                    column += 1
                    if not side:
                        part = muladd(kernel, share, part)
            store(means, fold, centre, part)
            whole = whole + part
        store(means, FOLDS, centre, whole)


@inlined
def _without(
    fold: int, size: int, blocks: bool, grams: np.ndarray, means: np.ndarray, system: np.ndarray
) -> None:
    """H, with h below it, when only the `size` training samples are data and centres."""
    n = means.shape[1]
    # The sum of the two far blocks, or else the whole less the fold.
    one, other = ((fold + 2) % FOLDS, (fold + 3) % FOLDS) if blocks else (FOLDS, fold)
    sign = fill(means, 1.0 if blocks else -1.0)
    for i in range(size):
        row = _centre(i, fold, n, blocks)
        store(system, size, i, muladd(load(means, other, row), sign, load(means, one, row)))
        for j in range(i + 1):
            column = _centre(j, fold, n, blocks)
            low, high = min(row, column), max(row, column)
            total = muladd(load(grams[other], high, low), sign, load(grams[one], high, low))
            store(system, i, j, total)


@compiled
def held_out_losses(
    kernels: np.ndarray,
    own: int,
    alpha: float,
    ridges: np.ndarray,
    clip: bool,
    scratch: Scratch,
    blocks: bool,
) -> np.ndarray:
    """The cross-validated squared loss, of shape (ridges, lanes).

    The numerator's samples start at `own`, 0 or n.
    """
    design, means, grams, system, factor, theta, spread = scratch
    n, zero = theta.shape[1], fill(theta, 0)
    size = n // FOLDS * (2 if blocks else FOLDS - 1)
    _gather(kernels, own, alpha, blocks, design, means)
    for fold in range(FOLDS):
        _gram(design, fold * 2 * n // FOLDS, (fold + 1) * 2 * n // FOLDS, grams[fold])
    for i in range(n):
        for j in range(i + 1):
            total = zero
            for fold in range(FOLDS):
                total = total + load(grams[fold], i, j)
            store(grams[FOLDS], i, j, total)
    out = np.zeros((1, len(ridges), LANES), theta.dtype)
    for fold in range(FOLDS):
        _without(fold, size, blocks, grams, means, system)
        for centre in range(n):
            store(spread, 0, centre, zero)
        for number, ridge in enumerate(ridges):
            # H and h both shrink when a fold is taken out, so the ridge shrinks with them.
            _solve(system, size, fill(theta, ridge * size / n), clip, factor, theta)
            for index in range(size):
                store(spread, 0, _centre(index, fold, n, blocks), load(theta, 0, index))
            store(out, 0, number, load(out, 0, number) + _loss(design, means, fold, spread))
    return out[0]


@compiled
def divergences(
    kernels: np.ndarray, own: int, alpha: float, ridges: np.ndarray, clip: bool, scratch: Scratch
) -> np.ndarray:
    """Each lane's relative Pearson divergence in one direction, at its own `ridges[0, 0]`."""
    design, means, _, system, factor, theta, _ = scratch
    n = theta.shape[1]
    _gather(kernels, own, alpha, False, design, means)
    _gram(design, 0, 2 * n, system)
    for j in range(n):
        store(system, n, j, load(means, FOLDS, j))
    _solve(system, n, load(ridges, 0, 0), clip, factor, theta)
    out = np.empty((1, 1, LANES), theta.dtype)
    store(out, 0, 0, fill(theta, -0.5) - _loss(design, means, FOLDS, theta))
    return out[0, 0]
