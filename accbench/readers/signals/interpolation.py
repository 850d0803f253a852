"""Reads a signal between its samples, with a Lanczos kernel (Duchon, 1979)."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accbench.readers.signals.spool import Spool
from accbench.readers.signals.timing import Stretch

_LOBES = 6
_PHASES = 512
_BLOCK = 256
_WIDEST = 64


def interpolated(values: Spool, stretch: Stretch, first: int, stop: int) -> np.ndarray:
    """Samples `first` to `stop` of a stretch with knots.

    Where rows come faster than samples the kernel widens, and so low-passes them.
    """
    assert stretch.knots is not None
    parts = [np.empty((0, 3), np.float32)]
    size = 64 * _BLOCK
    # Blocks lie at fixed places, so that a sample does not depend on how it was asked for.
    for start in range(first // size * size, stop, size):
        rows = np.interp(np.arange(start, min(start + size, stretch.length)), *stretch.knots)
        parts.append(_at(values, stretch, rows)[max(first - start, 0) : stop - start])
    return np.concatenate(parts)


def _at(values: Spool, stretch: Stretch, rows: np.ndarray) -> np.ndarray:
    low = max(int(rows[0]) - _LOBES * _WIDEST, stretch.first)
    near = values.read(low, min(int(rows[-1]) + _LOBES * _WIDEST + 2, stretch.stop))
    near = near.astype(np.float32, copy=False)
    whole, phase = np.divmod(np.rint((rows - low) * _PHASES).astype(np.int64), _PHASES)
    steps = np.diff(rows, append=rows[-1])
    widest = np.maximum.reduceat(steps, np.arange(0, len(rows), _BLOCK))
    widths = np.repeat(np.clip(np.round(widest * 4) / 4, 1, _WIDEST), _BLOCK)[: len(rows)]
    out = near.take(whole, axis=0, mode="clip")
    for width in np.unique(widths[::_BLOCK]):
        these = np.flatnonzero((widths == width) & ((phase > 0) | (width > 1)))
        kernel = _kernel(float(width))
        reach = kernel.shape[1] // 2
        # The rows around a sample lie together in memory, so each is fetched in one move.
        padded = np.pad(near, ((reach - 1, reach + 1), (0, 0)), "edge").ravel()
        around = sliding_window_view(padded, 6 * reach)[::3][whole[these]]
        weights = kernel.take(phase[these], axis=0)
        out[these] = (weights[:, None] @ around.reshape(len(these), 2 * reach, 3))[:, 0]
    return out


@lru_cache(maxsize=8)
def _kernel(width: float) -> np.ndarray:
    """A row of weights for each phase."""
    reach = int(np.ceil(_LOBES * width))
    distance = (np.arange(1 - reach, reach + 1) - np.arange(_PHASES)[:, None] / _PHASES) / width
    kernel = np.sinc(distance) * np.sinc(distance / _LOBES) * (np.abs(distance) < _LOBES)
    return (kernel / kernel.sum(axis=1, keepdims=True)).astype(np.float32)
